"""The tree over one batch of rows, as arrays: a depth at a time, never an object for a node.

Depth 0 is the root. A branch that ends early is carried down by only children, so every row lies
under one node at every depth and the walk needs no special case for an unbalanced tree.
"""

from functools import cached_property
from itertools import pairwise

import numpy as np
import polars as pl

from endorder.runtime.arrays import Bools, Floats, Ints, owners
from endorder.runtime.tree.keys import RowKeys


class Shape:
    """`starts[d]` has the first row of each node at depth d, and then the number of rows.

    `breaks[d]` marks the rows after the first that start such a node. The arrays mean nothing
    unless the rows are `ordered`.
    """

    def __init__(self, keys: RowKeys) -> None:
        self.height, self.depth = keys.rows.height, keys.depth
        self.breaks: list[Bools] = [np.zeros(self.height - 1, bool)]
        self._columns: list[tuple[pl.Series | Floats | Ints, Bools]] = []
        self.first_path: list[tuple[object, ...]] = []
        self.last_path: list[tuple[object, ...]] = []
        for depth in range(self.depth):
            columns, broken = keys.sort_columns(depth), self.breaks[-1]
            for column in columns:
                values = column if column.dtype == pl.String else column.to_numpy()
                self._columns.append((values, broken))
                broken = broken | _flags(values[1:] != values[:-1])
            self.breaks.append(broken)
            self.first_path.append(tuple(column[0] for column in columns))
            self.last_path.append(tuple(column[-1] for column in columns))
        self.starts: list[Ints] = [
            np.flatnonzero(np.concatenate(([True], broken, [True]))) for broken in self.breaks
        ]

    @property
    def ordered(self) -> bool:
        """Whether each key falls only where an earlier one has changed."""
        return not any(
            (_flags(values[1:] < values[:-1]) > broken).any() for values, broken in self._columns
        )

    def count(self, depth: int) -> int:
        return len(self.starts[depth]) - 1

    @cached_property
    def children(self) -> list[Ints]:
        """For each depth, where each node's children start at the next."""
        return [np.searchsorted(below, above) for above, below in pairwise(self.starts)]

    @cached_property
    def parents(self) -> list[Ints]:
        """`parents[d]` has, for each node at depth d + 1, its parent."""
        return [owners(offsets) for offsets in self.children]

    @cached_property
    def leaves(self) -> Ints:
        """Each row's node at the last depth."""
        leaves = np.zeros(self.height, np.intp)
        leaves[1:] = self.breaks[-1]
        return np.cumsum(leaves, out=leaves)

    def nodes_of_rows(self, depth: int) -> Ints:
        return self.leaves if depth == self.depth else owners(self.starts[depth])


def _flags(compared: Bools | pl.Series) -> Bools:
    return compared.to_numpy() if isinstance(compared, pl.Series) else compared


def tree_order(keys: RowKeys) -> Ints:
    """The rows' positions, sorted by path. Rows with one path keep the file's order."""
    return path_order(paths_of(keys))


def paths_of(keys: RowKeys) -> pl.DataFrame:
    """Columns by which the rows compare in tree order."""
    columns = [column for depth in range(keys.depth) for column in keys.sort_columns(depth)]
    return pl.DataFrame({f"key{index}": column for index, column in enumerate(columns)})


def path_order(paths: pl.DataFrame) -> Ints:
    if (packed := _packed(paths)) is not None:
        return _stable_order(packed)
    order = paths.select(pl.arg_sort_by(paths.columns, maintain_order=True))
    return order.to_series().cast(pl.Int64).to_numpy()


def _packed(paths: pl.DataFrame) -> Ints | None:
    """Whole-number keys as one, if they fit in 63 bits: one column sorts several times faster."""
    if any(dtype != pl.Int64 for dtype in paths.dtypes):
        return None
    packed, room = np.zeros(paths.height, np.int64), 2**63 - 1
    for values in (column.to_numpy() for column in paths):
        low = int(values.min())
        if not (room := room // (span := int(values.max()) - low + 1)):
            return None
        packed *= span
        packed += values - low
    return packed


def _stable_order(numbers: Ints) -> Ints:
    """A stable argsort of numbers from 0, by numpy's plain sort, which is several times faster.

    Each number carries its position in its low bits. Numbers too long for that are sorted a part
    at a time, from their low end, as in a radix sort.
    """
    positions, position_bits = np.arange(len(numbers)), len(numbers).bit_length()
    width = 63 - position_bits
    order: Ints = positions
    for shift in range(0, int(numbers.max()).bit_length(), width):
        part = numbers[order] >> shift if shift else numbers.copy()
        part &= (1 << width) - 1
        part <<= position_bits
        part |= positions
        part.sort()
        part &= (1 << position_bits) - 1
        order = order[part] if shift else part
    return order
