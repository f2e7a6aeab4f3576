"""The columns that give the times: one, a year and its quarter or month, or a result's groups."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from endorder.dsl.errors import Span, listing
from endorder.dsl.expressions import Name
from endorder.runtime.arrays import Bools, Ints
from endorder.runtime.series.faults import SeriesFault
from endorder.runtime.series.source import Source
from endorder.runtime.series.times.periods import Ticks
from endorder.runtime.series.times.reading import Reading, read_times
from endorder.runtime.tables.rows import Rows

_QUARTER = re.compile(r"quart|qtr|trimest|kwartaal|(^|[\W_])q$", re.IGNORECASE)
_MONTH = re.compile(r"month|monat|maand|(^|[\W_])(m|mm|mo|mon|mth|mes|mois)$", re.IGNORECASE)
_PART_IN_WORDS = re.compile(
    r"q[1-4]|m[01]?\d|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[.]?", re.IGNORECASE
)


@dataclass(frozen=True)
class TimeColumn:
    """The `cells` of every row. `reading` knows only the `timed` rows, by their `ranks`."""

    cells: pl.Series
    timed: Bools
    ranks: Ints
    reading: Reading | None

    def ticks(self, rows: Ints) -> Ticks:
        assert self.reading is not None
        return self.reading(self.ranks[rows])

    def text(self, row: int) -> str:
        return str(self.cells[row]).removesuffix(".0")


def time_column(rows: Rows, names: Sequence[Name]) -> TimeColumn:
    if len(names) == 1:
        cells, spelling = rows.values(names[0]), rows.table.date_format(names[0])
    else:
        cells, spelling = _joined(rows, *names), None
    timed = cells.is_not_null().to_numpy()
    found = np.flatnonzero(timed)
    reading = None
    if len(found):
        reading = read_times(cells.drop_nulls(), spelling, lambda at: rows.locate(int(found[at])))
    return TimeColumn(cells, timed, np.cumsum(timed) - 1, reading)


def _joined(rows: Rows, year: Name, part: Name) -> pl.Series:
    """As 1975Q1, 1975-01 or 1975 Jan. Numbers up to 4 are quarters, unless named as months."""
    years, parts = (
        rows.values(name).cast(pl.String).str.strip_chars().str.strip_suffix(".0")
        for name in (year, part)
    )
    numbers = parts.cast(pl.Int64, strict=False)
    if (numbers >= 1000).any() and not years.str.contains("[0-9]{4}").any():
        cure = f"write time = [{part.text}, {year.text}]"
        raise SeriesFault(f"the year comes first, and here it is {part.text}", cure, "time")
    if numbers.null_count() > parts.null_count():
        return years.str.zfill(4) + " " + parts
    if _QUARTER.search(part.text) or (not _MONTH.search(part.text) and (numbers <= 4).all()):
        return years.str.zfill(4) + "Q" + numbers.cast(pl.String)
    return years.str.zfill(4) + "-" + parts.str.zfill(2)


def implied_time(source: Source, span: Span) -> tuple[Name, ...]:
    """The group columns of a result that `take` was given no time for, if they make one series."""
    if source.result is None:
        return ()
    columns = dict(source.result.groups or {})
    terms = source.result.columns.get("term", [None] * len(source.result))
    keys = {name: [column[row] for row in source.chosen] for name, column in columns.items()}
    varying = {name: values for name, values in keys.items() if len(set(values)) > 1}
    if not varying:
        return ()
    names, values = list(varying), list(varying.values())
    one_row_each = len(set(zip(*values, strict=True))) == len(source.chosen)
    if one_row_each and (len(names) == 1 or _are_year_and_part(names, values)):
        return tuple(Name(name, span=span) for name in names)
    if len({terms[row] for row in source.chosen}) > 1:
        names.append("term")
    if len(names) == 1:
        cause = f"{source.result.name} has several rows for each {names[0]}"
    else:
        cause = f"the rows of {source.result.name} vary by {listing(names)}"
    raise SeriesFault(
        f"{cause}, so they are not one series",
        "name the time with take(..., time = COLUMN), and put by COLUMN after "
        f"on {source.result.name} for a series in each group",
    )


def _are_year_and_part(names: Sequence[str], keys: Sequence[Sequence[object]]) -> bool:
    """Small numbers could as well be regions, so the name or the words must say so."""
    if len(names) != 2 or not all(re.fullmatch(r"[12]\d{3}", str(key)) for key in keys[0]):
        return False
    if _QUARTER.search(names[1]) or _MONTH.search(names[1]):
        return True
    return all(_PART_IN_WORDS.fullmatch(str(key)) for key in keys[1])
