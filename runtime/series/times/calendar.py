"""How a series' periods are written, those of a forecast too, and how many make a season."""

from collections.abc import Callable
from dataclasses import dataclass

from endorder.runtime.arrays import Ints

Time = str | int | float


@dataclass(frozen=True)
class Calendar:
    """`times` writes periods, which count from 0. `season` is None if the times suggest none."""

    times: Callable[[Ints], list[Time]]
    season: int | None = None


def counting_from(first: int, step: int = 1) -> Calendar:
    return Calendar(lambda periods: (first + step * periods).tolist())


POSITIONS = counting_from(1)
