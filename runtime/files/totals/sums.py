"""Add up a column between chosen rows, a piece of the file at a time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from endorder.runtime.arrays import Floats
from endorder.runtime.files.columns.amounts import bare_numbers
from endorder.runtime.files.columns.spelling import plainly_spelled
from endorder.runtime.files.loaded_table import LoadedTable
from endorder.runtime.files.parts import unnamed

EXACT = 1e-9
# Published figures are rounded, so their total may be off by this share.
ROUNDED = 1e-3


@dataclass(frozen=True)
class Block:
    """One column in a run of rows. `terms` counts the values that are not 0.

    Whoever made a total may or may not have left out missing codes such as -9. So there are three
    `sums`, each with its count: of all values, of those not below 0, and of those not declared.
    """

    sums: Sequence[float]
    counts: Sequence[float]
    terms: int

    def adds_up_to(self, claimed: float, tolerance: float) -> bool:
        near = (math.isclose(claimed, total, rel_tol=tolerance) for total in self.sums)
        return claimed != 0 and any(near)

    def averages(self, claimed: float) -> bool:
        means = [total / n for total, n in zip(self.sums, self.counts, strict=True) if n]
        rounded = (round(mean, digits) for mean in means for digits in range(10))
        return any(math.isclose(claimed, mean, rel_tol=EXACT) for mean in rounded)


@dataclass(frozen=True)
class SplitColumn:
    """A column's `values` in the chosen rows, and its `blocks` before, between and after them."""

    values: Sequence[float]
    blocks: Sequence[Block]


def split_column(
    table: LoadedTable, name: str, chosen: Sequence[int], codes: Sequence[float]
) -> SplitColumn:
    """`chosen` are rising. `codes` are the missing codes, which the table has not applied."""
    values, tallies = np.zeros(len(chosen)), np.zeros((7, len(chosen) + 1))
    for start, stop in pairwise(table.cuts):
        numbers, rows = _numbers(table, name, start, stop), np.arange(start, stop)
        present, is_chosen = ~np.isnan(numbers), np.isin(rows, chosen)
        numbers, blocks = np.nan_to_num(numbers), np.searchsorted(chosen, rows)
        values[blocks[is_chosen]] = numbers[is_chosen]
        added = [present, present & (numbers >= 0), present & ~np.isin(numbers, codes)]
        addends = [*(numbers * each for each in added), *added, numbers != 0]
        for tally, addend in zip(tallies, addends, strict=True):
            tally += np.bincount(blocks, addend * ~is_chosen, len(tally))
    found = [Block(each[:3], each[3:6], int(each[6])) for each in tallies.T.tolist()]
    return SplitColumn(values.tolist(), found)


def _numbers(table: LoadedTable, name: str, start: int, stop: int) -> Floats:
    """NaN for a cell that is no number, which a spreadsheet's sum passes over."""
    cells = unnamed(table.read(start, stop, [name]).to_series())
    if cells.dtype == pl.String:
        cells = plainly_spelled(bare_numbers(cells), table.columns[name].mark or ".")
    return cells.cast(pl.Float64, strict=False).to_numpy()
