"""Bring cells of any type to Int64, Float64, Boolean or String, with missing values as null.

Every format's cells pass through here, so that nothing later meets NaN, padding or an odd type.
"""

import math
import re
from datetime import date

import polars as pl

from endorder.runtime.files.columns.codes import Codes, blanked, without_codes
from endorder.runtime.files.columns.spelling import MISSING, PADDING, QUOTED_NA
from endorder.runtime.files.columns.time_parts import DAY, SECOND
from endorder.runtime.files.columns.times import clock_text
from endorder.runtime.files.parts import Flaw

MIDNIGHT = r"T00:00:00([-+][0-9:]+)?$"
# The first and last days of four-digit years, counted from 1970.
FIRST_DAY, LAST_DAY = ((day - date(1970, 1, 1)).days for day in (date.min, date.max))

_PER_SECOND = {"ms": 10**3, "us": 10**6, "ns": 10**9}


def clean(cells: pl.Series, codes: Codes, name: str) -> pl.Series:
    """Raises a flaw whose line is the row of a value that no column can hold.

    Text may still hold an NA that is a value if the column turns out to hold words.
    """
    dtype = cells.dtype
    if dtype.is_float():
        return widened(_finite(without_codes(cells, codes), name))
    if dtype == pl.Null or (dtype.is_integer() and not is_wide(dtype)):
        return without_codes(cells if dtype == pl.Int64 else cells.cast(pl.Int64), codes)
    if isinstance(dtype, pl.Decimal) and dtype.scale:
        return without_codes(cells.cast(pl.String).cast(pl.Float64), codes)
    if dtype == pl.Boolean:
        return without_codes(cells, codes)
    return _tidy(
        _times_as_text(cells, name) if dtype.is_temporal() else _as_text(cells, name), codes
    )


def without_usual_missing(text: pl.Series) -> pl.Series:
    """Among numbers and times, NA is missing however it is written."""
    return blanked(text, text.is_in(MISSING))


def is_wide(dtype: pl.DataType) -> bool:
    """Whether its whole numbers may not fit Int64. They go by way of text, never of floats."""
    whole_decimal = isinstance(dtype, pl.Decimal) and not dtype.scale
    return whole_decimal or dtype in (pl.UInt64, pl.Int128, pl.UInt128)


def widened(cells: pl.Series) -> pl.Series:
    """A single-precision 0.2 is 0.2, as its shortest text says, and not 0.20000000298."""
    return cells if cells.dtype == pl.Float64 else cells.cast(pl.String).cast(pl.Float64)


def _finite(cells: pl.Series, name: str) -> pl.Series:
    if math.isfinite(cells.sum()):
        return cells
    for row in cells.is_infinite().arg_true().head(1):
        cure = f'correct it, or declare it with missing = ["{cells[row]}"]'
        raise Flaw(row, f"{name} is infinite", cure)
    return cells.fill_nan(None)


def _as_text(cells: pl.Series, name: str) -> pl.Series:
    cure = "give it one number, truth value, date or text in each row"
    if isinstance(cells.dtype, pl.BaseExtension):
        cells = cells.ext.storage()
    if cells.dtype.is_nested() or cells.dtype == pl.Object:
        raise Flaw(0, f"{name} holds {cells.dtype.base_type()} values", cure)
    try:
        return cells if cells.dtype == pl.String else cells.cast(pl.String)
    except pl.exceptions.PolarsError as error:
        raise Flaw(0, f"{name} holds {cells.dtype.base_type()} values", cure) from error


def _times_as_text(cells: pl.Series, name: str) -> pl.Series:
    dtype = cells.dtype
    if isinstance(dtype, pl.Duration):
        return clock_text(cells.dt.total_microseconds())
    if dtype == pl.Time:
        return cells.dt.to_string("iso")
    per_day = _PER_SECOND[dtype.time_unit] * DAY // SECOND if isinstance(dtype, pl.Datetime) else 1
    days = cells.to_physical() // per_day
    # polars panics on a date that it cannot print.
    for row in ((days < FIRST_DAY) | (days > LAST_DAY)).arg_true().head(1):
        raise Flaw(row, f"{name} is a date outside the years 1 to 9999", "correct it in the file")
    if not isinstance(dtype, pl.Datetime):
        return cells.dt.to_string("iso")
    stamp = "%Y-%m-%dT%H:%M:%S%.f"
    # A zone may be a bare offset, which polars stores but cannot print.
    if fixed := re.fullmatch(r"([-+][0-9]{2}):?([0-9]{2})", dtype.time_zone or ""):
        minutes = int(fixed[1]) * 60 + int(fixed[1][0] + fixed[2])
        local = cells.to_physical() + minutes * 60 * _PER_SECOND[dtype.time_unit]
        text = local.cast(pl.Datetime(dtype.time_unit)).dt.to_string(stamp)
        return text + f"{fixed[1]}:{fixed[2]}"
    # Without the offset, the hour that repeats when clocks go back would be one time.
    return cells.dt.to_string(stamp + "%:z" * bool(dtype.time_zone))


def _tidy(text: pl.Series, codes: Codes) -> pl.Series:
    text = text.str.strip_chars(PADDING)
    wide = text.str.len_bytes().sum() != text.str.len_chars().sum()
    usual = [cell for cell in MISSING if not cell or cell not in codes.not_missing]
    if not wide:
        return blanked(text, text.is_in([*usual, *codes.texts]))
    # macOS stores an accent apart from its letter, which must not make another stratum.
    text = blanked(text, text.is_in(usual)).str.normalize("NFC").replace(QUOTED_NA, "NA")
    return blanked(text, text.is_in(pl.Series(codes.texts, dtype=pl.String).implode()))
