"""Functions between text, numbers and dates."""

import numpy as np
import polars as pl

from endorder.dsl import expressions as e
from endorder.dsl.errors import fault
from endorder.dsl.phrases import phrase
from endorder.dsl.signatures.row_calls import Arguments
from endorder.runtime.arrays import Floats
from endorder.runtime.files.columns.time_parts import DAY
from endorder.runtime.tables.context import Context
from endorder.runtime.tables.times import times_of


def text(context: Context, _: e.Call, arguments: Arguments) -> pl.Series:
    spelled = _as_text(context, arguments.named["x"])
    return spelled.str.zfill(width) if (width := arguments.whole("width")) else spelled


def substring(context: Context, _: e.Call, arguments: Arguments) -> pl.Series:
    start = arguments.whole("start") or 1
    whole = _as_text(context, arguments.named["x"])
    part = whole.str.slice(start - 1 if start > 0 else start, arguments.whole("length"))
    # Cells are read without their outer spaces, and an empty one is missing.
    part = part.str.strip_chars()
    return part.set(part.eq_missing(""), None)


def _as_text(context: Context, node: e.Expression) -> pl.Series:
    values = context.value(node)
    if values.dtype != pl.Float64:
        return values.cast(pl.String)
    if (values.abs() >= 2.0**53).any():
        cause = f"{phrase(node)} has values too large for arithmetic to keep their last digits"
        raise fault(cause, node.span, "use the file's column itself")
    return (values + 0.0).cast(pl.String).str.strip_suffix(".0")


def number(context: Context, call: e.Call, arguments: Arguments) -> pl.Series | Floats:
    values = context.value(node := arguments.named["x"])
    column = context.cells.table.column_of(node, context.before)
    if values.dtype != pl.String or (column and (column.doubt != "stray" or column.counted)):
        return context.numeric(node, values)
    if values.str.contains("^[-+]?[0-9.]*[0-9],[0-9]").any():
        cause = f"{phrase(node)} has numbers with commas, which can be read two ways"
        cure = "declare its words with missing, so that the column is read as numbers"
        raise fault(cause, call.span, cure)
    numbers = values.cast(pl.Float64, strict=False).to_numpy()
    unread = ~np.isfinite(numbers) & values.is_not_null().to_numpy()
    context.count(unread, f"{phrase(call)} finds no number in")
    return np.where(unread, np.nan, numbers)


def year(context: Context, _: e.Call, arguments: Arguments) -> pl.Series:
    return _dates(context, arguments.named["x"]).dt.year().cast(pl.Int64)


def month(context: Context, _: e.Call, arguments: Arguments) -> pl.Series:
    dates = _dates(context, node := arguments.named["x"])
    spelled = _as_text(context, node)
    for coarse in spelled.filter(spelled.str.contains("^[0-9]{4}$|[Qq][1-4]|[Ww][0-9]+$")).head(1):
        cause = f'{phrase(node)} has "{coarse}", which names no one month'
        raise fault(cause, node.span, "take its year, or a part of it with substring")
    return dates.dt.month().cast(pl.Int64)


def _dates(context: Context, node: e.Expression) -> pl.Series:
    """As the clock showed them, whatever their zone."""
    times = times_of(context, node)
    if not times.dated and times.local.count():
        cause = f"{phrase(node)} is only a time of day or a duration"
        raise fault(cause, node.span, "give a column of dates")
    return (times.local // DAY).cast(pl.Date)
