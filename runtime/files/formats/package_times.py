"""Stata, SAS and SPSS store a time as a number, and only its display format says of what."""

import re
from dataclasses import dataclass

import polars as pl

from endorder.runtime.files.columns.cleaning import FIRST_DAY, LAST_DAY, MIDNIGHT, clean
from endorder.runtime.files.columns.codes import Codes
from endorder.runtime.files.columns.times import DAY, SECOND, CountedTimes

_1960, _1582 = -3653 * DAY, -141_428 * DAY
_STATA_CLOCK, _SAS_DAYS = CountedTimes(_1960, SECOND // 1000), CountedTimes(_1960, DAY)
_SAS_MOMENTS, _SPSS_MOMENTS = CountedTimes(_1960, SECOND), CountedTimes(_1582, SECOND)
_SECONDS = CountedTimes(0, SECOND, dated=False)
_SEPARATED = "[BCDNPS]?"

# For each package: the formats, what they count, and what they show. The first that fits holds.
_FORMATS: dict[str, list[tuple[str, CountedTimes, str]]] = {
    "stata": [
        (
            r"%t[cC](?!.*(?:CC|YY|NN|DD|JJJ|[mM]on|nn|dd))[Hh].*",
            CountedTimes(0, 1000, dated=False),
            "duration",
        ),
        ("%t[cC].*", _STATA_CLOCK, "moment"),
        ("%t?d.*", _SAS_DAYS, "moment"),
        ("%tm.*", CountedTimes(-120, 1, months=True), "month"),
        ("%tq.*", CountedTimes(-120, 3, months=True), "quarter"),
    ],
    "sas": [
        ("TIME|TIMEAMPM|TOD|HHMM|MMSS|HOUR|(?:IS|E|B)8601TM|NLTIME", _SECONDS, "duration"),
        (
            "DATETIME|DATEAMPM|MDYAMPM|DTDATE|DTWKDATX|NLDATM|(?:IS|E|B)8601D[TNZ]",
            _SAS_MOMENTS,
            "moment",
        ),
        (
            f"DATE|(?:MMDDYY|DDMMYY|YYMMDD){_SEPARATED}|WEEKDAT[EX]|WORDDAT[EX]|JULIAN|NLDATEW?"
            "|(?:IS|E|B)8601DA|EURDF(?:DD|DE|WDX|WKX)",
            _SAS_DAYS,
            "moment",
        ),
        (f"MONYY|YYMON|(?:MMYY|YYMM){_SEPARATED}|EURDFMY", _SAS_DAYS, "month"),
        ("DTMONYY", _SAS_MOMENTS, "month"),
        (f"YYQR?{_SEPARATED}", _SAS_DAYS, "quarter"),
        ("DTYYQC", _SAS_MOMENTS, "quarter"),
    ],
    "spss": [
        ("[DM]?TIME", _SECONDS, "duration"),
        ("[AEJS]?DATE|DATETIME|YMDHMS|WKYR", _SPSS_MOMENTS, "moment"),
        ("MOYR", _SPSS_MOMENTS, "month"),
        ("QYR", _SPSS_MOMENTS, "quarter"),
    ],
}
# Specs use columns of the other formats as the numbers that are stored, so those stay usable so.
_NEVER_NUMBERS = (
    "%t[cCd]|%d|%tdD_m_Y|%tdCCYY-NN-DD|%tcHH:MM(?::SS)?"
    f"|[AEJS]?DATE|(?:MMDDYY|DDMMYY|YYMMDD){_SEPARATED}|WEEKDAT[EX]|DTDATE|(?:IS|E|B)8601(?:D[AT]|TM)"
    "|B8601DN|DATETIME|DATEAMPM|MDYAMPM|YMDHMS|D?TIME|HHMM|TOD|TIMEAMPM"
)


@dataclass(frozen=True)
class TimeFormat:
    """`shows` is "moment", "month", "quarter" or "duration"."""

    counted: CountedTimes
    shows: str
    gives_numbers: bool

    def times(self, numbers: pl.Series) -> pl.Series:
        """Months and quarters come as text. So do all, if some number is not in the calendar."""
        numbers, counted = numbers.cast(pl.Float64).fill_nan(None), self.counted
        if counted.months:
            months = numbers.floor() * counted.step + counted.origin
            outside = ~(months // 12 + 1970).is_between(1, 9999)
            months = months.set(outside.fill_null(False), None).cast(pl.Int64)
            moments = pl.select(
                pl.date(pl.lit(months // 12 + 1970), pl.lit(months % 12 + 1), 1)
            ).to_series()
        else:
            since = numbers * counted.step + counted.origin
            outside = ~(since / DAY).is_between(FIRST_DAY, LAST_DAY)
            moments = self._moments(numbers.set(outside.fill_null(False), None))
        if self.shows == "month":
            moments = moments.dt.to_string("%Y-%m")
        elif self.shows == "quarter":
            moments = moments.dt.to_string("%Y") + "Q" + moments.dt.quarter().cast(pl.String)
        if not outside.any():
            return moments
        text = clean(moments, Codes(), "").str.replace(MIDNIGHT, "")
        return (
            numbers.cast(pl.String).str.strip_suffix(".0").zip_with(outside.fill_null(False), text)
        )

    def _moments(self, numbers: pl.Series) -> pl.Series:
        # The whole steps go apart, since a float cannot hold the microseconds since 1582.
        step, whole = self.counted.step, numbers.floor()
        part = ((numbers - whole) * step / 1000).round().cast(pl.Int64) * 1000 * (step < DAY)
        since = whole.cast(pl.Int64) * step + part + self.counted.origin
        return since.cast(pl.Datetime("us") if self.counted.dated else pl.Duration("us"))


def time_format(package: str, format: str | None) -> TimeFormat | None:
    """None for a format of plain numbers. Years, and Stata's weeks and half-years, are such."""
    name = format or ""
    if package == "stata":
        plain, name = name, name.replace("%-", "%")
    else:
        plain = name = re.sub(r"[0-9.]+$", "", name.upper())
    for pattern, counted, shows in _FORMATS["sas" if package == "xport" else package]:
        if re.fullmatch(pattern, name):
            return TimeFormat(counted, shows, not re.fullmatch(_NEVER_NUMBERS, plain))
    return None
