"""Values that carry their exact derivatives, so that a formula linearizes itself."""

from collections.abc import Sequence

import numpy as np

from endorder.dsl.records import record
from endorder.runtime.arrays import Floats


@record
class Dual:
    """`value` is (..., groups, terms); `slope` is (groups, terms, inputs), or None if not wanted.

    What does not exist comes out as NaN or infinite; callers silence numpy's warnings.
    """

    value: Floats
    slope: Floats | None = None

    # Lets `array * dual` reach `__rmul__`.
    __array_ufunc__ = None

    @staticmethod
    def inputs(values: Floats) -> "Dual":
        size = values.shape[-1]
        return Dual(values, np.broadcast_to(np.eye(size), (*values.shape, size)))

    @staticmethod
    def side_by_side(parts: Sequence["Dual"]) -> "Dual":
        slopes = [part.slope for part in parts if part.slope is not None]
        value = np.concatenate([part.value for part in parts], -1)
        return Dual(value, np.concatenate(slopes, -2) if slopes else None)

    def __getitem__(self, terms: int | slice) -> "Dual":
        chosen = slice(terms, terms + 1) if isinstance(terms, int) else terms
        return Dual(self.value[..., chosen], None if self.slope is None else self.slope[:, chosen])

    def sum(self) -> "Dual":
        slope = None if self.slope is None else self.slope.sum(1, keepdims=True)
        return Dual(self.value.sum(-1, keepdims=True), slope)

    def mapped(self, matrices: Floats) -> "Dual":
        """Each group's terms, times that group's matrix."""
        value = (matrices @ self.value[..., None])[..., 0]
        return Dual(value, None if self.slope is None else matrices @ self.slope)

    def __add__(self, other: "Operand") -> "Dual":
        other = lifted(other)
        return _chain(self.value + other.value, (self, 1.0), (other, 1.0))

    def __sub__(self, other: "Operand") -> "Dual":
        other = lifted(other)
        return _chain(self.value - other.value, (self, 1.0), (other, -1.0))

    def __mul__(self, other: "Operand") -> "Dual":
        other = lifted(other)
        return _chain(self.value * other.value, (self, other.value), (other, self.value))

    def __truediv__(self, other: "Operand") -> "Dual":
        other = lifted(other)
        value = self.value / other.value
        return _chain(value, (self, 1 / other.value), (other, -value / other.value))

    def __pow__(self, other: "Operand") -> "Dual":
        other = lifted(other)
        value = self.value**other.value + 0 * (self.value + other.value)
        by_base = other.value * self.value ** (other.value - 1)
        return _chain(value, (self, by_base), (other, value * np.log(self.value)))

    def __neg__(self) -> "Dual":
        return self * -1.0

    __radd__, __rmul__ = __add__, __mul__

    def log(self) -> "Dual":
        return _chain(np.log(self.value), (self, 1 / self.value))

    def exp(self) -> "Dual":
        return _chain(np.exp(self.value), (self, np.exp(self.value)))

    def sqrt(self) -> "Dual":
        return self**0.5


Operand = Dual | Floats | float


def lifted(operand: Operand) -> Dual:
    return operand if isinstance(operand, Dual) else Dual(np.asarray(operand, float))


def _chain(value: Floats, *parts: tuple[Dual, Floats | float]) -> Dual:
    slopes = [
        part.slope * np.broadcast_to(derivative, value.shape)[..., None]
        for part, derivative in parts
        if part.slope is not None
    ]
    # 1 / (1 / 0) is not 0: once a value fails to exist, nothing made from it does.
    value = np.where(np.isfinite(value), value, np.nan)
    return Dual(value, sum(slopes[1:], slopes[0]) if slopes else None)
