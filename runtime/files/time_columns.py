"""Settle how a column spells its times, from all of its rows and a batch at a time.

01/02/2024 may be in January or in February, and one 13/02/2024 anywhere in the column decides. This
costs a pass, so it is done only for a column that the spec compares or orders by.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from endorder.runtime.execution.workers import Workers
from endorder.runtime.files.columns.time_parts import DAY, FIRST_SHORT_YEAR
from endorder.runtime.files.columns.times import (
    CLOCK,
    ISO,
    SPELLINGS,
    Spelling,
    best_spellings,
    count_read,
)
from endorder.runtime.files.columns.types import Column
from endorder.runtime.files.parts import unnamed

# School years and survey cycles, such as 2011-12 and 2013-14, look like months.
_SPAN_OF_YEARS = "^[0-9]{4}[-/][0-9]{2}$"
# Two-digit years that range this widely may well come from another century than they are read in.
_WIDE_YEARS = 70

Read = Callable[[int, int, Sequence[str]], pl.DataFrame]


@dataclass(frozen=True)
class TimeColumn:
    """`spellings` read the column equally well, so with more than one it is ambiguous.

    It is `complete` if they read every cell. `caution` is for anyone who orders by it.
    Cells such as 2010-11 and 2011-12 read as months, but `may_be_spans_of_years`.
    """

    spellings: tuple[Spelling, ...]
    complete: bool = True
    caution: str | None = None
    may_be_spans_of_years: bool = False


class _Tally(NamedTuple):
    """One batch's counts: of all cells, those with a digit, and those that each spelling reads."""

    present: int
    numbered: int
    spans_of_years: int
    only_spans: bool
    read: dict[Spelling, int]
    years: dict[Spelling, set[int]]


def settle_times(
    column: Column, given: Spelling | None, read: Read, cuts: Sequence[int], workers: Workers
) -> TimeColumn | None:
    """None if it holds something else. A `given` spelling wins wherever it reads any cell."""
    if column.stored_as:
        return TimeColumn((ISO if column.stored_as in ("date", "zoned") else CLOCK,))
    spellings = (given, *SPELLINGS) if given else SPELLINGS
    work = partial(_tally, read, column.name, spellings)
    tallies = list(workers.map(work, list(pairwise(cuts))))
    counts = sum((Counter(tally.read) for tally in tallies), Counter[Spelling]())
    best = [given] if given and counts[given] else best_spellings(counts)
    if not best:
        return None
    found = counts[best[0]]
    if best != [given] and (
        2 * found <= sum(tally.numbered for tally in tallies)
        or found < sum(tally.spans_of_years for tally in tallies)
    ):
        return None
    years = set().union(*(tally.years.get(best[0], ()) for tally in tallies))
    if len(years) > 1:
        # Weekly data over several years would have weeks above 12. These have none, so are months.
        best = [spelling for spelling in best if not spelling.has("week")] or best
    caution = None
    if best[0].has("short_year") and max(years) - min(years) > _WIDE_YEARS:
        caution = (
            f"{column.name} has two-digit years, which are read as {FIRST_SHORT_YEAR} to "
            f"{FIRST_SHORT_YEAR + 99}; if any lies outside that, save them with four digits"
        )
    complete = found == sum(tally.present for tally in tallies)
    return TimeColumn(tuple(best), complete, caution, all(tally.only_spans for tally in tallies))


def is_span_of_years(text: str) -> bool:
    """Whether it names a year and the next, as the fiscal year 2012-13 does."""
    return bool(re.match(_SPAN_OF_YEARS, text)) and (int(text[:4]) + 1) % 100 == int(text[5:])


def _tally(read: Read, name: str, spellings: Sequence[Spelling], cut: tuple[int, int]) -> _Tally:
    cells = unnamed(read(*cut, [name]).to_series())
    text = cells.drop_nulls().cast(pl.String).str.strip_suffix(".0")
    numbered = text.filter(text.str.contains("[0-9]"))
    counts = count_read(numbered, spellings)
    years = {
        spelling: set((spelling.read(numbered).local // DAY).cast(pl.Date).dt.year().drop_nulls())
        for spelling in counts
        if spelling.has("short_year") or spelling.format == "%Y%m"
    }
    spans = int(numbered.str.contains(_SPAN_OF_YEARS).sum())
    only_spans = spans == len(numbered) and all(map(is_span_of_years, numbered.unique()))
    return _Tally(len(text), len(numbered), spans, only_spans, counts, years)
