"""Climbing an ARMA likelihood near an AR unit root, where its peak is a narrow ridge."""

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.series.arma.descent import Function, Minimum
from endorder.runtime.series.arma.filters import divide_by, multiply
from endorder.runtime.series.arma.invertible import Invertible
from endorder.runtime.series.arma.likelihood import Likelihood, remainders
from endorder.runtime.series.arma.newton import Confine, newton
from endorder.runtime.series.arma.orders import Factor, product
from endorder.runtime.series.arma.polynomials import error_share

# Tolerances on the log likelihood of the whole series.
ROUGH, FINE = 1e-3, 1e-11


def is_on_ridge(likelihood: Likelihood, point: Floats, share: float) -> bool:
    """Whether the errors make up less than this share of the AR part's variance."""
    return error_share(likelihood.orders.polynomials(point)[0], share) < share


def onto_ridge(likelihood: Likelihood, point: Floats) -> Floats:
    """The same MA part, with the AR part that least squares gives for it, made stationary."""
    for factor in likelihood.orders.ar_factors:
        start = factor.replaced(point, _least_squares(likelihood, point, factor))
        radius = max(factor.radius(start), 1)
        shrunk = [factor.scaled(start, (1 - gap) / radius) for gap in np.logspace(-1, -6, 6)]
        point = min(point, *shrunk, key=likelihood.loss)
    return point


def _least_squares(likelihood: Likelihood, point: Floats, factor: Factor) -> Floats:
    """One AR factor's coefficients, with those of the other factors as they are."""
    orders = likelihood.orders
    others = product([each for each in orders.ar_factors if each is not factor], point)
    values = multiply(others, remainders(likelihood.columns)[:, -1])
    ma, p, n = orders.polynomials(point)[1], orders.p, len(values)
    columns = [values[p - lag : n - lag] for lag in (0, *factor.lags * factor.period)]
    columns += [np.ones(n - p)] * likelihood.has_mean
    # The errors before the start are unknown, and each reaches one of the first values.
    columns += [*np.eye(min(len(ma) - 1, (n - p) // 2), n - p)]
    filtered = np.column_stack([divide_by(ma, column) for column in columns])
    return np.linalg.lstsq(filtered[:, 1:], filtered[:, 0])[0][: len(factor.lags)]


def climb_ridge(likelihood: Likelihood, start: Floats, tolerance: float, steps: int) -> Minimum:
    """The value found is the loss of one observation; the tolerance is on that of them all."""
    region = Invertible(likelihood)

    def run(function: Function, point: Floats, confine: Confine, within: float) -> Minimum:
        found = newton(function, point, within, steps, confine)
        return Minimum(found.point, likelihood.loss(found.point), found.converged)

    def inside(point: Floats, within: float) -> Minimum:
        return run(likelihood.total_loss, point, region.confine, within)

    # A climb toward the edge takes ever shorter steps, so first see roughly where it is going.
    best = inside(start, ROUGH)
    if tolerance < ROUGH and not region.edge_near(best.point):
        best = inside(best.point, tolerance)
    if not (edge := region.edge_near(best.point)):
        return best
    along = run(edge.penalized_loss, edge.onto(best.point), edge.onto, tolerance)
    if not edge.is_mirror:
        best = min(best, inside(edge.inward(along.point), ROUGH), key=lambda each: each.value)
    if tolerance < ROUGH and not (along.value <= best.value and edge.rises_beyond(along.point)):
        best = inside(best.point, tolerance)
    # Closer than this, only rounding tells the two apart.
    return best if (along.value - best.value) * likelihood.count > 1e-9 else along
