"""The variables that an adjustment holds to known totals, and the adjustment once it is fitted.

A classification is kept as codes, never as a column for each class.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from endorder.dsl.errors import fault
from endorder.dsl.expressions import Label, Name
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Bools, Floats, Ints, sum_by
from endorder.runtime.tables.matching import label_codes, match_rows, shown
from endorder.runtime.tables.rows import Rows

if TYPE_CHECKING:
    from endorder.runtime.survey.batches.batch import Batch


def times(values: Floats, factor: Floats | None) -> Floats:
    """None stands for a factor of 1, which costs no sweep over the rows."""
    return values if factor is None else values * factor


@dataclass(frozen=True)
class Margin:
    """A classification, by `labels` or a table's `keys`; a number column; or the constant 1.

    A number column is taken about `centre`, and its total is that of the differences. The `empty`
    classes have a total of 0, so they are no controls and must have no rows.
    """

    columns: tuple[Name, ...]
    totals: Floats
    labels: tuple[Label, ...] = ()
    keys: tuple[pl.Series, ...] = ()
    centre: float = 0.0
    empty: tuple[Label, ...] = ()

    @property
    def classifies(self) -> bool:
        return bool(self.labels or self.keys)

    @property
    def name(self) -> str:
        return ", ".join(column.text for column in self.columns) or "population"

    def spell(self, control: int) -> str:
        if self.keys:
            pairs = zip(self.columns, self.keys, strict=True)
            return ", ".join(f"{name.text} = {shown(key[control])}" for name, key in pairs)
        return f"{self.name} = {self.labels[control].text}" if self.labels else self.name

    def of_rows(self, rows: Rows) -> tuple[Ints, Floats | None]:
        """Each row's control, and its value there: None for a class, where it is 1."""
        keys = [rows.keys(column) for column in self.columns]
        for column, key in zip(self.columns, keys, strict=True):
            if key.has_nulls():
                row = key.is_null().arg_true()[0]
                cause = f"the control {column.text} is missing at {rows.locate(row)}"
                cure = "every row needs it: fill it in with let, or give such rows a class"
                why, cure = rows.why_missing(column, row, cure)
                raise fault(cause + why, column.span, cure)
        if not self.classifies:
            values = rows.needed_numbers(self.columns[0]) if self.columns else np.ones(rows.height)
            return np.zeros(rows.height, int), values - self.centre
        labels = self.labels + self.empty
        counted = [rows.table.counted(column) for column in self.columns]
        codes = (
            label_codes(labels, keys[0], counted[0])
            if labels
            else match_rows(keys, self.keys, counted)
        )
        if (without := (codes < 0) | (codes >= len(self.totals))).any():
            row = int(without.argmax())
            pairs = zip(self.columns, keys, strict=True)
            spelled = ", ".join(f"{name.text} = {shown(key[row])}" for name, key in pairs)
            cause = f"the class {spelled} has rows, as at {rows.locate(row)}, but no total"
            cause += " above 0" * bool(codes[row] >= 0)
            raise fault(cause, self.columns[0].span, "add its total, or merge classes with let")
        return codes, None


@dataclass(frozen=True)
class ControlRows:
    """The matrix X over one batch. Each part gives every row one of its `size` columns."""

    parts: list[tuple[Ints, Floats | None]]
    size: int

    def times(self, coefficients: Floats) -> Floats:
        """X b, for each row b of `coefficients`."""
        products = [
            times(np.take(coefficients, codes, axis=-1), values) for codes, values in self.parts
        ]
        return sum(products[1:], products[0])

    def totals(self, weights: Floats, groups: Ints | None = None, count: int = 1) -> Floats:
        """X' w, with the last axis running over each control's groups."""
        sums = [
            sum_by(
                codes if groups is None else codes * count + groups,
                times(weights, values),
                self.size * count,
            )
            for codes, values in self.parts
        ]
        return sum(sums[1:], sums[0])

    def gram(self, weights: Floats, other: "ControlRows") -> Floats:
        """X' W Z, for each row of `weights`."""
        sums = [
            self.totals(times(weights, values), codes, other.size) for codes, values in other.parts
        ]
        return sum(sums[1:], sums[0]).reshape(*weights.shape[:-1], self.size, other.size)


@dataclass(frozen=True, eq=False)
class Controls:
    margins: tuple[Margin, ...]

    @property
    def totals(self) -> Floats:
        return np.concatenate([margin.totals for margin in self.margins])

    @property
    def classes(self) -> Bools:
        """The controls that count a class."""
        return np.concatenate([np.full(len(each.totals), each.classifies) for each in self.margins])

    def spell(self, control: int) -> str:
        for margin in self.margins:
            if control < len(margin.totals):
                break
            control -= len(margin.totals)
        return margin.spell(int(control))

    def of(self, batch: "Batch") -> ControlRows:
        if self not in batch.memo:
            parts, size = [], 0
            for margin in self.margins:
                codes, values = margin.of_rows(batch.rows)
                parts.append((codes + size if size else codes, values))
                size += len(margin.totals)
            batch.memo[self] = ControlRows(parts, size)
        rows: ControlRows = batch.memo[self]
        return rows


@dataclass(frozen=True)
class Adjustment:
    """g = `ratio`(X multipliers). `solve` applies the inverse of X' W X, at the earlier weights."""

    call: Bound
    controls: Controls
    ratio: Callable[[Floats], Floats]
    solve: Callable[[Floats], Floats]
    multipliers: Floats
    replicate_multipliers: Floats

    @property
    def classical(self) -> bool:
        return bool(self.call["variance"] == "classical")

    def factors(self, batch: "Batch", multipliers: Floats) -> Floats:
        return self.ratio(self.controls.of(batch).times(multipliers))
