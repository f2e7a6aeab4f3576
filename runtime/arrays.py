"""Array types, and the few array idioms that the whole runtime shares."""

from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Numbers = Floats | Ints

# BLAS multiplies a matrix this thin by vectors faster than by another matrix.
FEW_VARIABLES = 8


def owners(offsets: Ints) -> Ints:
    """For segments that start at `offsets` (the end comes last), each element's segment."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def offsets_of(counts: Ints) -> Ints:
    return np.concatenate(([0], np.cumsum(counts)))


def ranges(starts: Ints, counts: Ints) -> Ints:
    """`arange(start, start + count)` for each pair, end to end."""
    offsets = offsets_of(counts)
    return np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], counts)


def sum_by(codes: Ints, values: Floats | Ints | Bools, size: int) -> Floats:
    """Sums of `values` by code, along its last axis."""
    if values.ndim == 1:
        return np.bincount(codes, values, size).astype(float, copy=False)
    sums = np.empty((*values.shape[:-1], size))
    for index in np.ndindex(values.shape[:-1]):
        sums[index] = np.bincount(codes, values[index], size)
    return sums


def both(*masks: Bools | None) -> Bools | None:
    """The rows in every mask, where None stands for all rows."""
    present = [mask for mask in masks if mask is not None]
    return reduce(np.logical_and, present) if present else None


def times(values: Floats, factor: Floats | None) -> Floats:
    """None stands for a factor of 1, which costs no sweep over the rows."""
    return values if factor is None else values * factor


def divide(top: Floats | Ints | float, bottom: Floats | Ints | float) -> Floats:
    """Division that gives NaN, quietly, where the result is not finite."""
    with np.errstate(all="ignore"):
        quotient = np.true_divide(top, bottom)
    return np.where(np.isfinite(quotient), quotient, np.nan)
