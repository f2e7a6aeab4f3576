"""Recognise a file of times and values, and draft its series."""

from collections.abc import Iterator

import polars as pl

from endorder.dsl.errors import listing
from endorder.dsl.phrases import name_phrase
from endorder.runtime.files.columns.times import ANY_TIME
from endorder.starter.roles import candidates, is_identifier

_MOST_LAGS = 24
_FEWEST_ROWS = 4
_FEWEST_TO_MODEL = 20


def time_column(frame: pl.DataFrame) -> str | None:
    """The one column that gives each row its own time, if all the others are numbers."""
    if frame.height < _FEWEST_ROWS:
        return None
    named = candidates("time", frame.columns)
    times = [
        cells.name
        for cells in frame
        if (cells.name in named or _is_dated(cells)) and cells.n_unique() == frame.height
    ]
    if len(times) != 1 or not _values(frame, times[0]):
        return None
    return times[0] if all(each.dtype.is_numeric() for each in frame.drop(times)) else None


def series_lines(frame: pl.DataFrame, time: str) -> Iterator[str]:
    first, *others = _values(frame, time)
    lags = max(1, min(_MOST_LAGS, frame[first].count() // 4))
    yield "series values on sample {"
    if others:
        yield f"# A series takes one column; the file also has {listing(others)}."
    yield f"take({name_phrase(first)}, time = {name_phrase(time)})  # GUESS: one row a period"
    yield "# For a trend or a season, add log(), difference() or difference(lag = 12) here."
    yield "# Examples to replace with your own. endorder help lists the steps."
    yield f"correlations = acf(lags = {lags})"
    yield f"partial = pacf(lags = {lags})"
    if frame.height >= _FEWEST_TO_MODEL:
        yield f"models = subset_ar(max_lag = {lags})"
    yield "}"


def _is_dated(cells: pl.Series) -> bool:
    if cells.dtype == pl.String:
        return not cells.null_count() and bool(cells.str.contains(ANY_TIME).all())
    return cells.dtype.is_temporal()


def _values(frame: pl.DataFrame, time: str) -> list[str]:
    return [
        cells.name
        for cells in frame.drop(time)
        if cells.drop_nulls().n_unique() > 1 and not is_identifier(cells)
    ]
