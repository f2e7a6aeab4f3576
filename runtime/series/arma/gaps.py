"""Exact innovations of a series with gaps, in time that is linear in its length.

Each missing value is filled with any number, and given an unknown correction. With C the banded
covariance of the filtered series and G the effect of the corrections on it, the matrix
[[C, G], [G', 0]] is still banded when its rows are put in order of time. Gaussian elimination in
that order is the Kalman filter: a period's pivot is the variance of its one-step error. So a sparse
LU factorization runs the filter in compiled code, and a forecast is a gap at the end.

The corrections are to the series before it was differenced, so the change across a gap is not lost.
"""

from collections.abc import Iterator

import numpy as np

from endorder.runtime.arrays import Bools, Floats, Ints
from endorder.runtime.series.arma.filters import divide_by, multiply
from endorder.runtime.series.arma.whitening import Filtered, Innovations

# Rows, columns and values of some entries of a sparse matrix.
_Entries = tuple[Ints, Ints, Floats]


class Gaps:
    """`missing` marks the values before `differences`, a polynomial of degree d, took d away.

    The rest counts in periods of the differenced series. `used` marks those that have an
    innovation, and `unknowable` those of a season that was never observed.
    """

    def __init__(self, missing: Bools, differences: Floats) -> None:
        self.missing, self.differences = missing, differences
        d = len(differences) - 1
        early, settled_at, self.unknowable = _early_gaps(missing, differences)
        later = np.flatnonzero(missing[d:])
        self.periods = np.concatenate((early - d, later))
        # Each correction is eliminated right after the period that settles it.
        after = np.concatenate((settled_at, later))
        self.used = np.ones(len(missing) - d, bool)
        self.used[after] = False
        self._period_places = np.arange(len(self.used)) + np.cumsum(~self.used) - ~self.used
        self._gap_places = self._period_places[after] + 1

    def head(self, n: int) -> "Gaps":
        return Gaps(self.missing[: n + len(self.differences) - 1], self.differences)

    def innovations(self, series: Filtered) -> Innovations:
        """At a gap, the error is that of the number which fills it."""
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        places, size = self._period_places, len(self.used) + len(self.periods)
        data = np.concatenate((series.first, series.later))
        p, width = series.first.shape
        entries = [(places[i], places[j], values) for i, j, values in _covariances(series)]
        entries += [(places[i], self._gap_places[j], g) for i, j, g in self._effects(series)]
        entries += [(columns, rows, values) for rows, columns, values in entries]
        variances = np.where(np.arange(len(places)) < p, 1, series.autocovariances[0])
        # The data ride along as further columns, where elimination leaves their errors.
        extra = size + np.arange(width)
        entries += [(places, places, variances), (extra, extra, np.ones(width))]
        entries += [(places.repeat(width), np.tile(extra, len(places)), data.ravel())]
        rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
        matrix = csc_array((values, (rows, columns)), shape=(size + width, size + width))
        try:
            factors = splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0)
        except RuntimeError:
            raise np.linalg.LinAlgError from None
        upper = factors.U
        pivots = upper.diagonal()[places]
        if not (pivots > 0).all() or (np.diff(factors.perm_r) != 1).any():
            raise np.linalg.LinAlgError
        deviations = np.sqrt(pivots)
        errors = upper[:, size:].toarray()[places] / deviations[:, None]
        deviations[:p] /= series.start.diagonal()
        return Innovations(errors, deviations)

    def _effects(self, series: Filtered) -> Iterator[_Entries]:
        """G, by period and by gap."""
        n, p, d = len(self.used), len(series.first), len(self.differences) - 1
        whole = np.convolve(series.ar, self.differences)
        lags, gaps = np.flatnonzero(whole), np.flatnonzero(self.periods >= p)
        rows = self.periods[gaps, None] + lags
        gap, lag = np.nonzero(rows < n)
        yield rows[gap, lag], gaps[gap], whole[lags[lag]]
        # The first p periods are whitened, not filtered.
        for index in np.flatnonzero(self.periods < p):
            spike = np.arange(-d, min(n, 2 * p + d)) == self.periods[index]
            differenced = multiply(self.differences, spike.astype(float))[d:]
            effect = multiply(series.ar, differenced)
            effect[:p] = series.start @ differenced[:p]
            rows = np.flatnonzero(effect)
            yield rows, np.full(len(rows), index), effect[rows]


def _covariances(series: Filtered) -> Iterator[_Entries]:
    """C, above its diagonal."""
    p, later = len(series.first), len(series.later)
    rows, columns = np.nonzero(series.links)
    yield rows, p + columns, series.links[rows, columns]
    for lag in np.flatnonzero(series.autocovariances[:later])[1:]:
        rows = np.arange(p, p + later - lag)
        yield rows, rows + lag, np.full(len(rows), series.autocovariances[lag])


def _early_gaps(missing: Bools, differences: Floats) -> tuple[Ints, Ints, Bools]:
    """The gaps among the first d values, the period that settles each, and the periods left open.

    The model says nothing of those d values. So the first later value that depends on a missing
    one only takes its place, and has no innovation, as in R's arima.
    """
    d = len(differences) - 1
    early, periods = np.flatnonzero(missing[:d]), np.arange(len(missing))
    # How each later value would move with each early one, if the differences stayed as they are.
    moves = np.zeros((len(missing) - d, len(early)))
    for column, period in enumerate(early):
        start = multiply(differences, (periods == period).astype(float)) * (periods < d)
        moves[:, column] = divide_by(differences, start)[d:]
    settled: dict[int, int] = {}
    while (open_periods := np.abs(moves).sum(axis=1) > 1e-6)[~missing[d:]].any():
        row = int((open_periods & ~missing[d:]).argmax())
        column = int(np.abs(moves[row]).argmax())
        moves -= np.outer(moves[:, column], moves[row] / moves[row, column])
        settled[column] = row
    return early[list(settled)], np.array(list(settled.values()), int), open_periods
