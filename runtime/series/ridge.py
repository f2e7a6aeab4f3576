"""Climbing an ARMA likelihood near an AR unit root, where its peak is a narrow ridge."""

from collections.abc import Callable

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.series.descent import Function, Minimum
from endorder.runtime.series.filters import divide_by
from endorder.runtime.series.likelihood import Likelihood
from endorder.runtime.series.newton import newton
from endorder.runtime.series.polynomials import error_share, is_stable, reflected, root_radius

EDGE, NEAR_EDGE = 1 - 1e-9, 0.999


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
    first, ma_lags = len(likelihood.ar_lags), np.array(likelihood.ma_lags, dtype=int)
    lags = np.append(np.zeros(first), ma_lags)

    def ma_of(point: Floats) -> Floats:
        return likelihood.model(point).ma_polynomial

    def with_radius(point: Floats, wanted: float = EDGE) -> Floats:
        likelihood.work += 10 * int(ma_lags.max()) ** 3
        return np.asarray(point * (wanted / root_radius(ma_of(point))) ** lags)

    def shrunk(point: Floats) -> Floats:
        return point if is_stable(ma_of(point)) else with_radius(point)

    def mirrored(point: Floats) -> Floats:
        if is_stable(ma := ma_of(point)):
            return point
        return shrunk(
            np.append(point[:first], reflected(ma[:: ma_lags.min()])[ma_lags // ma_lags.min()])
        )

    def on_edge(point: Floats) -> float:
        # Scaling the roots changes nothing here, so a penalty gives that direction a curvature.
        moved = with_radius(point)
        return likelihood.total_loss(moved) + 100 * float(np.square(moved - point).sum())

    def run(function: Function, point: Floats, confine: Callable[[Floats], Floats]) -> Minimum:
        found = newton(function, point, tolerance, steps, confine)
        return Minimum(found.point, likelihood.loss(found.point), found.converged)

    # With no gaps in the lags, a model past the edge has an invertible twin of equal likelihood.
    if not len(ma_lags) or ma_lags.max() == len(ma_lags) * np.gcd.reduce(ma_lags):
        return run(likelihood.total_loss, start, mirrored)
    best = run(likelihood.total_loss, start, shrunk)
    if is_stable(ma_of(best.point / NEAR_EDGE**lags)):
        return best
    edge = run(on_edge, with_radius(best.point), with_radius)
    again = run(likelihood.total_loss, with_radius(edge.point, 0.98 ** (1 / lags.max())), shrunk)
    return min(edge, best, again, key=lambda each: each.value)
