"""A table's records as text, and what its typical rows are like.

Headers, units, notes and totals are all known by how they differ from the typical rows.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from endorder.dsl.markers import is_marker
from endorder.runtime.files.columns.amounts import AMOUNT
from endorder.runtime.files.columns.spelling import MISSING, PADDING, is_number
from endorder.runtime.files.columns.times import ANY_TIME

_TYPICAL_ROWS = 20


class Record(NamedTuple):
    """The cells on lines `line` up to `end`, counted from 0."""

    line: int
    end: int
    cells: list[str]

    @property
    def empty(self) -> bool:
        return not "".join(self.cells).strip(PADDING)

    def moved_down(self, lines: int) -> "Record":
        return Record(self.line + lines, self.end + lines, self.cells)

    def trimmed(self) -> "Record":
        return Record(self.line, self.end, [cell.strip(PADDING) for cell in self.cells])


@dataclass(frozen=True)
class TypicalRows:
    """Some rows that are surely data, by column. `measured` are the columns of numbers or times."""

    columns: Sequence[Sequence[str]]
    measured: Sequence[int]

    @staticmethod
    def below_headers(records: Sequence[Record], width: int) -> "TypicalRows":
        """From the later of a table's first records."""
        rows = _full_rows(records, width)
        return TypicalRows._of(rows[len(rows) // 2 :][-_TYPICAL_ROWS:], width)

    @staticmethod
    def above_notes(records: Sequence[Record], width: int) -> "TypicalRows":
        """From the earlier of a table's first rows."""
        rows = _full_rows(records, width)
        return TypicalRows._of(rows[: (len(rows) + 1) // 2][:_TYPICAL_ROWS], width)

    @staticmethod
    def _of(rows: Sequence[Sequence[str]], width: int) -> "TypicalRows":
        columns: list[Sequence[str]] = list(zip(*rows, strict=True)) or [()] * width
        measured = [
            position
            for position, cells in enumerate(columns)
            if 2 * sum(map(is_value, cells)) > sum(cell not in MISSING for cell in cells)
        ]
        return TypicalRows(columns, measured)

    @property
    def width(self) -> int:
        return len(self.columns)

    def measurements(self, cells: Sequence[str]) -> list[str]:
        """What a record has in the columns of numbers or times."""
        found = (cells[at] for at in self.measured if at < len(cells))
        return [cell for cell in found if cell not in MISSING]

    def resembles(self, cells: Sequence[str]) -> bool:
        """Whether a record could be a respondent's, though it has words in place of numbers."""
        found = self.measurements(cells)
        if any(map(is_value, found)) or (found and all(map(is_marker, found))):
            return True
        return any(
            cell not in MISSING and _digits_hidden(cell) in map(_digits_hidden, column)
            for at, (cell, column) in enumerate(zip(cells, self.columns, strict=False))
            if at not in self.measured
        )


def is_value(cell: str) -> bool:
    """A number, an amount or a time."""
    if is_number(cell):
        return True
    numbered = re.search("[-0-9]", cell) is not None
    return numbered and bool(re.match(AMOUNT, cell) or re.match(ANY_TIME, cell))


def usual_width(records: Sequence[Record]) -> int:
    body = [each for each in records if not each.cells[0].startswith("#")] or records
    counts = Counter(len(each.cells) for each in body)
    return max(counts, key=lambda width: (counts[width], width), default=0)


def spelled_lines(records: Sequence[Record], noun: str) -> str:
    """For a message: "line 2", "lines 2 and 3" or "lines 2 to 5", counted from 1."""
    first, last = records[0].line + 1, records[-1].end
    if first == last:
        return f"{noun} {first}"
    return f"{noun}s {first} {'and' if last == first + 1 else 'to'} {last}"


def _full_rows(records: Sequence[Record], width: int) -> list[list[str]]:
    """Those as wide as the table. One with a single cell filled may be a note, so is left out."""
    rows = [each.cells for each in records if len(each.cells) == width]
    return [cells for cells in rows if sum(map(bool, cells)) > 1] or rows


def _digits_hidden(cell: str) -> str:
    """Ids such as A1 and A17 have one shape."""
    return re.sub("[0-9]+", "0", cell)
