"""Share a total among strata, in the whole numbers that make the sum of a^2 / n least.

Wright (2012) hands out one unit at a time, to the stratum where it lowers that sum most: the nth
unit lowers it by a^2 / (n (n - 1)). That takes every unit whose gain is above some threshold, so
a search for the threshold gives the same answer, in a time that does not grow with the total.
"""

import numpy as np

from endorder.runtime.arrays import Floats, Ints, sum_by

# Gains this close are tied, so that rounding in a standard deviation never decides a sample.
_TIED = 1e-12


def share_totals(squares: Floats, least: Ints, most: Ints, group: Ints, totals: Ints) -> Ints:
    """`squares` has each stratum's a^2. The strata of a `group` are neighbours, and share its
    total, which must lie within their bounds. Ties go to the earlier stratum.
    """

    def sizes(thresholds: Floats) -> Ints:
        """With every unit whose gain reaches its group's threshold."""
        with np.errstate(all="ignore"):
            reach = np.floor(0.5 + np.sqrt(0.25 + squares / thresholds[group]))
        return np.where(thresholds[group] > 0, np.clip(reach, least, most), most).astype(np.int64)

    # Positive floats are in the same order as their bits, so halving those ends in 63 steps.
    low = np.zeros(len(totals), np.int64)
    high = np.full(len(totals), np.finfo(float).max / 2).view(np.int64)
    while (high - low > 1).any():
        middle = low + (high - low) // 2
        enough = sum_by(group, sizes(middle.view(float)), len(totals)) >= totals
        low, high = np.where(enough, middle, low), np.where(enough, high, middle)
    sure = sizes(high.view(float) * (1 + _TIED))
    tied = sizes(low.view(float) * (1 - _TIED)) - sure
    left = totals - sum_by(group, sure, len(totals)).astype(np.int64)
    earlier = np.cumsum(tied) - tied
    earlier -= earlier[np.searchsorted(group, group)]
    return np.asarray(sure + np.clip(left[group] - earlier, 0, tied))
