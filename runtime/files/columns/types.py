"""A column's type, and the conversion of its cells to that type.

The type is decided once, in `deciding`, and travels with the table. Every piece is then converted
alike, on whichever thread or machine it is read.
"""

from dataclasses import dataclass, replace

import polars as pl

from endorder.runtime.files.columns.amounts import Amounts, bare_numbers
from endorder.runtime.files.columns.cleaning import MIDNIGHT, clean, without_usual_missing
from endorder.runtime.files.columns.codes import Codes, without_coded_values, without_codes
from endorder.runtime.files.columns.counted_times import CountedTimes
from endorder.runtime.files.columns.profiles import (
    Examined,
    FirstCell,
)
from endorder.runtime.files.columns.spelling import plainly_spelled
from endorder.runtime.files.parts import Form

_NARROW = (pl.Int32, pl.Int16, pl.Int8, pl.UInt32, pl.UInt16, pl.UInt8)


@dataclass(frozen=True)
class Column:
    """A column's type, and what else its cells showed."""

    name: str
    codes: Codes
    dtype: pl.DataType
    # The decimal mark, if the numbers must be respelled before they can be parsed.
    mark: str | None = None

    # Text that gives numbers: ids such as 007, amounts such as 12%, and a package's times.
    digits: bool = False
    amounts: Amounts | None = None
    package_times: CountedTimes | None = None
    # Missing codes that match such ids or amounts by their value, as 9 matches 09.
    padded_codes: Codes | None = None

    # Other text. Why it is not numbers, "stray" or "ambiguous", and the cell that shows it.
    doubt: str | None = None
    telling_cell: FirstCell | None = None
    # Whether some of its cells are numbers, and whether most are.
    has_numbers: bool = False
    nearly_numbers: bool = False
    # Whether some cell is spelled as a time, and which of `STORED_TIMES` the file has it as.
    maybe_times: bool = False
    stored_as: str | None = None
    # Stored times that are all at midnight, which are shown as days.
    dates_only: bool = False
    # False in a column of words, where NA can be a value.
    blanks_na: bool = True

    # Each warning's name in `remarks`, with the cell that is its cause.
    remarks: tuple[tuple[str, FirstCell], ...] = ()

    @property
    def counted(self) -> CountedTimes | None:
        """How the file counts these times, if a spec may use the counts as numbers."""
        times = self.package_times
        return times if times and times.gives_numbers else None

    @property
    def gives_numbers(self) -> bool:
        """Whether it is text that stands for quantities, and so is no factor in a model."""
        return bool(self.amounts or self.counted)

    def remarking(self, remark: str, cell: FirstCell | None) -> "Column":
        return replace(self, remarks=(*self.remarks, (remark, cell))) if cell else self

    def plainly_spelled(self, text: pl.Series) -> pl.Series:
        """Its text with no unit, no grouping, and a point as the decimal mark."""
        text = bare_numbers(text) if self.amounts else text
        return plainly_spelled(text, self.mark) if self.mark else text

    @property
    def form(self) -> Form:
        if self.mark or not self.dtype.is_numeric():
            return "text"
        return "whole" if self.dtype == pl.Int64 else "real"

    def convert(self, raw: pl.Series, narrow: bool = False) -> pl.Series:
        """`narrow` leaves small whole numbers in the type that they have."""
        if narrow and raw.dtype in _NARROW and self.dtype.is_numeric() and not self.codes.texts:
            return raw.alias(self.name)
        return self._typed(clean(raw, self.codes, self.name))

    def finish(self, examined: Examined) -> pl.Series:
        """Convert cells that were kept from the scan."""
        if examined.numbers is None:
            return self._typed(examined.cells)
        if self.dtype.is_numeric():
            return self._typed(examined.numbers)
        return self.convert(examined.cells)

    def _typed(self, cells: pl.Series) -> pl.Series:
        if self.dtype.is_numeric() and cells.dtype == self.dtype:
            return cells if cells.name == self.name else cells.alias(self.name)
        if cells.dtype == pl.String and self.blanks_na:
            cells = without_usual_missing(cells)
        if cells.dtype == pl.String and self.dtype != pl.String:
            cells = without_codes(self._parsed(cells), self.codes)
        elif self.padded_codes and cells.dtype == pl.String:
            values = self.plainly_spelled(cells).cast(pl.Float64, strict=False)
            cells = without_coded_values(cells, values, self.padded_codes)
        elif self.dates_only and cells.dtype == pl.String:
            cells = cells.str.replace(MIDNIGHT, "")
        elif cells.dtype == pl.Float64 and self.dtype == pl.String:
            cells = cells.cast(pl.String).str.strip_suffix(".0")
        return (cells if cells.dtype == self.dtype else cells.cast(self.dtype)).alias(self.name)

    def _parsed(self, text: pl.Series) -> pl.Series:
        if self.dtype == pl.Boolean:
            return text.str.to_lowercase() == "true"
        text = self.plainly_spelled(text)
        numbers = text.cast(self.dtype, strict=False)
        if numbers.null_count() == text.null_count():
            return numbers
        # Whole numbers spelled 1.0 or 1e+05, which the profile found small enough to be exact.
        return text.cast(pl.Float64).cast(self.dtype)
