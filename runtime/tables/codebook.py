"""A codebook: each column's type, labels, missing values, and its range or commonest values.

`endorder describe` shows one for a whole table, and `check` for the columns that a spec derives.
A column that cannot be read is reported as such, and does not hide the others.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial, reduce

import polars as pl

from endorder.dsl.errors import EndorderError
from endorder.dsl.expressions import Name
from endorder.runtime.tables.catalog import Catalog
from endorder.runtime.tables.entries import Entry, Value
from endorder.runtime.tables.matching import match_labels
from endorder.runtime.tables.origins import Needs
from endorder.runtime.tables.rows import Rows
from endorder.runtime.tables.table import Table
from endorder.runtime.tables.tallies import Tally, has_stray_words

_CELLS_IN_A_BATCH = 1 << 22
_FEW_VALUES, _COMMONEST = 12, 5


def entries(catalog: Catalog, table: str, names: Sequence[Name]) -> list[Entry]:
    """On a fault, each half of the columns is tried alone, to find those that cause it."""
    try:
        return _entries(catalog, table, names)
    except EndorderError as error:
        if len(names) == 1:
            return [Entry(names[0].text, "unreadable", fault=error.problems[0])]
    half = len(names) // 2
    return entries(catalog, table, names[:half]) + entries(catalog, table, names[half:])


def _entries(catalog: Catalog, name: str, names: Sequence[Name]) -> list[Entry]:
    needs = Needs(list(names), compared=list(names))
    table = catalog.open(name, needs, *catalog.numbered.get(name, ()))
    # Only a key keeps its leading zeros, so whole numbers are read again as keys.
    stored = ((each, table.column_of(each)) for each in names)
    needs.identities = [each for each, column in stored if column and column.dtype == pl.Int64]
    if needs.identities:
        table = catalog.open(name, needs, *catalog.numbered.get(name, ()))
    size = min(catalog.options.batch_rows, _CELLS_IN_A_BATCH // len(names) + 1)
    reader = replace(catalog.reader, options=replace(catalog.options, batch_rows=size))
    batches = reader.each(table, table.wanted, partial(_tallies, names))
    tallies = reduce(lambda a, b: list(map(Tally.merge, a, b)), batches)
    return [_entry(table, *pair) for pair in zip(names, tallies, strict=True)]


def _tallies(names: Sequence[Name], rows: Rows) -> list[Tally]:
    return [Tally.of(rows, name) for name in names]


def _entry(table: Table, name: Name, tally: Tally) -> Entry:
    least, greatest = (tally.ends[0][1], tally.ends[1][1]) if tally.ends else (None, None)
    derived = any(at.step >= 0 and not own.joined.get(at.step) for own, at in table.lineage(name))
    return Entry(
        name.text,
        _type(table, name, tally),
        table.label_of(name),
        tally.extremes.missing,
        None if tally.counts is None or has_stray_words(table, name) else len(tally.counts),
        least,
        greatest,
        tally.mean,
        _values(table, name, tally),
        () if derived else tuple(tally.extremes.suspects()),
    )


def _type(table: Table, name: Name, tally: Tally) -> str:
    column, times = table.column_of(name), table.time_columns(name, None)
    if tally.extremes.missing == table.height and column:
        return "empty"
    if tally.dtype == pl.Boolean:
        return "true or false"
    if table.order_of(name):
        return "ordered text" if tally.dtype == pl.String else "ordered numbers"
    if tally.dtype != pl.String:
        return "whole numbers" if tally.whole else "numbers"
    if times:
        kind = "dates" if times[0].spellings[0].dated else "times"
        return f"{kind}, in two ways" if len(times[0].spellings) > 1 else kind
    if column and column.doubt == "ambiguous":
        return "numbers, with an unclear decimal mark"
    if has_stray_words(table, name):
        return "numbers with stray text"
    return (
        "amounts" if column and column.amounts else "codes" if column and column.digits else "text"
    )


def _values(table: Table, name: Name, tally: Tally) -> tuple[Value, ...]:
    counts, order = tally.counts, table.order_of(name)
    keys = sorted(counts or ())
    words = table.words_for(name, keys)
    if counts is None:
        return tuple(Value(code, label, None) for code, label in words.items())
    if order:
        # A class without rows is listed too, since that is often the slip.
        places = match_labels(order, keys, table.counted(name))
        by_place = dict(zip(places, keys, strict=True))
        keys = [by_place.get(place, label.text) for place, label in enumerate(order)]
    elif len(keys) > _FEW_VALUES and words:
        keys = [key for key in keys if key in words]
    elif len(keys) > _FEW_VALUES:
        ranged = tally.ends and not has_stray_words(table, name)
        keys = [] if ranged else sorted(keys, key=lambda key: -counts[key])[:_COMMONEST]
    return tuple(Value(key, words.get(key), counts[key]) for key in keys)
