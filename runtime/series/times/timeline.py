"""A series' rows in order of time, and the faults that their times can have.

Every method here counts lags by position, so a repeated time or an unnoticed gap would make them
all wrong without any sign of it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from endorder.dsl import limits
from endorder.dsl.errors import counted, listing
from endorder.runtime.arrays import Floats, Ints
from endorder.runtime.series.faults import SeriesFault
from endorder.runtime.series.times.calendar import Calendar
from endorder.runtime.series.times.columns import TimeColumn
from endorder.runtime.series.times.periods import Ticks
from endorder.runtime.tables.rows import Rows


@dataclass(frozen=True)
class Timeline:
    """Some rows in `order`, and their `ticks` in that order. Without `times` they are positions."""

    rows: Rows
    order: Ints
    ticks: Ticks
    times: TimeColumn | None = None

    def __getitem__(self, part: slice | Ints) -> "Timeline":
        ticks = replace(self.ticks, values=self.ticks.values[part])
        return Timeline(self.rows, self.order[part], ticks, self.times)

    def time(self, index: int) -> str:
        assert self.times is not None
        return self.times.text(int(self.order[index]))

    def line(self, index: int) -> str:
        return self.rows.locate(int(self.order[index]))

    def place(self, index: int) -> str:
        where = self.line(index)
        return where if self.times is None else f"time {self.time(index)}, {where}"

    @property
    def steps(self) -> Ints:
        return np.diff(self.ticks.values)

    def periods(self) -> tuple[Ints, Calendar]:
        """Each row's period, from 0. A period is the smallest step."""
        first = int(self.ticks.values[0])
        step = int(self.steps.min()) if self.times and len(self.order) > 1 else 1
        periods = (self.ticks.values - first) // step
        if periods[-1] >= max(limits.SIMULATED_LENGTH, len(periods)):
            cause = f"with its gaps the series is {periods[-1] + 1:,} periods long"
            raise SeriesFault(cause, f"check the times: {self._period_words()}", "time")
        return periods, self.ticks.calendar(first, step)

    def refuse_repeats(self, varying: Sequence[str]) -> None:
        """`varying` has a result's other columns that tell its rows apart."""
        if not len(repeats := np.flatnonzero(self.steps == 0)):
            return
        first = int(repeats[0])
        distinct = repeats[np.unique(self.ticks.values[repeats], return_index=True)[1]]
        cause = (
            f"the time {self.time(first)} is repeated, "
            f"at {self.line(first)} and {self.line(first + 1)}"
        )
        if len(distinct) > 1:
            cause += f"; so {'is' if len(distinct) == 2 else 'are'} {self._some(distinct[1:])}"
        cure = (
            "a series has one row for each time: remove the extra rows, estimate by time first, "
            "or run a series for each group with by"
        )
        if varying:
            cause += f"; the rows also vary by {listing(varying)}"
            cure = f"for a series in each group, add {', '.join(varying)} to the series' by"
        raise SeriesFault(cause, cure, "time")

    def refuse_missing(self, values: Floats, what: str) -> None:
        if not len(missing := np.flatnonzero(np.isnan(values[self.order]))):
            return
        cause = f"{what} is missing inside the series, at {self.place(int(missing[0]))}"
        if len(missing) > 1:
            more = counted(len(missing) - 1, "more row")
            cause += f", and at {self._some(missing[1:]) if self.times else more}"
        cure = "fill it in, keep only the rows on one side of it, or write gaps = allow"
        raise SeriesFault(cause, cure, "values")

    def refuse_skipped_periods(self) -> None:
        steps = self.steps
        if not len(steps) or not len(gaps := np.flatnonzero(steps != steps.min())):
            return
        cause = f"there is a gap {self._between(int(gaps[0]))}: {self._period_words()}"
        if len(gaps) > 1:
            cause += f"; more gaps follow {self._some(gaps[1:])}"
        cure = (
            "add the skipped rows, write gaps = allow, or leave out time = if the rows are in "
            "order and a period apart"
        )
        raise SeriesFault(cause, cure, "time")

    def refuse_uneven_gaps(self) -> None:
        steps = self.steps
        if len(steps) and len(uneven := np.flatnonzero(steps % steps.min())):
            cause = f"the gap {self._between(int(uneven[0]))}, is not a whole number of periods"
            cure = "add a row with no value, so that the smallest step is one period"
            raise SeriesFault(f"{cause}: {self._period_words()}", cure, "time")

    def _between(self, index: int) -> str:
        return f"between {self.time(index)} and {self.time(index + 1)}, at {self.line(index + 1)}"

    def _period_words(self) -> str:
        least = int(self.steps.argmin())
        return f"one period is the step from {self.time(least)} to {self.time(least + 1)}"

    def _some(self, indices: Ints) -> str:
        return listing((self.time(index) for index in indices.tolist()), 4, len(indices))
