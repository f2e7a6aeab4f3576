"""Times that Stata, SAS and SPSS store as a count of days, months or seconds since an origin.

Such a column is read as ISO text, like any other column of times. A spec may still use the stored
numbers, as in `case 718` for November 2019, so the way back from the text to the count is kept.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl

from endorder.runtime.arrays import Ints
from endorder.runtime.files.columns.time_parts import DAY, SECOND
from endorder.runtime.files.columns.times import CLOCK, ISO, QUARTERS

# Each leap second was added just before the first day of one of these months.
_LEAP_MONTHS = (
    "1972-07 1973-01 1974-01 1975-01 1976-01 1977-01 1978-01 1979-01 1980-01 1981-07 1982-07 "
    "1983-07 1985-07 1988-01 1990-01 1991-01 1992-07 1993-07 1994-07 1996-01 1997-07 1999-01 "
    "2006-01 2009-01 2012-07 2015-07 2017-01"
)
_LEAPS = np.array(_LEAP_MONTHS.split(), "datetime64[us]").astype(np.int64)

Shown = Literal["moment", "month", "quarter", "year", "duration"]


@dataclass(frozen=True)
class CountedTimes:
    """A count of steps since `origin`. Both are in microseconds since 1970, or else in `months`.

    `shows` is what the column's display format shows of each time. `gives_numbers` says that a
    spec may use the column as the stored numbers. Stata's %tC also counts `leap_seconds`.
    """

    origin: int
    step: int
    months: bool = False
    shows: Shown = "moment"
    gives_numbers: bool = True
    leap_seconds: bool = False

    @property
    def dated(self) -> bool:
        return self.shows != "duration"

    @property
    def counts_days(self) -> bool:
        return self.step == DAY

    def numbers(self, text: pl.Series) -> pl.Series:
        """The numbers that the file has for these times."""
        times = ISO.read(text).otherwise(QUARTERS.read(text)) if self.dated else CLOCK.read(text)
        since = times.local
        if self.months:
            days = (since // DAY).cast(pl.Date)
            since = (days.dt.year().cast(pl.Int64) - 1970) * 12 + days.dt.month() - 1
        if self.leap_seconds:
            since += _seconds_passed(_LEAPS, since)
        return (since - self.origin) / self.step

    def on_the_clock(self, elapsed: pl.Series) -> pl.Series:
        """Microseconds since 1970, less any leap seconds that were counted among them."""
        if not self.leap_seconds:
            return elapsed
        return elapsed - _seconds_passed(_LEAPS + np.arange(len(_LEAPS)) * SECOND, elapsed)


def _seconds_passed(leaps: Ints, times: pl.Series) -> pl.Series:
    return pl.Series(np.searchsorted(leaps, times.fill_null(0).to_numpy(), side="right") * SECOND)
