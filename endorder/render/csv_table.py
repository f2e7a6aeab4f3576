"""All of a run's results as one long CSV table, with every digit and the groups' codes.

A spreadsheet runs a cell that starts with = + - or @ as a formula. Text like that gets a leading
apostrophe, the spreadsheets' own mark for text. Numbers are never touched.
"""

import io
from collections.abc import Iterator, Mapping
from dataclasses import replace

import polars as pl

from endorder.render.frames import field_series, group_headings, series_of
from endorder.runtime.results import Outcome, ResultTable

_FORMULA = r"^(?:\s*[=+\-@\x{ff1d}\x{ff0b}\x{ff0d}\x{ff20}]|[\t\r])"
_NUMBER = r"^[+-]?[0-9]+(?:\.[0-9]+)?$"
_CHUNK_ROWS = 20_000


def csv_chunks(outcome: Outcome) -> Iterator[bytes]:
    tables = [each for table in outcome.results.values() for each in _with_extras(table)]
    fields = list(dict.fromkeys(name for table in tables for name in table.fields))
    fields += _covariance_headings(
        max((len(t) for t in tables if t.covariance is not None), default=0)
    )
    groups = group_headings(
        (name for table in tables for name in table.groups or ()), {"result", *fields}
    )
    headings = ["result", *groups.values(), *fields]
    yield from csv_lines(pl.DataFrame([list(inert(pl.Series(headings)))], orient="row"))
    for table in tables:
        if len(table):
            yield from csv_lines(_frame(table, groups, headings))


def _with_extras(table: ResultTable) -> Iterator[ResultTable]:
    """An extra's rows follow the result's own, under a name such as `people.tests`."""
    yield table
    for extra, own in table.stored_extras():
        yield replace(own, name=f"{table.name}.{extra.name}")


def csv_lines(frame: pl.DataFrame) -> Iterator[bytes]:
    for part in frame.iter_slices(_CHUNK_ROWS):
        part.write_csv(buffer := io.BytesIO(), include_header=False)
        yield buffer.getvalue()


def _frame(table: ResultTable, groups: Mapping[str, str], headings: list[str]) -> pl.DataFrame:
    columns = [pl.Series("result", [table.name]).new_from_index(0, len(table))]
    columns += [series_of(groups[name], keys) for name, keys in (table.groups or {}).items()]
    columns += field_series(table)
    if table.covariance is not None:
        columns += map(series_of, _covariance_headings(len(table)), table.covariance.T)
    own = {column.name: inert(_flat(column)) for column in columns}
    blank = pl.Series([None], dtype=pl.String).new_from_index(0, len(table))
    return pl.DataFrame({heading: own.get(heading, blank) for heading in headings})


def _covariance_headings(rows: int) -> list[str]:
    return [f"covariance{row + 1}" for row in range(rows)]


def _flat(column: pl.Series) -> pl.Series:
    if column.dtype != pl.List:
        return column
    joined = (
        column.cast(pl.List(pl.String)).list.eval(pl.element().fill_null("null")).list.join(", ")
    )
    return ("[" + joined + "]").alias(column.name)


def inert(column: pl.Series) -> pl.Series:
    if column.dtype != pl.String:
        return column
    runs = column.str.contains(_FORMULA) & ~column.str.contains(_NUMBER)
    return ("'" + column).zip_with(runs, column) if runs.any() else column
