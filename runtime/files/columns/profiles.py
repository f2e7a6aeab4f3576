"""What kinds of cell a column holds, how many of each, and where each is first seen.

Profiles of pieces merge, so a type comes from all the rows with no more than one piece in memory.
Each cell is of one main kind: a kind of number from `spelling`, a "real" that was parsed without a
look at its spelling, a "truth" or a "word". These further kinds describe cells already counted:

| Kind          | The cell is                                                          |
| respelled     | a number with thousands marks or a decimal comma                     |
| grouped_point | a number with two marks, as 1,234,567; grouped_comma is as 1.234,5   |
| long          | a whole number with too many digits for Int64                        |
| padded        | an id with leading zeros                                             |
| fraction      | an id that is not whole                                              |
| lettered      | an id such as 1E2, likely a code, since programs would write 1E+02   |
| inexact       | an id too large for a float to hold exactly                          |
| rounded       | such an id that has already been through a float                     |
| shortened     | an id such as 2.01501E+12, whose last digits a spreadsheet left out  |
| stored date   | a time in the file itself; so are stored zoned, clock and duration   |
| stamp         | a stored date with a time of day; timed if that is not midnight      |
| dated         | a word that is spelled as a time                                     |
| amount        | a word such as 12% or (350); bracketed if it is like the latter      |
| not amount    | any other word                                                       |
| code          | a word of two to five capitals and digits, such as a country's       |
| prose         | a word that is neither such a code nor one capital                   |
| own name      | the column's name, as when a header is repeated                      |

Two more are not counted as words: "bare NA" was made missing, and "kept" is an NA or a lone point
that is a value if the column turns out to hold words.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import polars as pl

from endorder.runtime.files.columns.codes import Codes
from endorder.runtime.files.columns.spelling import (
    NUMBER_KINDS,
)

NUMBERS = (*NUMBER_KINDS, "real")
STORED_TIMES = ("date", "zoned", "clock", "duration")


@dataclass(frozen=True)
class ColumnRequest:
    """A column to load. An `identity` names things, such as strata, so 007 must stay apart from 7.

    With `parse_at_once`, plain numbers are parsed as they are read, which is faster but loses their
    spelling.
    """

    name: str
    identity: bool
    codes: Codes
    parse_at_once: bool


class FirstCell(NamedTuple):
    """The first cell of some kind, and how many `cells` are of that kind."""

    row: int
    value: str
    cells: int


@dataclass(eq=False)
class Profile:
    """The `kinds` of cell in a column, or in a piece of one.

    For an identity, `spellings` are its numbers that could be spelled otherwise, such as 1.10, and
    `blanked` are its cells that were made missing. `amounts` is the profile of the numbers inside
    cells such as $12.
    """

    kinds: dict[str, FirstCell] = field(default_factory=dict)
    spellings: set[str] = field(default_factory=set)
    blanked: set[str] = field(default_factory=set)
    amounts: "Profile | None" = None

    def has(self, *kinds: str) -> bool:
        return any(kind in self.kinds for kind in kinds)

    def count(self, *kinds: str) -> int:
        return sum(self.kinds[kind].cells for kind in kinds if kind in self.kinds)

    def first(self, *kinds: str) -> FirstCell | None:
        return min((self.kinds[kind] for kind in kinds if kind in self.kinds), default=None)

    def note(self, kind: str, cells: pl.Series, found: pl.Series | None = None) -> None:
        """Record the cells that are `found`, or else all that are not missing."""
        count = len(cells) - cells.null_count() if found is None else int(found.sum())
        if count:
            row = 0
            if found is not None or cells.has_nulls():
                row = (cells.is_not_null() if found is None else found).arg_max() or 0
            self.kinds[kind] = FirstCell(row, str(cells[row]), count)

    def extend(self, later: "Profile", offset: int) -> None:
        for kind, (row, value, count) in later.kinds.items():
            first = self.kinds.get(kind, FirstCell(row + offset, value, 0))
            self.kinds[kind] = first._replace(cells=first.cells + count)
        self.spellings |= later.spellings
        self.blanked |= later.blanked
        if later.amounts:
            self.amounts = self.amounts or Profile()
            self.amounts.extend(later.amounts, offset)


class Examined(NamedTuple):
    """`cells` are clean. `numbers` are their values, if the profile had to find them anyway."""

    profile: Profile
    cells: pl.Series
    numbers: pl.Series | None = None
