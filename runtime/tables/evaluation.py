"""Evaluate an expression on rows: its operators here, and its functions through their registry."""

import operator
from collections.abc import Callable
from functools import reduce
from itertools import pairwise

import numpy as np
import polars as pl

from endorder.dsl import expressions as e
from endorder.dsl.errors import fault
from endorder.dsl.signatures.row_functions import ROW_FUNCTIONS, over_group
from endorder.runtime.arrays import Floats
from endorder.runtime.tables.context import Context, Side
from endorder.runtime.tables.functions.registry import FUNCTIONS
from endorder.runtime.tables.matching import composed
from endorder.runtime.tables.texts import as_ranks, check_texts, note_stray_words
from endorder.runtime.tables.times import as_times

_ARITHMETIC: dict[str, Callable[[Floats, Floats], Floats]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
}
_COMPARISONS: dict[str, Callable[[pl.Series, pl.Series], pl.Series]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Evaluator(Context):
    def value(self, node: e.Expression) -> pl.Series:
        found = self._evaluate(node)
        return found if isinstance(found, pl.Series) else pl.Series(found, nan_to_null=True)

    def floats(self, node: e.Expression) -> Floats:
        if not isinstance(found := self._evaluate(node), pl.Series):
            return found
        values = self.numeric(node, found)
        return (values if values.dtype == pl.Float64 else values.cast(pl.Float64)).to_numpy()

    def _evaluate(self, node: e.Expression) -> pl.Series | Floats:
        """Arithmetic stays in numpy until some other kind of operator needs it."""
        match node:
            case e.Name():
                return self.cells.column(self.cells.table.schema.resolve(node, self.before))
            case e.Number(value=number):
                long_id = isinstance(number, int) and abs(number) >= 2**63
                return pl.Series([number], dtype=pl.Int128 if long_id else None)
            case e.Text(value=text):
                return pl.Series([composed(text)])
            case e.Truth(value=truth):
                return pl.Series([truth])
            case e.Unary(operator="-"):
                return -self.floats(node.operand)
            case e.Unary(operator="not"):
                return ~self.truth(node.operand)
            case e.Unary(operator="is missing"):
                return self._is_missing(node.operand)
            case e.Unary(operator="is not missing"):
                return ~self._is_missing(node.operand)
            case e.Binary(operator="and"):
                return self.truth(node.left) & self.truth(node.right)
            case e.Binary(operator="or"):
                return self.truth(node.left) | self.truth(node.right)
            case e.Binary(operator="in" | "not in"):
                found = self._membership(node.left, node.right.children())
                return found if node.operator == "in" else ~found
            case e.Binary():
                operands = self.floats(node.left), self.floats(node.right)
                return self.finite(node, _ARITHMETIC[node.operator], *operands)
            case e.Comparison():
                sides = pairwise([(each, self._compared(each)) for each in node.operands])
                links = zip(node.operators, sides, strict=True)
                return reduce(operator.and_, [self._compare(sign, *pair) for sign, pair in links])
            case e.Conditional():
                return self._choose(node)
            case e.Call() if over_group(node):
                return self.cells.summaries[self.before, node]
            case e.Call(function=e.Name(text=name)):
                return FUNCTIONS[name](self, node, ROW_FUNCTIONS[name].arguments(node))
        raise TypeError(f"{type(node).__name__} has no value on rows")

    def _compared(self, node: e.Expression) -> pl.Series:
        if (values := self.value(node)).dtype == pl.Null:
            cause = "a comparison with missing is itself missing, in every row"
            raise fault(cause, node.span, "write x is missing, or x is not missing")
        return values

    def _compare(self, sign: str, left: Side, right: Side) -> pl.Series:
        ordered, compare = sign not in ("==", "!="), _COMPARISONS[sign]
        if ordered and (places := as_ranks(self, left, right)):
            return compare(*places)
        if times := as_times(self, left[0], right[0], ordered):
            return compare(*times)
        for side, (other, _) in ((left, right), (right, left)):
            check_texts(self, side, [other], ordered)
        # As text, $900 would come after $1,200.
        stored = (self.cells.table.column_of(node, self.before) for node, _ in (left, right))
        if ordered and any(each and (each.amounts or each.nearly_numbers) for each in stored):
            return compare(self.numeric(*left), self.numeric(*right))
        return compare(*self.alike(left, right))

    def _is_missing(self, node: e.Expression) -> pl.Series:
        values = self.value(node)
        note_stray_words(self, (node, values))
        return values.is_null()

    def _membership(self, node: e.Expression, items: tuple[e.Expression, ...]) -> pl.Series:
        own = (node, self._compared(node))
        sides = [(item, self.value(item)) for item in items]
        if items and self.cells.table.time_columns(node, self.before):
            return reduce(operator.or_, (self._compare("==", own, side) for side in sides))
        check_texts(self, own, items, ordered=False)
        if not items:
            return pl.select(pl.when(own[1].is_not_null()).then(False)).to_series()
        by_type: dict[pl.DataType, list[Side]] = {}
        for side in sides:
            by_type.setdefault(side[1].dtype, []).append(side)
        alike = (self.alike(own, *members) for members in by_type.values())
        found = [values.is_in(pl.concat(members).implode()) for values, *members in alike]
        return reduce(operator.or_, found)

    def _choose(self, node: e.Conditional) -> pl.Series:
        condition = self.truth(node.condition)
        then, otherwise = self.alike(
            (node.then, self.only(condition).value(node.then)),
            (node.otherwise, self.only(~condition).value(node.otherwise)),
        )
        return self.first_of([(condition, then), (~condition, otherwise)])
