"""Good subsets, quickly: forward selection that carries several subsets of each size.

Nothing here needs to find the best. The better its subsets are, the more the exact search prunes.
"""

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.series.subsets.ranking import Criterion, Lags, Leaders

WIDTH = 8


def promising_subsets(matrix: Floats, least: float, criterion: Criterion, keep: int) -> list[Lags]:
    """`matrix` has the correlations of lags 0..L, and `least` is the residual with all of them."""
    leaders = Leaders(keep)
    sizes = np.arange(1, len(matrix))
    best_possible = criterion.score(sizes, least)
    subsets: list[Lags] = [()]
    # For each subset, the covariances that are left after regression on it.
    partial = matrix[None]
    for size in sizes.tolist():
        if best_possible[size - 1 :].min() > leaders.threshold:
            break
        grown = _best_extensions(subsets, partial, max(WIDTH, keep))
        parents, lags, residuals = map(np.array, zip(*grown.values(), strict=True))
        scores = criterion.score(size, np.maximum(residuals, least))
        leaders.offer(dict(zip(grown, scores.tolist(), strict=True)))
        subsets, parents, lags = list(grown)[:WIDTH], parents[:WIDTH], lags[:WIDTH]
        pivots = partial[parents, lags] / np.sqrt(partial[parents, lags, lags])[:, None]
        partial = partial[parents] - pivots[:, :, None] * pivots[:, None, :]
    return list(leaders.scores)


def _best_extensions(
    subsets: list[Lags], partial: Floats, count: int
) -> dict[Lags, tuple[int, int, float]]:
    """Distinct subsets with one more lag, best first, each with its parent, lag and residual."""
    variances = np.diagonal(partial, axis1=1, axis2=2).copy()
    variances[:, 0] = np.nan
    variances[np.arange(len(subsets))[:, None], np.array(subsets, dtype=int)] = np.nan
    residuals = partial[:, 0, :1] - partial[:, 0] ** 2 / variances
    grown: dict[Lags, tuple[int, int, float]] = {}
    for index in np.argsort(residuals, axis=None)[: np.isfinite(residuals).sum()].tolist():
        parent, lag = divmod(index, residuals.shape[1])
        subset = tuple(sorted((*subsets[parent], lag)))
        grown.setdefault(subset, (parent, lag, residuals[parent, lag]))
        if len(grown) == count:
            break
    return grown
