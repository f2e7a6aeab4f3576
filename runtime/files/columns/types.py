"""Decide a column's type from its profile, and convert cells to it.

A column that cannot be numbers is text, which is no fault until the spec uses it as numbers. The
reason is kept for that moment.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import polars as pl

from endorder.runtime.files.columns.amounts import Amounts, bare_numbers, unit_of
from endorder.runtime.files.columns.cleaning import MIDNIGHT, clean, without_usual_missing
from endorder.runtime.files.columns.codes import Codes, without_coded_values, without_codes
from endorder.runtime.files.columns.counted_times import CountedTimes
from endorder.runtime.files.columns.profiles import (
    NUMBERS,
    STORED_TIMES,
    ColumnRequest,
    Examined,
    Profile,
    Sighting,
)
from endorder.runtime.files.columns.spelling import plainly_spelled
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


@dataclass(frozen=True)
class Column:
    """A column's type, and what else its cells showed.

    Numbers: `mark` is set when they must be respelled.
    Text that gives numbers: `digits` are ids such as 007, `amounts` are such as 12%, and
    `counted` are times that the file counts. `padded_codes` are matched by value in the first two.
    Other text: `doubt` is why it is not numbers, "stray" or "ambiguous", at the cell `witness`.
    If it `has_numbers`, it is `nearly_numbers` when they are most of it. It may be `maybe_times`,
    or be `stored_as` one of the `STORED_TIMES`. Unless `blanks_na`, NA can be a value.
    `remarks` are the warnings about it, each with the cell that shows its cause.
    """

    name: str
    codes: Codes
    dtype: pl.DataType
    mark: str | None = None
    digits: bool = False
    amounts: Amounts | None = None
    package_times: CountedTimes | None = None
    padded_codes: Codes | None = None
    doubt: str | None = None
    witness: Sighting | None = None
    has_numbers: bool = False
    nearly_numbers: bool = False
    maybe_times: bool = False
    stored_as: str | None = None
    dates_only: bool = False
    blanks_na: bool = True
    remarks: tuple[tuple[str, Sighting], ...] = ()

    @property
    def counted(self) -> CountedTimes | None:
        """How the file counts these times, if a spec may use the counts as numbers."""
        times = self.package_times
        return times if times and times.gives_numbers else None

    @property
    def gives_numbers(self) -> bool:
        """Whether it is text that stands for quantities, and so is no factor in a model."""
        return bool(self.amounts or self.counted)

    def remarking(self, remark: str, cell: Sighting | None) -> "Column":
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


def decide(request: ColumnRequest, profile: Profile, marks: Marks) -> Column:
    text = Column(request.name, request.codes, pl.String())
    if not profile.has("rounded"):
        text = text.remarking("shortened", profile.first("shortened"))
    if profile.has("truth") and not profile.has("word", *NUMBERS):
        return replace(text, dtype=pl.Boolean())
    amounts, plain = profile.count("amount"), profile.count(*NUMBERS)
    usual = amounts >= plain or amounts == profile.count("bracketed")
    if profile.amounts and usual and amounts == profile.count("word", "truth"):
        return _amount_column(text, profile, profile.amounts, marks)
    mark = marks.given or _own_mark(profile, marks)
    odd_word = profile.first("not amount") if amounts > plain else None
    stray = odd_word or profile.first(
        "word", "truth", _SURE[_OTHER[mark or _likelier_mark(profile)]]
    )
    if stray := stray or (None if profile.has(*NUMBERS) else profile.first("kept")):
        return _text_column(replace(text, doubt="stray", witness=stray), profile, request.identity)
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
        return column.remarking("thousands", profile.first("unsure_point"))
    return column


def _text_column(column: Column, profile: Profile, identity: bool) -> Column:
    words, numbers = profile.count("word", "truth"), profile.count(*NUMBERS)
    valued = numbers + profile.count("dated", "amount")
    column = replace(
        column,
        has_numbers=numbers > 0,
        nearly_numbers=numbers > words,
        maybe_times=profile.has("dated"),
        stored_as=next((kind for kind in STORED_TIMES if profile.has(f"stored {kind}")), None),
        dates_only=profile.has("stamp") and not profile.has("timed"),
        blanks_na=2 * valued > words + numbers,
    )
    if identity and 0 < words <= max(1, numbers // 20) < numbers:
        column = column.remarking("stray", column.witness)
    column = column.remarking("own name", profile.first("own name"))
    if profile.has("code") and not profile.has("prose") and not column.blanks_na:
        undeclared = "NA" not in column.codes.texts
        column = column.remarking("NA", profile.first("bare NA") if undeclared else None)
    return column


def _amount_column(column: Column, profile: Profile, inside: Profile, marks: Marks) -> Column:
    witness = profile.first("amount")
    assert witness is not None
    amounts = Amounts(unit_of(witness.value), profile.has("bracketed"))
    numbers = Profile()
    for part in (inside, profile):
        numbers.extend(Profile(part.kinds), 0)
    mark = marks.given or _own_mark(numbers, marks)
    if not (marks.given or marks.shown or numbers.has("point", "comma")) and amounts.unit != "%":
        # Money seldom has three decimals: $1,200 is thousands, and 1.200 is anyone's guess.
        sure = not numbers.has("unsure_point") and not marks.continental
        mark = "." if sure or not numbers.has(*_UNSURE.values()) else None
    column = replace(column, amounts=amounts, mark=mark)
    if mark is None:
        return replace(column, doubt="ambiguous", witness=numbers.first(*_UNSURE.values()))
    if stray := numbers.first(_SURE[_OTHER[mark]]):
        return replace(column, doubt="stray", witness=stray)
    return replace(column, padded_codes=column.codes if column.codes.numbers else None)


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
        column = column.remarking("rounded", profile.first("rounded"))
    if identity and (twin := _twin_spelling(profile, mark)):
        return replace(column, digits=True).remarking("twins", twin)
    if lettered := profile.first("lettered"):
        return replace(column, digits=True).remarking("stray", lettered)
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
