"""Some rows of a table, and expressions on them."""

from dataclasses import field
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from endorder.dsl.errors import fault
from endorder.dsl.expressions import Expression, Name
from endorder.dsl.phrases import phrase
from endorder.dsl.records import mutable
from endorder.runtime.arrays import Bools, Floats, Ints
from endorder.runtime.tables.evaluation import Evaluator
from endorder.runtime.tables.matching import sortable
from endorder.runtime.tables.remarks import Remarks
from endorder.runtime.tables.schema import STORED, Origin

if TYPE_CHECKING:
    from endorder.runtime.tables.table import Table


@mutable
class Rows:
    table: "Table"
    start: int
    height: int
    columns: dict[Origin, pl.Series]
    remarks: Remarks = field(default_factory=Remarks)
    _numbers: dict[str, Floats] = field(default_factory=dict)

    def between(self, start: int, stop: int) -> "Rows":
        """Some of these rows, by their numbers in the table."""
        part = slice(start - self.start, stop - self.start)
        columns = {origin: column[part] for origin, column in self.columns.items()}
        return Rows(self.table, start, stop - start, columns)

    def values(self, expression: Expression, before: int | None = None) -> pl.Series:
        return self._full(Evaluator(self, before).value(expression))

    def numbers(self, expression: Expression) -> Floats:
        """NaN stands for missing. The array is shared, so it must not be written to."""
        if isinstance(expression, Name) and expression.text in self._numbers:
            return self._numbers[expression.text]
        numbers = Evaluator(self, None).floats(expression)
        if len(numbers) != self.height:
            numbers = np.repeat(numbers, self.height)
        if isinstance(expression, Name):
            self._numbers[expression.text] = numbers
        return numbers

    def passes(self, condition: Expression) -> Bools:
        """A missing condition does not pass."""
        truth = self._full(Evaluator(self, None).truth(condition))
        return truth.fill_null(False).to_numpy()

    def keys(self, expression: Expression) -> pl.Series:
        """Values that are about to tell things apart."""
        keys = self.values(expression)
        if keys.dtype == pl.Float64 and (keys.abs() >= 2.0**53).any():
            cause = f"{phrase(expression)} has values too large for arithmetic to keep apart"
            raise fault(cause, expression.span, "name the columns themselves, separated by commas")
        return keys

    def sort_keys(self, expression: Expression, keys: pl.Series) -> pl.Series:
        return sortable(keys, self.table.holds_digits(expression))

    def file_rows(self) -> Ints:
        """Each row's position in the table as it is stored."""
        rows = np.arange(self.start, self.start + self.height)
        return rows if self.table.order is None else self.table.order[rows]

    def locate(self, index: int) -> str:
        row = self.start + int(index)
        order = self.table.order
        return self.table.source.locate(row if order is None else int(order[row]))

    def text_as_numbers(self, name: Name, origin: Origin) -> pl.Series:
        text = self.columns[origin]
        if origin.step == STORED:
            return self.table.source.numbers(origin.column, text, self.file_rows(), name.span)
        if lookup := self.table.lookups.get(origin.step):
            numbers = lookup.rows.numbers(Name(origin.column, span=name.span))
            return pl.Series(numbers[lookup.match(self)], nan_to_null=True)
        numbers_read = text.cast(pl.Float64, strict=False)
        if (stray := text.is_not_null() & ~numbers_read.is_finite().fill_null(False)).any():
            row = stray.arg_true()[0]
            cause = f'{name.text} is used as numbers, but it is "{text[row]}" at {self.locate(row)}'
            raise fault(cause, name.span, 'compare it with text, as in g == "a"')
        return numbers_read

    def _full(self, series: pl.Series) -> pl.Series:
        return series if len(series) == self.height else series.new_from_index(0, self.height)
