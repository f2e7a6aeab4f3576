"""A table of classes and one column of figures, such as known totals or a standard population."""

from collections.abc import Sequence

import polars as pl

from endorder.dsl.errors import fault, listing
from endorder.dsl.expressions import Name
from endorder.runtime.arrays import Bools, Floats
from endorder.runtime.files.naming import require_column
from endorder.runtime.tables.matching import RepeatedKey, match_rows
from endorder.runtime.tables.rows import Rows


def read_class_counts(
    columns: Sequence[Name], table: Name, rows: Rows, plural: str
) -> tuple[list[pl.Series], Floats, Bools]:
    """Each row's keys and figure, and the rows that miss a key. `plural` names the figures."""
    everything = rows.table.schema.columns
    keys = [require_column(column, everything, table.text) for column in columns]
    if len(others := [column for column in everything if column not in keys]) != 1:
        cause = f"{table.text} must have one column of {plural} beside {listing(keys)}"
        cure = f"it has {listing(others) or 'none'}; save it with just the one"
        raise fault(cause, table.span, cure)
    figures = rows.numbers(Name(others[0], span=table.span))
    values = [rows.keys(column) for column in columns]
    try:
        return values, figures, match_rows(values, values) < 0
    except RepeatedKey as repeat:
        cause = f"{table.text} repeats a class at {rows.locate(repeat.row)}"
        raise fault(cause, table.span, "keep one row for each class") from None
