"""Times as whole numbers on a scale where equal periods are equal steps.

Months differ in length, the last working day moves about, and decimals are rounded. So the period
is found first, and the times are then counted in it.
"""

from collections.abc import Callable, Sequence

import numpy as np
import polars as pl

from endorder.runtime.arrays import Floats, Ints
from endorder.runtime.files.columns.time_parts import DAY, SECOND
from endorder.runtime.files.columns.times import (
    SPELLINGS,
    Spelling,
    Times,
    best_spellings,
    count_read,
)
from endorder.runtime.series.faults import SeriesFault

Locate = Callable[[int], str]

_CURE = (
    "write times as numbers, dates (2024-03-31), months (2024-03) or quarters (2024Q1), or set "
    "date_format for the table"
)
# Weekends and holidays move the first or last working day of a month by up to this many days.
_WORKING_DAY_SLACK = 10
# A decimal year that was worked out from a day is this far from an even twelfth, at most.
_YEAR_SLACK = 0.012


def ticks_of(times: pl.Series, given: Spelling | None, locate: Locate) -> Ints:
    """`times` has no missing values. `given` is the spelling that the spec states, if any."""
    text = times.cast(pl.String).str.strip_chars()
    text = text.str.strip_suffix(".0") if times.dtype.is_float() else text
    if given and count_read(text, [given]).get(given):
        return _read(text, [given], locate)
    numbers = text.cast(pl.Float64, strict=False)
    if not numbers.is_finite().fill_null(False).all():
        if (
            2 * numbers.null_count() <= len(text)
            and (row := numbers.is_null().arg_max()) is not None
        ):
            raise _stray(text, row, numbers.is_not_null().arg_max() or 0, locate)
        return _read(text, best_spellings(count_read(text, SPELLINGS)), locate)
    whole = text.cast(pl.Int64, strict=False)
    if whole.has_nulls():
        return _decimals(numbers.to_numpy())
    # 202312 and 20231231 are a month and a day, if they are not evenly spaced as they stand.
    counts = {} if _is_even(whole.to_numpy()) else count_read(text, SPELLINGS)
    fitting = [spelling for spelling in best_spellings(counts) if counts[spelling] == len(text)]
    readings = [_periods(spelling.read(text)) for spelling in fitting]
    return next(filter(_is_even, readings), readings[0] if readings else whole.to_numpy())


def _read(text: pl.Series, spellings: Sequence[Spelling], locate: Locate) -> Ints:
    if not spellings:
        raise SeriesFault(f'"{text[0]}" at {locate(0)} is not a time', _CURE, "time")
    readings = [spelling.read(text) for spelling in spellings]
    for unread in (each.local.is_null() for each in readings if each.local.has_nulls()):
        raise _stray(text, unread.arg_true()[0], (~unread).arg_true()[0], locate)
    first, *rivals = readings
    differing = [row for each in rivals for row in (each.local != first.local).arg_true().head(1)]
    ticks = [_periods(each) for each in readings]
    if not differing:
        return ticks[0]
    if len(even := list(filter(_is_even, ticks))) == 1:
        return even[0]
    steps = "both give even steps" if even else "neither gives even steps"
    cause = f'"{text[differing[0]]}" at {locate(differing[0])} can be read two ways, and {steps}'
    formats = " or ".join(f'"{spelling.format}"' for spelling in spellings)
    raise SeriesFault(cause, f"set date_format for the table, to {formats}", "time")


def _stray(text: pl.Series, row: int, usual: int, locate: Locate) -> SeriesFault:
    cause = f'"{text[row]}" at {locate(row)} is not a time of the same form as "{text[usual]}"'
    return SeriesFault(cause, _CURE, "time")


def _is_even(ticks: Ints) -> bool:
    return len(np.unique(np.diff(np.unique(ticks)))) < 2


def _periods(times: Times) -> Ints:
    """In months or days if all are at one time of day, and otherwise in the smallest step."""
    days, clock = np.divmod(times.local.to_numpy(), DAY)
    if not times.dated or len(np.unique(clock)) > 1:
        instants = times.instants.to_numpy()
        step = np.diff(np.unique(instants)).min(initial=DAY)
        # Sums of fractions of a day drift, and a spreadsheet saves them as 00:59:59.999.
        slack = max(2_000, step / 10_000) if step >= SECOND // 2 else 0
        return _counted((instants - instants.min()).astype(float), slack) if slack else instants
    months = days.astype("datetime64[D]").astype("datetime64[M]")
    into = days - months.astype("datetime64[D]").astype(int)
    left = (months + 1).astype("datetime64[D]").astype(int) - 1 - days
    # The 30th of each month is the 28th in February.
    same_day = np.array_equal(into, np.minimum(into.max(), into + left))
    one_a_month = len(np.unique(months)) == len(np.unique(days)) and not _is_even(days)
    if same_day or (one_a_month and min(np.ptp(into), np.ptp(left)) <= _WORKING_DAY_SLACK):
        return months.astype(int)
    return np.asarray(days)


def _decimals(numbers: Floats) -> Ints:
    step = float(np.diff(np.unique(numbers)).min(initial=np.inf))
    slack = step / 100
    if numbers.min() > 1000 and numbers.max() < 2500:
        # To one decimal, quarters are 0.2 or 0.3 apart.
        coarse = np.array_equal(numbers, numbers.round(1)) and np.isclose(step, 0.2)
        slack = 0.06 if coarse else min(_YEAR_SLACK, step / 2)
    return _counted(numbers, slack)


def _counted(times: Floats, slack: float) -> Ints:
    """In periods, where a step may be `slack` more or less than a whole number of them."""
    distinct, places = np.unique(times, return_inverse=True)
    if not len(steps := np.diff(distinct)):
        return np.zeros(len(times), int)
    period = steps[steps <= steps.min() + 2 * slack].mean()
    # Any other step is a gap, whatever its length.
    counts = np.where(np.abs(steps - period) <= slack, 1, 2)
    counts[steps.argmin()] = 1
    return np.asarray(np.append(0, np.cumsum(counts))[places])
