"""Deville and Sarndal's (1992) distances between old and new weights.

Calibration never needs the distance itself, only the function F that it implies: a row's factor is
g = F(x' lambda), with F(0) = 1 and F'(0) = 1.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from endorder.runtime.arrays import Floats

Bounds = tuple[float, float]

# The true slope is 0, but then a class that had overshot to a bound could never come back.
_SLOPE_AT_A_BOUND = 1e-7


@dataclass(frozen=True)
class Distance:
    """`factor` is F, and `slope` is its derivative given its value.

    If F is `linear`, one step of Newton's method solves it, and a weight may change its sign.
    If it is `truncated`, it is flat beyond the bounds.
    """

    factor: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]
    linear: bool = False
    truncated: bool = False

    @property
    def straight(self) -> bool:
        """Whether F(u) is 1 + u everywhere."""
        return self.linear and not self.truncated


def linear(bounds: Bounds | None) -> Distance:
    return _truncated(Distance(lambda u: 1 + u, np.ones_like, linear=True), bounds)


def raking(bounds: Bounds | None) -> Distance:
    return _truncated(Distance(lambda u: np.exp(np.minimum(u, 200)), lambda g: g), bounds)


def logit(bounds: Bounds | None) -> Distance:
    assert bounds
    low, high = bounds
    rate = (high - low) / ((1 - low) * (high - 1))
    shift = np.log((1 - low) / (high - 1))
    return Distance(
        lambda u: low + (high - low) * (1 + np.tanh((rate * u + shift) / 2)) / 2,
        lambda g: rate * (g - low) * (high - g) / (high - low),
    )


def _truncated(free: Distance, bounds: Bounds | None) -> Distance:
    if bounds is None:
        return free
    low, high = bounds
    return Distance(
        lambda u: np.clip(free.factor(u), low, high),
        lambda g: np.where((g > low) & (g < high), free.slope(g), _SLOPE_AT_A_BOUND),
        truncated=True,
    )


DISTANCES = {"linear": linear, "raking": raking, "logit": logit}
