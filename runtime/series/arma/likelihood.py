"""The exact Gaussian likelihood of an ARMA model at chosen lags.

After its first p values, the series is replaced by AR(B) x, which is a moving average. That has a
unit Jacobian and leaves a banded covariance matrix, whose Cholesky factor gives the likelihood in
O(n q^2) (Ansley's method). The first p values are taken apart, so p does not widen the band. The
error variance and the mean have closed forms, so only the coefficients are left to search for.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.series.arma import precise
from endorder.runtime.series.arma.filters import divide_by
from endorder.runtime.series.arma.models import Model
from endorder.runtime.series.arma.polynomials import ar_autocovariances, error_share, toeplitz

_CALL_OVERHEAD = 200_000
_DECIMAL_WORK = 2_000


def work_of(n: int, ar_lags: Sequence[int], ma_lags: Sequence[int]) -> int:
    """About the cost of one evaluation. Passes over the series cost as a band of 10 does."""
    p, q = max(ar_lags, default=0), max(ma_lags, default=0)
    return n * (q + 10) ** 2 + p**3


@dataclass(frozen=True)
class Whitened:
    """The series, and a series of ones, as independent errors of equal variance."""

    errors: Floats
    ones: Floats
    log_determinant: float

    @property
    def best_shift(self) -> float:
        """The generalized least-squares mean."""
        return float(self.ones @ self.errors / (self.ones @ self.ones))

    def variance(self, shift: float) -> float:
        return float(np.square(self.errors - shift * self.ones).mean())

    def loss(self, shift: float) -> float:
        """Minus the log likelihood of one observation, less a constant."""
        variance = self.variance(shift)
        if not 0 < variance < math.inf:
            return math.inf
        return (math.log(variance) + self.log_determinant / len(self.errors)) / 2


class Likelihood:
    """A point is the AR coefficients and then the MA ones. The values are held standardized."""

    def __init__(
        self, values: Floats, ar_lags: Sequence[int], ma_lags: Sequence[int], mean: bool
    ) -> None:
        self.ar_lags, self.ma_lags, self.has_mean = ar_lags, ma_lags, mean
        self.centre = float(values.mean()) if mean else 0.0
        self.scale = float(np.abs(values - self.centre).max())
        self.values = (values - self.centre) / self.scale
        self.work = 0
        # Doubles serve down to this share of error in the AR part's variance, and their rounding
        # grows as it falls. Decimals cost p^2, so a search at long lags puts up with more.
        self.least_share = 1e-3 / (max(ar_lags, default=0) + 1) ** 2

    def model(self, point: Floats) -> Model:
        ar, ma = point[: len(self.ar_lags)].tolist(), point[len(self.ar_lags) :].tolist()
        return Model(
            dict(zip(self.ar_lags, ar, strict=True)), dict(zip(self.ma_lags, ma, strict=True))
        )

    def shift(self, whitened: Whitened) -> float:
        return whitened.best_shift if self.has_mean else 0.0

    def loss(self, point: Floats) -> float:
        """At the best mean. Infinite if not stationary; it is defined if not invertible."""
        whitened = self.whiten(point)
        return math.inf if whitened is None else whitened.loss(self.shift(whitened))

    def total_loss(self, point: Floats) -> float:
        return len(self.values) * self.loss(point)

    def fitted(self, point: Floats) -> tuple[Model, float]:
        """The model in the units of the data, and its log likelihood."""
        whitened = self.whiten(point)
        assert whitened is not None
        shift = self.shift(whitened)
        mean, variance = self.centre + self.scale * shift, self.scale**2 * whitened.variance(shift)
        loss = whitened.loss(shift) + math.log(self.scale) + (1 + math.log(2 * math.pi)) / 2
        return replace(self.model(point), mean=mean, variance=variance), -len(self.values) * loss

    def whiten(self, point: Floats) -> Whitened | None:
        self.work += _CALL_OVERHEAD + work_of(len(self.values), self.ar_lags, self.ma_lags)
        model = self.model(point)
        ar, ma = model.ar_polynomial, model.ma_polynomial
        if (share := error_share(ar, self.least_share)) <= -self.least_share:
            return None
        near_edge = share < self.least_share
        self.work += near_edge * _DECIMAL_WORK * len(ar) ** 2
        try:
            return _whiten(self.values, ar, ma, near_edge)
        except np.linalg.LinAlgError:
            return None


def _whiten(values: Floats, ar: Floats, ma: Floats, near_edge: bool) -> Whitened:
    from scipy.linalg import lapack

    p, q, n = len(ar) - 1, len(ma) - 1, len(values)
    of_ma = np.correlate(ma, ma, "full")
    later = np.empty((n - p, 2), order="F")
    later[:, 0], later[:, 1] = values[p:], math.fsum(ar.tolist())
    if near_edge:
        later[:, 0] = precise.multiply(ar, values)
    else:
        for lag in np.flatnonzero(ar)[1:]:
            later[:, 0] += ar[lag] * values[p - lag : n - lag]
    # LAPACK's band: row d holds the d-th diagonal below the main one.
    band = np.tile(of_ma[q:], (n - p, 1)).T
    first: Floats = np.zeros((0, 2))
    log_determinant = 0.0
    if p:
        first, links, log_determinant = _whiten_start(values[:p], ar, ma, min(q, n - p), near_edge)
        later[: links.shape[1]] -= links.T @ first
        explained, reached = links.T @ links, np.arange(links.shape[1])
        rows, columns = np.nonzero(reached[:, None] >= reached)
        band[rows - columns, columns] -= explained[rows, columns]
    if q:
        band, failed = lapack.dpbtrf(band, lower=1, overwrite_ab=1)
        if failed:
            raise np.linalg.LinAlgError
        later = lapack.dtbtrs(band, later, uplo="L", overwrite_b=1)[0]
        log_determinant += 2 * float(np.log(band[0]).sum())
    errors, ones = np.concatenate((first.T, later.T), axis=1)
    return Whitened(errors, ones, log_determinant)


def _whiten_start(
    start: Floats, ar: Floats, ma: Floats, reach: int, near_edge: bool
) -> tuple[Floats, Floats, float]:
    """The first p values and ones whitened, their covariances with the next `reach` filtered
    values, and the log determinant of their covariance matrix.
    """
    from scipy.linalg import lapack

    p, q = len(ar) - 1, len(ma) - 1
    # x[s] meets the filtered value d later through the errors that both contain.
    by_distance = np.append(np.correlate(ma, divide_by(ar, ma), "full")[q:], np.zeros(p))
    covariances = by_distance[np.arange(p, 0, -1)[:, None] + np.arange(reach)]
    if near_edge:
        inverse, first = precise.whiten_start(start, ar, ma)
        return first, inverse @ covariances, -2 * float(np.log(np.diag(inverse)).sum())
    of_ar = ar_autocovariances(ar, p - 1 + q)
    two_sided = of_ar[np.abs(np.arange(-q, p + q))]
    factor = np.linalg.cholesky(
        toeplitz(np.convolve(two_sided, np.correlate(ma, ma, "full"), "valid"))
    )
    solved = lapack.dtrtrs(factor, np.column_stack((start, np.ones(p), covariances)), lower=1)[0]
    return solved[:, :2], solved[:, 2:], 2 * float(np.log(np.diag(factor)).sum())
