"""Gaussian ARMA series that are stationary from their first value.

A burn-in would have to be endless near a unit root. So the first p values of the autoregression
are drawn exactly, each from its best prediction by those before it, and the MA filter comes last.
"""

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.series.arma import filters
from endorder.runtime.series.arma.models import Model
from endorder.runtime.series.arma.polynomials import lower_orders


class Simulator:
    """Successive series from one seed, with a mean of 0 and errors of variance 1."""

    def __init__(self, model: Model, seed: int) -> None:
        model.require_stationary()
        self.ar, self.ma = model.ar_polynomial, model.ma_polynomial
        self.start = _start_factor(self.ar)
        # numpy freezes this class's stream, so a seed outlives an upgrade; Generator's may change.
        self.random = np.random.RandomState(np.random.PCG64(seed))

    def draw(self, n: int) -> Floats:
        p, q = len(self.ar) - 1, len(self.ma) - 1
        shocks = self.random.standard_normal(max(n + q, p))
        shocks[:p] = self.start @ shocks[:p]
        # Values that overflow are refused where the series starts.
        with np.errstate(over="ignore", invalid="ignore"):
            return filters.multiply(self.ma, filters.divide_by(self.ar, shocks))[q : q + n]


def _start_factor(polynomial: Floats) -> Floats:
    """Turns p standard normals into the inputs that give the recursion a stationary start."""
    order = len(polynomial) - 1
    predictors, truncated = np.eye(order), np.eye(order)
    variances, variance = np.ones(order), 1.0
    for each in lower_orders(polynomial):
        known = len(each) - 1
        variance /= 1 - each[-1] ** 2
        variances[known - 1] = variance
        if known < order:
            predictors[known, : known + 1] = each[::-1]
            truncated[known, : known + 1] = polynomial[known::-1]
    factor: Floats = truncated @ np.linalg.solve(predictors, np.diag(np.sqrt(variances)))
    return factor
