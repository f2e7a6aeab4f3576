"""A result as polars columns, for the API and for writing many rows quickly."""

from collections.abc import Collection, Iterable

import numpy as np
import polars as pl

from endorder.runtime.results import Column, ResultTable, plain


def result_frame(table: ResultTable) -> pl.DataFrame:
    """The group columns, then the row fields."""
    groups = table.groups or {}
    names = group_headings(groups, table.fields)
    columns = [series_of(names[name], column) for name, column in groups.items()]
    return pl.DataFrame([*columns, *field_series(table)])


def field_series(table: ResultTable) -> list[pl.Series]:
    return [series_of(name, column) for name, column in table.fields.items()]


def group_headings(groups: Iterable[str], taken: Collection[str]) -> dict[str, str]:
    """A group column named like a field, as in `by term`, becomes `group.term`."""
    headings = {name: name for name in groups}
    for name in headings:
        while headings[name] in taken or (headings[name] != name and headings[name] in headings):
            headings[name] = f"group.{headings[name]}"
    return headings


def series_of(name: str, column: Column) -> pl.Series:
    """A value that does not exist is null. Keys of mixed types become text."""
    if isinstance(column, np.ndarray) and column.ndim == 1 and column.dtype.kind in "fiub":
        series = pl.Series(name, column)
    else:
        series = _from_cells(name, column)
    if series.dtype == pl.Null:
        return series.cast(pl.Float64)
    return (
        series.set(~series.is_finite().fill_null(True), None) if series.dtype.is_float() else series
    )


def _from_cells(name: str, column: Column) -> pl.Series:
    cells = column.tolist() if isinstance(column, np.ndarray) else list(column)
    types = set(map(type, cells)) - {type(None)}
    if types in ({str}, {int}, {float}, {bool}):
        return pl.Series(name, cells)
    cells = plain(cells)
    if any(isinstance(cell, list) for cell in cells):
        whole = all(isinstance(each, int) for cell in cells for each in cell or ())
        integers = whole and (name == "lags" or any(cells))
        return pl.Series(name, cells, pl.List(pl.Int64 if integers else pl.Float64))
    return pl.Series(name, cells, strict=False)
