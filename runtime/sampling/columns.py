"""The columns that a draw adds to the frame's own, under names that the frame does not use."""

from collections.abc import Iterable

from endorder.dsl.signatures.samples import DRAWS
from endorder.runtime.tree.keys import Place


class AddedColumns:
    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = {name.strip().casefold() for name in taken}
        self.weight, self.repeat = self.free("weight"), self.free("repeat")

    def free(self, name: str) -> str:
        while name.casefold() in self._taken:
            name = f"sample_{name}"
        return name

    def of(self, place: Place, what: str) -> str:
        """Such as `stage2_probability`. Stages in different cases share their columns."""
        if place.level.method:
            return self.free(f"stage{place.stages_above + 1}_{what}")
        return self.free(f"level{place.depth + 1}_{what}")

    def keys_of(self, place: Place) -> list[str]:
        """The added columns that tell a level's units apart: its positions, and its draws."""
        level = place.level
        positions = [level.name] if level.counts is not None else []
        replaces = level.method and DRAWS[level.method.name].replaces
        return [*positions, self.of(place, "draw")] if replaces else positions
