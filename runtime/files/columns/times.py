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

from endorder.runtime.arrays import Ints
from endorder.runtime.files.columns.time_parts import DAY, SECOND, TimeParts
from endorder.runtime.files.columns.time_patterns import (
    AM_OR_PM,
    DAY_OF_MONTH,
    GAP,
    MINUTES,
    MONTH,
    MONTH_NAME,
    ORDINAL,
    QUARTER,
    RECENT_YEAR,
    SEPARATOR,
    SHORT_YEAR,
    TIME_OF_DAY,
    WEEK,
    YEAR,
)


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
        parts = TimeParts(distinct.str.extract_groups(f"^(?:{self.pattern})$").struct.unnest())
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


def _with_either_year(format: str, pattern: str, at: str = TIME_OF_DAY) -> list[Spelling]:
    years = (("%Y", YEAR), ("%y", SHORT_YEAR))
    return [Spelling(format + code, pattern + year + at) for code, year in years]


ISO = Spelling(
    "%Y-%m-%d", f"{YEAR}(?:{SEPARATOR}{MONTH}(?:{SEPARATOR}{DAY_OF_MONTH}{TIME_OF_DAY})?)?"
)
CLOCK = Spelling("%H:%M:%S", f"(?<minus>-)?(?<hour>[0-9]{{1,9}}){MINUTES}(?: ?{AM_OR_PM})?")
QUARTERS = Spelling("%YQ%q", f"{YEAR}[-/ ]?{QUARTER}")
_WEEKS = f"{YEAR}[-/ ]?[Ww]{WEEK}(?:-(?<weekday>[1-7]))?"
_RUN_ON_WEEKS = f"{RECENT_YEAR}(?<week>[0-9]{{2}})"

# These cannot be mistaken for each other, so a spec may spell a time in any of them.
UNAMBIGUOUS = (
    ISO,
    CLOCK,
    Spelling("%YM%m", f"{YEAR}[- ]?[Mm]{MONTH}"),
    QUARTERS,
    Spelling("%G-W%V", _WEEKS),
    Spelling("%Y%m%d", f"{RECENT_YEAR}(?<month>[0-9]{{2}})(?<day>[0-9]{{2}}){TIME_OF_DAY}"),
)
SPELLINGS = (
    *UNAMBIGUOUS,
    *_with_either_year("%d/%m/", f"{DAY_OF_MONTH}{SEPARATOR}{MONTH}{SEPARATOR}"),
    *_with_either_year("%m/%d/", f"{MONTH}{SEPARATOR}{DAY_OF_MONTH}{SEPARATOR}"),
    *_with_either_year("%d %b ", f"{DAY_OF_MONTH}{ORDINAL}{GAP}{MONTH_NAME}{GAP}"),
    *_with_either_year("%b ", f"{MONTH_NAME}{GAP}", at=""),
    Spelling(
        "%b %d, %Y", f"{MONTH_NAME}{GAP}{DAY_OF_MONTH}{ORDINAL}(?:[-/ ]|, ?){YEAR}{TIME_OF_DAY}"
    ),
    Spelling("%Y %b", f"{YEAR}{GAP}{MONTH_NAME}(?:{GAP}{DAY_OF_MONTH}{TIME_OF_DAY})?"),
    Spelling("%m/%Y", f"{MONTH}[-/]{YEAR}"),
    Spelling("Q%q %Y", f"{QUARTER}[-/ ]?{YEAR}"),
    Spelling("%Y%m", f"{RECENT_YEAR}(?<month>[0-9]{{2}})"),
    Spelling("%G%V", _RUN_ON_WEEKS),
    # Health agencies start weeks on Sunday, so other years have a week 53 than in ISO's calendar.
    Spelling("%G-W%V", _WEEKS, from_sunday=True),
    Spelling("%G%V", _RUN_ON_WEEKS, from_sunday=True),
)
# Without its groups' names, a pattern suits both polars and Python's `re`.
ANY_TIME = "^(?:{})$".format(
    "|".join(dict.fromkeys(re.sub(r"\(\?<\w+>", "(?:", each.pattern) for each in SPELLINGS))
)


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
