"""Lag polynomials 1 + c1 B + ... + cp B^p: their roots, and the autoregressions they define.

Stability is decided by running the Durbin-Levinson recursion backwards (the Schur-Cohn test),
which is quadratic in the order and, unlike root finding, loses nothing at a repeated root.
"""

from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np

from endorder.runtime.arrays import Floats, Ints

# Decimals such as [0.7, 0.3] mean a unit root, though in binary they may just miss one.
_UNIT_MARGIN = 1e-12
_ROOT_TOLERANCE = 1e-10


def lag_polynomial(coefficients: Mapping[int, float], sign: int) -> Floats:
    polynomial = np.zeros(max(coefficients, default=0) + 1)
    polynomial[0] = 1
    for lag, value in coefficients.items():
        polynomial[lag] = sign * value
    return polynomial


def lower_orders(polynomial: Floats) -> Iterator[Floats]:
    """The prediction-error filters of orders p, p - 1, ..., 1. Stop at one that ends in +-1."""
    while len(polynomial) > 1:
        yield polynomial
        if last := polynomial[-1]:
            polynomial = (polynomial - last * polynomial[::-1]) / (1 - last * last)
        polynomial = polynomial[:-1]


def is_stable(polynomial: Floats) -> bool:
    """Whether every root is outside the unit circle: stationary for AR, invertible for MA."""
    if sum(map(abs, polynomial.tolist())) < 2 - _UNIT_MARGIN:
        return True
    with np.errstate(all="ignore"):
        return all(abs(each[-1]) < 1 - _UNIT_MARGIN for each in lower_orders(polynomial))


def error_share(polynomial: Floats, enough: float) -> float:
    """The errors' share of the autoregression's variance, which is 0 at a unit root.

    It is only good for comparing with `enough`. From there up, the model is well inside the
    stationary region. From -`enough` down, it is plainly outside. In between, doubles cannot tell.
    """
    if (bound := max(2 - sum(map(abs, polynomial.tolist())), 0) ** 2) >= enough:
        return bound
    share = 1.0
    for each in lower_orders(polynomial):
        if (share := share * (1 - float(each[-1]) ** 2)) < enough:
            break
    return share


def reflected(polynomial: Floats) -> Floats:
    """With each root inside the unit circle mirrored outside. The autocorrelations are the same."""
    roots = np.roots(polynomial)
    return np.asarray(np.poly(roots / np.maximum(np.abs(roots), 1) ** 2).real)


def root_radius(polynomial: Floats) -> float:
    """The largest reciprocal root in size, which is below 1 for a stable polynomial."""
    spacing = int(np.gcd.reduce(np.flatnonzero(polynomial))) or 1
    return float(np.abs(np.roots(polynomial[::spacing])).max(initial=0) ** (1 / spacing))


def share_a_root(first: Floats, second: Floats) -> bool:
    """Each is tried at the other's roots, since a repeated root is found only roughly."""
    if min(len(first), len(second)) == 1:
        return False
    for one, other in ((first, second), (second, first)):
        roots = np.roots(one)
        size = np.polyval(np.abs(other), np.abs(roots))
        if np.any(np.abs(np.polyval(other, roots)) <= _ROOT_TOLERANCE * size):
            return True
    return False


def ar_autocovariances(polynomial: Floats, lags: int) -> Floats:
    """Those of u at lags 0..`lags`, where polynomial(B) u = e and e has variance 1.

    The Yule-Walker equations, solved for the covariances (McLeod 1975, as Dharan uses it).
    """
    size = len(polynomial)
    places = _distances(size) + size * np.arange(size)[:, None]
    equations = np.bincount(places.ravel(), polynomial[None].repeat(size, 0).ravel(), size * size)
    covariances, right = np.zeros(max(size, lags + 1)), np.zeros(size)
    right[0], backwards = 1, -polynomial[:0:-1]
    covariances[:size] = np.linalg.solve(equations.reshape(size, size), right)
    for lag in range(size, lags + 1):
        covariances[lag] = backwards @ covariances[lag - size + 1 : lag]
    return covariances[: lags + 1]


def arma_autocovariances(ar: Floats, of_ma: Floats, lags: int) -> Floats:
    """At lags 0..`lags`, given those of the MA part alone at lags -q..q."""
    q = len(of_ma) // 2
    two_sided = ar_autocovariances(ar, lags + q)[np.abs(np.arange(-q, lags + q + 1))]
    return np.convolve(two_sided, of_ma, "valid")


def toeplitz(first_row: Floats) -> Floats:
    return first_row[_distances(len(first_row))]


@lru_cache(maxsize=4)
def _distances(size: int) -> Ints:
    """|i - j|, which a search needs thousands of times at one size."""
    return np.asarray(np.abs(np.arange(size)[:, None] - np.arange(size)))
