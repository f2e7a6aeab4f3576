"""A series as the independent one-step errors (innovations) of an ARMA model, exactly.

After its first p values, the series is replaced by AR(B) x, which is a moving average. That has a
unit Jacobian and leaves a banded covariance matrix, whose Cholesky factor gives the innovations in
O(n q^2) (Ansley's method). The first p values are taken apart, so p does not widen the band.
Several columns are whitened at once, which is all that a mean and regressors need.
"""

from dataclasses import dataclass

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.series.arma import precise
from endorder.runtime.series.arma.filters import divide_by
from endorder.runtime.series.arma.polynomials import arma_autocovariances, toeplitz


@dataclass(frozen=True)
class Innovations:
    """A row for each period: its one-step errors, each divided by its `deviation`.

    That is the error's standard deviation over the model's, and is 1 once the past is well known.
    """

    errors: Floats
    deviations: Floats


@dataclass(frozen=True)
class Filtered:
    """The columns after a change of variables that leaves their covariance matrix banded.

    The `first` p rows are multiplied by the lower triangle `start`, which makes them independent.
    The `later` ones are filtered by `ar`, and have the `autocovariances` of a moving average.
    `links` are the covariances between the first rows and the next q.
    """

    ar: Floats
    start: Floats
    first: Floats
    later: Floats
    links: Floats
    autocovariances: Floats


def filtered(
    columns: Floats, ar: Floats, ma: Floats, near_edge: bool, whole_start: bool = False
) -> Filtered:
    """The columns lie within +-1. Raises LinAlgError if the model is not stationary.

    `near_edge` of the stationary models, doubles are not enough. Most of `start` is then left at
    0, to save time, unless the `whole_start` is asked for.
    """
    p, q, n = len(ar) - 1, len(ma) - 1, len(columns)
    of_ma = np.correlate(ma, ma, "full")
    if not p:
        nothing = np.zeros((0, 0))
        return Filtered(ar, nothing, columns[:0], columns, nothing, of_ma[q:])
    if near_edge:
        later = precise.multiply(ar, columns)
        start, first = precise.whiten_start(columns[:p], ar, ma, p if whole_start else q)
    else:
        later = columns[p:].copy(order="F")
        for lag in ar.nonzero()[0][1:].tolist():
            later += ar[lag] * columns[p - lag : n - lag]
        start = _inverse_factor(ar, of_ma)
        first = start @ columns[:p]
    links: Floats = np.zeros((p, 0))
    if q:
        # x[s] meets the filtered value d later through the errors that both contain.
        by_distance = np.append(np.correlate(ma, divide_by(ar, ma), "full")[q:], np.zeros(p))
        links = start @ by_distance[np.arange(p, 0, -1)[:, None] + np.arange(min(q, n - p))]
    return Filtered(ar, start, first, later, links, of_ma[q:])


def _inverse_factor(ar: Floats, of_ma: Floats) -> Floats:
    """The inverse of the Cholesky factor of the first p values' covariance matrix."""
    from scipy.linalg import lapack

    factor, failed = lapack.dpotrf(toeplitz(arma_autocovariances(ar, of_ma, len(ar) - 2)), lower=1)
    if failed:
        raise np.linalg.LinAlgError
    inverse: Floats = lapack.dtrtri(factor, lower=1)[0]
    return inverse


def innovations(series: Filtered) -> Innovations:
    """Of a series with no gaps."""
    from scipy.linalg import lapack

    later, links = series.later, series.links
    deviations = np.ones(len(later))
    if len(series.autocovariances) > 1:
        # LAPACK's band: row d holds the d-th diagonal below the main one.
        band = np.empty((len(series.autocovariances), len(later)), order="F")
        band.T[:] = series.autocovariances
        if reach := links.shape[1]:
            later = later.copy(order="F")
            later[:reach] -= links.T @ series.first
            rows, columns = np.nonzero(np.arange(reach)[:, None] >= np.arange(reach))
            band[rows - columns, columns] -= (links.T @ links)[rows, columns]
        band, failed = lapack.dpbtrf(band, lower=1, overwrite_ab=1)
        if failed:
            raise np.linalg.LinAlgError
        later, deviations = lapack.dtbtrs(band, later, uplo="L")[0], band[0]
    if not len(series.first):
        return Innovations(later, deviations)
    errors = np.concatenate((series.first.T, later.T), axis=1).T
    return Innovations(errors, np.concatenate((1 / series.start.diagonal(), deviations)))
