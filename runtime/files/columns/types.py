"""Decide a column's type from its profile, and convert cells to it.

A column that cannot be numbers is text, which is no fault until the spec uses it as numbers. The
reason is kept for that moment.
"""

from dataclasses import replace
from typing import NamedTuple

import polars as pl

from endorder.dsl.records import record
from endorder.runtime.files.columns.cleaning import (
    MIDNIGHT,
    Codes,
    clean,
    plainly_spelled,
    without_coded_digits,
    without_codes,
)
from endorder.runtime.files.columns.profiles import NUMBERS, Examined, Profile, Request, Sighting
from endorder.runtime.files.parts import Form

_SURE = {".": "point", ",": "comma"}
_UNSURE = {".": "unsure_point", ",": "unsure_comma"}
_OTHER = {".": ",", ",": "."}


class Marks(NamedTuple):
    """What is known of a table's decimal mark: from the spec, or from its columns' first rows."""

    given: str | None
    shown: str | None
    continental: bool

    def reading(self, unsure: str) -> str | None:
        """The decimal mark of a column that has only the likes of 1,234, or only of 1.234."""
        if self.given or self.shown == unsure:
            return self.given or unsure
        if self.shown:
            return self.shown if self.continental == (self.shown == ",") else None
        return "." if unsure == "." and not self.continental else None


@record
class Column:
    """`mark` is set when numbers must be respelled. `doubt` is why a column is not numbers:
    "stray" or "ambiguous", at the cell `witness`. `remark` names a warning about that cell.
    `padded_codes` are matched by value although the column is kept as text.
    """

    name: str
    codes: Codes
    dtype: pl.DataType
    mark: str | None = None
    digits: bool = False
    dates_only: bool = False
    doubt: str | None = None
    remark: str | None = None
    witness: Sighting | None = None
    padded_codes: Codes | None = None

    @property
    def form(self) -> Form:
        if self.mark or not self.dtype.is_numeric():
            return "text"
        return "whole" if self.dtype == pl.Int64 else "real"

    def convert(self, raw: pl.Series) -> pl.Series:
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
        if cells.dtype == pl.String and self.dtype != pl.String:
            cells = without_codes(self._parsed(cells), self.codes)
        elif self.padded_codes and cells.dtype == pl.String:
            cells = without_coded_digits(cells, self.padded_codes, self.mark or ".")
        elif self.dates_only and cells.dtype == pl.String:
            cells = cells.str.replace(MIDNIGHT, "")
        elif cells.dtype == pl.Float64 and self.dtype == pl.String:
            cells = cells.cast(pl.String).str.strip_suffix(".0")
        return (cells if cells.dtype == self.dtype else cells.cast(self.dtype)).alias(self.name)

    def _parsed(self, text: pl.Series) -> pl.Series:
        if self.dtype == pl.Boolean:
            return text.str.to_lowercase() == "true"
        text = plainly_spelled(text, self.mark) if self.mark else text
        numbers = text.cast(self.dtype, strict=False)
        if numbers.null_count() == text.null_count():
            return numbers
        # Whole numbers spelled 1.0 or 1e+05, which the profile found small enough to be exact.
        return text.cast(pl.Float64).cast(self.dtype)


def decide(request: Request, profile: Profile, marks: Marks) -> Column:
    text = Column(request.name, request.codes, pl.String())
    if profile.has("truth") and not profile.has("word", *NUMBERS):
        return replace(text, dtype=pl.Boolean())
    mark = marks.given or _own_mark(profile, marks)
    if stray := profile.first("word", "truth", _SURE[_OTHER[mark or _likelier_mark(profile)]]):
        words = profile.count("word", "truth")
        nearly_numbers = (
            0 < words <= max(1, profile.count(*NUMBERS) // 20) < profile.count(*NUMBERS)
        )
        return replace(
            text,
            dates_only=profile.has("stamp") and not profile.has("timed"),
            doubt="stray",
            remark="stray" if request.identity and nearly_numbers else None,
            witness=stray,
        )
    if mark is None:
        unsure = _UNSURE[_OTHER[_likelier_mark(profile)]]
        witness = profile.first(unsure) or profile.first(*_UNSURE.values())
        return replace(text, doubt="ambiguous", witness=witness)
    column = _number_column(replace(text, mark=mark), profile, request.identity)
    # The code 9 means 09 where nothing is spelled 9. Beside a 7, the id 007 is another thing.
    unseen = tuple(code for code in request.codes.numbers if str(code) not in profile.blanked)
    if column.digits and unseen:
        column = replace(column, padded_codes=replace(request.codes, numbers=unseen))
    if mark == "," and not marks.given and profile.has("unsure_point") and not profile.has("comma"):
        return replace(column, remark="thousands", witness=profile.first("unsure_point"))
    return column


def _likelier_mark(profile: Profile) -> str:
    return "," if profile.count("comma") > profile.count("point") else "."


def _own_mark(profile: Profile, marks: Marks) -> str | None:
    if profile.has("point", "comma"):
        mark = _likelier_mark(profile)
        if profile.has(f"grouped_{_SURE[mark]}") and marks.shown != _OTHER[mark]:
            return mark
        # One slip such as 1,5 must not turn a column of 1.234 into thousands.
        outnumbered = profile.count(_UNSURE[_OTHER[mark]]) > profile.count(_SURE[mark])
        return None if outnumbered and marks.reading(_OTHER[mark]) != mark else mark
    readings = {marks.reading(mark) for mark in ".," if profile.has(_UNSURE[mark])} or {"."}
    return readings.pop() if len(readings) == 1 else None


def _number_column(column: Column, profile: Profile, identity: bool) -> Column:
    mark = column.mark or "."
    decimals = profile.has("real", "exponent", "point", "comma", _UNSURE[mark])
    if identity and profile.has("rounded"):
        column = replace(column, remark="rounded", witness=profile.first("rounded"))
    if identity and (twin := _twin_spelling(profile, mark)):
        return replace(column, digits=True, remark="twins", witness=twin)
    if lettered := profile.first("lettered"):
        return replace(column, digits=True, remark="stray", witness=lettered)
    exact = not profile.has("vast") or not decimals
    if profile.has("padded") or (profile.has("long") and (identity or not decimals)):
        return replace(column, digits=True)
    if not exact and not profile.has("real"):
        return replace(column, digits=True)
    whole = not decimals or (identity and exact and not profile.has("fraction"))
    respelled = mark == "," or profile.has("ornate")
    return replace(
        column, dtype=pl.Int64() if whole else pl.Float64(), mark=mark if respelled else None
    )


def _twin_spelling(profile: Profile, mark: str) -> Sighting | None:
    """Two ids, such as 1.1 and 1.10, that would be one as numbers."""
    if len(profile.spellings) < 2:
        return None
    spellings = pl.Series(sorted(profile.spellings))
    values = plainly_spelled(spellings, mark).cast(pl.Float64)
    for value in values.filter(values.is_duplicated()).head(1):
        return Sighting(0, " and ".join(spellings.filter(values == value).head(2)), 2)
    return None
