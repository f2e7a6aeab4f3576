"""The inverse Cholesky factor of an ARMA model's first p values, in decimal arithmetic.

Near a unit root their covariances are huge and almost equal, and the likelihood depends on the
differences, which doubles lose. The factor itself is of modest size, so it can be rounded.
"""

from collections.abc import Iterable
from decimal import Context, Decimal, localcontext
from operator import mul

import numpy as np

from endorder.runtime.arrays import Floats

_DIGITS = 76


def inverse_factor(ar: Floats, ma: Floats) -> tuple[Floats, Floats]:
    """The factor and its row sums, which cancel too. A LinAlgError if not stationary."""
    p, q = len(ar) - 1, len(ma) - 1
    with localcontext(Context(prec=_DIGITS)):
        of_ar = _ar_autocovariances([Decimal(each) for each in ar.tolist()], p - 1 + q)
        terms = [(lag, Decimal(each)) for lag, each in enumerate(ma.tolist()) if each]
        of_ma: dict[int, Decimal] = {}
        for lag, value in terms:
            for other_lag, other in terms:
                of_ma[lag - other_lag] = of_ma.get(lag - other_lag, 0) + value * other
        return _levinson(
            [_dot(of_ma.values(), (of_ar[abs(lag + gap)] for gap in of_ma)) for lag in range(p)]
        )


def _dot(first: Iterable[Decimal], second: Iterable[Decimal]) -> Decimal:
    return sum(map(mul, first, second), Decimal(0))


def _ar_autocovariances(polynomial: list[Decimal], lags: int) -> list[Decimal]:
    """The filter of each order gives the covariance at that lag from those before it."""
    filters, variance = [], Decimal(1)
    while len(polynomial) > 1:
        filters.append(polynomial[1:])
        last = polynomial[-1]
        if abs(last) >= 1:
            raise np.linalg.LinAlgError
        growth = 1 / (1 - last * last)
        variance *= growth
        pairs = zip(polynomial[:-1], polynomial[:0:-1], strict=True)
        polynomial = [(one - last * other) * growth for one, other in pairs]
    covariances = [variance]
    for lag in range(1, lags + 1):
        covariances.append(-_dot(filters[max(len(filters) - lag, 0)], reversed(covariances)))
    return covariances


def _levinson(covariances: list[Decimal]) -> tuple[Floats, Floats]:
    """Row k is the prediction-error filter of order k, over the deviation of its error."""
    size = len(covariances)
    rows, sums, variances = np.zeros((size, size)), np.empty(size), np.empty(size)
    weights, variance = [Decimal(1)], covariances[0]
    for order in range(size):
        if order:
            last = -_dot(weights, covariances[order:0:-1]) / variance
            weights.append(Decimal(0))
            weights = [a + last * b for a, b in zip(weights, reversed(weights), strict=True)]
            variance *= 1 - last * last
        if variance <= 0:
            raise np.linalg.LinAlgError
        rows[order, order::-1] = [float(each) for each in weights]
        sums[order], variances[order] = float(sum(weights)), float(variance)
    deviations = np.sqrt(variances)
    return rows / deviations[:, None], sums / deviations
