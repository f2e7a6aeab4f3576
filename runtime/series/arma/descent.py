"""Minimizing a smooth function that is infinite outside a region.

scipy's line searches assume finite values. Backtracking needs no such thing, and with it BFGS is
only a few lines. In its place, scipy's BFGS and L-BFGS-B reach the same ARMA fits in about twice
the time, and its SLSQP can miss them (bench/arma/optimisers.py).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from endorder.runtime.arrays import Floats

Function = Callable[[Floats], float]

_LONGEST_STEP = 0.25
_SHORTEST_STEP = 1e-11
_DIFFERENCE = 1e-8


@dataclass(frozen=True)
class Minimum:
    point: Floats
    value: float
    converged: bool = True


def descend(function: Function, point: Floats, tolerance: float, most_steps: int) -> Minimum:
    """Stops when a step has gained, and the next promises, less than `tolerance`."""
    value, gain = function(point), math.inf
    inverse: Floats = np.eye(len(point))
    if not len(point) or math.isinf(value):
        return Minimum(point, value)
    slope = _gradient(function, point, value)
    for _ in range(most_steps):
        step = -inverse @ slope
        if max(gain, float(-slope @ step)) < tolerance or not step.any():
            return Minimum(point, value)
        step *= min(1, _LONGEST_STEP / np.abs(step).max())
        while not (reached := function(point + step)) < value + 1e-4 * (slope @ step):
            step /= 3
            if np.abs(step).max() < _SHORTEST_STEP:
                return Minimum(point, value)
        point, value, gain = point + step, reached, value - reached
        earlier, slope = slope, _gradient(function, point, value)
        inverse = _updated(inverse, step, slope - earlier)
    return Minimum(point, value, converged=False)


def _gradient(function: Function, point: Floats, value: float) -> Floats:
    slope = np.zeros(len(point))
    for index, unit in enumerate(np.eye(len(point))):
        for step in (_DIFFERENCE, -_DIFFERENCE):
            if math.isfinite(beside := function(point + step * unit)):
                slope[index] = (beside - value) / step
                break
    return slope


def _updated(inverse: Floats, step: Floats, change: Floats) -> Floats:
    """The BFGS update of the inverse Hessian. Where the curve bends down, steps lengthen."""
    curvature = step @ change
    if curvature <= 1e-10 * np.linalg.norm(step) * np.linalg.norm(change):
        return 2 * inverse
    projection = np.eye(len(step)) - np.outer(step, change) / curvature
    updated: Floats = projection @ inverse @ projection.T + np.outer(step, step) / curvature
    return updated
