"""The signal behind estimates y whose sampling errors have the covariance V.

The signal's differences Dy are white noise of variance q. With S = D V D', the estimate
C V^-1 y, where C = (V^-1 + D'D/q)^-1, is also y - V D' (S + qI)^-1 D y. That form inverts neither
V nor q, so it holds when V is singular and when q is 0. One eigendecomposition of S serves every q.
"""

from dataclasses import dataclass

import numpy as np

from endorder.runtime.arrays import Floats

# Below this share of the largest, an eigenvalue is the rounding error of a zero.
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Signal:
    """`variance` is q."""

    estimate: Floats
    se: Floats
    variance: float


def extract_signal(values: Floats, covariance: Floats, order: int) -> Signal:
    """NaN in `values` is a gap, whose row of `covariance` is 0. The signal is found there too."""
    missing = np.isnan(values)
    level = float(np.nanmean(values))
    y, differences = np.nan_to_num(values - level), np.diff(np.eye(len(values)), order, axis=0)
    contrasts, across = differences, differences[:, missing]
    if missing.any():
        # Only those combinations of the differences are seen in which the missing values cancel.
        contrasts = np.linalg.qr(across, mode="complete")[0][:, across.shape[1] :].T @ differences
    spreads, axes = np.linalg.eigh(contrasts @ covariance @ contrasts.T)
    spreads[spreads < _ROUNDING * max(spreads[-1], covariance.max())] = 0
    contrasts = axes.T @ contrasts
    seen = contrasts @ y
    seen[np.abs(seen) < _ROUNDING * np.nanmax(np.abs(values))] = 0
    q = _most_likely_variance(spreads, seen**2)
    weights = np.divide(1, spreads + q, out=np.zeros(len(seen)), where=spreads + q > 0)
    links = covariance @ contrasts.T
    estimate, errors = y - links @ (weights * seen), covariance - (links * weights) @ links.T
    variances = errors.diagonal().copy()
    if missing.any():
        # In a gap, the signal is the smoothest bridge between its neighbours, give or take q.
        inverse = np.linalg.pinv(across)
        bridge = -inverse @ differences[:, ~missing]
        estimate[missing] = bridge @ estimate[~missing]
        inherited = (bridge @ errors[np.ix_(~missing, ~missing)] * bridge).sum(axis=1)
        variances[missing] = inherited + q * np.square(inverse).sum(axis=1)
    variances[variances < _ROUNDING * covariance.diagonal()] = 0
    return Signal(level + estimate, np.sqrt(variances), q)


def _most_likely_variance(spreads: Floats, squares: Floats) -> float:
    """The q at which independent normals of variance `spreads` + q best explain these squares.

    There can be several peaks, so each is bracketed on a grid and then found by bisection.
    """
    exact = spreads == 0
    if not squares.any() or (exact.any() and not squares[exact].any()):
        # Nothing has moved, or nothing that is free of error: the likelihood has no bound at 0.
        return 0.0

    def loss(q: float) -> float:
        return float((np.log(spreads + q) + squares / (spreads + q)).sum())

    def rises(q: float) -> bool:
        return bool(((spreads + q - squares) / (spreads + q) ** 2).sum() > 0)

    # Past the largest square every term of the loss rises.
    most = 2 * float(squares.max())
    least = float(squares[exact].sum()) / len(spreads) / 2 if exact.any() else 1e-9 * spreads.min()
    grid = np.geomspace(min(least, most / 2), most, 400).tolist()
    rising = [rises(q) for q in grid]
    peaks = [] if exact.any() else [0.0]
    for index in np.flatnonzero(np.diff(np.array(rising, int)) == 1):
        low, high = grid[index], grid[index + 1]
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (low, middle) if rises(middle) else (middle, high)
        peaks.append(high)
    return min(peaks, key=loss)
