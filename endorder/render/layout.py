"""The one layout that every format draws: headings, spanners, cells and footnotes.

Its strings are rounded and final, so the formats agree in every digit and note. They are still the
user's own text, which each format makes safe in its own way.
"""

import re
import string
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

from endorder.render import numbers

_AFTER_UNITS = re.compile(r"(?<=[0-9])(?![0-9,]).+")
# Widths in ems, near enough in any text face. Digits and the other letters count as half an em.
_WIDTHS = {
    **dict.fromkeys(string.ascii_uppercase, 0.72),
    **dict.fromkeys("., ", 0.27),
    **dict.fromkeys("!()-fijlrt", 0.35),
    **dict.fromkeys("MWmw%\u2014", 0.9),
}


@dataclass(frozen=True)
class Column:
    """`numeric` cells line up on their decimal points, unless they are of such different kinds
    that they are `centred`. The others are words, set on the left.

    `spanner` is a heading over this column and the neighbours that share it. `indented` has the
    rows whose cells belong under an earlier one.
    A workbook needs numbers: `values` has the unrounded one behind each cell, if there is one, and
    a column whose cells hold several, as "28.7 (0.4)" does, has a column for each in `parts`.
    """

    heading: str
    cells: Sequence[str]
    numeric: bool = False
    values: Sequence[numbers.Number] | None = None
    spanner: str = ""
    parts: Sequence["Column"] = ()
    indented: Collection[int] = ()
    centred: bool = False

    @property
    def side(self) -> Literal["left", "center", "right"]:
        return "center" if self.centred else "right" if self.numeric else "left"

    def overhangs(self, width: Callable[[str], float] = len) -> list[float]:
        """The room that each cell needs on its right for the decimal points to line up."""
        if self.side != "right":
            return [0] * len(self.cells)
        tails = [width(end[0]) if (end := _AFTER_UNITS.search(cell)) else 0 for cell in self.cells]
        longest = max(tails, default=0)
        return [
            0 if cell in (numbers.ABSENT, numbers.WITHHELD) else round(longest - tail, 2)
            for cell, tail in zip(self.cells, tails, strict=True)
        ]


@dataclass(frozen=True)
class Display:
    """`statement` is the spec's line, and `title` the user's own words for it, if any.

    `subject` says what was analysed where the statement does not.
    """

    name: str
    statement: str
    columns: Sequence[Column]
    notes: Sequence[str] = ()
    subject: str = ""
    title: str = ""

    @property
    def caption(self) -> str:
        return self.title or ": ".join(filter(None, [self.name, self.statement]))

    @property
    def height(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0


def spans(columns: Sequence[Column]) -> Iterator[tuple[str, int, int]]:
    """Each run of columns under one spanner, or under none: its words, its start and its length."""
    start = 0
    for spanner, run in groupby(column.spanner for column in columns):
        length = len(list(run))
        yield spanner, start, length
        start += length


def panels(columns: Sequence[Column], fits: Callable[[list[int]], bool]) -> list[list[int]]:
    """The columns' positions in runs that fit the page, each after the columns that name the rows.

    Nothing is ever cut: a table that is too wide goes on in further panels, as R's do.
    """
    naming = max(1, next((at for at, column in enumerate(columns) if column.numeric), 1))
    found = [list(range(min(naming + 1, len(columns))))]
    for at in range(naming + 1, len(columns)):
        # Marks have no heading, and would mean nothing in a panel of their own.
        if columns[at].heading.strip() and not fits([*found[-1], at]):
            found.append(list(range(naming)))
        found[-1].append(at)
    return found


def ems(text: str) -> float:
    """About how wide text is in print."""
    return sum(_WIDTHS.get(letter, 0.5 if letter < "\u2e80" else 1.0) for letter in text)
