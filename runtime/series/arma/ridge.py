"""Climbing an ARMA likelihood near an AR unit root, where its peak is a narrow ridge."""

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.series.arma.descent import Function, Minimum
from endorder.runtime.series.arma.filters import divide_by
from endorder.runtime.series.arma.invertible import Invertible
from endorder.runtime.series.arma.likelihood import Likelihood
from endorder.runtime.series.arma.newton import Confine, newton
from endorder.runtime.series.arma.polynomials import error_share, root_radius

# Tolerances on the log likelihood of the whole series.
ROUGH, FINE = 1e-3, 1e-11


def is_on_ridge(likelihood: Likelihood, point: Floats, share: float) -> bool:
    return error_share(likelihood.model(point).ar_polynomial, share) < share


def onto_ridge(likelihood: Likelihood, point: Floats) -> Floats:
    """The same MA part, with the AR part that least squares gives for it, made stationary."""
    lags, values = np.array(likelihood.ar_lags), likelihood.values
    ma, p, n = likelihood.model(point).ma_polynomial, lags.max(), len(values)
    columns = [values[p - lag : n - lag] for lag in (0, *lags)]
    columns += [np.ones(n - p)] * likelihood.has_mean
    # The errors before the start are unknown, and each reaches one of the first values.
    columns += [*np.eye(min(len(ma) - 1, (n - p) // 2), n - p)]
    filtered = np.column_stack([divide_by(ma, column) for column in columns])
    solution = np.linalg.lstsq(filtered[:, 1:], filtered[:, 0])[0]
    start = np.concatenate((solution[: len(lags)], point[len(lags) :]))
    radius = max(root_radius(likelihood.model(start).ar_polynomial), 1)
    powers = np.append(lags, np.zeros(len(likelihood.ma_lags)))
    shrunk = [start * ((1 - gap) / radius) ** powers for gap in np.logspace(-1, -6, 6)]
    return min(point, *shrunk, key=likelihood.loss)


def climb_ridge(likelihood: Likelihood, start: Floats, tolerance: float, steps: int) -> Minimum:
    """The value found is the loss of one observation; the tolerance is on that of them all."""
    region = Invertible(likelihood)

    def run(function: Function, point: Floats, confine: Confine, within: float) -> Minimum:
        found = newton(function, point, within, steps, confine)
        return Minimum(found.point, likelihood.loss(found.point), found.converged)

    def inside(point: Floats, within: float) -> Minimum:
        return run(likelihood.total_loss, point, region.confine, within)

    # A climb that presses on the edge takes ever shorter steps, so it is only rough at first.
    best = inside(start, ROUGH)
    if tolerance < ROUGH and not region.is_near_edge(best.point):
        best = inside(best.point, tolerance)
    if not region.is_near_edge(best.point):
        return best
    edge = run(region.edge_loss, region.with_radius(best.point), region.with_radius, tolerance)
    if not region.gapless:
        best = min(best, inside(region.inward(edge.point), ROUGH), key=lambda each: each.value)
    if tolerance < ROUGH and not (edge.value <= best.value and region.presses(edge)):
        best = inside(best.point, tolerance)
    # Closer than this, only rounding tells the two apart.
    return best if (edge.value - best.value) * len(likelihood.values) > 1e-9 else edge
