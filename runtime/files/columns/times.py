"""The one reader of how times are spelled, for comparisons, sorting and series alike.

A column of times keeps its text, which is what groups and results show. A `Spelling` turns that
text into `Times`, which are what is compared. Several spellings may fit one cell, as with
01/02/2024, so a column's spelling is the one that reads the most of its cells.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from endorder.runtime.arrays import Bools, Floats, Ints

SECOND = 1_000_000
DAY = 86_400 * SECOND
# As in spreadsheets, which write most two-digit years, 29 is 2029 and 30 is 1930.
FIRST_SHORT_YEAR = 1930

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAME = (
    "(?<name>(?i:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?))[.]?"
)
_YEAR, _SHORT_YEAR = "(?<year>[0-9]{4})", "(?<short_year>[0-9]{2})"
_MONTH, _DAY, _WEEK = (f"(?<{part}>[0-9][0-9]?)" for part in ("month", "day", "week"))
_RECENT_YEAR = "(?<year>(?:1[89]|20)[0-9]{2})"
_QUARTER = "[Qq](?<quarter>[1-4])"
_SECONDS = "(?<second>[0-5][0-9](?:[.,][0-9]+)?)"
_MINUTES = f":(?<minute>[0-5][0-9])(?::{_SECONDS})?"
_HALF = "(?<half>[AaPp])[.]?[Mm][.]?"
_ZONE = "(?<zone>Z|UTC|GMT|(?<zone_hour>[-+][0-9]{2}):?(?<zone_minute>[0-9]{2})?)"
_AT = f"(?:(?:T|,? +|:)(?<hour>[01]?[0-9]|2[0-4])(?:{_MINUTES})?(?: ?{_HALF})?(?: ?{_ZONE})?)?"
_MARK, _GAP, _ORDINAL = "(?:[-/]|[.] ?)", "(?:[-/ ]|[.,] )?", "(?:st|nd|rd|th)?"

_DIRECTIVES = {
    "Y": _YEAR,
    "G": _YEAR,
    "y": _SHORT_YEAR,
    "m": _MONTH,
    "b": _NAME,
    "B": _NAME,
    "d": _DAY,
    "e": f" ?{_DAY}",
    "j": "(?<day_of_year>[0-9]{1,3})",
    "V": _WEEK,
    "q": "(?<quarter>[1-4])",
    "H": "(?<hour>[01]?[0-9]|2[0-4])",
    "I": "(?<hour>0?[1-9]|1[0-2])",
    "M": "(?<minute>[0-5][0-9])",
    "S": _SECONDS,
    "p": _HALF,
    "z": _ZONE,
    "a": "[A-Za-z]+",
    "A": "[A-Za-z]+",
    "%": "%",
}
_SHORTHANDS = {"%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%D": "%m/%d/%y", "%S.%f": "%S", "%S%.f": "%S"}


@dataclass(frozen=True)
class Times:
    """Microseconds as the clock showed them: since 1970 or, unless `dated`, since midnight.

    `offset` is how far that clock was ahead of UTC, or null where no zone is given.
    """

    local: pl.Series
    offset: pl.Series
    dated: bool

    @property
    def instants(self) -> pl.Series:
        return self.local - self.offset.fill_null(0)

    def gathered(self, rows: Ints) -> "Times":
        return Times(self.local.gather(rows), self.offset.gather(rows), self.dated)

    def repeated(self, height: int) -> "Times":
        """A constant, for so many rows."""
        return self if len(self.local) == height else self.gathered(np.zeros(height, int))

    def only(self, chosen: pl.Series) -> "Times":
        others = ~chosen.fill_null(False)
        return Times(self.local.set(others, None), self.offset.set(others, None), self.dated)

    def otherwise(self, other: "Times") -> "Times":
        """These times, and the other's in the rows that have none."""
        own = self.local.is_not_null()
        local, offset = (
            self.local.zip_with(own, other.local),
            self.offset.zip_with(own, other.offset),
        )
        return Times(local, offset, self.dated)


@dataclass(frozen=True)
class Spelling:
    """`format` is how `date_format` would say it. Weeks are ISO's unless `from_sunday`."""

    format: str
    pattern: str
    from_sunday: bool = False

    def has(self, part: str) -> bool:
        return f"(?<{part}>" in self.pattern

    @property
    def dated(self) -> bool:
        return self.has("year") or self.has("short_year")

    def read(self, text: pl.Series) -> Times:
        """Null for a cell that is spelled otherwise, or that names no real day."""
        distinct = text.unique().drop_nulls()
        parts = _Parts(distinct.str.extract_groups(f"^(?:{self.pattern})$").struct.unnest())
        local, real = parts.clock(), parts.matched
        if self.dated:
            days, exists = parts.days(self.from_sunday)
            local, real = local + days * DAY, real & exists
        found = (pl.Series(local).set(pl.Series(~real), None), parts.offset())
        local_times, offsets = (
            text.replace_strict(distinct, each, default=None, return_dtype=pl.Int64)
            for each in found
        )
        return Times(local_times, offsets, self.dated)


class _Parts:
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


def _with_either_year(format: str, pattern: str, at: str = _AT) -> list[Spelling]:
    years = (("%Y", _YEAR), ("%y", _SHORT_YEAR))
    return [Spelling(format + code, pattern + year + at) for code, year in years]


ISO = Spelling("%Y-%m-%d", f"{_YEAR}(?:{_MARK}{_MONTH}(?:{_MARK}{_DAY}{_AT})?)?")
CLOCK = Spelling("%H:%M:%S", f"(?<minus>-)?(?<hour>[0-9]{{1,9}}){_MINUTES}(?: ?{_HALF})?")
QUARTERS = Spelling("%YQ%q", f"{_YEAR}[-/ ]?{_QUARTER}")
_WEEKS = f"{_YEAR}[-/ ]?[Ww]{_WEEK}(?:-(?<weekday>[1-7]))?"
_RUN_ON_WEEKS = f"{_RECENT_YEAR}(?<week>[0-9]{{2}})"

# These cannot be mistaken for each other, so a spec may spell a time in any of them.
UNAMBIGUOUS = (
    ISO,
    CLOCK,
    Spelling("%YM%m", f"{_YEAR}[- ]?[Mm]{_MONTH}"),
    QUARTERS,
    Spelling("%G-W%V", _WEEKS),
    Spelling("%Y%m%d", f"{_RECENT_YEAR}(?<month>[0-9]{{2}})(?<day>[0-9]{{2}}){_AT}"),
)
SPELLINGS = (
    *UNAMBIGUOUS,
    *_with_either_year("%d/%m/", f"{_DAY}{_MARK}{_MONTH}{_MARK}"),
    *_with_either_year("%m/%d/", f"{_MONTH}{_MARK}{_DAY}{_MARK}"),
    *_with_either_year("%d %b ", f"{_DAY}{_ORDINAL}{_GAP}{_NAME}{_GAP}"),
    *_with_either_year("%b ", f"{_NAME}{_GAP}", at=""),
    Spelling("%b %d, %Y", f"{_NAME}{_GAP}{_DAY}{_ORDINAL}(?:[-/ ]|, ?){_YEAR}{_AT}"),
    Spelling("%Y %b", f"{_YEAR}{_GAP}{_NAME}(?:{_GAP}{_DAY}{_AT})?"),
    Spelling("%m/%Y", f"{_MONTH}[-/]{_YEAR}"),
    Spelling("Q%q %Y", f"{_QUARTER}[-/ ]?{_YEAR}"),
    Spelling("%Y%m", f"{_RECENT_YEAR}(?<month>[0-9]{{2}})"),
    Spelling("%G%V", _RUN_ON_WEEKS),
    # Health agencies start weeks on Sunday, so other years have a week 53 than in ISO's calendar.
    Spelling("%G-W%V", _WEEKS, from_sunday=True),
    Spelling("%G%V", _RUN_ON_WEEKS, from_sunday=True),
)
# Without its groups' names, a pattern suits both polars and Python's `re`.
ANY_TIME = "^(?:{})$".format(
    "|".join(dict.fromkeys(re.sub(r"\(\?<\w+>", "(?:", each.pattern) for each in SPELLINGS))
)


def spelling_of(format: str) -> Spelling:
    """The spelling that a `date_format` describes. A ValueError says what is wrong with it."""
    spelled_out = format
    for short, long in _SHORTHANDS.items():
        spelled_out = spelled_out.replace(short, long)
    pattern, run_on = "", False
    for piece in re.findall("%-?.?|[^%]", spelled_out):
        if not piece.startswith("%"):
            pattern, run_on = pattern + f"\\x{{{ord(piece):x}}}", False
        elif len(piece) == 1 or piece[-1] not in _DIRECTIVES:
            known = " ".join(f"%{letter}" for letter in _DIRECTIVES if letter != "%")
            raise ValueError(f"{piece} is not one of {known}")
        else:
            # Where numbers run on, as in 1112024, only the first can have lost its leading zero.
            part = _DIRECTIVES[piece[-1]]
            pattern += part.replace("[0-9][0-9]?", "[0-9]{2}") if run_on else part
            run_on = True
    names = re.findall(r"\(\?<(\w+)>", pattern)
    if len(set(names)) < len(names):
        raise ValueError("it gives one part of a time twice")
    may_go_on = "day" in names and not {"hour", "minute", "second", "half", "zone"} & set(names)
    return Spelling(format, pattern + _AT * may_go_on)


def read_literal(text: str, spellings: Iterable[Spelling]) -> tuple[Spelling, Times] | None:
    """A time that a spec gives, in the first of the spellings that reads it."""
    cell = pl.Series([text.strip()])
    for spelling in spellings:
        if not (times := spelling.read(cell)).local.has_nulls():
            return spelling, times
    return None


def count_read(text: pl.Series, spellings: Iterable[Spelling]) -> dict[Spelling, int]:
    """How many cells each spelling reads. One that fits none of a sample is not tried on all."""
    sample = text.gather_every(1 + len(text) // 500)
    tried = (each for each in spellings if sample.str.contains(f"^(?:{each.pattern})$").any())
    return {each: text.len() - each.read(text).local.null_count() for each in tried}


def best_spellings(counts: Mapping[Spelling, int]) -> list[Spelling]:
    """Those that read the most cells. There are several if the cells cannot tell them apart."""
    most = max(counts.values(), default=0)
    best = [spelling for spelling, count in counts.items() if count == most > 0]
    return [spelling for spelling in best if not spelling.from_sunday] or best


def clock_text(microseconds: pl.Series) -> pl.Series:
    """Durations as 26:00:00, with decimals where a second has them."""
    size = microseconds.abs()

    def digits(numbers: pl.Series, width: int = 2) -> pl.Series:
        return numbers.cast(pl.String).str.zfill(width)

    seconds = size // SECOND
    sign = (microseconds < 0).replace_strict({True: "-", False: ""}, default=None)
    fraction = ("." + digits(size % SECOND, 6)).str.replace(r"\.?0*$", "")
    hours, minutes = digits(seconds // 3600), digits(seconds // 60 % 60)
    return sign.cast(pl.String) + hours + ":" + minutes + ":" + digits(seconds % 60) + fraction
