"""Matrices with a row for each row of a batch, such as an adjustment's controls.

Most such columns are the indicators of a classification. They are kept as each row's class, never
as a column for each class, so a thousand classes cost what two do.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from endorder.runtime.arrays import Bools, Floats, Ints, sum_by, times

# The column of each row's entry (or one column for all), and the entries. None stands for ones.
Part = tuple[Ints | int, Floats | None]


@dataclass(frozen=True)
class Columns:
    """A matrix X of `size` columns, as a sum of parts that each have one entry in every row."""

    parts: tuple[Part, ...] = ()
    size: int = 0

    def scaled(self, by_row: Floats | None) -> "Columns":
        if by_row is None:
            return self
        return Columns(tuple((at, times(by_row, values)) for at, values in self.parts), self.size)

    def at_rows(self, rows: Ints) -> "Columns":
        parts = tuple(
            (at if isinstance(at, int) else at[rows], None if values is None else values[rows])
            for at, values in self.parts
        )
        return Columns(parts, self.size)

    def crossed(self, part: Part, size: int) -> "Columns":
        """Each column times each of the `size` columns of another matrix's part."""
        codes, values = part
        parts = tuple((at * size + codes, own) for at, own in self.scaled(values).parts)
        return Columns(parts, self.size * size)

    def times(self, coefficients: Floats) -> Floats:
        """X b, for each b along the last axis. If all rows must be alike, there is only one."""
        products = [
            times(np.take(coefficients, np.atleast_1d(at), axis=-1), values)
            for at, values in self.parts
        ]
        return sum(products[1:], products[0]) if products else np.zeros(1)

    def totals(self, weights: Floats, groups: Ints | int = 0, count: int = 1) -> Floats:
        """X' w within each of `count` groups. The last axis runs over each column's groups."""
        sums = np.zeros((*weights.shape[:-1], self.size * count))
        for at, values in self.parts:
            cells = at if count == 1 else at * count + groups
            if isinstance(cells, int):
                sums[..., cells] += weights.sum(-1) if values is None else weights @ values
            else:
                sums += sum_by(cells, times(weights, values), self.size * count)
        return sums

    def gram(self, weights: Floats, other: "Columns") -> Floats:
        """X' W Z, for each set of weights."""
        sums = np.zeros((*weights.shape[:-1], self.size * other.size))
        for at, values in other.parts:
            sums += self.totals(times(weights, values), at, other.size)
        return sums.reshape(*weights.shape[:-1], self.size, other.size)


@dataclass(frozen=True)
class ClassFactors:
    """An adjustment's factors, or one term of them, as a class's factor times a row's own value.

    Rows that agree in all the `classes` share their class's factor. `at` gives it for some rows,
    with a row for each set of weights. The `values` are the same in every set. None is 1.
    """

    classes: tuple[Ints | int, ...]
    at: Callable[[Ints], Floats] | None
    values: Floats | None = None

    @staticmethod
    def of(part: Part, by_class: Floats) -> "ClassFactors":
        """`by_class` has a row for each set, and a column for each of the part's classes."""
        codes = Columns(((part[0], None),))
        return ClassFactors((part[0],), lambda rows: codes.at_rows(rows).times(by_class), part[1])


@dataclass(frozen=True)
class SecondPhase:
    """A simple random sample of `sizes` out of `counts` rows in each class.

    `classes` is -1 for a row that had no part in it, and `taken` marks the rows that it took.
    """

    classes: Ints
    taken: Bools
    sizes: Floats
    counts: Floats

    @property
    def expansion(self) -> Floats:
        """What makes the rows taken stand for their classes. A row with no class stands alone."""
        return np.where(
            self.classes < 0, 1.0, self.taken * (self.counts / self.sizes)[self.classes]
        )


@dataclass(frozen=True)
class Linearization:
    """How an adjustment turns a linearized variable u into one for the weights before it.

    That one is `factor` u - `residual` B. B is the adjustment's `solve` of the totals of u times
    the `regression` columns, at the weights before it. For calibration, B is the regression of u
    on the controls. With no columns, the factors are taken as fixed. None is a factor of 1.
    """

    factor: Floats | None
    regression: Columns = Columns()
    residual: Columns = Columns()
    phase: SecondPhase | None = None
