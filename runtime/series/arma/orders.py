"""Which coefficients an ARMA model has, and how they multiply into its two polynomials.

A search works on a `point`: the AR, MA, seasonal AR and seasonal MA coefficients, in that order.
Each of those four is a factor, and the model is stationary or invertible if each factor is.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from endorder.runtime.arrays import Floats, Ints
from endorder.runtime.series.arma.polynomials import is_stable, root_radius


@dataclass(frozen=True)
class Factor:
    """A polynomial in B^period. `places` are its coefficients' in a point, and `sign` is -1 for
    an AR factor.
    """

    name: str
    lags: Ints
    period: int
    sign: int
    places: slice

    @cached_property
    def last_lag(self) -> int:
        return int(self.lags[-1])

    @cached_property
    def spacing(self) -> int:
        return math.gcd(*self.lags.tolist())

    @property
    def evenly_spaced(self) -> bool:
        """Whether no lag is left out, as in [1, 2, 3] or [4, 8]."""
        return self.last_lag == len(self.lags) * self.spacing

    def polynomial(self, point: Floats, apart: int = 1) -> Floats:
        """In powers of B^period, or with its powers so far `apart`."""
        polynomial = np.zeros(self.last_lag * apart + 1)
        polynomial[0], polynomial[::apart][self.lags] = 1, self.sign * point[self.places]
        return polynomial

    def is_stable(self, point: Floats, radius: float = 1) -> bool:
        """Whether every reciprocal root is smaller than `radius`."""
        if sum(map(abs, point[self.places].tolist())) < radius**self.last_lag - 1e-9:
            return True
        return is_stable(self.polynomial(point if radius == 1 else self.scaled(point, 1 / radius)))

    def radius(self, point: Floats) -> float:
        return root_radius(self.polynomial(point))

    def scaled(self, point: Floats, by: float) -> Floats:
        """Scaling the coefficient at lag k by c^k scales every reciprocal root by c."""
        return self.replaced(point, point[self.places] * by**self.lags)

    def replaced(self, point: Floats, coefficients: Floats) -> Floats:
        point = point.copy()
        point[self.places] = coefficients
        return point


@dataclass(frozen=True)
class Orders:
    """Each is a sorted tuple of lags. The seasonal ones count in periods."""

    ar: tuple[int, ...] = ()
    ma: tuple[int, ...] = ()
    seasonal_ar: tuple[int, ...] = ()
    seasonal_ma: tuple[int, ...] = ()
    period: int = 1

    @cached_property
    def factors(self) -> list[Factor]:
        factors, start = [], 0
        for name, lags, period, sign in (
            ("ar", self.ar, 1, -1),
            ("ma", self.ma, 1, 1),
            ("sar", self.seasonal_ar, self.period, -1),
            ("sma", self.seasonal_ma, self.period, 1),
        ):
            if lags:
                places = slice(start, start := start + len(lags))
                factors.append(Factor(name, np.array(lags), period, sign, places))
        return factors

    @cached_property
    def ar_factors(self) -> list[Factor]:
        return [factor for factor in self.factors if factor.sign < 0]

    @cached_property
    def ma_factors(self) -> list[Factor]:
        return [factor for factor in self.factors if factor.sign > 0]

    @cached_property
    def p(self) -> int:
        """The last lag of the whole AR polynomial."""
        return sum(factor.last_lag * factor.period for factor in self.ar_factors)

    @cached_property
    def q(self) -> int:
        return sum(factor.last_lag * factor.period for factor in self.ma_factors)

    @cached_property
    def terms(self) -> list[str]:
        return [f"{factor.name}{lag}" for factor in self.factors for lag in factor.lags]

    def signs(self, ma_sign: int) -> Floats:
        """What to multiply the coefficients by, for the signs that a step asks for."""
        signs = np.ones(len(self.terms))
        for factor in self.ma_factors:
            signs[factor.places] = ma_sign
        return signs

    def polynomials(self, point: Floats) -> tuple[Floats, Floats]:
        """The AR and the MA polynomial, in powers of B."""
        return product(self.ar_factors, point), product(self.ma_factors, point)


def product(factors: list[Factor], point: Floats) -> Floats:
    whole: Floats | None = None
    for factor in factors:
        spread = factor.polynomial(point, factor.period)
        whole = spread if whole is None else np.convolve(whole, spread)
    return np.ones(1) if whole is None else whole
