"""The presentation standards for proportions of the US National Center for Health Statistics.

Parker and others (2017), Vital and Health Statistics 2(175). A proportion is judged by its
effective sample size and by the width of its Korn and Graubard interval.
"""

import numpy as np

from endorder.runtime.arrays import Bools, Floats
from endorder.runtime.inference.student import critical_values

# The standards are for this level, whichever the table shows.
_CONFIDENCE = 0.95
WORDS = {
    "suppress": "fails the NCHS standard for proportions, with an effective sample size below 30, "
    "or a 95% interval that is 30 percentage points wide or more, or is over 5 points and over "
    "130% of the estimate",
    "caution": "by the NCHS standard for proportions, it has fewer than 8 degrees of freedom, or "
    "is 0 or 1, or its complement is imprecise",
}


def effective_size(p: Floats, se: Floats, df: Floats, n: Floats, confidence: float) -> Floats:
    with np.errstate(all="ignore"):
        adjustment = (critical_values(n - 1, confidence) / critical_values(df, confidence)) ** 2
        return np.where((p == 0) | (p == 1), n, np.minimum(p * (1 - p) / se**2 * adjustment, n))


def limits(
    p: Floats, se: Floats, df: Floats, n: Floats, confidence: float
) -> tuple[Floats, Floats]:
    """Clopper and Pearson's limits, at the effective size."""
    from scipy.special import betaincinv

    m, tail = effective_size(p, se, df, n, confidence), (1 - confidence) / 2
    lower = np.where(p == 0, 0.0, betaincinv(m * p, m * (1 - p) + 1, tail))
    upper = np.where(p == 1, 1.0, betaincinv(m * p + 1, m * (1 - p), 1 - tail))
    return np.where(df > 0, lower, np.nan), np.where(df > 0, upper, np.nan)


def verdicts(p: Floats, se: Floats, df: Floats, n: Floats) -> dict[str, Bools]:
    lower, upper = limits(p, se, df, n, _CONFIDENCE)
    at_edge = (p == 0) | (p == 1)
    width, m = np.where(at_edge, 0.0, upper - lower), effective_size(p, se, df, n, _CONFIDENCE)
    unjudged = np.isnan(m + width)
    return {
        "suppress": unjudged | (m < 30) | (width >= 0.3) | ((width > 0.05) & (width > 1.3 * p)),
        "caution": (df < 8) | at_edge | ((width > 0.05) & (width > 1.3 * (1 - p))),
    }
