"""Stata, SAS and SPSS store a time as a number, and only its display format says of what.

ReadStat converts just the commonest formats, and does so before missing codes can apply. So the
stored numbers are read, and turned into times here.
"""

import re
from dataclasses import replace

import polars as pl

from endorder.runtime.files.columns.cleaning import FIRST_DAY, LAST_DAY, MIDNIGHT, clean
from endorder.runtime.files.columns.codes import Codes
from endorder.runtime.files.columns.counted_times import CountedTimes, Shown
from endorder.runtime.files.columns.time_parts import DAY, SECOND

_1960, _1582 = -3653 * DAY, -141_428 * DAY
_STATA_CLOCK, _DAYS = CountedTimes(_1960, SECOND // 1000), CountedTimes(_1960, DAY)
_SAS_MOMENTS, _SPSS_MOMENTS = CountedTimes(_1960, SECOND), CountedTimes(_1582, SECOND)
_SECONDS, _MILLISECONDS = CountedTimes(0, SECOND), CountedTimes(0, SECOND // 1000)
# SAS adds a letter to a format for its separator: blank, colon, dash, none, period or slash.
_SEPARATED = "[BCDNPS]?"

# For each package: the formats, what they count, and what they show. The first that fits holds.
_FORMATS: dict[str, list[tuple[str, CountedTimes, Shown]]] = {
    "stata": [
        (r"%t[cC](?!.*(?:CC|YY|NN|DD|JJJ|[mM]on|nn|dd))[Hh].*", _MILLISECONDS, "duration"),
        ("%tc.*", _STATA_CLOCK, "moment"),
        ("%tC.*", replace(_STATA_CLOCK, leap_seconds=True), "moment"),
        ("%t?d.*", _DAYS, "moment"),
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
            _DAYS,
            "moment",
        ),
        (f"MONYY|YYMON|(?:MMYY|YYMM){_SEPARATED}|EURDFMY", _DAYS, "month"),
        ("DTMONYY", _SAS_MOMENTS, "month"),
        (f"YYQR?{_SEPARATED}", _DAYS, "quarter"),
        ("DTYYQC", _SAS_MOMENTS, "quarter"),
        ("YEAR|NLDATEYR", _DAYS, "year"),
        ("DTYEAR|NLDATMYR", _SAS_MOMENTS, "year"),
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


def times_of_format(package: str, format: str | None) -> CountedTimes | None:
    """None for a format of plain numbers. Stata's years, weeks and half-years are such."""
    name = format or ""
    if package == "stata":
        plain, name = name, name.replace("%-", "%")
    else:
        plain = name = re.sub(r"[0-9.]+$", "", name.upper())
    for pattern, counted, shows in _FORMATS["sas" if package == "xport" else package]:
        if re.fullmatch(pattern, name):
            gives_numbers = shows != "year" and not re.fullmatch(_NEVER_NUMBERS, plain)
            return replace(counted, shows=shows, gives_numbers=gives_numbers)
    return None


def as_shown(numbers: pl.Series, counted: CountedTimes) -> pl.Series:
    """Stored counts as times. Years come as numbers, and months and quarters as text.

    A count that is outside the calendar, most likely a missing code, stays as it is stored.
    """
    numbers = numbers.cast(pl.Float64).fill_nan(None)
    if counted.months:
        months = numbers.floor() * counted.step + counted.origin
        outside = ~(months // 12 + 1970).is_between(1, 9999).fill_null(True)
        months = months.set(outside, None).cast(pl.Int64)
        year, month = pl.lit(months // 12 + 1970), pl.lit(months % 12 + 1)
        moments = pl.select(pl.date(year, month, 1)).to_series()
    else:
        since = numbers * counted.step + counted.origin
        outside = ~(since / DAY).is_between(FIRST_DAY, LAST_DAY).fill_null(True)
        moments = _moments(numbers.set(outside, None), counted)
    if counted.shows == "year":
        return numbers.zip_with(outside, moments.dt.year().cast(pl.Float64))
    if counted.shows == "month":
        moments = moments.dt.to_string("%Y-%m")
    elif counted.shows == "quarter":
        moments = moments.dt.to_string("%Y") + "Q" + moments.dt.quarter().cast(pl.String)
    if not outside.any():
        return moments
    text = clean(moments, Codes(), "").str.replace(MIDNIGHT, "")
    return numbers.cast(pl.String).str.strip_suffix(".0").zip_with(outside, text)


def _moments(numbers: pl.Series, counted: CountedTimes) -> pl.Series:
    # Whole steps are added as integers, since a float cannot hold the microseconds since 1582.
    step, whole = counted.step, numbers.floor()
    part = ((numbers - whole) * step / 1000).round().cast(pl.Int64) * 1000 * (step < DAY)
    since = counted.on_the_clock(whole.cast(pl.Int64) * step + part + counted.origin)
    return since.cast(pl.Datetime("us") if counted.dated else pl.Duration("us"))
