"""Find the sets of rows in which a weight was rescaled after its replicates were made.

Pooling several years' files does this: each year's weight is divided by its own number.
"""

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.survey.weights.replicates.method import ReplicateMethod


def distinct_scales(factors: Floats, method: ReplicateMethod) -> Floats:
    """If the weight was rescaled by one factor for each set of rows: those scales, rising.

    Rescaling moves the mean, spread and greatest of a row's factors alike. Imbalance does not.
    """
    count, means = len(factors), factors.mean(0)
    if len(rows := np.flatnonzero(means > 0)) < 20:
        return np.ones(1)
    rows = rows[np.argsort(means[rows], kind="stable")]
    logs, step = np.log(means[rows]), max(1, len(rows) // 200)
    # In a paired jackknife the means lie 1/R to either side of their scale.
    pairing = 2.2 / count * method.may_pair
    gap = max(0.05, pairing)
    cuts = step * (np.flatnonzero(np.diff(logs[::step]) > gap) + 1)
    fewest = max(10, len(rows) * min(max(0.03, 2.5 / count), 0.3))
    sets = [part for part in np.split(rows, cuts) if len(part) >= fewest]
    if len(sets) < 2 or sum(map(len, sets)) < 0.8 * len(rows):
        return np.ones(1)
    spreads = factors.std(0)
    measures = np.log(
        [np.median([means[s], spreads[s], factors[:, s].max(0)], axis=1) for s in sets]
    )
    steps = np.diff(measures, axis=0)
    alike = (np.abs(steps / steps[:, :1] - 1) < 0.5).all()
    # Without balance a unit's mean strays by chance, and its spread and greatest stray with it.
    chance = 0 if method.balanced else 6 * np.median((spreads / means)[rows]) / count**0.5
    widths = max(np.log(means[s[len(s) * 3 // 4]] / means[s[len(s) // 4]]) for s in sets)
    apart = steps[:, 0].min() > max(chance, 4 * (widths - pairing))
    return np.asarray(np.exp(measures[:, 0])) if alike and apart else np.ones(1)
