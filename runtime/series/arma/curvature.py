"""The slope and Hessian of minus a log likelihood, by differences along axes that fit its peak.

Near a unit root the peak is a ridge, which can be a billion times longer than it is wide.
Differences along the coefficients all measure the width, and lose the length to rounding. Along
the Hessian's own axes, each about a standard error long, the peak is round and nothing is lost.
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.series.arma.descent import Function

# Differences span about this many standard errors, and at most this much of a coefficient.
_SPAN, _LONGEST_MOVE = 0.01, 1e-3
_MOST_GROWTH = 100
_MOST_TRIES, _MOST_HALVINGS = 12, 7


@dataclass(frozen=True)
class Curvature:
    """Derivatives with respect to z, of the function at point + z @ moves."""

    moves: Floats
    slope: Floats
    hessian: Floats

    def principal_axes(self) -> tuple[Floats, Floats]:
        """Moves along the Hessian's axes, sized for equal curvature; and the slopes on them."""
        bends, axes = np.linalg.eigh(self.hessian)
        axes = axes * _SPAN / np.sqrt(np.maximum(np.abs(bends), (_SPAN / _MOST_GROWTH) ** 2))
        return axes.T @ self.moves, axes.T @ self.slope

    def newton_step(self) -> tuple[Floats, float]:
        """A step that goes downhill whatever the curvature, and the fall that it predicts."""
        moves, slope = self.principal_axes()
        return -slope @ moves / _SPAN**2, float(slope @ slope) / _SPAN**2

    def roundness(self) -> float:
        """From 0 to 1: how nearly the moves lie along the Hessian's own axes.

        It is the smallest eigenvalue of the Hessian, scaled as a correlation matrix is.
        """
        size = np.sqrt(np.maximum(np.abs(np.diag(self.hessian)), 1e-100))
        return float(np.abs(np.linalg.eigvalsh(self.hessian / np.outer(size, size))).min())


def first_moves(terms: int) -> Floats:
    return np.eye(terms) * _LONGEST_MOVE / 2


def measure(function: Function, point: Floats, moves: Floats) -> Curvature | None:
    """Along the rows of `moves`, each resized. None if the edge is too near to leave room."""
    centre = function(point)
    sized = [_sized(function, point, centre, move) for move in moves]
    moves = np.array([move for move, _ in sized])
    return _differences(function, point, centre, moves, np.array([sides for _, sides in sized]))


def refine(function: Function, point: Floats, coarse: Curvature) -> Curvature | None:
    """Richardson's extrapolation from moves half as long, halved until the two agree."""
    centre = function(point)
    for _ in range(_MOST_HALVINGS):
        moves = _representable(point, coarse.moves / 2)
        sides = np.array([_sides(function, point, centre, move) for move in moves])
        if (fine := _differences(function, point, centre, moves, sides)) is None:
            return None
        error = fine.hessian - coarse.hessian / 4
        size = np.sqrt(np.abs(np.diag(fine.hessian)))
        if (np.abs(error) <= 0.01 * np.outer(size, size)).all():
            slope = fine.slope + (fine.slope - coarse.slope / 2) / 3
            return Curvature(moves, slope, fine.hessian + error / 3)
        coarse = fine
    return None


def _representable(point: Floats, moves: Floats) -> Floats:
    """Rounded so that adding a move, or half of it, to the point has no rounding error."""
    grid = 4 * np.spacing(np.abs(point) + np.abs(moves))
    return np.asarray(np.round(moves / grid) * grid)


def _sides(function: Function, point: Floats, centre: float, move: Floats) -> tuple[float, float]:
    return function(point + move) - centre, function(point - move) - centre


def _sized(
    function: Function, point: Floats, centre: float, move: Floats
) -> tuple[Floats, tuple[float, float]]:
    """The move resized to about `_SPAN` standard errors, and the rise on either side."""
    factor = 1.0
    for _ in range(_MOST_TRIES):
        room = _LONGEST_MOVE / max(np.abs(move).max(), 1e-100)
        shorter = _representable(point, move * min(factor, room))
        move = shorter if shorter.any() else move
        sides = _sides(function, point, centre, move)
        bend = abs(sum(sides))
        factor = _SPAN / math.sqrt(max(bend, 1e-12)) if math.isfinite(bend) else 0.03
        if not shorter.any() or 0.5 < factor < 3:
            break
        if factor > 1 and np.abs(move).max() > _LONGEST_MOVE / 3:
            break
    return move, sides


def _differences(
    function: Function, point: Floats, centre: float, moves: Floats, sides: Floats
) -> Curvature | None:
    if not np.isfinite(sides).all():
        return None
    bends = sides.sum(axis=1)
    hessian = np.diag(bends)
    for i, j in combinations(range(len(point)), 2):
        both = sum(_sides(function, point, centre, moves[i] + moves[j]))
        hessian[i, j] = hessian[j, i] = (both - bends[i] - bends[j]) / 2
    slope = (sides[:, 0] - sides[:, 1]) / 2
    return Curvature(moves, slope, hessian) if np.isfinite(hessian).all() else None
