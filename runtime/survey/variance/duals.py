"""Values that carry their exact derivatives, so that a formula linearizes itself."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from endorder.runtime.arrays import Floats


@dataclass(frozen=True)
class Dual:
    """`value` is (..., groups, terms); `slope` is (groups, terms, inputs), or None if not wanted.

    With replicates, `value` has a first axis: the full sample, and then each replicate. Their
    `deviations` from the full sample are carried beside it, since a subtraction at the end would
    lose the digits that the values share.

    What does not exist comes out as NaN or infinite; callers silence numpy's warnings.
    """

    value: Floats
    slope: Floats | None = None
    deviations: Floats | None = None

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
        deviations = [part.deviations for part in parts if part.deviations is not None]
        return Dual(
            value,
            np.concatenate(slopes, -2) if slopes else None,
            np.concatenate(deviations, -1) if deviations else None,
        )

    @property
    def full_sample(self) -> Floats:
        return self.value if self.deviations is None else self.value[:1]

    def __getitem__(self, terms: int | slice) -> "Dual":
        chosen = slice(terms, terms + 1) if isinstance(terms, int) else terms
        return Dual(
            self.value[..., chosen],
            None if self.slope is None else self.slope[:, chosen],
            None if self.deviations is None else self.deviations[..., chosen],
        )

    def sum(self) -> "Dual":
        slope = None if self.slope is None else self.slope.sum(1, keepdims=True)
        deviations = None if self.deviations is None else self.deviations.sum(-1, keepdims=True)
        return Dual(self.value.sum(-1, keepdims=True), slope, deviations)

    def mapped(self, matrices: Floats) -> "Dual":
        """Each group's terms, times that group's matrix."""
        value = (matrices @ self.value[..., None])[..., 0]
        return Dual(
            value,
            None if self.slope is None else matrices @ self.slope,
            None if self.deviations is None else (matrices @ self.deviations[..., None])[..., 0],
        )

    def __add__(self, other: "Operand") -> "Dual":
        other = lifted(other)
        return _chain(self.value + other.value, (self, 1.0), (other, 1.0))

    def __sub__(self, other: "Operand") -> "Dual":
        other = lifted(other)
        return _chain(self.value - other.value, (self, 1.0), (other, -1.0))

    def __mul__(self, other: "Operand") -> "Dual":
        other = lifted(other)
        return _chain(self.value * other.value, (self, other.value), (other, self.full_sample))

    def __truediv__(self, other: "Operand") -> "Dual":
        other = lifted(other)
        value = self.value / other.value
        quotient = self.full_sample / other.full_sample
        return _chain(value, (self, 1 / other.value), (other, -quotient / other.value))

    def __pow__(self, other: "Operand") -> "Dual":
        other = lifted(other)
        value = self.value**other.value + 0 * (self.value + other.value)
        if self.deviations is not None or other.deviations is not None:
            return _grown(value, (self.log() * other).deviations)
        by_base = other.value * self.value ** (other.value - 1)
        return _chain(value, (self, by_base), (other, value * np.log(self.value)))

    def __neg__(self) -> "Dual":
        return self * -1.0

    __radd__, __rmul__ = __add__, __mul__

    def log(self) -> "Dual":
        if self.deviations is not None:
            return _replicated(np.log(self.value), np.log1p(self.deviations / self.full_sample))
        return _chain(np.log(self.value), (self, 1 / self.value))

    def exp(self) -> "Dual":
        if self.deviations is not None:
            return _grown(np.exp(self.value), self.deviations)
        return _chain(np.exp(self.value), (self, np.exp(self.value)))

    def sqrt(self) -> "Dual":
        return self**0.5


Operand = Dual | Floats | float


def lifted(operand: Operand) -> Dual:
    if isinstance(operand, Dual):
        return operand
    value = np.asarray(operand, float)
    return Dual(value, deviations=value - value[:1] if value.ndim > 2 else None)


def _replicated(value: Floats, deviations: Floats) -> Dual:
    """Where a deviation's own formula fails, as for a power of 0, subtraction serves."""
    value = np.where(np.isfinite(value), value, np.nan)
    exact = np.isfinite(deviations) & ~np.isnan(value)
    return Dual(value, deviations=np.where(exact, deviations, value - value[:1]))


def _grown(value: Floats, log_deviations: Floats | None) -> Dual:
    assert log_deviations is not None
    return _replicated(value, value[:1] * np.expm1(log_deviations))


def _chain(value: Floats, *parts: tuple[Dual, Floats | float]) -> Dual:
    """Each part comes with what its slope, or its deviations, are multiplied by."""
    if moved := [part.deviations * by for part, by in parts if part.deviations is not None]:
        return _replicated(value, sum(moved[1:], moved[0]))
    slopes = [
        part.slope * np.broadcast_to(derivative, value.shape)[..., None]
        for part, derivative in parts
        if part.slope is not None
    ]
    # 1 / (1 / 0) is not 0: once a value fails to exist, nothing made from it does.
    value = np.where(np.isfinite(value), value, np.nan)
    return Dual(value, sum(slopes[1:], slopes[0]) if slopes else None)
