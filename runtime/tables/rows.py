"""Some rows of a table, and expressions on them."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from endorder.dsl.errors import fault
from endorder.dsl.expressions import Expression, Name, names_in, read_number
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Let
from endorder.runtime.arrays import Bools, Floats, Ints
from endorder.runtime.files.columns.numbers import StrayWord, quoted
from endorder.runtime.tables.evaluation import Evaluator
from endorder.runtime.tables.remarks import Remarks
from endorder.runtime.tables.schema import STORED, Origin

if TYPE_CHECKING:
    from endorder.runtime.tables.table import Table


# pandas reads a transport file's 0 as the least number that the format can hold.
_SPOILED_ZERO = 16.0**-65


@dataclass(eq=False)
class Rows:
    table: "Table"
    start: int
    height: int
    columns: dict[Origin, pl.Series]
    remarks: Remarks = field(default_factory=Remarks)
    _numbers: dict[str, Floats] = field(default_factory=dict)
    _seen: set[Origin] = field(default_factory=set)

    def between(self, start: int, stop: int) -> "Rows":
        """Some of these rows, by their numbers in the table."""
        part = slice(start - self.start, stop - self.start)
        columns = {origin: column[part] for origin, column in self.columns.items()}
        return Rows(self.table, start, stop - start, columns)

    def column(self, origin: Origin) -> pl.Series:
        cells = self.columns[origin]
        if origin.step == STORED and cells.dtype == pl.Float64 and origin not in self._seen:
            self._seen.add(origin)
            if _has_spoiled_zero(cells):
                self.remarks.cautions.add(
                    f"{origin.column} in {self.table.schema.name} has 5.397605e-79, which pandas "
                    "writes for a SAS transport file's 0; read that file itself, or round it"
                )
        return cells

    def values(self, expression: Expression, before: int | None = None) -> pl.Series:
        return self.full(Evaluator(self, before).value(expression))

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
        truth = self.full(Evaluator(self, None).truth(condition))
        return truth.fill_null(False).to_numpy()

    def keys(self, expression: Expression) -> pl.Series:
        """Values that are about to tell things apart."""
        keys = self.values(expression)
        if keys.dtype == pl.Float64 and (keys.abs() >= 2.0**53).any():
            cause = f"{phrase(expression)} has values too large for arithmetic to keep apart"
            raise fault(cause, expression.span, "name the columns themselves, separated by commas")
        return keys

    def hiding_code(self, expression: Expression, index: int, before: int | None = None) -> str:
        """What the cell of a missing value holds, if it is not empty."""
        if not isinstance(expression, Name):
            codes = (self.hiding_code(name, index, before) for name in names_in(expression))
            return next(filter(None, codes), "")
        step, column = origin = self.table.schema.resolve(expression, before)
        if self.columns[origin][int(index)] is not None:
            return ""
        if step == STORED:
            return self.table.source.as_written(column, int(self.file_rows()[index]))
        if lookup := self.table.lookups.get(step):
            row = int(lookup.match(self)[index])
            return lookup.rows.hiding_code(Name(column, span=expression.span), row)
        let = self.table.schema.steps[step]
        return self.hiding_code(let.value, index, step) if isinstance(let, Let) else ""

    def why_missing(
        self, name: Expression, index: int, cure: str, before: int | None = None
    ) -> tuple[str, str]:
        """The end of a cause, and a cure, for a value that every row needs."""
        if (code := self.hiding_code(name, index, before)) in ("", "."):
            return "", cure
        if code == "NA":
            return (
                ": the cell holds NA",
                f'if that is a value, set not_missing = ["NA"]; or else {cure}',
            )
        return (
            f": the cell holds {code}, which is declared a missing code",
            f"if {code} is a value here, declare the code only for the columns that have it, "
            f"with missing COLUMN = [{code if read_number(code) is not None else quoted(code)}]",
        )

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
        if isinstance(let := self.table.schema.steps[origin.step], Let) and isinstance(
            let.value, Name
        ):
            return self.text_as_numbers(
                let.value, self.table.schema.resolve(let.value, origin.step)
            )
        numbers_read = text.cast(pl.Float64, strict=False)
        if (stray := text.is_not_null() & ~numbers_read.is_finite().fill_null(False)).any():
            row = stray.arg_true()[0]
            cause = f'{name.text} is used as numbers, but it is "{text[row]}" at {self.locate(row)}'
            raise fault(cause, name.span, 'compare it with text, as in g == "a"')
        return numbers_read

    def full(self, series: pl.Series) -> pl.Series:
        return series if len(series) == self.height else series.new_from_index(0, self.height)


def _has_spoiled_zero(cells: pl.Series) -> bool:
    """A file may have it to as few as two digits."""
    values = cells.to_numpy()
    return bool(((values > 0.999 * _SPOILED_ZERO) & (values < 1.001 * _SPOILED_ZERO)).any())
