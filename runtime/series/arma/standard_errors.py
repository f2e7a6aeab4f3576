"""The standard errors of an ARMA fit, from the observed Hessian."""

import math
from copy import copy

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.series.arma.curvature import Curvature, first_moves, measure, refine
from endorder.runtime.series.arma.likelihood import Likelihood, Whitened

_MOST_TURNS = 12
# Second differences bear less rounding than a search does.
_LEAST_SHARE = 1e-5


def standard_errors(likelihood: Likelihood, point: Floats) -> Floats:
    """The coefficients', then the mean's. They are NaN if the Hessian is not positive definite."""
    likelihood = copy(likelihood)
    likelihood.least_share = max(likelihood.least_share, _LEAST_SHARE)
    axes = _error_axes(likelihood, point)
    if axes is None:
        return np.full(len(point) + likelihood.has_mean, np.nan)
    moves, weights = axes
    se: Floats = np.linalg.norm(weights @ moves, axis=0)
    if not likelihood.has_mean:
        return se

    def whitened(at: Floats) -> Whitened:
        found = likelihood.whiten(at)
        assert found is not None
        return found

    # The mean's variance at known coefficients, and what it inherits from theirs.
    peak = whitened(point)
    own = peak.variance(peak.best_shift) / (peak.ones @ peak.ones)
    slope = [(whitened(point + by).best_shift - whitened(point - by).best_shift) for by in moves]
    inherited = np.square(weights @ slope / 2).sum()
    return np.append(se, likelihood.scale * math.sqrt(own + inherited))


def _error_axes(likelihood: Likelihood, point: Floats) -> tuple[Floats, Floats] | None:
    """Moves M and weights W, such that the coefficients have the covariance (W M)' (W M)."""
    if not len(point):
        return np.zeros((0, 0)), np.zeros((0, 0))
    if (curvature := _peak_curvature(likelihood, point)) is None:
        return None
    bends, axes = np.linalg.eigh(curvature.hessian)
    # Below this, a second difference is the rounding error of the loss.
    if bends[0] < 1e-14 * len(likelihood.values):
        return None
    return curvature.moves, (axes / np.sqrt(bends)).T


def _peak_curvature(likelihood: Likelihood, point: Floats) -> Curvature | None:
    moves = first_moves(len(point))
    for _ in range(_MOST_TURNS):
        if (curvature := measure(likelihood.total_loss, point, moves)) is None:
            return None
        fine = refine(likelihood.total_loss, point, curvature)
        if fine is not None and fine.roundness() > 0.1:
            return fine
        moves = (fine or curvature).principal_axes()[0]
    return None
