"""Keys for an ordered file that has none, worked out from a design's counts."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from endorder.dsl import limits
from endorder.dsl.errors import counted, fault, listing
from endorder.dsl.plan import DesignPlan, Level
from endorder.runtime.arrays import Ints, offsets_of, owners, ranges, sum_by
from endorder.runtime.tables.matching import label_codes

# Counts this small are worked out in full even if they cannot fit, to say how far off they are.
_FEW_UNITS = 100_000


@dataclass(frozen=True)
class _Units:
    """One level's units. A last level keeps only its parents' counts: its units are the rows."""

    depth: int
    counts: Ints
    rows: Ints | None
    below: list[tuple[Ints, "_Units"]]

    def rows_of_parents(self) -> Ints:
        if self.rows is None:
            return self.counts
        return sum_by(owners(offsets_of(self.counts)), self.rows, len(self.counts)).astype(int)


class Positions:
    """Callable with a level's name and a range of rows, giving their unit numbers."""

    def __init__(self, design: DesignPlan, height: int) -> None:
        top = _expand(design.levels, 1, height)
        if (expected := int(top.rows_of_parents()[0])) != height:
            cause = f"the counts account for {expected} rows, but {design.table} has {height}"
            cure = "a unit of the last level is one row, and the counts must use up the file"
            raise fault(cause, design.levels[-1].span, cure)
        # For each depth, runs of rows: where each starts and stops, and its number (0: count rows).
        self._runs: dict[int, list[tuple[Ints, Ints, Ints]]] = {}
        self._place(top, np.zeros(1, int))

    def __call__(self, name: str, start: int, stop: int) -> pl.Series:
        rows, numbers = np.arange(start, stop), np.zeros(stop - start, int)
        for starts, stops, number in self._runs[int(name.strip().removeprefix("level")) - 1]:
            run = np.searchsorted(starts, rows, side="right") - 1
            inside = (run >= 0) & (rows < stops[run])
            numbers[inside] = np.where(number[run], number[run], rows - starts[run] + 1)[inside]
        return pl.Series(numbers).replace(0, None)

    def _place(self, units: _Units, parent_starts: Ints) -> None:
        runs = self._runs.setdefault(units.depth, [])
        if not len(parent_starts):
            return
        if units.rows is None:
            runs.append((parent_starts, parent_starts + units.counts, np.zeros_like(units.counts)))
            return
        before, first = offsets_of(units.rows), offsets_of(units.counts)[:-1]
        starts = before[:-1] + np.repeat(parent_starts - before[first], units.counts)
        runs.append((starts, starts + units.rows, _numbers(units.counts)))
        for chosen, below in units.below:
            self._place(below, starts[chosen])


def _numbers(counts: Ints) -> Ints:
    return ranges(np.ones_like(counts), counts)


def _expand(levels: tuple[Level, ...], parents: int, height: int) -> _Units:
    level, rest = levels[0], levels[1:]
    if isinstance(level.counts, tuple) and len(level.counts) != parents:
        cause = f"this lists {counted(len(level.counts), 'count')} for {counted(parents, 'parent')}"
        raise fault(cause, level.span, "give one count for each parent, left to right")
    counts = np.broadcast_to(np.array(level.counts), parents)
    if not rest and not level.branches:
        return _Units(level.depth, counts, None, [])
    if (units := int(counts.sum())) > limits.POSITIONAL_UNITS:
        cause = f"this makes {units:,} units, past the limit of {limits.POSITIONAL_UNITS:,}"
        raise fault(cause, level.span, "check the counts, or give the file key columns")
    if units > max(height, _FEW_UNITS):
        cause = f"this makes {units:,} units, but there are only {height:,} rows"
        raise fault(cause, level.span, "every unit needs a row; check the counts")
    blocks = [(np.arange(units), rest)] if rest else _branches(level, _numbers(counts))
    below = [(chosen, _expand(block, len(chosen), height)) for chosen, block in blocks if block]
    rows = np.ones(units, int)
    for chosen, lower in below:
        rows[chosen] = lower.rows_of_parents()
    return _Units(level.depth, counts, rows, below)


def _branches(level: Level, numbers: Ints) -> list[tuple[Ints, tuple[Level, ...]]]:
    left = np.ones(len(numbers), bool)
    blocks: list[tuple[Ints, tuple[Level, ...]]] = []
    labels = [label for case in level.branches for label in case.labels or ()]
    codes = label_codes(labels, pl.Series(numbers))
    for case in level.branches:
        own = [labels.index(label) for label in case.labels or ()]
        taken = left if case.labels is None else np.isin(codes, own)
        blocks.append((np.flatnonzero(taken & left), case.levels))
        left = left & ~taken
    if left.any():
        cause = f"no case covers {level.name} = {listing(np.unique(numbers[left]))}"
        raise fault(cause, level.span, "add it to a case, or add an else")
    return blocks
