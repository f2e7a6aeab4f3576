"""The smoothed periodogram, and inverse autocovariances by both of Oyetunji's (1985) methods."""

import math

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.series.arma.filters import lagged_products
from endorder.runtime.series.arma.models import Model
from endorder.runtime.series.correlations.autocovariance import centred
from endorder.runtime.series.faults import SeriesFault

# Below this share of the mean, a smoothed ordinate is the rounding error of a zero.
_LEAST_POWER = 1e-22


def half_width(n: int, m: int | None) -> int:
    """The Daniell window's m, checked against the length of the series."""
    if m is None:
        return max(math.isqrt(n) // 2, 1)
    if 2 * m + 1 > n:
        cause = f"m = {m} averages {2 * m + 1} frequencies, and a series of n = {n} has only {n}"
        raise SeriesFault(cause, f"write m = {(n - 1) // 2} or less", "m")
    return m


def smoothed_periodogram(values: Floats, m: int) -> Floats:
    """|DFT|^2 / n averaged over j - m..j + m round the circle, for j = 0..n/2 (his 3.2)."""
    n = len(values)
    power = np.abs(np.fft.rfft(centred(values))) ** 2 / n
    power[0] = 0
    around = np.arange(-m, len(power) + m) % n
    return _window_sums(power[np.minimum(around, n - around)], 2 * m + 1) / (2 * m + 1)


def _window_sums(values: Floats, width: int) -> Floats:
    """From sums of 1, 2, 4, ... values. A running sum would lose the troughs after a peak."""
    sums = np.zeros(len(values) - width + 1)
    covered, span = 0, 1
    while span <= width:
        if width & span:
            sums += values[covered : covered + len(sums)]
            covered += span
        values = values[:-span] + values[span:]
        span *= 2
    return sums


def inverse_by_window(values: Floats, lags: int, m: int | None) -> Floats:
    """ci(0..lags): the transform of the reciprocal of the smoothed periodogram (his 3.3)."""
    n = len(values)
    smoothed = smoothed_periodogram(values, half_width(n, m))
    if smoothed.min() <= _LEAST_POWER * smoothed.mean():
        frequency = int(smoothed.argmin()) / n
        raise SeriesFault(
            f"the smoothed periodogram is 0 at frequency {frequency:.4g}, so it has no inverse",
            "widen the window with a larger m, or use the ar method",
            "m",
        )
    return np.fft.irfft(1 / smoothed, n)[: lags + 1]


def inverse_by_autoregression(fit: Model, lags: int) -> Floats:
    """ci(0..lags): the autocovariances of the AR filter, over its variance (his 6.5 and 6.6)."""
    polynomial = fit.ar_polynomial
    return lagged_products(polynomial, polynomial, lags) / fit.variance
