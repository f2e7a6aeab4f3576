"""Evaluate an expression on rows.

Logic and text go through polars, whose nulls follow SQL. Arithmetic goes through numpy in double
precision, so that whole numbers cannot overflow. A constant is a column of one value.
"""

import operator
import re
from collections import Counter
from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from endorder.dsl import expressions as e
from endorder.dsl.errors import fault
from endorder.dsl.phrases import phrase
from endorder.runtime.arrays import Bools, Floats
from endorder.runtime.files.columns.times import ANY_TIME
from endorder.runtime.tables.matching import composed
from endorder.runtime.tables.texts import check_texts, note_stray_words
from endorder.runtime.tables.time_comparisons import as_times

if TYPE_CHECKING:
    from endorder.runtime.tables.rows import Rows

_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "log": np.log,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "floor": np.floor,
}
_COMPARISONS: dict[str, Callable[..., Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Evaluator:
    """`active` marks the rows for which an enclosing `if` takes this branch."""

    def __init__(self, rows: "Rows", before: int | None, active: Bools | None = None) -> None:
        self.rows, self.before, self.active = rows, before, active

    def value(self, node: e.Expression) -> pl.Series:
        match node:
            case e.Name():
                return self.rows.column(self.rows.table.schema.resolve(node, self.before))
            case e.Number(value=number):
                long_id = isinstance(number, int) and abs(number) >= 2**63
                return pl.Series([number], dtype=pl.Int128 if long_id else None)
            case e.Text(value=text):
                return pl.Series([composed(text)])
            case e.Truth(value=truth):
                return pl.Series([truth])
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
            case e.Comparison():
                sides = pairwise([(each, self.value(each)) for each in node.operands])
                links = zip(node.operators, sides, strict=True)
                return reduce(operator.and_, [self._compare(sign, *pair) for sign, pair in links])
            case e.Conditional():
                return self._choose(node)
        return pl.Series(self.floats(node), nan_to_null=True)

    def floats(self, node: e.Expression) -> Floats:
        match node:
            case e.Unary(operator="-"):
                return -self.floats(node.operand)
            case e.Binary() if node.operator in _ARITHMETIC:
                sides = self.floats(node.left), self.floats(node.right)
                return self._finite(node, _ARITHMETIC[node.operator], *sides)
            case e.Call():
                return self._call(node, self.floats(node.arguments[0].value))
        values = self._numeric(node, self.value(node))
        return (values if values.dtype == pl.Float64 else values.cast(pl.Float64)).to_numpy()

    def truth(self, node: e.Expression) -> pl.Series:
        values = self.value(node)
        if values.dtype == pl.Boolean:
            return values
        cure = "compare it with a value, using == or in"
        if values.dtype == pl.String:
            raise fault(f"{phrase(node)} is text, not a condition", node.span, cure)
        if (other := (values != 0) & (values != 1)).any():
            cause = (
                f"{phrase(node)} is not a condition: it takes the value {values.filter(other)[0]}"
            )
            raise fault(cause, node.span, cure)
        return values == 1

    def _call(self, call: e.Call, operand: Floats) -> Floats:
        name, rest = call.function.text, [argument.value for argument in call.arguments[1:]]
        if name == "cut":
            breaks = [self.floats(each)[0] for each in rest[0].children()]
            classes = np.searchsorted(breaks, operand, side="right") + 1.0
            return np.where(np.isnan(operand), np.nan, classes)
        if name == "round":
            digits = int(self.floats(rest[0])[0]) if rest else 0
            return self._finite(call, lambda x: np.round(x, digits) + 0.0, operand)
        return self._finite(call, _ARITHMETIC[name], operand)

    def _finite(
        self, node: e.Expression, function: Callable[..., Any], *operands: Floats
    ) -> Floats:
        with np.errstate(all="ignore"):
            result: Floats = function(*operands)
        # To numpy, NaN^0 and 1^NaN are 1.
        if function is not np.power and np.isfinite(result).all():
            return result
        missing = reduce(operator.or_, map(np.isnan, operands))
        undefined = ~np.isfinite(result) & ~missing
        seen = undefined if self.active is None else undefined & self.active
        if count := int(np.broadcast_to(seen, self.rows.height).sum()):
            self.rows.remarks.undefined |= Counter({phrase(node): count})
        return np.where(undefined | missing, np.nan, result)

    def _numeric(self, node: e.Expression, values: pl.Series) -> pl.Series:
        if values.dtype != pl.String:
            return values.cast(pl.Int64) if values.dtype == pl.Boolean else values
        if isinstance(node, e.Name):
            return self.rows.text_as_numbers(
                node, self.rows.table.schema.resolve(node, self.before)
            )
        if isinstance(node, e.Text) and (number := e.read_number(node.value)) is not None:
            return self.value(e.Number(number, node.value, span=node.span))
        cure = "write a number; if the file's cells should be text, check how it was read"
        if isinstance(node, e.Text) and re.match(ANY_TIME, node.value):
            cure = "it is compared with plain numbers; if those are dates, save them as dates"
        raise fault(f"{phrase(node)} is text, where numbers are used", node.span, cure)

    def _alike(self, *sides: tuple[e.Expression, pl.Series]) -> list[pl.Series]:
        """The sides in one type: all text, all conditions, or else all numbers."""
        present = [values.dtype for _, values in sides if values.null_count() < len(values)]
        if len({values.dtype for _, values in sides}) == 1:
            return [values for _, values in sides]
        if present and all(kind == pl.String for kind in present) and len(present) < len(sides):
            return [values.cast(pl.String) for _, values in sides]
        if any(values.dtype == pl.Int128 for _, values in sides):
            # An id too long for a float to keep apart from its neighbours.
            exact = [
                (v, v.cast(pl.Int128, strict=False)) for _, v in sides if v.dtype != pl.Float64
            ]
            if [whole.null_count() for _, whole in exact] == [v.null_count() for _, v in sides]:
                return [whole for _, whole in exact]
        numbers = [self._numeric(*side) for side in sides]
        if len({values.dtype for values in numbers}) == 1:
            return numbers
        return [values.cast(pl.Float64) for values in numbers]

    def _compare(self, sign: str, *sides: tuple[e.Expression, pl.Series]) -> pl.Series:
        ordered, compare = sign not in ("==", "!="), _COMPARISONS[sign]
        if times := as_times(self, sides[0][0], sides[1][0], ordered):
            return pl.Series(compare(*times))
        for side, (other, _) in zip(sides, sides[::-1], strict=True):
            check_texts(self.rows, *side, [other], ordered)
        # As text, $900 would come after $1,200.
        stored = (self.rows.table.column_of(node, self.before) for node, _ in sides)
        if ordered and any(each and (each.amounts or each.nearly_numbers) for each in stored):
            return pl.Series(compare(*(self._numeric(*side) for side in sides)))
        return pl.Series(compare(*self._alike(*sides)))

    def _is_missing(self, node: e.Expression) -> pl.Series:
        values = self.value(node)
        if isinstance(node, e.Name):
            note_stray_words(self.rows, node, self.rows.table.column_of(node, self.before), values)
        return values.is_null()

    def _membership(self, node: e.Expression, items: tuple[e.Expression, ...]) -> pl.Series:
        values = self.value(node)
        if items and self.rows.table.time_columns(node, self.before):
            sides = ((item, self.value(item)) for item in items)
            return reduce(operator.or_, (self._compare("==", (node, values), s) for s in sides))
        check_texts(self.rows, node, values, items, ordered=False)
        if not items:
            return pl.select(pl.when(values.is_not_null()).then(False)).to_series()
        by_type: dict[pl.DataType, list[tuple[e.Expression, pl.Series]]] = {}
        for item in items:
            by_type.setdefault((member := self.value(item)).dtype, []).append((item, member))
        alike = (self._alike((node, values), *members) for members in by_type.values())
        found = [own.is_in(pl.concat(members).implode()) for own, *members in alike]
        return reduce(operator.or_, found)

    def _choose(self, node: e.Conditional) -> pl.Series:
        condition = self.truth(node.condition)
        branches = []
        for branch, taken in ((node.then, condition), (node.otherwise, ~condition)):
            active = taken.fill_null(False).to_numpy()
            active = active if self.active is None else active & self.active
            branches.append((branch, Evaluator(self.rows, self.before, active).value(branch)))
        sides = (condition, *self._alike(*branches))
        height = max(map(len, sides))
        condition, then, otherwise = (
            side if len(side) == height else side.new_from_index(0, height) for side in sides
        )
        choice = pl.when(condition).then(then).when(~condition).then(otherwise)
        return pl.select(choice).to_series()
