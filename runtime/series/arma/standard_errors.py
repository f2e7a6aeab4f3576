"""The standard errors of an ARMA fit, from the observed Hessian.

The Hessian is taken over the AR and MA coefficients alone, with the mean and the regressors'
coefficients at their best. The variances of those then follow from least squares.
"""

from copy import copy

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.series.arma.curvature import Curvature, first_moves, measure, refine
from endorder.runtime.series.arma.likelihood import Likelihood

_MOST_TURNS = 12
# A Hessian suffers more from rounding than a search does, so it changes to decimals sooner.
_LEAST_SHARE = 1e-5


def standard_errors(likelihood: Likelihood, point: Floats) -> Floats:
    """The point's, then the mean's and the regressors'. NaN if there is no clear peak."""
    likelihood = copy(likelihood)
    likelihood.least_share = max(likelihood.least_share, _LEAST_SHARE)
    own = likelihood.regression(point).variances
    if (axes := _error_axes(likelihood, point)) is None:
        return np.full(len(point) + len(own), np.nan)
    moves, weights = axes
    # A regression coefficient has its variance at a known point, and what it inherits from that.
    slopes = np.zeros((len(moves), len(own)))
    for row, move in enumerate(moves if len(own) else ()):
        ahead, behind = (likelihood.regression(point + by).coefficients for by in (move, -move))
        slopes[row] = (ahead - behind) / 2
    inherited = np.square(weights @ slopes).sum(axis=0)
    return np.append(np.linalg.norm(weights @ moves, axis=0), np.sqrt(own + inherited))


def _error_axes(likelihood: Likelihood, point: Floats) -> tuple[Floats, Floats] | None:
    """Moves M and weights W, such that the coefficients have the covariance (W M)' (W M)."""
    if not len(point):
        return np.zeros((0, 0)), np.zeros((0, 0))
    if (curvature := _peak_curvature(likelihood, point)) is None:
        return None
    bends, axes = np.linalg.eigh(curvature.hessian)
    # Below this, a second difference is the rounding error of the loss.
    if bends[0] < 1e-14 * likelihood.count:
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
