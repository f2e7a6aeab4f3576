"""The totals of some variables by group, under many sets of weights at once.

The weights are far more than the processor's cache holds, so they are taken a block of rows at a
time, and each block is multiplied by all the variables while it is there. Only the groups that
occur in a block take part. Files tend to be sorted by place, so those are often few.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from endorder.runtime.arrays import Floats, Ints, Numbers
from endorder.runtime.tree.cells import distinct

_BLOCK_CELLS, _FEWEST_ROWS, _MOST_ROWS = 1 << 18, 512, 8192
# A dense product wastes work on zeros, but is still the quicker up to about this many groups.
_DENSE_GROUPS = 16
# With no more products than this, a dense one takes less time than loading scipy.
_DENSE_PRODUCTS = 1 << 24


def weighted_totals(
    weights: Sequence[Numbers] | Floats, values: Floats, groups: Ints | None, count: int
) -> Floats:
    """Sets of weights by groups by variables. Rows run along the last axis of the arguments.

    A row whose group is -1 is left out. Without `groups`, all rows are in the first.
    """
    sets, (size, height) = len(weights), values.shape
    # The rows without a group go to a last one, which is then dropped.
    sums = np.zeros((count + 1, size, sets))
    step = min(max(_BLOCK_CELLS // sets, _FEWEST_ROWS), _MOST_ROWS)
    small = sets * values.size * count <= _DENSE_PRODUCTS
    for start in range(0, height, step):
        rows = slice(start, start + step)
        if groups is None:
            sums[0] += values[:, rows] @ _block(weights, rows).T
            continue
        present, places = distinct(groups[rows] + 1, count + 1)
        block, here = _block(weights, rows).T, (values[:, rows], places, len(present))
        products = _dense(*here) @ block if small or len(present) <= _DENSE_GROUPS else None
        # Times the other groups' zeros, one group's NaN weights would spoil them all.
        if products is None or not np.isfinite(products).all():
            products = _sparse(*here) @ block
        sums[present - 1] += products.reshape(len(present), size, sets)
    return np.moveaxis(sums[:-1], -1, 0)


def _block(weights: Sequence[Numbers] | Floats, rows: slice) -> Floats:
    if isinstance(weights, np.ndarray):
        return weights[:, rows]
    return np.concatenate([each[rows] for each in weights], dtype=float).reshape(len(weights), -1)


def _dense(values: Floats, places: Ints, count: int) -> Floats:
    """Each variable once for each group, with 0 in the rows of the other groups."""
    if count == 1:
        return values
    size, height = values.shape
    spread = np.zeros((count, size, height))
    spread[places, :, np.arange(height)] = values.T
    return spread.reshape(-1, height)


def _sparse(values: Floats, places: Ints, count: int) -> Any:
    """The same without the zeros. scipy's matrices have no types to name."""
    from scipy.sparse import csc_array

    size, height = values.shape
    cells = places[:, None] * size + np.arange(size)
    starts = np.arange(height + 1) * size
    return csc_array((values.T.ravel(), cells.ravel(), starts), shape=(count * size, height))
