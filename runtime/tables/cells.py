"""A run of a table's rows as plain columns, and the way back from a cell to its place in a file."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from endorder.dsl import expressions as e
from endorder.dsl.errors import fault
from endorder.dsl.phrases import phrase
from endorder.runtime.arrays import Ints
from endorder.runtime.files.columns.numbers import quoted
from endorder.runtime.tables.choices import names_picked
from endorder.runtime.tables.metadata import Metadata
from endorder.runtime.tables.origins import NO_VALUE, STORED, Origin
from endorder.runtime.tables.remarks import Remarks

# pandas reads a transport file's 0 as the least number that the format can hold.
_SPOILED_ZERO = 16.0**-65


class Match(NamedTuple):
    """A join's whole other table, and the row of it that each row matches, or null."""

    other: "Cells"
    rows: pl.Series


@dataclass(eq=False)
class Cells:
    """The rows from `start`. If the table is not read in the file's order, `order` has their rows.

    `matches` has each join's, by its step. `summaries` has each row's value of the calls such as
    `sum(x)` in a let with `by`, by the step and the call.
    """

    table: Metadata
    start: int
    height: int
    order: Ints | None = None
    columns: dict[Origin, pl.Series] = field(default_factory=dict)
    matches: dict[int, Match] = field(default_factory=dict)
    summaries: dict[tuple[int | None, e.Call], pl.Series] = field(default_factory=dict)
    remarks: Remarks = field(default_factory=Remarks)
    _seen: set[Origin] = field(default_factory=set, init=False)

    def between(self, start: int, stop: int) -> Self:
        """Some of these rows, by their numbers in the table."""
        part = slice(start - self.start, stop - self.start)
        order = None if self.order is None else self.order[part]
        return self._part(part, start, stop - start, order)

    def joined(self, step: int) -> "Cells":
        """The rows that these match in a join's other table. Those of no match are empty."""
        other, rows = self.matches[step]
        return other._part(rows, 0, self.height, other.file_rows(rows.fill_null(0).to_numpy()))

    def _part(self, chosen: slice | pl.Series, start: int, height: int, order: Ints | None) -> Self:
        def of(column: pl.Series) -> pl.Series:
            return column[chosen] if isinstance(chosen, slice) else column.gather(chosen)

        return replace(
            self,
            start=start,
            height=height,
            order=order,
            columns={origin: of(column) for origin, column in self.columns.items()},
            matches={step: Match(other, of(rows)) for step, (other, rows) in self.matches.items()},
            summaries={key: of(column) for key, column in self.summaries.items()},
            remarks=Remarks(),
        )

    def column(self, origin: Origin) -> pl.Series:
        if origin.step == NO_VALUE:
            return pl.Series([None])
        cells = self.columns[origin]
        if origin.step == STORED and cells.dtype == pl.Float64 and origin not in self._seen:
            self._seen.add(origin)
            if _has_spoiled_zero(cells):
                self.remarks.cautions.add(
                    f"{origin.column} in {self.table.schema.name} has 5.397605e-79, which pandas "
                    "writes for a SAS transport file's 0; read that file itself, or round it"
                )
        return cells

    def full(self, series: pl.Series) -> pl.Series:
        """A constant is a column of one value, until it is needed for every row."""
        return series if len(series) == self.height else series.new_from_index(0, self.height)

    def file_rows(self, among: Ints | None = None) -> Ints:
        """Where these rows, or those of them that are given, are in the table as it is stored."""
        among = np.arange(self.height) if among is None else among
        return among + self.start if self.order is None else self.order[among]

    def locate(self, index: int) -> str:
        return self.table.source.locate(int(self.file_rows(np.array([index]))[0]))

    def text_as_numbers(self, node: e.Expression, text: pl.Series, before: int | None) -> pl.Series:
        """`text` is the node's value. Only its file knows how its numbers are spelled."""
        name = self.table.sole_name(node, before)
        column = self.table.column_of(node, before)
        # An `if` may have blanked the very words that keep the file's column from being numbers.
        if name and column and (name is node or column.doubt != "stray" or column.counted):
            origin = self.table.schema.resolve(name, before)
            if let := self.table.schema.let_of(origin):
                return self.text_as_numbers(let.value, text, origin.step)
            if origin.step == STORED:
                return self.table.source.numbers(origin.column, text, self.file_rows(), name.span)
            theirs = self.table.schema.name_in_joined(origin, name.span)
            return self.joined(origin.step).text_as_numbers(theirs, text, None)
        self._refuse_unclear_decimals(node, before)
        numbers = text.cast(pl.Float64, strict=False)
        for row in (text.is_not_null() & ~numbers.is_finite().fill_null(False)).arg_true().head(1):
            found = f"it is {quoted(text[row])} at {self.locate(row)}"
            cure = 'compare it with text, as in g == "a"'
            raise fault(f"{phrase(name or node)} is used as numbers, but {found}", node.span, cure)
        return numbers

    def _refuse_unclear_decimals(self, node: e.Expression, before: int | None) -> None:
        """1.234 may be a thousand and more, in whichever column a choice takes it from."""
        for name in names_picked(node):
            origin = self.table.schema.resolve(name, before)
            if let := self.table.schema.let_of(origin):
                self._refuse_unclear_decimals(let.value, origin.step)
            elif (column := self.table.column_of(name, before)) and column.doubt == "ambiguous":
                self.text_as_numbers(name, self.columns[origin], before)

    def why_missing(
        self, name: e.Expression, index: int, cure: str, before: int | None = None
    ) -> tuple[str, str]:
        """The end of a cause, and a cure, for a value that every row needs."""
        return self._why_missing(name, int(index), cure, before) or ("", cure)

    def _why_missing(
        self, expression: e.Expression, index: int, cure: str, before: int | None
    ) -> tuple[str, str] | None:
        schema = self.table.schema
        for name in e.names_in(expression):
            origin = schema.resolve(name, before)
            if origin not in self.columns or self.columns[origin][index] is not None:
                continue
            found = None
            if origin.step == STORED:
                row = int(self.file_rows()[index])
                found = _hidden_code(self.table.source.as_written(origin.column, row), cure)
            elif let := schema.let_of(origin):
                found = self._why_missing(let.value, index, cure, origin.step)
            elif match := self.matches.get(origin.step):
                if (row := match.rows[index]) is None:
                    other = match.other.table.schema.name
                    return f": the row has no match in {other}", (
                        f"give such rows a value, as in let {phrase(name)} = "
                        f"coalesce({phrase(name)}, 0)"
                    )
                theirs = schema.name_in_joined(origin, name.span)
                found = match.other._why_missing(theirs, row, cure, None)
            if found:
                return found
        return None


def _hidden_code(code: str, cure: str) -> tuple[str, str] | None:
    """For a missing value whose cell is not empty."""
    if code in ("", "."):
        return None
    if code == "NA":
        return (
            ": the cell holds NA",
            f'if that is a value, set not_missing = ["NA"]; or else {cure}',
        )
    return (
        f": the cell holds {code}, which is declared a missing code",
        f"if {code} is a value here, declare the code only for the columns that have it, "
        f"with missing COLUMN = [{code if e.read_number(code) is not None else quoted(code)}]",
    )


def _has_spoiled_zero(cells: pl.Series) -> bool:
    """A file may have it to as few as two digits."""
    values = cells.to_numpy()
    return bool(((values > 0.999 * _SPOILED_ZERO) & (values < 1.001 * _SPOILED_ZERO)).any())
