"""Bring cells of any type to Int64, Float64, Boolean or String, with missing values as null."""

import math
from collections.abc import Sequence

import polars as pl

from endorder.dsl.expressions import Label
from endorder.dsl.records import record
from endorder.runtime.files.columns.spelling import MINUS, MISSING, PADDING, SPACERS, TRUTHS
from endorder.runtime.files.parts import Flaw

MIDNIGHT = r"T00:00:00([-+][0-9:]+)?$"

_INFINITIES = {"inf": math.inf, "infinity": math.inf, "-inf": -math.inf, "-infinity": -math.inf}


@record
class Codes:
    """A column's missing codes. Text is matched as it is spelled, and numbers by value."""

    texts: tuple[str, ...] = ()
    numbers: tuple[int | float, ...] = ()

    @staticmethod
    def of(labels: Sequence[Label]) -> "Codes":
        texts = tuple(label.text.strip(PADDING) for label in labels)
        numbers = (_INFINITIES.get(label.text.lower(), label.number) for label in labels)
        return Codes(texts, tuple(number for number in numbers if number is not None))


def clean(cells: pl.Series, codes: Codes, name: str) -> pl.Series:
    """Raises a flaw whose line is the row of a value that no column can hold."""
    dtype = cells.dtype
    if dtype.is_float():
        cells = _finite(without_codes(cells, codes), name)
        return cells if isinstance(dtype, pl.Float64) else cells.cast(pl.Float64)
    if dtype == pl.Null or (dtype.is_integer() and not is_wide(dtype)):
        return without_codes(cells if dtype == pl.Int64 else cells.cast(pl.Int64), codes)
    if isinstance(dtype, pl.Decimal) and dtype.scale:
        return without_codes(cells.cast(pl.String).cast(pl.Float64), codes)
    if dtype == pl.Boolean:
        return without_codes(cells, codes)
    return _tidy(_as_text(cells, name), codes)


def is_wide(dtype: pl.DataType) -> bool:
    """Whether its whole numbers may not fit Int64. They go by way of text, never of floats."""
    whole_decimal = isinstance(dtype, pl.Decimal) and not dtype.scale
    return whole_decimal or dtype in (pl.UInt64, pl.Int128, pl.UInt128)


def without_codes(cells: pl.Series, codes: Codes) -> pl.Series:
    if not codes.texts:
        return cells
    values: Sequence[int | float]
    if cells.dtype == pl.Boolean:
        values = [text.lower() == "true" for text in codes.texts if text.lower() in TRUTHS]
    elif cells.dtype.is_float():
        values = [float(code) for code in codes.numbers]
    else:
        values = [int(code) for code in codes.numbers if abs(code) < 2**63 and code == int(code)]
    if not values:
        return cells
    return _blanked(cells, cells.is_in(pl.Series(values, dtype=cells.dtype).implode()))


def without_coded_digits(text: pl.Series, codes: Codes, mark: str) -> pl.Series:
    """Numbers that are kept as text lose the same cells as they would as numbers: 09 to a 9."""
    values = plainly_spelled(text, mark).cast(pl.Float64, strict=False)
    coded = values.is_not_null() & without_codes(values, codes).is_null()
    # Floats cannot tell longer ids apart, so those match only as they are spelled.
    return _blanked(text, coded & (values.abs() < 2**53))


def plainly_spelled(text: pl.Series, mark: str) -> pl.Series:
    """Numbers with `mark` as their decimal mark, without grouping and with a point."""
    grouping = "," if mark == "." else "."
    marks = {**dict.fromkeys(SPACERS + grouping, ""), MINUS: "-", mark: "."}
    return text.str.replace_many(marks)


def _blanked(cells: pl.Series, missing: pl.Series) -> pl.Series:
    return cells.set(missing.fill_null(False), None) if missing.any() else cells


def _finite(cells: pl.Series, name: str) -> pl.Series:
    if math.isfinite(cells.sum()):
        return cells
    for row in cells.is_infinite().arg_true().head(1):
        cure = f'correct it, or declare it with missing = ["{cells[row]}"]'
        raise Flaw(row, f"{name} is infinite", cure)
    return cells.fill_nan(None)


def _as_text(cells: pl.Series, name: str) -> pl.Series:
    if isinstance(cells.dtype, pl.Datetime):
        # Without the offset, the hour that repeats when clocks go back would be one time.
        offset = "%:z" if cells.dtype.time_zone else ""
        return cells.dt.to_string(f"%Y-%m-%dT%H:%M:%S%.f{offset}")
    if cells.dtype.is_temporal():
        return cells.dt.to_string("iso")
    try:
        return cells if cells.dtype == pl.String else cells.cast(pl.String)
    except pl.exceptions.PolarsError as error:
        cure = "give it one number, truth value, date or text in each row"
        raise Flaw(0, f"{name} holds {cells.dtype.base_type()} values", cure) from error


def _tidy(text: pl.Series, codes: Codes) -> pl.Series:
    text = text.str.strip_chars(PADDING)
    # macOS stores an accent apart from its letter, which must not make another stratum.
    if text.str.len_bytes().sum() != text.str.len_chars().sum():
        text = text.str.normalize("NFC")
    return _blanked(text, text.is_in([*MISSING, *codes.texts]))
