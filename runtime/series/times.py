"""Times as whole numbers on a scale where equal periods are equal steps.

Months and quarters are counted as such, and so are dates that keep to one day of the month, since
their distances in days differ.
"""

from collections.abc import Callable

import numpy as np
import polars as pl

from endorder.runtime.arrays import Ints
from endorder.runtime.series.faults import SeriesFault

Locate = Callable[[int], str]

_CURE = "write times as whole numbers, dates (2024-03-31), months (2024-03) or quarters (2024Q1)"
_MONTH = r"^(?<year>\d{4})(?:[-/]|[- ]?[Mm])(?<part>0?[1-9]|1[0-2])$"
_QUARTER = r"^(?<year>\d{4})[-/ ]?[Qq](?<part>[1-4])$"
_MOMENT = (
    r"^(?<year>\d{4})[-/](?<month>\d\d?)[-/](?<day>\d\d?)"
    r"(?:[T ](?<hour>[01]?\d|2[0-3]):(?<minute>[0-5]\d)(?::(?<second>[0-5]\d(?:\.\d+)?))?"
    r" ?(?:Z|UTC|(?<sign>[+-])(?<zone_hour>\d\d):?(?<zone_minute>\d\d)?)?)?$"
)
_DAY = 86_400_000_000


def ticks_of(times: pl.Series, locate: Locate) -> Ints:
    """`times` has no missing values. The first one decides which form they all have."""
    if times.dtype.is_integer():
        return _run_together(times.cast(pl.Int64)).to_numpy()
    text = times.cast(pl.String).str.strip_chars()
    readers = (_whole_numbers, _months, _quarters, _dates)
    reader = next((each for each in readers if not each(text.head(1)).has_nulls()), None)
    if reader is None:
        raise SeriesFault(f'"{text[0]}" at {locate(0)} is not a time', _CURE, "time")
    ticks = reader(text)
    if ticks.has_nulls():
        row = ticks.is_null().arg_true()[0]
        cause = f'"{text[row]}" at {locate(row)} is not a time of the same form as "{text[0]}"'
        raise SeriesFault(cause, _CURE, "time")
    return ticks.to_numpy()


def _run_together(numbers: pl.Series) -> pl.Series:
    """202312 and 20231231 as a month and a date, if all are such and they are not evenly spaced."""
    if numbers.sort().diff().drop_nulls().n_unique() < 2:
        return numbers
    text = numbers.cast(pl.String)
    months = _months(text.str.replace(r"^((?:1[89]|20)\d\d)(\d\d)$", "${1}-${2}"))
    if not months.has_nulls():
        return months
    dates = _dates(text.str.replace(r"^((?:1[89]|20)\d\d)(\d\d)(\d\d)$", "${1}-${2}-${3}"))
    return numbers if dates.has_nulls() else dates


def _whole_numbers(times: pl.Series) -> pl.Series:
    numbers = times.cast(pl.Float64, strict=False)
    exact = (numbers == numbers.floor()) & (numbers.abs() < 2.0**53)
    whole = pl.when(exact).then(numbers).cast(pl.Int64)
    return pl.select(pl.coalesce(times.cast(pl.Int64, strict=False), whole)).to_series()


def _parts_of_years(text: pl.Series, pattern: str, in_a_year: int) -> pl.Series:
    parts = text.str.extract_groups(pattern).struct.unnest().cast(pl.Int64, strict=False)
    return parts["year"] * in_a_year + parts["part"]


def _months(text: pl.Series) -> pl.Series:
    return _parts_of_years(text, _MONTH, 12)


def _quarters(text: pl.Series) -> pl.Series:
    return _parts_of_years(text, _QUARTER, 4)


def _dates(text: pl.Series) -> pl.Series:
    """In months or days if all are at one time of day, and otherwise in microseconds of UTC."""
    parts = text.str.extract_groups(_MOMENT).struct.unnest()
    written = parts["year"] + "-" + parts["month"] + "-" + parts["day"]
    dates = written.str.to_date("%Y-%m-%d", strict=False)
    if dates.has_nulls():
        return dates.cast(pl.Int64)

    def number(name: str) -> pl.Series:
        return parts[name].cast(pl.Float64, strict=False).fill_null(0)

    def microseconds(seconds: pl.Series) -> pl.Series:
        return (seconds * 1e6).round().cast(pl.Int64)

    clock = microseconds(number("hour") * 3600 + number("minute") * 60 + number("second"))
    zone = microseconds(number("zone_hour") * 3600 + number("zone_minute") * 60)
    zone *= 1 - 2 * parts["sign"].eq_missing("-").cast(pl.Int64)
    if clock.n_unique() > 1:
        return dates.cast(pl.Int64) * _DAY + clock - zone
    days, last_days = dates.dt.day().to_numpy(), dates.dt.month_end().dt.day().to_numpy()
    # The 30th of each month is the 28th in February.
    if np.array_equal(days, np.minimum(days.max(), last_days)):
        return dates.dt.year().cast(pl.Int64) * 12 + dates.dt.month()
    return dates.cast(pl.Int64)
