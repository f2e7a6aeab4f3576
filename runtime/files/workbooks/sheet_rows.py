"""Give a sheet's columns: as numbers or times where they are stored so, and otherwise as text.

A column that mixes stored numbers with words is given as text, and typed as delimited text is.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from endorder.runtime.files.columns.codes import Codes
from endorder.runtime.files.columns.spelling import MISSING
from endorder.runtime.files.content import Content
from endorder.runtime.files.parts import Cells, Form, Piece, reading
from endorder.runtime.files.workbooks.cell_times import STAMP, shown_times
from endorder.runtime.files.workbooks.sheets import Sheet


@dataclass(frozen=True)
class SheetRows(Piece):
    """`numbers` has the cells that are stored as numbers, and null for the others.

    `gaps` are the empty rows among `rows`.
    """

    content: Content
    sheet: Sheet
    numbers: pl.DataFrame
    rows: pl.Series
    gaps: pl.Series
    mark: str
    codes: Sequence[Codes]

    def read(self, wanted: Mapping[int, Form], rows: slice = slice(None)) -> Cells:
        with reading(self.content.name, "Excel", self.content.span):
            columns = [self._column(position)[rows] for position in wanted]
        return Cells(columns, len(self.rows), len(self.gaps))

    def locate(self, row: int) -> str:
        return self._place(self.rows[row])

    def empty_rows(self) -> list[tuple[int, str]]:
        return list(
            zip(self.rows.search_sorted(self.gaps), map(self._place, self.gaps), strict=True)
        )

    def _place(self, row: int) -> str:
        return f"{self.content.name}, sheet {self.sheet.name}, row {self.sheet.lines[row] + 1}"

    @cached_property
    def _times(self) -> pl.DataFrame:
        return self.sheet.typed("duration")

    def _column(self, position: int) -> pl.Series:
        text = self.sheet.text.to_series(position).gather(self.rows)
        numbers = self.numbers.to_series(position).gather(self.rows)
        if text.str.contains(STAMP).any():
            stored = self._times.to_series(position).gather(self.rows).dt.total_milliseconds()
            text = shown_times(
                text, stored, self.codes[position], lambda row: self._is_duration(row, position)
            )
            if text.dtype != pl.String:
                return text
        whole = (numbers == numbers.floor()) & (numbers.abs() < 2**53)
        if (numbers.is_not_null() | text.is_in(MISSING)).all() and numbers.is_not_null().any():
            return numbers.cast(pl.Int64) if whole.all() else numbers
        # A fourth decimal keeps a stored 1.234 from being taken for a thousand.
        spelled = numbers.cast(pl.String).str.replace(r"(\.[0-9]{3})$", "${1}0")
        return text.zip_with(
            whole.fill_null(True), spelled.str.replace(".", self.mark, literal=True)
        )

    def _is_duration(self, row: int, position: int) -> bool:
        """fastexcel shows a cell's format only in the type that it would guess for it."""
        sheet = self.sheet
        cell = sheet.book.load_sheet(
            sheet.name, header_row=None, skip_rows=self.rows[row], n_rows=1
        )
        found = (
            c for c in cell.selected_columns if c.absolute_index == sheet.first_column + position
        )
        return any(column.dtype == "duration" for column in found)
