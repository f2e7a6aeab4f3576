"""What operators and functions ask of their operands: numbers, conditions, or values of one type.

Logic and text go through polars, whose nulls follow SQL. Arithmetic goes through numpy in double
precision, so that whole numbers cannot overflow. A constant is a column of one value.
"""

import operator
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Self

import numpy as np
import polars as pl

from endorder.dsl import expressions as e
from endorder.dsl.errors import fault
from endorder.dsl.phrases import phrase
from endorder.runtime.arrays import Bools, Floats
from endorder.runtime.files.columns.times import ANY_TIME
from endorder.runtime.tables.cells import Cells
from endorder.runtime.tables.choices import leaves

# An operand, with its values.
Side = tuple[e.Expression, pl.Series]


@dataclass(frozen=True)
class Context(ABC):
    """Some rows, as step `before` sees them. `active` marks those for which the value matters.

    In a branch of an `if`, the other rows cause no warning.
    """

    cells: Cells
    before: int | None = None
    active: Bools | None = None

    @abstractmethod
    def value(self, node: e.Expression) -> pl.Series: ...

    @abstractmethod
    def floats(self, node: e.Expression) -> Floats:
        """NaN stands for missing."""

    def only(self, rows: pl.Series) -> Self:
        active = rows.fill_null(False).to_numpy()
        return replace(self, active=active if self.active is None else active & self.active)

    def count(self, rows: Bools, opening: str, ending: str = "") -> None:
        """For a warning that a value is missing in these rows, and why."""
        rows = rows if self.active is None else rows & self.active
        self.cells.remarks.count(
            opening, ending, int(np.broadcast_to(rows, self.cells.height).sum())
        )

    def truth(self, node: e.Expression) -> pl.Series:
        values = self.value(node)
        if values.dtype in (pl.Boolean, pl.Null):
            return values.cast(pl.Boolean)
        cure = "compare it with a value, using == or in"
        if values.dtype == pl.String:
            raise fault(f"{phrase(node)} is text, not a condition", node.span, cure)
        for other in values.filter((values != 0) & (values != 1)).head(1):
            cause = f"{phrase(node)} is not a condition: it takes the value {other}"
            raise fault(cause, node.span, cure)
        return values == 1

    def finite(
        self, node: e.Expression, function: Callable[..., Floats], *operands: Floats
    ) -> Floats:
        """The function's result, with anything that is not finite made missing and counted."""
        with np.errstate(all="ignore"):
            result = function(*operands)
        # To numpy, NaN^0 and 1^NaN are 1.
        if function is not np.power and np.isfinite(result).all():
            return result
        missing = reduce(operator.or_, map(np.isnan, operands))
        undefined = ~np.isfinite(result) & ~missing
        self.count(undefined, f"{phrase(node)} is not finite in")
        return np.where(undefined | missing, np.nan, result)

    def numeric(self, node: e.Expression, values: pl.Series) -> pl.Series:
        """Whole numbers stay exact."""
        if values.dtype != pl.String:
            return values.cast(pl.Int64) if values.dtype in (pl.Boolean, pl.Null) else values
        if any(isinstance(leaf, e.Name) for leaf in leaves(node)):
            return self.cells.text_as_numbers(node, self.cells.full(values), self.before)
        if isinstance(node, e.Text) and (number := e.read_number(node.value)) is not None:
            return self.value(e.Number(number, node.value, span=node.span))
        cure = "write a number; if the file's cells should be text, check how it was read"
        if isinstance(node, e.Text) and re.match(ANY_TIME, node.value):
            cure = "it is compared with plain numbers; if those are dates, save them as dates"
        elif isinstance(node, e.Call):
            cure = "compare it with text or, if it holds digits, put it in number( )"
        raise fault(f"{phrase(node)} is text, where numbers are used", node.span, cure)

    def alike(self, *sides: Side) -> list[pl.Series]:
        """The sides in one type: all text, all conditions, or else all numbers."""
        types = {values.dtype for _, values in sides if values.dtype != pl.Null}
        if len(types) <= 1:
            return [values.cast(next(iter(types), pl.Null)) for _, values in sides]
        if self._words_beside_empty_columns(sides):
            return [values.cast(pl.String) for _, values in sides]
        if pl.Int128() in types:
            # An id too long for a float to keep apart from its neighbours.
            exact = [v.cast(pl.Int128, strict=False) for _, v in sides if v.dtype != pl.Float64]
            if [whole.null_count() for whole in exact] == [v.null_count() for _, v in sides]:
                return exact
        numbers = [self.numeric(*side) for side in sides]
        if len({values.dtype for values in numbers}) == 1:
            return numbers
        return [values.cast(pl.Float64) for values in numbers]

    def _words_beside_empty_columns(self, sides: Sequence[Side]) -> bool:
        """A column with no values is read as numbers, but may as well be text."""
        texts = [node for node, values in sides if values.dtype == pl.String]
        empty = all(values.dtype == pl.String or not values.count() for _, values in sides)
        return empty and not all(map(self._spells_numbers, texts))

    def _spells_numbers(self, node: e.Expression) -> bool:
        if isinstance(node, e.Text):
            return e.read_number(node.value) is not None
        column = self.cells.table.column_of(node, self.before)
        return bool(column and (column.digits or column.amounts))

    def first_of(self, choices: Sequence[tuple[pl.Series, pl.Series]]) -> pl.Series:
        """In each row, the value of the first pair whose condition holds; or else missing."""
        height = max(len(series) for pair in choices for series in pair)
        result = choices[0][1].clear(height)
        for condition, values in reversed(choices):
            taken, own = (
                each if len(each) == height else each.new_from_index(0, height)
                for each in (condition.fill_null(False), values)
            )
            result = result if own.dtype == pl.Null else own.zip_with(taken, result)
        return result
