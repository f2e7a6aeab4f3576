"""Times as `ticks`: whole numbers on a scale where equal periods are equal steps.

Months differ in length, the last working day moves about, and decimals are rounded. So the period
is found first, and the times are then counted in it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from endorder.runtime.arrays import Floats, Ints
from endorder.runtime.files.columns.time_parts import DAY, SECOND
from endorder.runtime.files.columns.times import Times, clock_text
from endorder.runtime.series.times.calendar import Calendar, Time, counting_from

# Weekends and holidays move the first or last working day of a month by up to this many days.
_WORKING_DAY_SLACK = 10
# A decimal year that was worked out from a day is this far from an even twelfth, at most.
_YEAR_SLACK = 0.012


@dataclass(frozen=True)
class Ticks:
    """`calendar` takes the first period's tick, and the ticks from one period to the next."""

    values: Ints
    calendar: Callable[[int, int], Calendar] = counting_from

    @property
    def are_even(self) -> bool:
        return len(np.unique(np.diff(np.unique(self.values)))) < 2


def of_dates(times: Times, may_be_quarters: bool) -> Ticks:
    """In months or days if all are at one time of day, and otherwise in the smallest step."""
    days, clock = np.divmod(times.local.to_numpy(), DAY)
    if not times.dated or len(np.unique(clock)) > 1:
        return _of_instants(times)
    months = days.astype("datetime64[D]").astype("datetime64[M]")
    into = days - months.astype("datetime64[D]").astype(int)
    left = (months + 1).astype("datetime64[D]").astype(int) - 1 - days
    # The 30th of each month is the 28th in February.
    same_day = np.array_equal(into, np.minimum(into.max(), into + left))
    one_a_month = len(np.unique(months)) == len(np.unique(days)) and not Ticks(days).are_even
    if same_day or (one_a_month and min(np.ptp(into), np.ptp(left)) <= _WORKING_DAY_SLACK):
        return Ticks(months.astype(int), lambda first, step: _months(first, step, may_be_quarters))
    return Ticks(days, _days)


def _months(first: int, step: int, may_be_quarters: bool) -> Calendar:
    def times(periods: Ints) -> list[Time]:
        years, months = np.divmod(1970 * 12 + first + step * periods, 12)
        pairs = zip(years.tolist(), months.tolist(), strict=True)
        if may_be_quarters and step in (3, 6):
            return [f"{year:04}Q{month // 3 + 1}" for year, month in pairs]
        return [f"{year:04}-{month + 1:02}" for year, month in pairs]

    return Calendar(times, _season(12, step))


def _days(first: int, step: int) -> Calendar:
    def times(periods: Ints) -> list[Time]:
        return list((first + step * periods).astype("datetime64[D]").astype(str).tolist())

    # Days repeat in a week, and weeks, near enough, in a year.
    return Calendar(times, 7 if step == 1 else _season(52, step / 7) if step % 7 == 0 else None)


def _season(cycle: float, step: float) -> int | None:
    """The steps in a cycle, if they are a whole number and more than one."""
    count = round(cycle / step)
    return count if count > 1 and abs(cycle / step - count) < 0.01 * min(count, 10) else None


def _of_instants(times: Times) -> Ticks:
    instants = times.instants.to_numpy()
    start, least = instants.min(), np.diff(np.unique(instants)).min(initial=DAY)
    # Sums of fractions of a day drift, and a spreadsheet saves them as 00:59:59.999.
    slack = max(2_000, least / 10_000) if least >= SECOND // 2 else 0
    ticks, period = _counted((instants - start).astype(float), slack)
    grain = SECOND // 10 if slack else 1
    period = round(period / grain) * grain

    def calendar(first: int, step: int) -> Calendar:
        at = _interpolation(ticks, instants - start, period, first, step)
        return Calendar(
            lambda periods: _clock_times(np.rint((start + at(periods)) / grain) * grain, times),
            _season(DAY, period * step / 2),
        )

    return Ticks(ticks, calendar)


def _clock_times(microseconds: Floats, like: Times) -> list[Time]:
    whole = microseconds.astype(np.int64)
    if not like.dated:
        return clock_text(pl.Series(whole)).to_list()
    zone = "" if like.offset.has_nulls() else "Z"
    written = whole.astype("datetime64[us]").astype(str).tolist()
    return [each.rstrip("0").removesuffix(".") + zone for each in written]


def of_decimals(numbers: Floats) -> Ticks:
    least = float(np.diff(np.unique(numbers)).min(initial=np.inf))
    slack = least / 100
    if are_years := numbers.min() > 1000 and numbers.max() < 2500:
        # To one decimal, quarters are 0.2 or 0.3 apart.
        coarse = np.array_equal(numbers, numbers.round(1)) and np.isclose(least, 0.2)
        slack = 0.06 if coarse else min(_YEAR_SLACK, least / 2)
    ticks, period = _counted(numbers, slack)
    season = _season(1, period) if are_years else None

    def calendar(first: int, step: int) -> Calendar:
        at = _interpolation(ticks, numbers, 1 / season if season else period, first, step)
        return Calendar(lambda periods: [float(f"{x:.14g}") for x in at(periods)], season)

    return Ticks(ticks, calendar)


def _counted(times: Floats, slack: float) -> tuple[Ints, float]:
    """Ticks, and the period. A step may be `slack` more or less than a whole number of periods.

    A period is two ticks, so that an odd number can mark a step that is no whole number of them.
    """
    distinct, places = np.unique(times, return_inverse=True)
    if not len(steps := np.diff(distinct)):
        return np.zeros(len(times), int), 1.0
    period = float(steps[steps <= steps.min() + 2 * slack].mean())
    counts = np.clip(np.rint(steps / period), 1, 2**31).astype(int)
    uneven = np.abs(steps - counts * period) > slack * np.sqrt(counts)
    uneven[steps.argmin()] = False
    return np.append(0, np.cumsum(2 * counts + uneven))[places], period


def _interpolation(
    ticks: Ints, times: Floats | Ints, period: float, first: int, step: int
) -> Callable[[Ints], Floats]:
    """Each period's time: as it was given, or else between or after those that were."""
    known, rows = np.unique(ticks, return_index=True)

    def at(periods: Ints) -> Floats:
        wanted = first + step * periods
        beyond = np.maximum(wanted - known[-1], 0) * period / 2
        return np.asarray(np.interp(wanted, known, times[rows]) + beyond)

    return at
