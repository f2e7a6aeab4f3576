"""Pearson's correlation of a series' head with its tail, at every lag (Krus and Ko 1983).

Running sums give each lag's means and variances, and an FFT gives its cross product. Both have
rounding errors in proportion to all that went into them, which swamp the short overlaps of a
series with a trend. So the head and tail are centred and transformed afresh whenever the overlap
has halved, or has lost nearly all its variation, as it does when an outlier drops out. The
lengths shrink geometrically, so the whole is O(n log n).
"""

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.series.arma.filters import lagged_products
from endorder.runtime.series.correlations.autocovariance import centred

# Sums of squares are trusted down to this share of the one that they were computed beside.
_LEAST_SHARE = 1e-4


def product_moment(values: Floats, lags: int, rounding: Floats | None = None) -> Floats:
    """The correlations at lags 1..`lags`; NaN where a part is constant, to within `rounding`."""
    n = len(values)
    rounding = np.zeros(n) if rounding is None else rounding
    flat = max(_flat_start(values, rounding), _flat_start(values[::-1], rounding[::-1]))
    last = min(lags, n - flat - 1)
    correlations = np.full(lags + 1, np.nan)
    lag = 0
    while lag <= last:
        overlap = n - lag
        head = _standardized(values[:overlap])
        tail = _standardized(values[lag:]) if lag else head
        found = _while_accurate(head, tail, min(overlap // 2, last - lag))
        correlations[lag : lag + len(found)] = found
        lag += len(found)
    return correlations[1:].clip(-1, 1)


def _flat_start(values: Floats, rounding: Floats) -> int:
    """How many values at the start equal the first."""
    for length in (64, len(values)):
        differs = np.abs(values[:length] - values[0]) > rounding[:length] + rounding[0]
        if differs.any():
            return int(differs.argmax())
    return len(values)


def _standardized(part: Floats) -> Floats:
    deviations = centred(part)
    deviations /= max(deviations.max(), -deviations.min())
    return deviations


def _while_accurate(head: Floats, tail: Floats, shifts: int) -> Floats:
    """Correlations as the head loses its last 0..`shifts` values and the tail its first."""
    counts = np.arange(len(head), len(head) - shifts - 1, -1.0)
    head_sums, head_squares = _moments(head, counts)
    tail_sums, tail_squares = _moments(tail[::-1], counts)
    trusted = (head_squares > _LEAST_SHARE * head_squares[0]) & (
        tail_squares > _LEAST_SHARE * tail_squares[0]
    )
    kept = slice(len(counts) if trusted.all() else int(trusted.argmin()))
    products = lagged_products(head, tail, kept.stop - 1)
    products -= head_sums[kept] * tail_sums[kept] / counts[kept]
    correlations: Floats = products / np.sqrt(head_squares[kept] * tail_squares[kept])
    return correlations


def _moments(part: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """The sum, and the sum of squares about the mean, of the first `counts` values."""
    shortest = int(counts[-1]) - 1
    common, rest = part[:shortest], part[shortest:]
    sums = (common.sum() + np.cumsum(rest))[::-1]
    squares = (np.square(common).sum() + np.cumsum(np.square(rest)))[::-1]
    return sums, squares - sums**2 / counts
