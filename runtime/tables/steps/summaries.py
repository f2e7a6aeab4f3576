"""The functions of a `let ... by`, such as `sum` and `first_row`.

Each turns a row into a few parts that merge: by adding, or by taking the least or the greatest.
Merging rows, and then batches, gives a group's parts, from which its value follows.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from endorder.dsl.expressions import Expression
from endorder.runtime.arrays import Floats
from endorder.runtime.tables.cells import Cells
from endorder.runtime.tables.context import Context
from endorder.runtime.tables.metadata import ranks
from endorder.runtime.tables.times import times_of

# A part's name says how it merges. A null part is skipped.
Parts = dict[str, pl.Series]

_LAST_27_BITS = (1 << 27) - 1


@dataclass(frozen=True)
class Summary:
    """`for_rows` turns the value of each row's group into the row's own."""

    parts: Callable[[Context, Sequence[Expression]], Parts]
    finish: Callable[[Parts], pl.Series]
    for_rows: Callable[[pl.Series, Cells], pl.Series] = lambda values, _: values


def merged(frames: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """One row for each group. A column is named "key 0", or for a part and its call, as "sum 0"."""
    frame = pl.concat(frames, how="vertical_relaxed", rechunk=False)
    keys = [name for name in frame.columns if name.startswith("key ")]
    merges = []
    for name in frame.columns[len(keys) :]:
        part, number = name.split()
        column = pl.col(name)
        if part == "text":
            merges.append(column.get(pl.col(f"least {number}").arg_min().fill_null(0)))
        else:
            merges.append({"least": column.min(), "greatest": column.max()}.get(part, column.sum()))
    # On millions of groups, this engine takes a third of the time.
    return frame.lazy().drop_nulls(keys).group_by(keys).agg(merges).collect(engine="streaming")


def _halves(x: Floats) -> tuple[Floats, Floats]:
    """The leading digits of each number, and the rest.

    Each half has digits to spare, so its sum is exact, in whatever order the rows and batches come.
    """
    leading = (np.ascontiguousarray(x).view(np.int64) & ~_LAST_27_BITS).view(np.float64)
    return leading, x - leading


def _sum_parts(context: Context, operands: Sequence[Expression]) -> Parts:
    values = context.value(operands[0])
    count = values.is_not_null().cast(pl.UInt32)
    numbers = context.numeric(operands[0], values).cast(pl.Float64)
    if values.dtype in (pl.Boolean, pl.Int64):
        return {"count": count, "sum": numbers}
    leading, rest = _halves(numbers.fill_null(0).to_numpy())
    return {"count": count, "sum": pl.Series(leading), "rest": pl.Series(rest)}


def _finite(values: Floats, parts: Parts) -> pl.Series:
    present = np.isfinite(values) & (parts["count"].to_numpy() > 0)
    return pl.Series(np.where(present, values, np.nan), nan_to_null=True)


def _sum(parts: Parts) -> pl.Series:
    return _finite((parts["sum"] + parts.get("rest", 0)).to_numpy(), parts)


def _mean(parts: Parts) -> pl.Series:
    """What the division left over is added back, so that equal values have just that mean."""
    total, count = parts["sum"].to_numpy(), parts["count"].to_numpy()
    with np.errstate(all="ignore"):
        if "rest" not in parts:
            return _finite(total / count, parts)
        rest = parts["rest"].to_numpy()
        leading, trailing = _halves(mean := (total + rest) / count)
        return _finite(
            mean + ((total - leading * count) + (rest - trailing * count)) / count, parts
        )


def _extreme_parts(part: str, context: Context, operands: Sequence[Expression]) -> Parts:
    """Ordered text and dates are compared by their places, and keep their text."""
    node, table = operands[0], context.cells.table
    values = context.value(node)
    if values.dtype == pl.String and (order := table.order_of(node, context.before)):
        places = ranks(order, values)
    elif values.dtype == pl.String and table.time_columns(node, context.before):
        places = times_of(context, node).instants
    else:
        return {part: context.numeric(node, values)}
    return {"least": places if part == "least" else -places, "text": values}


def _extreme(parts: Parts) -> pl.Series:
    return parts["text"] if "text" in parts else next(iter(parts.values()))


def _truth_parts(part: str, context: Context, operands: Sequence[Expression]) -> Parts:
    return {part: context.truth(operands[0]).cast(pl.Int8)}


def _truth(parts: Parts) -> pl.Series:
    return _extreme(parts) == 1


def _is_first(first: pl.Series, rows: Cells) -> pl.Series:
    return first.eq_missing(pl.Series(rows.file_rows()))


SUMMARIES = {
    "sum": Summary(_sum_parts, _sum),
    "mean": Summary(_sum_parts, _mean),
    "min": Summary(partial(_extreme_parts, "least"), _extreme),
    "max": Summary(partial(_extreme_parts, "greatest"), _extreme),
    "any": Summary(partial(_truth_parts, "greatest"), _truth),
    "all": Summary(partial(_truth_parts, "least"), _truth),
    "count": Summary(
        lambda *_: {"count": pl.Series([1], dtype=pl.UInt32)},
        lambda parts: parts["count"].cast(pl.Int64),
    ),
    "first_row": Summary(
        lambda context, _: {"least": pl.Series(context.cells.file_rows())}, _extreme, _is_first
    ),
}
