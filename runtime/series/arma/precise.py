"""The parts of an ARMA likelihood that need more than doubles near an AR unit root.

The covariances of the first p values are then huge and almost equal, and the values are far larger
than their errors. The likelihood depends on the differences, which are safe to round once found.
"""

from collections.abc import Iterable
from decimal import Context, Decimal, localcontext
from operator import mul

import numpy as np

from endorder.runtime.arrays import Floats

_DIGITS = 76


def multiply(ar: Floats, values: Floats) -> Floats:
    """ar(B) values from the p-th row on, for values within +-1.

    Leading parts of 20 and 24 bits multiply and add exactly, and what they leave is small.
    """
    p, n = len(ar) - 1, len(values)
    ar_head, head = np.round(ar * 2**20) / 2**20, np.round(values * 2**24) / 2**24
    tail, exact, rest = values - head, np.zeros_like(values[p:]), np.zeros_like(values[p:])
    for lag in np.flatnonzero(ar):
        span = slice(p - lag, n - lag)
        exact += ar_head[lag] * head[span]
        rest += ar_head[lag] * tail[span] + (ar[lag] - ar_head[lag]) * values[span]
    return exact + rest


def whiten_start(start: Floats, ar: Floats, ma: Floats, reach: int) -> tuple[Floats, Floats]:
    """The inverse Cholesky factor of the first p values, and its product with the rows `start`.

    Only its diagonal and its last `reach` columns are filled in.
    Raises LinAlgError if the model is not stationary.
    """
    p, q = len(ar) - 1, len(ma) - 1
    with localcontext(Context(prec=_DIGITS)):
        of_ar = _ar_autocovariances([Decimal(each) for each in ar.tolist()], p - 1 + q)
        terms = [(lag, Decimal(each)) for lag, each in enumerate(ma.tolist()) if each]
        of_ma: dict[int, Decimal] = {}
        for lag, value in terms:
            for other_lag, other in terms:
                of_ma[lag - other_lag] = of_ma.get(lag - other_lag, 0) + value * other
        covariances = [
            _dot(of_ma.values(), (of_ar[abs(lag + gap)] for gap in of_ma)) for lag in range(p)
        ]
        columns = [[Decimal(each) for each in column] for column in start.T.tolist()]
        return _levinson(covariances, columns, reach)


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


def _levinson(
    covariances: list[Decimal], columns: list[list[Decimal]], reach: int
) -> tuple[Floats, Floats]:
    """Row k is the prediction-error filter of order k, over the deviation of its error."""
    size = len(covariances)
    rows, errors, variances = np.zeros((size, size)), np.empty((size, len(columns))), np.empty(size)
    weights, variance = [Decimal(1)], covariances[0]
    for order in range(size):
        if order:
            last = -_dot(weights, covariances[order:0:-1]) / variance
            weights.append(Decimal(0))
            weights = [a + last * b for a, b in zip(weights, reversed(weights), strict=True)]
            variance *= 1 - last * last
        if variance <= 0:
            raise np.linalg.LinAlgError
        kept = [float(each) for each in weights[: max(order + 1 + reach - size, 1)]]
        rows[order, order + 1 - len(kept) : order + 1] = kept[::-1]
        errors[order] = [float(_dot(weights, column[order::-1])) for column in columns]
        variances[order] = float(variance)
    deviations = np.sqrt(variances)[:, None]
    return rows / deviations, errors / deviations
