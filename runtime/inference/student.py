"""Student's t. Loading scipy takes longer than most runs, so a few values are worked out here."""

import math
from functools import cache
from statistics import NormalDist

import numpy as np

from endorder.runtime.arrays import Floats

_FEW = 2000
# From here the expansion is exact to rounding at any usual confidence.
_LARGE_DF = 400


def critical_values(df: Floats, confidence: float) -> Floats:
    """The t that leaves `confidence` between -t and t; NaN without degrees of freedom."""
    distinct, places = np.unique(df, return_inverse=True)
    found = [
        _critical(each, 1 - confidence) if each > 0 else math.nan for each in distinct.tolist()
    ]
    return np.array(found)[places].reshape(df.shape)


def two_sided_p(t: Floats, df: Floats) -> Floats:
    if t.size > _FEW:
        from scipy.special import stdtr

        return np.asarray(2 * stdtr(np.where(df > 0, df, np.nan), -np.abs(t)))
    pairs = zip(np.abs(t).ravel().tolist(), df.ravel().tolist(), strict=True)
    return np.array([_tails(x, n) if n > 0 and x >= 0 else math.nan for x, n in pairs]).reshape(
        t.shape
    )


@cache
def _critical(df: float, tails: float) -> float:
    z = -NormalDist().inv_cdf(tails / 2)
    # Abramowitz and Stegun, 26.7.5.
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    if df < 1:
        from scipy.special import stdtrit

        return -float(stdtrit(df, tails / 2))
    t = z + sum(term / df**power for power, term in enumerate(terms, 1))
    for _ in range(0 if df >= _LARGE_DF * max(1, z * z / 8) else 50):
        # Newton's method on the logarithms, where a heavy tail is nearly straight.
        beyond = _tails(t, df)
        density = math.exp(-(df + 1) / 2 * math.log1p(t * t / df) - _log_beta(df)) / math.sqrt(df)
        step = math.log(beyond / tails) * beyond / (2 * density * t)
        t *= math.exp(step)
        if abs(step) < 1e-9:
            break
    return t


def _log_beta(df: float) -> float:
    return math.lgamma(df / 2) + math.lgamma(0.5) - math.lgamma(df / 2 + 0.5)


def _tails(t: float, df: float) -> float:
    """P(|T| > t), as an incomplete beta function."""
    if t == 0 or t > 1e150:
        return float(t == 0)
    ratio = t * t / df
    front = math.exp(math.log(t / math.sqrt(df)) - (df + 1) / 2 * math.log1p(ratio) - _log_beta(df))
    if t * t > 3:
        return front * _fraction(df / 2, 0.5, 1 / (1 + ratio)) / (df / 2)
    return 1 - 2 * front * _fraction(0.5, df / 2, ratio / (1 + ratio))


def _fraction(a: float, b: float, x: float) -> float:
    """The continued fraction of Abramowitz and Stegun, 26.5.8, by Lentz's method."""
    value = upper = 1.0
    lower = 0.0
    for index in range(1, 20_000):
        m = index // 2
        top = -(a + m) * (a + b + m) if index % 2 else m * (b - m)
        term = top * x / ((a + index - 1) * (a + index))
        lower, upper = 1 / (1 + term * lower or 1e-300), 1 + term / upper or 1e-300
        value *= upper * lower
        if index % 2 and abs(upper * lower - 1) < 1e-15:
            break
    return 1 / value
