"""Functions of numbers: of one, and across several columns of a row."""

from collections.abc import Callable
from functools import reduce

import numpy as np
import polars as pl

from endorder.dsl import expressions as e
from endorder.dsl.errors import fault
from endorder.dsl.phrases import phrase
from endorder.dsl.signatures.row_calls import Arguments
from endorder.runtime.arrays import Floats
from endorder.runtime.tables.context import Context


def of_one(
    function: Callable[[Floats], Floats], context: Context, call: e.Call, arguments: Arguments
) -> Floats:
    return context.finite(call, function, context.floats(arguments.named["x"]))


def rounded(context: Context, call: e.Call, arguments: Arguments) -> Floats:
    digits = arguments.whole("digits") or 0
    # Adding 0 turns -0 into 0.
    return of_one(lambda x: np.round(x, digits) + 0.0, context, call, arguments)


def mod(context: Context, call: e.Call, arguments: Arguments) -> Floats:
    """Whole numbers are divided as such, so that the last digits of a long id are right."""
    sides = [context.numeric(each, context.value(each)) for each in arguments.operands]
    x, divisor = (side.cast(pl.Float64).to_numpy() for side in sides)
    remainders = context.finite(call, np.mod, x, divisor) + 0.0
    if not (np.abs(x) >= 2.0**53).any():
        return remainders
    if not all(side.dtype.is_integer() for side in sides):
        cause = f"{phrase(call)} has values too large for arithmetic to keep their last digits"
        raise fault(cause, call.span, "take an id's digits with substring")
    return (sides[0] % sides[1]).cast(pl.Float64).to_numpy()


def _sum_and_count(context: Context, call: e.Call, arguments: Arguments) -> tuple[Floats, Floats]:
    total, count = np.zeros(1), np.zeros(1)
    with np.errstate(all="ignore"):
        for values in map(context.floats, arguments.operands):
            present = ~np.isnan(values)
            total, count = total + np.where(present, values, 0.0), count + present
    count = np.where(count > 0, count, np.nan)
    return context.finite(call, lambda counts: total + 0 * counts, count), count


def row_sum(context: Context, call: e.Call, arguments: Arguments) -> Floats:
    return _sum_and_count(context, call, arguments)[0]


def row_mean(context: Context, call: e.Call, arguments: Arguments) -> Floats:
    total, count = _sum_and_count(context, call, arguments)
    return total / count


def row_count(context: Context, _: e.Call, arguments: Arguments) -> pl.Series:
    tests = (e.Unary("is not missing", each, span=each.span) for each in arguments.operands)
    return reduce(pl.Series.__add__, (context.value(test).cast(pl.Int64) for test in tests))


def least(context: Context, _: e.Call, arguments: Arguments) -> Floats:
    return reduce(np.fmin, map(context.floats, arguments.operands))


def greatest(context: Context, _: e.Call, arguments: Arguments) -> Floats:
    return reduce(np.fmax, map(context.floats, arguments.operands))
