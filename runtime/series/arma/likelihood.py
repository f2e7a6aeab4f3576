"""The exact Gaussian likelihood of a regression with ARMA errors.

At given AR and MA coefficients, the mean, the regressors' coefficients and the error variance have
closed forms, by least squares on the innovations. So only the former are left to search for.
"""

import math
from copy import copy
from dataclasses import dataclass

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.series.arma.gaps import Gaps
from endorder.runtime.series.arma.models import Model
from endorder.runtime.series.arma.orders import Orders
from endorder.runtime.series.arma.polynomials import error_share
from endorder.runtime.series.arma.whitening import Innovations, filtered, innovations

# Work is counted in operations of the banded Cholesky factorization.
_CALL_OVERHEAD = 200_000
_DECIMAL_WORK = 2_000
_GAPS_SLOWDOWN = 5


@dataclass(frozen=True)
class Observations:
    """What a model is fitted to. `regressors` has a column for each, and gaps are filled in."""

    values: Floats
    regressors: Floats
    gaps: Gaps | None = None

    @property
    def count(self) -> int:
        """The n of the likelihood."""
        return int(self.gaps.used.sum()) if self.gaps else len(self.values)

    def innovations(self, model: Model) -> Innovations:
        """For every period, in the units of the values. The model is stationary."""
        centred = self.values - model.mean - self.regressors @ np.array(model.slopes)
        scale = float(np.abs(centred).max()) or 1.0
        ar, ma = model.ar_polynomial, model.ma_polynomial
        least = _least_share(len(ar) - 1)
        found = _whiten(centred[:, None] / scale, ar, ma, error_share(ar, least) < least, self.gaps)
        return Innovations(scale * found.errors[:, 0], found.deviations)


def work_of(n: int, orders: Orders, gaps: Gaps | None) -> int:
    """About the cost of one evaluation. Passes over the series cost as a band of 10 does."""
    if gaps is None:
        return n * (orders.q + 10) ** 2 + orders.p**3
    band = max(orders.q, orders.p + len(gaps.differences) - 1)
    filled_in = n * (orders.q + 10) ** 2 + len(gaps.periods) * band**2
    return _GAPS_SLOWDOWN * filled_in + orders.p**3


def _least_share(p: int) -> float:
    """Doubles serve down to this share of error in the AR part's variance, and their rounding
    grows as it falls. Decimals cost p^2, so a model with long lags puts up with more.
    """
    return 1e-3 / (p + 1) ** 2


def _whiten(
    columns: Floats, ar: Floats, ma: Floats, near_edge: bool, gaps: Gaps | None
) -> Innovations:
    series = filtered(columns, ar, ma, near_edge, whole_start=gaps is not None)
    return gaps.innovations(series) if gaps else innovations(series)


@dataclass(frozen=True)
class Regression:
    """Least squares at one point, in the units of the data. The mean, if any, comes first.

    `variances` are those that the `coefficients` would have if the point were known.
    """

    coefficients: Floats
    variances: Floats
    error_variance: float


class Likelihood:
    """`columns` has ones for the mean, the regressors and last the values, all within +-1."""

    def __init__(self, data: Observations, orders: Orders, mean: bool) -> None:
        self.orders, self.has_mean, self.gaps, self.count = orders, mean, data.gaps, data.count
        given = np.column_stack((data.regressors, data.values))
        self.centres = given.mean(axis=0) * mean
        self.scales = np.abs(given - self.centres).max(axis=0)
        self.scales[self.scales == 0] = 1
        ones = np.ones((len(given), int(mean)))
        self.columns = np.asfortranarray(np.hstack((ones, (given - self.centres) / self.scales)))
        self.least_share = _least_share(orders.p)
        self.work = 0

    @property
    def cost(self) -> int:
        return work_of(len(self.columns), self.orders, self.gaps)

    @property
    def cost_near_edge(self) -> int:
        return self.cost + _DECIMAL_WORK * (self.orders.p + 1) ** 2

    def head(self, n: int) -> "Likelihood":
        """That of the first n values that are not gaps, with no work counted yet."""
        head = copy(self)
        head.work = 0
        if n < self.count:
            periods = int(np.flatnonzero(self.gaps.used)[n]) if self.gaps else n
            head.columns, head.count = np.asfortranarray(self.columns[:periods]), n
            head.gaps = self.gaps.head(periods) if self.gaps else None
        return head

    def loss(self, point: Floats) -> float:
        """Minus the log likelihood of one observation, less a constant.

        It is infinite if the model is not stationary, but is defined if it is not invertible.
        """
        if (whitened := self.whiten(point)) is None:
            return math.inf
        residuals = remainders(whitened.errors)[:, -1]
        if not 0 < (variance := float(residuals @ residuals) / self.count) < math.inf:
            return math.inf
        return math.log(variance) / 2 + float(np.log(whitened.deviations).sum()) / self.count

    def total_loss(self, point: Floats) -> float:
        return self.count * self.loss(point)

    def log_likelihood(self, point: Floats) -> float:
        constant = math.log(self.scales[-1]) + (1 + math.log(2 * math.pi)) / 2
        return -self.count * (self.loss(point) + constant)

    def regression(self, point: Floats) -> Regression:
        whitened = self.whiten(point)
        assert whitened is not None
        triangle = np.asarray(np.linalg.qr(whitened.errors, mode="r"))
        # From the coefficients of the standardized columns to those of the given ones.
        to_units = np.diag(self.scales[-1] / np.append([1.0] * self.has_mean, self.scales[:-1]))
        shift = np.zeros(len(to_units))
        if self.has_mean:
            to_units[0, 1:] = -self.centres[:-1] * to_units.diagonal()[1:]
            shift[0] = self.centres[-1]
        root = to_units @ np.linalg.inv(triangle[:-1, :-1])
        variance = float(triangle[-1, -1] ** 2 / self.count)
        return Regression(
            shift + root @ triangle[:-1, -1],
            variance * np.square(root).sum(axis=1),
            variance * float(self.scales[-1]) ** 2,
        )

    def model(self, point: Floats) -> Model:
        """With its factors multiplied out, in the units of the data."""
        ar, ma = self.orders.polynomials(point)
        fit = self.regression(point)
        mean, *slopes = [0.0] * (not self.has_mean) + fit.coefficients.tolist()
        return Model(_by_lag(-ar), _by_lag(ma), mean, fit.error_variance, tuple(slopes))

    def whiten(self, point: Floats) -> Innovations | None:
        """The columns' innovations, without the gaps. None if the model is not stationary."""
        ar, ma = self.orders.polynomials(point)
        share = error_share(ar, self.least_share) if self.orders.p else 1
        near_edge = abs(share) < self.least_share
        self.work += _CALL_OVERHEAD + (self.cost_near_edge if near_edge else self.cost)
        if share <= -self.least_share:
            return None
        try:
            found = _whiten(self.columns, ar, ma, near_edge, self.gaps)
        except np.linalg.LinAlgError:
            return None
        if self.gaps is None:
            return found
        return Innovations(found.errors[self.gaps.used], found.deviations[self.gaps.used])


def remainders(columns: Floats) -> Floats:
    """Each column less its regression on those before it (modified Gram-Schmidt).

    A column that those before it explain, to rounding error, becomes 0.
    """
    if columns.shape[1] == 1:
        return columns
    left = columns.T.copy()
    for index, column in enumerate(left[:-1]):
        square = column @ column
        if square > 1e-20 * (columns[:, index] @ columns[:, index]):
            left[index + 1 :] -= (left[index + 1 :] @ column / square)[:, None] * column
        else:
            column[:] = 0
    return left.T


def _by_lag(polynomial: Floats) -> dict[int, float]:
    return {lag: value for lag, value in enumerate(polynomial.tolist()) if lag and value}
