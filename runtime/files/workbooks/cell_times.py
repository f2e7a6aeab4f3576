"""A sheet's dates, times of day and durations, as the sheet shows them.

All three are stored as days since the workbook's origin, and calamine spells each as a date: 09:30
comes as 1899-12-31 09:30:00. Their sizes, and if need be their format, tell them apart.
"""

from collections.abc import Callable

import polars as pl

from endorder.runtime.files.columns.codes import Codes, without_codes
from endorder.runtime.files.columns.times import clock_text

STAMP = r"^([0-9]{4}-[0-9]{2}-[0-9]{2}) ([0-9]{2}:[0-9]{2}:[0-9]{2})"

_DAY = 86_400_000
_LAST_DAY = 2_958_465
# Days since the origin. A duration is shorter, so a column that reaches this far holds dates.
_SURELY_A_DATE = 10_000
# Adding 1/24 down a column drifts by this many milliseconds at most, in any sheet of sane length.
_DRIFT = 100


def shown_times(
    text: pl.Series, stored: pl.Series, codes: Codes, is_duration: Callable[[int], bool]
) -> pl.Series:
    """`stored` has the milliseconds of the cells that are times. `is_duration` asks of a row."""
    days = stored / _DAY
    coded = days.is_not_null() & without_codes(days, codes).is_null()
    text, stored = text.set(coded, ""), stored.set(coded, None)
    days, present = days.set(coded, None), stored.is_not_null()
    if present.any() and _are_durations(days, is_duration):
        lengths = (stored + _correction(stored)) * 1000
        if (present | (text == "")).all():
            return lengths.cast(pl.Duration("us"))
        return clock_text(lengths).zip_with(present, text)
    # A sheet shows no date for such a number, which is most likely a code.
    undated = ((days < 1) | (days > _LAST_DAY)).fill_null(False)
    moments = text.str.to_datetime("%Y-%m-%d %H:%M:%S%.f", time_unit="ms", strict=False)
    moments = moments.set(undated, None)
    moments += _correction(stored.set(undated, None)).fill_null(0).cast(pl.Duration("ms"))
    at_midnight = (moments.dt.truncate("1d") == moments).all()
    spelled = moments.dt.to_string("%Y-%m-%d" if at_midnight else "%Y-%m-%dT%H:%M:%S%.f")
    numbers = days.cast(pl.String).str.strip_suffix(".0")
    return spelled.zip_with(moments.is_not_null(), numbers.zip_with(undated, text))


def _are_durations(days: pl.Series, is_duration: Callable[[int], bool]) -> bool:
    if days.is_between(_SURELY_A_DATE, _LAST_DAY).any() or (days > _LAST_DAY).all():
        return False
    return days.is_between(0, 1, closed="left").any() or is_duration(
        days.is_not_null().arg_true()[0]
    )


def _correction(stored: pl.Series) -> pl.Series:
    """What takes each time to the whole second that it has drifted from."""
    nearest = (stored + 500) // 1000 * 1000 - stored
    drifted = (nearest.abs() <= _DRIFT).all() and (stored + nearest).n_unique() == stored.n_unique()
    return nearest if drifted else nearest * (nearest.abs() <= 1).cast(pl.Int64)
