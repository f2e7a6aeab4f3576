"""The information matrix of an ARMA model, from its coefficients alone (Dharan 1985).

With AR(B) u = e and MA(B) v = e, its entries are the covariances of the lagged u and v. They come
from linear equations, so repeated and complex roots, and roots near the circle, need no care.
"""

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.series.arma.models import Model
from endorder.runtime.series.arma.polynomials import ar_autocovariances, is_stable, share_a_root
from endorder.runtime.series.faults import SeriesFault

_LARGEST_CONDITION = 1e12


def information_matrix(model: Model) -> Floats:
    """For one observation and in R's signs: the AR terms, and then the MA terms."""
    _require_identified(model)
    ar_lags, ma_lags = np.array(list(model.ar), int), np.array(list(model.ma), int)
    ar, ma = model.ar_polynomial, model.ma_polynomial
    of_u, of_v = ar_autocovariances(ar, len(ar) - 1), ar_autocovariances(ma, len(ma) - 1)
    cross = _cross_covariances(ar, ma)[len(ar) - 1 + ma_lags - ar_lags[:, None]]
    return np.block(
        [
            [of_u[np.abs(ar_lags - ar_lags[:, None])], cross],
            [cross.T, of_v[np.abs(ma_lags - ma_lags[:, None])]],
        ]
    )


def unit_variances(model: Model) -> Floats:
    """n times the variance of each coefficient's estimate."""
    matrix = information_matrix(model)
    scale = np.sqrt(np.diag(matrix))
    eigenvalues, vectors = np.linalg.eigh(matrix / np.outer(scale, scale))
    if eigenvalues[0] * _LARGEST_CONDITION < eigenvalues[-1]:
        raise SeriesFault(
            "the information matrix is singular to rounding error: the model all but has a "
            "common factor or a repeated unit root",
            "cancel the factor, or state the model of the differences",
        )
    variances: Floats = (vectors**2 / eigenvalues).sum(axis=1) / scale**2
    return variances


def _require_identified(model: Model) -> None:
    model.require_stationary()
    if not is_stable(model.ma_polynomial):
        raise SeriesFault(
            "the model is not invertible: its MA part has a root on or inside the unit circle",
            "use smaller MA coefficients, and check which signs they are written in",
            "ma",
        )
    if share_a_root(model.ar_polynomial, model.ma_polynomial):
        raise SeriesFault(
            "the AR and MA parts have a common factor, so a smaller model is the same process",
            "cancel the factor from both, or check which signs the MA coefficients are written in",
            "ma",
        )


def _cross_covariances(ar: Floats, ma: Floats) -> Floats:
    """c(k) = E u[t] v[t-k] for k = -p..q-1: Dharan's Algorithm I, in R's signs.

    Applying AR(B) to u leaves e[t], which meets v[t-k] only at k = 0, among k >= 0. Applying MA(B)
    to v leaves e[t-k], which for k < 0 comes after u[t].
    """
    p, q = len(ar) - 1, len(ma) - 1
    equations = np.zeros((p + q, p + q))
    for row in range(p):
        equations[row, row : row + q + 1] = ma
    for row in range(q):
        equations[p + row, row : row + p + 1] = ar[::-1]
    return np.linalg.solve(equations, (np.arange(p + q) == p).astype(float))
