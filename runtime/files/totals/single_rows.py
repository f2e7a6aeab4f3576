"""One row of totals: the first row, or one of the last.

A sum alone proves little, since 1, 2, 3 ends in one. The row must also be called a total or lack
the name that other rows have, or else its sums must be too unlikely to be chance.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from endorder.runtime.files.bounds.records import TypicalRows
from endorder.runtime.files.columns.spelling import MISSING
from endorder.runtime.files.parts import EndRows
from endorder.runtime.files.totals.labels import label_kind
from endorder.runtime.files.totals.sums import EXACT, ROUNDED, SplitColumn

Rows = Sequence[Sequence[str]]
# What stands where other rows have their names. A table of numbers alone has "none".
RowName = Literal["total", "all", "blank", "none", "own"]
Verdict = Literal["totals", "doubtful", "fine"]

_LAST_ROWS = 3
# With fewer other rows than these, a sum is too likely to be chance.
_FEW_ROWS, _SEVERAL_ROWS, _MANY_ROWS = 3, 5, 8
_MOST_NEGATIVE_CODES = 5
_NO_PART_OF_A_NUMBER = {mark: re.compile(f"[^-0-9eE{mark}]") for mark in ".,"}


@dataclass(frozen=True)
class Suspect:
    """`row` is 0 for the first, and counts back from -1 for the last ones.

    `positions` are the columns in which it may hold a sum. It has `only_sums` if those are all
    its figures, and `rest_fits` if any others lie among the other rows', as averages do.
    """

    row: int
    name: RowName
    label: str
    positions: Sequence[int]
    only_sums: bool = True
    rest_fits: bool = True

    def verdict(self, columns: Sequence[SplitColumn]) -> Verdict:
        labelled = self.name in ("total", "all")
        # A total near the end is that of the rows above it.
        figures = [(each.values[0], each.blocks[self.row == 0]) for each in columns]
        sums = [
            (value, block)
            for value, block in figures
            if block.adds_up_to(value, ROUNDED if labelled or block.terms >= _MANY_ROWS else EXACT)
        ]
        rows = max((block.terms for _, block in sums), default=0)
        if self.name == "total" and not sums:
            return "doubtful" if self.row == -1 else "fine"
        if labelled:
            return "totals" if rows > 1 else "fine"
        if rows < _FEW_ROWS:
            return "fine"
        all_sums, several = len(sums) == len(figures), len(sums) > 1
        # Each further row, and each further digit that agrees, makes chance less likely.
        digits = sum(_significant_digits(value) for value, _ in sums)
        unlikely = rows + digits >= _MANY_ROWS or (several and rows >= _SEVERAL_ROWS)
        if self.name == "blank":
            fitting = all_sums and self.rest_fits
            return "totals" if fitting or several or unlikely else "doubtful"
        if self.name == "none" and all_sums and several and self.only_sums:
            return "totals"
        return "doubtful" if unlikely else "fine"


def suspects(
    end_rows: EndRows, typical: TypicalRows, codes: Sequence[Sequence[float]]
) -> Iterator[Suspect]:
    """`codes` are each column's missing codes."""
    first, last = end_rows.first, end_rows.last
    if len(last) < _FEW_ROWS or not first:
        return
    candidates = {0: (first[0], first[1 : len(last)])}
    candidates |= {-n: (last[-n], last[:-n]) for n in range(1, min(_LAST_ROWS, len(last) - 2) + 1)}
    for row, (cells, others) in candidates.items():
        name, label = _name_of(cells, others, typical)
        filled = [at for at in typical.measured if cells[at] not in MISSING]
        if name in ("total", "all"):
            yield Suspect(row, name, label, filled)
        elif row >= -1:
            columns = {at: _Glimpse.of(cells[at], others, at, codes[at]) for at in filled}
            among = {at: any(each.is_among() for each in columns[at]) for at in filled}
            sums = [at for at in filled if any(each.could_be_the_sum() for each in columns[at])]
            # Where signs are mixed, an ordinary figure often equals the others' sum by chance.
            if sums and (name == "blank" or not all(among[at] for at in sums)):
                rest = [among[at] for at in filled if at not in sums]
                yield Suspect(row, name, label, sums, not rest, all(rest))


def _name_of(cells: Sequence[str], others: Rows, typical: TypicalRows) -> tuple[RowName, str]:
    for at, cell in enumerate(cells):
        kind = label_kind(cell)
        # A table may have a row for Total in each of its years, and then it is a category.
        if kind in ("total", "all") and all(each[at] != cell for each in others):
            return kind, cell
    always = [at for at in range(typical.width) if all(each[at] not in MISSING for each in others)]
    naming = [at for at in always if at == 0 or at not in typical.measured]
    if naming and all(cells[at] in (*MISSING, "-") for at in naming):
        return "blank", ""
    worded = any(cells[at] for at in range(typical.width) if at not in typical.measured)
    return "own" if worded else "none", cells[0]


@dataclass(frozen=True)
class _Glimpse:
    """A row's figure, and the same column in the rows near it."""

    claimed: float
    seen: Sequence[float]
    codes: Sequence[float]

    @staticmethod
    def of(cell: str, others: Rows, at: int, codes: Sequence[float]) -> list["_Glimpse"]:
        """One for each decimal mark, since the column's own is not known yet."""
        column = [cell, *(each[at] for each in others)]
        marks = ".," if "," in "".join(column) else "."
        readings = ([_rough_value(each, mark) for each in column] for mark in marks)
        return [
            _Glimpse(claimed, [value for value in seen if not math.isnan(value)], codes)
            for claimed, *seen in readings
        ]

    def could_be_the_sum(self) -> bool:
        """Unless figures can be negative, the sum of all is no less than the sum of some."""
        if not self.claimed or self.claimed in self.codes or not any(self.seen):
            return False
        least = min(sum(self.seen), sum(value for value in self.seen if value not in self.codes))
        negatives = {value for value in self.seen if value < 0}
        if len(negatives) <= _MOST_NEGATIVE_CODES and self.claimed >= (1 - ROUNDED) * least:
            return not self.is_among() or math.isclose(self.claimed, least, rel_tol=ROUNDED)
        # With both signs, a sum can be known only where these are all the rows.
        return math.isclose(self.claimed, sum(self.seen), rel_tol=1e-6)

    def is_among(self) -> bool:
        values = [value for value in self.seen if value not in self.codes]
        return bool(values) and min(values) <= self.claimed <= max(values)


def _rough_value(cell: str, mark: str) -> float:
    digits = _NO_PART_OF_A_NUMBER[mark].sub("", cell).replace(",", ".")
    try:
        return float(digits)
    except ValueError:
        return math.nan


def _significant_digits(value: float) -> int:
    return len(f"{abs(value):.9e}".partition("e")[0].replace(".", "").rstrip("0"))
