"""Some rows of a table, and how designs and estimates evaluate expressions on them."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from endorder.dsl.errors import fault
from endorder.dsl.expressions import Expression, Name
from endorder.dsl.phrases import phrase
from endorder.runtime.arrays import Bools, Floats
from endorder.runtime.files.columns.numbers import StrayWord
from endorder.runtime.tables.cells import Cells
from endorder.runtime.tables.evaluation import Evaluator


@dataclass(eq=False)
class Rows(Cells):
    _numbers: dict[str, Floats] = field(default_factory=dict, init=False)

    def values(self, expression: Expression, before: int | None = None) -> pl.Series:
        values = self.full(Evaluator(self, before).value(expression))
        return values.cast(pl.Float64) if values.dtype == pl.Null else values

    def numbers(self, expression: Expression) -> Floats:
        """NaN stands for missing. The array is shared, so it must not be written to."""
        if isinstance(expression, Name) and expression.text in self._numbers:
            return self._numbers[expression.text]
        numbers = Evaluator(self).floats(expression)
        if len(numbers) != self.height:
            numbers = np.repeat(numbers, self.height)
        if isinstance(expression, Name):
            self._numbers[expression.text] = numbers
        return numbers

    def needed_numbers(self, expression: Expression) -> Floats:
        """For a value that every row needs, so that a stray word cannot be declared missing."""
        try:
            return self.numbers(expression)
        except StrayWord as error:
            (problem,) = error.problems
            cure = f"correct the cell, since every row needs a value of {phrase(expression)}"
            raise fault(problem.cause, problem.span, cure) from None

    def passes(self, condition: Expression) -> Bools:
        """A missing condition does not pass."""
        return self.full(Evaluator(self).truth(condition)).fill_null(False).to_numpy()

    def keys(self, expression: Expression, before: int | None = None) -> pl.Series:
        """Values that are about to tell things apart."""
        keys = self.values(expression, before)
        if keys.dtype == pl.Float64 and (keys.abs() >= 2.0**53).any():
            cause = f"{phrase(expression)} has values too large for arithmetic to keep apart"
            raise fault(cause, expression.span, "name the columns themselves, separated by commas")
        return keys
