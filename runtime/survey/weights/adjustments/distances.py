"""Deville and Sarndal's (1992) distances between old and new weights.

Calibration never needs the distance itself, only the function F that it implies: a row's factor is
g = F(x' lambda), with F(0) = 1 and F'(0) = 1.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from endorder.runtime.arrays import Floats

Bounds = tuple[float, float]


@dataclass(frozen=True)
class Distance:
    """`factor` is F, and `slope` is its derivative given its value.

    If F is `linear`, one step of Newton's method solves it, and a weight may change its sign.
    """

    factor: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]
    linear: bool = False


def linear(bounds: Bounds | None) -> Distance:
    return Distance(lambda u: 1 + u, np.ones_like, linear=True)


def raking(bounds: Bounds | None) -> Distance:
    return Distance(lambda u: np.exp(np.minimum(u, 200)), lambda g: g)


def logit(bounds: Bounds | None) -> Distance:
    assert bounds
    low, high = bounds
    rate = (high - low) / ((1 - low) * (high - 1))
    shift = np.log((1 - low) / (high - 1))
    return Distance(
        lambda u: low + (high - low) * (1 + np.tanh((rate * u + shift) / 2)) / 2,
        lambda g: rate * (g - low) * (high - g) / (high - low),
    )


DISTANCES = {"linear": linear, "raking": raking, "logit": logit}
