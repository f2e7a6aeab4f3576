"""Stacks of small symmetric matrices, one for each group and set of weights.

Each is scaled to a unit diagonal first, so that no column's units decide what counts as singular.
"""

import numpy as np

from endorder.runtime.arrays import Floats

_SINGULAR = 1e-12


def times(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray((matrices @ vectors[..., None])[..., 0])


def inverse(matrices: Floats) -> Floats:
    """Each symmetric matrix's inverse, or NaN if it is singular."""
    scale, values, vectors = scaled_eigen(np.nan_to_num(matrices))
    singular = np.abs(values).min(-1) < _SINGULAR
    # A singular matrix can have a diagonal of mere rounding, whose scale would overflow below.
    scaled = vectors * np.where(singular[..., None], 0.0, scale)[..., :, None]
    divided = scaled / np.where(singular[..., None], 1.0, values)[..., None, :]
    return np.where(singular[..., None, None], np.nan, divided @ scaled.swapaxes(-1, -2))


def scaled_eigen(matrices: Floats) -> tuple[Floats, Floats, Floats]:
    """What scales each to a unit diagonal, and then its eigenvalues, rising, and eigenvectors."""
    diagonal = np.abs(np.diagonal(matrices, axis1=-2, axis2=-1))
    scale = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1))
    values, vectors = np.linalg.eigh(matrices * scale[..., :, None] * scale[..., None, :])
    return scale, values, vectors
