"""Tests of which weight a set of replicates centres on. `replicates` has a row for each."""

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.inference.student import critical_values

_ALMOST_SURE = 1 - 1e-5


def surely_not(values: Floats, expected: float, confidence: float = _ALMOST_SURE) -> bool:
    """Student's test of the mean of one value from each replicate."""
    reach = critical_values(np.array([len(values) - 1.0]), confidence)[0]
    return bool(abs(values.mean() - expected) > reach * values.std(ddof=1) / len(values) ** 0.5)


def misfit(means: Floats, weights: Floats) -> float:
    """The average relative distance between the two: 0 if they are equal, and at most 1."""
    return float(np.nan_to_num(np.abs(means - weights) / (np.abs(means) + np.abs(weights))).mean())


def centre_on(replicates: Floats, own: Floats, other: Floats) -> bool:
    """Whether the replicates clearly centre on the weights `own` rather than on `other`."""
    if np.allclose(own, other, rtol=1e-3, atol=0):
        return False
    means = replicates.mean(0)
    near, far = misfit(means, own), misfit(means, other)
    # How far each replicate has gone from `other`, at 0, towards `own`, at 1.
    direction = np.nan_to_num((own - other) / (np.abs(own) + np.abs(other)) ** 2)
    gone = (replicates - other) @ direction / ((own - other) @ direction)
    return near < far / 4 or (near < far and gone.mean() > 0.5 and surely_not(gone, 0, 0.999))


def about_one(stored: Floats) -> bool:
    return bool(abs(stored.mean() - 1) < 0.25)
