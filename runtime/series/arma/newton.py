"""Newton's method on minus a log likelihood. Unlike BFGS, it is not slowed by a narrow ridge."""

import math
from collections.abc import Callable

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.series.arma.curvature import first_moves, measure, refine
from endorder.runtime.series.arma.descent import Function, Minimum

Confine = Callable[[Floats], Floats]

_LONGEST_STEP = 0.5
# Below this gain, the error of a plain central difference is a large part of the slope.
_CLOSE = 1e-5


def newton(
    function: Function,
    point: Floats,
    tolerance: float,
    most_steps: int,
    confine: Confine,
) -> Minimum:
    """`confine` brings a trial point back into the region. Differences may reach outside it."""
    value, moves = function(point), first_moves(len(point))
    gain, stalls = math.inf, 0
    for _ in range(most_steps):
        if (curvature := measure(function, point, moves)) is None:
            return Minimum(point, value)
        if tolerance < _CLOSE and gain < _CLOSE:
            curvature = refine(function, point, curvature) or curvature
        step, promise = curvature.newton_step()
        moves = curvature.principal_axes()[0]
        if promise < tolerance and curvature.roundness() > 0.1:
            return Minimum(point, value)
        reached = _along(function, Minimum(point, value), step, confine)
        point, value, gain = reached.point, reached.value, value - reached.value
        # A step may gain nothing while the axes are still turning, so allow three in a row.
        stalls = stalls + 1 if gain < tolerance else 0
        if stalls == 3:
            return Minimum(point, value)
    return Minimum(point, value, converged=False)


def _along(function: Function, start: Minimum, step: Floats, confine: Confine) -> Minimum:
    """The step is halved until it gains, or doubled while it does."""

    def at(length: float) -> Minimum:
        point = confine(start.point + length * step)
        return Minimum(point, function(point))

    longest = _LONGEST_STEP / max(float(np.abs(step).max()), 1e-100)
    length = min(1, longest)
    if (best := at(length)).value < start.value:
        while (length := 2 * length) < longest and (further := at(length)).value < best.value:
            best = further
        return best
    for _ in range(20):
        if (best := at(length := length / 2)).value < start.value:
            return best
    return start
