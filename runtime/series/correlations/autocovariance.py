"""Sample autocovariances, their sampling errors, and the autoregressions that they imply."""

import math
from dataclasses import dataclass

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.series.arma.filters import lagged_products
from endorder.runtime.series.arma.models import Model
from endorder.runtime.series.faults import SeriesFault

# A residual variance below this share of the series' is mostly rounding error.
_LEAST_RESIDUAL = 1e-11


def centred(values: Floats) -> Floats:
    """Shifting by one of the values first is exact, so a large mean costs no digits."""
    shifted: Floats = values - values[0]
    shifted -= shifted.mean()
    return shifted


def autocovariances(values: Floats, lags: int) -> Floats:
    """c(0..lags), with divisor n."""
    deviations = centred(values)
    return lagged_products(deviations, deviations, lags) / len(values)


def autocorrelations(values: Floats, lags: int) -> Floats:
    covariances = autocovariances(values, lags)
    correlations: Floats = covariances / covariances[0]
    return correlations


def default_lags(n: int) -> int:
    return min(math.floor(10 * math.log10(n)), n - 1)


def bartlett_variances(correlations: Floats, lags: int, errors: str, order: int = 0) -> Floats:
    """n times the variance of r(1..lags), given r from lag 0, under the model `errors`.

    Bartlett's w_hh is the sum over k >= 1 of (rho(k+h) + rho(k-h) - 2 rho(h) rho(k))^2.
    """
    h = np.arange(1, lags + 1)
    if errors == "iid":
        return np.ones(lags)
    if errors == "bartlett":
        return 2 * np.cumsum(correlations[:lags] ** 2) - 1
    if errors == "ar1":
        # The lecture's Example 5, with its quotient as a sum, which is accurate near a unit root.
        square = float(correlations[1]) ** 2
        return (1 + square) * np.cumsum(square ** (h - 1)) - 2 * h * square**h
    # With A(d) the sum over all k of rho(k) rho(k+d), the square expands to four terms.
    both_sides = np.concatenate((correlations[order:0:-1], correlations[: order + 1]))
    sums = lagged_products(both_sides, both_sides, 2 * lags)
    rho = np.pad(correlations[: order + 1], (0, lags))[h]
    variances: Floats = sums[0] * (1 + 2 * rho**2) + sums[2 * h] - 4 * rho * sums[h]
    return variances


@dataclass(frozen=True)
class YuleWalker:
    """The fit of the last order, and the partial correlations and variances of all orders."""

    coefficients: Floats
    partials: Floats
    variances: Floats


def durbin_levinson(covariances: Floats) -> YuleWalker:
    order = len(covariances) - 1
    coefficients, partials = np.zeros(order), np.zeros(order)
    variances = np.full(order + 1, covariances[0])
    for known in range(order):
        earlier = coefficients[:known]
        partial = (covariances[known + 1] - earlier @ covariances[known:0:-1]) / variances[known]
        earlier -= partial * earlier[::-1]
        coefficients[known] = partials[known] = partial
        variances[known + 1] = variances[known] * (1 - partial**2)
        if variances[known + 1] < _LEAST_RESIDUAL * covariances[0]:
            raise SeriesFault(
                f"the lags up to {known + 1} predict the series exactly, to rounding error",
                "ask for fewer lags, or remove the smooth part with difference() or detrend()",
            )
    return YuleWalker(coefficients, partials, variances)


def autoregression(values: Floats, order: int | None) -> Model:
    """The Yule-Walker fit. Without an order, that of least AIC = n ln(variance) + 2p."""
    n = len(values)
    covariances = autocovariances(values, default_lags(n) if order is None else order)
    fit = durbin_levinson(covariances)
    if order is None:
        order = int(np.argmin(n * np.log(fit.variances) + 2 * np.arange(len(covariances))))
        fit = durbin_levinson(covariances[: order + 1])
    by_lag = dict(enumerate(fit.coefficients.tolist(), 1))
    return Model(ar=by_lag, mean=float(values.mean()), variance=float(fit.variances[-1]))
