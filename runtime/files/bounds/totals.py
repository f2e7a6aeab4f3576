"""A row of totals, which would double every total if it were counted.

It is the first row or one of the last, and its figures are the sums of the others. That alone
proves little, since 1, 2, 3 ends in a sum, so the row must also be called a total, lack the name
that other rows have, or add up in every column. A file's first and last rows rule out nearly
every candidate, and only one that is left costs a pass over the file.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from endorder.runtime.files.bounds.records import Ordinary, Record
from endorder.runtime.files.columns.spelling import MISSING
from endorder.runtime.files.parts import Edges

_TOTAL = re.compile(
    r"(?i)(?:(?:grand|overall|column|all) )?(?:totals?|totale|totaal|totalt|sum|summe|summa|gesamt"
    "|gesamtsumme|insgesamt|zusammen|suma|ensemble|razem|yhteens\u00e4|\u0438\u0442\u043e\u0433\u043e"
    "|\u0432\u0441\u0435\u0433\u043e|\u5408\u8ba1|\u5408\u8a08|\u603b\u8ba1|\u7dcf\u8a08|\ud569\uacc4)"
    r"(?: ?[(\[].*| g[e\u00e9]n[e\u00e9]ral| geral|,? (?:of )?all\b.*)?[:*]*"
)
_ALL = re.compile(r"(?i)(?:all|overall)(?: \w+)?:?")
_LAST_ROWS, _MOST_COLUMNS = 3, 12
# With fewer other rows than these, a sum is too likely to be chance.
_FEW_ROWS, _SEVERAL_ROWS, _MANY_ROWS = 3, 5, 8


class Figures(NamedTuple):
    """A column's value in one row, its sum in the others, and how many of those are not 0."""

    claimed: float
    others: float
    terms: int


@dataclass(frozen=True)
class Suspect:
    """`row` is 0 for the first, and counts back from -1 for the last ones.

    `name` says what stands where other rows have theirs. A table of numbers alone has "none".
    """

    row: int
    name: Literal["total", "all", "blank", "none", "own"]
    label: str
    positions: Sequence[int]

    def verdict(self, figures: Sequence[Figures]) -> Literal["totals", "doubtful", "fine"]:
        # Published figures are rounded, so a total that says what it is may be a little off.
        tolerance = 1e-3 if self.name in ("total", "all") else 1e-9
        sums = [f for f in figures if f.claimed and math.isclose(*f[:2], rel_tol=tolerance)]
        rows = max((each.terms for each in sums), default=0)
        throughout = len(sums) == sum(bool(each.claimed) for each in figures)
        if self.name == "total" and not sums:
            return "doubtful" if self.row == -1 else "fine"
        if self.name in ("total", "all"):
            return "totals" if rows > 1 else "fine"
        if self.name == "blank" and rows >= _FEW_ROWS:
            return "totals" if throughout or len(sums) > 1 or rows >= _MANY_ROWS else "fine"
        if self.name == "none" and throughout and len(sums) > 1 and rows >= _FEW_ROWS:
            return "totals"
        enough = _SEVERAL_ROWS if len(sums) > 1 else _MANY_ROWS
        return "doubtful" if throughout and rows >= enough else "fine"


def suspects(edges: Edges, width: int) -> Iterator[Suspect]:
    first = [Record(0, 0, list(cells)) for cells in edges.first]
    ordinary = Ordinary.above_notes(first[1:], width)
    last = [cells for cells in edges.last if len(cells) == width]
    if len(last) < _FEW_ROWS or not ordinary.measured:
        return
    candidates = {0: (edges.first[0], edges.first[1 : len(last)])}
    candidates |= {-n: (last[-n], last[:-n]) for n in range(1, min(_LAST_ROWS, len(last) - 2) + 1)}
    for row, (cells, others) in candidates.items():
        if len(cells) != width:
            continue
        name, label = _name_of(cells, [each for each in others if len(each) == width], ordinary)
        positions = [at for at in ordinary.measured if cells[at] not in MISSING]
        if name not in ("total", "all"):
            stands_out = [at for at in positions if _could_be_the_sum(cells, others, at)]
            needed = 1 if name == "blank" else len(positions)
            if row < -1 or not stands_out or len(stands_out) < needed:
                continue
            positions.sort(key=lambda at: at not in stands_out)
        yield Suspect(row, name, label, positions[:_MOST_COLUMNS])


def _name_of(
    cells: Sequence[str], others: Sequence[Sequence[str]], ordinary: Ordinary
) -> tuple[Literal["total", "all", "blank", "none", "own"], str]:
    for at, cell in enumerate(cells):
        # A table may have a row for Total in each of its years, and then it is a category.
        if cell and all(each[at] != cell for each in others):
            if _TOTAL.fullmatch(cell):
                return "total", cell
            if _ALL.fullmatch(cell):
                return "all", cell
    always = [at for at in range(ordinary.width) if all(each[at] not in MISSING for each in others)]
    naming = [at for at in always if at == 0 or at not in ordinary.measured]
    if naming and all(cells[at] in (*MISSING, "-") for at in naming):
        return "blank", ""
    worded = any(cells[at] for at in range(ordinary.width) if at not in ordinary.measured)
    return "own" if worded else "none", cells[0]


def _could_be_the_sum(cells: Sequence[str], others: Sequence[Sequence[str]], at: int) -> bool:
    """A sum of figures that are not negative is no less than the sum of some of them."""
    column = [each[at] for each in others if at < len(each) and each[at] not in MISSING]
    for mark in ".,":
        claimed, *seen = (_rough_value(cell, mark) for cell in (cells[at], *column))
        seen = [value for value in seen if value == value]
        if seen and min(seen) >= 0 and claimed >= 0.999 * sum(seen):
            return True
        # With both signs, a sum can be known only where these are all the rows.
        if seen and math.isclose(claimed, sum(seen), rel_tol=1e-6):
            return True
    return False


def _rough_value(cell: str, mark: str) -> float:
    digits = re.sub(f"[^-0-9eE{mark}]", "", cell).replace(",", ".")
    try:
        return float(digits)
    except ValueError:
        return math.nan
