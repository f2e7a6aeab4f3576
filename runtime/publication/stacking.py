"""Put results' rows together, and pick and order them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.results import Column, Key, ResultTable, plain

GroupColumns = Mapping[str, Sequence[Key | None]]


def stacked(tables: Sequence[ResultTable]) -> ResultTable:
    """One after another, with None in the fields and group columns that a table lacks."""
    first = tables[0]
    columns = {
        name: [cell for each in tables for cell in _cells(each.columns.get(name), len(each))]
        for name in dict.fromkeys(name for each in tables for name in each.columns)
    }
    groups = {
        name: [key for each in tables for key in _cells((each.groups or {}).get(name), len(each))]
        for name in dict.fromkeys(name for each in tables for name in each.groups or ())
    }
    labels: dict[str, dict[Key, str]] = {}
    for each in tables:
        for name, words in each.labels.items():
            labels.setdefault(name, {}).update(words)
    extras = {
        name: stacked([each.extras[name] for each in tables if name in each.extras])
        for name in first.extras
    }
    fields = tuple(dict.fromkeys(field for each in tables for field in each.look.fields))
    return replace(
        first,
        look=replace(first.look, fields=fields),
        columns=columns,
        groups=groups,
        covariance=side_by_side([each.covariance for each in tables]),
        labels=labels,
        notes=tuple(dict.fromkeys(note for each in tables for note in each.notes)),
        extras=extras,
    )


def side_by_side(matrices: Sequence[Floats | None]) -> Floats | None:
    """The covariance of results that were estimated apart. Between them it is unknown."""
    known = [each for each in matrices if each is not None]
    size = sum(map(len, known))
    if len(known) < len(matrices):
        return None
    matrix, start = np.full((size, size), np.nan), 0
    for each in known:
        matrix[start : start + len(each), start : start + len(each)] = each
        start += len(each)
    return matrix


def group_keys(table: ResultTable, names: Sequence[str]) -> list[tuple[Key | None, ...]]:
    """Each row's keys in some group columns."""
    columns = [(table.groups or {})[name] for name in names]
    return list(zip(*columns, strict=True)) if columns else [()] * len(table)


def margin_order(
    groups: GroupColumns, over: Sequence[str], like: GroupColumns | None = None
) -> list[int]:
    """The rows in order, with the margins of the columns `over` after their values.

    Labels may have an order of their own, so a column's order is taken from the rows that have no
    other of those columns: the table's own, or else those of the table that it is `like`.
    """
    outer = [name for name in groups if name not in over]

    def split(columns: GroupColumns) -> list[tuple[tuple[Key | None, ...], ...]]:
        rows = zip(*(columns[name] for name in (*outer, *over)), strict=True)
        return [(row[: len(outer)], row[len(outer) :]) for row in rows]

    ranks: dict[object, int] = {}
    for start, keys in split(like or groups):
        ranks.setdefault(start, len(ranks))
        if len(present := [pair for pair in enumerate(keys) if pair[1] is not None]) == 1:
            ranks.setdefault((start, present[0]), len(ranks))
    places = [
        (ranks[start], *(ranks.get((start, pair), len(ranks)) for pair in enumerate(keys)))
        for start, keys in split(groups)
    ]
    return sorted(range(len(places)), key=places.__getitem__)


def _cells(column: Column | None, height: int) -> list[Key | None]:
    return [None] * height if column is None else plain(column)
