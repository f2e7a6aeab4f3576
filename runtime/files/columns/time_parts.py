"""The calendar: turn the year, month, week, hour and zone that were cut from cells into numbers.

It works on whole arrays and is shared by every spelling, which then needs only a pattern.
"""

import numpy as np
import polars as pl

from endorder.runtime.arrays import Bools, Floats, Ints

SECOND = 1_000_000
DAY = 86_400 * SECOND
# As in spreadsheets, which write most two-digit years, 29 is 2029 and 30 is 1930.
FIRST_SHORT_YEAR = 1930

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


class TimeParts:
    """The pieces that a pattern cut out of each cell."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self._frame = frame
        self.matched: Bools = np.any([part.is_not_null().to_numpy() for part in frame], axis=0)

    def days(self, from_sunday: bool) -> tuple[Ints, Bools]:
        """Days since 1970, and whether the calendar has each."""
        year = self._whole("year", 1970)
        if "short_year" in self._frame:
            year = FIRST_SHORT_YEAR + (self._whole("short_year", 0) - FIRST_SHORT_YEAR) % 100
        if "week" in self._frame:
            week, weekday = self._whole("week", 1), self._whole("weekday", 1)
            days = _first_week(year, from_sunday) + 7 * (week - 1) + weekday - 1
            return days, (week >= 1) & (days < _first_week(year + 1, from_sunday))
        if "day_of_year" in self._frame:
            day = self._whole("day_of_year", 1)
            days = _first_day(year, 1) + day - 1
            return days, (day >= 1) & (days < _first_day(year + 1, 1))
        month, day = self._month(), self._whole("day", 1)
        days = _first_day(year, month) + day - 1
        return days, (month >= 1) & (month <= 12) & (day >= 1) & (
            days < _first_day(year, month + 1)
        )

    def clock(self) -> Ints:
        hour, half = self._number("hour", 0), self._text("half").str.to_lowercase()
        afternoon = half.eq_missing("p").to_numpy()
        hour = np.where(half.is_null().to_numpy(), hour, hour % 12 + 12 * afternoon)
        seconds = 3600 * hour + 60 * self._number("minute", 0) + self._number("second", 0)
        sign = 1 - 2 * self._text("minus").is_not_null().to_numpy()
        return np.asarray(sign * np.rint(seconds * SECOND), np.int64)

    def offset(self) -> pl.Series:
        hours = self._number("zone_hour", 0)
        minutes = 60 * hours + np.copysign(self._number("zone_minute", 0), hours)
        offsets = pl.Series((minutes * 60 * SECOND).astype(np.int64))
        return offsets.set(self._text("zone").is_null(), None)

    def _month(self) -> Ints:
        if "name" in self._frame:
            short = self._frame["name"].str.to_lowercase().str.head(3)
            numbers = short.replace_strict(_MONTHS, range(1, 13), default=1, return_dtype=pl.Int64)
            return numbers.to_numpy()
        if "quarter" in self._frame:
            return 3 * self._whole("quarter", 1) - 2
        return self._whole("month", 1)

    def _text(self, part: str) -> pl.Series:
        if part in self._frame:
            return self._frame[part]
        return pl.Series(dtype=pl.String).extend_constant(None, self._frame.height)

    def _number(self, part: str, default: int) -> Floats:
        if part not in self._frame:
            return np.full(self._frame.height, float(default))
        text = self._frame[part].str.replace(",", ".", literal=True)
        return text.cast(pl.Float64).fill_null(default).to_numpy()

    def _whole(self, part: str, default: int) -> Ints:
        return self._number(part, default).astype(np.int64)


def _first_day(year: Ints, month: Ints | int) -> Ints:
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    return months.astype("datetime64[D]").astype(np.int64)


def _first_week(year: Ints, from_sunday: bool) -> Ints:
    """Week 1 is the one that holds 4 January. Day 0, 1 January 1970, was a Thursday."""
    fourth = _first_day(year, 1) + 3
    return fourth - (fourth + 3 + from_sunday) % 7
