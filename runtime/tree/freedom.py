"""Degrees of freedom by domain: its primary units, less the strata that they came from.

A *pool* is a stratum, or a group of collapsed strata. A unit or pool may lie in several batches, so
each batch says which domains its first and last ones hold, and merging counts those once.
"""

from dataclasses import dataclass

import numpy as np

from endorder.runtime.arrays import Bools, Ints
from endorder.runtime.tree.cells import distinct
from endorder.runtime.tree.scaling import Scaling


@dataclass(frozen=True)
class Tally:
    """Nodes counted for each group, and the groups seen in the first and the last node.

    The first node `continues` one of the batch before. With `single`, it is also the last.
    """

    counts: Ints
    first: Bools
    last: Bools
    continues: bool
    single: bool

    def merge(self, following: "Tally") -> "Tally":
        twice = self.last & following.first & following.continues
        last = following.last | (self.last & (following.continues and following.single))
        return Tally(self.counts + following.counts - twice, self.first, last, False, False)


@dataclass(frozen=True)
class Freedom:
    units: Tally
    pools: Tally

    def merge(self, following: "Freedom") -> "Freedom":
        return Freedom(self.units.merge(following.units), self.pools.merge(following.pools))

    def of_groups(self, chosen: slice) -> "Freedom":
        def part(whole: Tally) -> Tally:
            counts, first, last = whole.counts[chosen], whole.first[chosen], whole.last[chosen]
            return Tally(counts, first, last, whole.continues, whole.single)

        return Freedom(part(self.units), part(self.pools))

    @property
    def degrees(self) -> Ints:
        return self.units.counts - self.pools.counts


class FirstStageUnits:
    """The first-stage units of a batch, in row order, and each one's pool."""

    def __init__(self, scaling: Scaling) -> None:
        shape, boundary = scaling.tree.shape, scaling.tree.boundary
        self.height = shape.height
        starts, stops, pools = ([np.zeros(0, int)] for _ in range(3))
        self.unit_continues = self.pool_continues = False
        for number, stage in enumerate(scaling.first_stages):
            site = stage.layer.site
            bounds, units = shape.starts[site.depth + 1], site.units[stage.units]
            starts.append(bounds[units])
            stops.append(bounds[units + 1])
            pools.append(stage.pools + number * shape.height)
            if len(units) and units[0] == 0:
                self.unit_continues = site.depth < boundary.left
                self.pool_continues = site.depth <= boundary.left
        self.order = np.argsort(np.concatenate(starts), kind="stable")
        self.starts, self.stops, pool = (
            np.concatenate(x)[self.order] for x in (starts, stops, pools)
        )
        found, self.pools = np.unique(pool, return_inverse=True)
        self.pool_count = len(found)

    def of_rows(self) -> Ints:
        """Each row's unit, or -1."""
        edges = np.concatenate(([0], np.stack([self.starts, self.stops], 1).ravel(), [self.height]))
        numbers = np.full(len(edges) - 1, -1)
        numbers[1::2] = np.arange(len(self.starts))
        return np.repeat(numbers, np.diff(edges))

    def freedom(self, groups: Ints | None, count: int, used: Bools | None) -> Freedom:
        return self.freedom_of(*self.pairs(groups, count, used), count)

    def pairs(self, groups: Ints | None, count: int, used: Bools | None) -> tuple[Ints, Ints]:
        """Each unit and group that have a used row in common."""
        size = len(self.starts)
        units, seen = np.arange(size), np.zeros(size, int)
        if groups is not None or used is not None:
            of_rows = self.of_rows()
            kept = of_rows >= 0 if used is None else used & (of_rows >= 0)
            keys = of_rows * count + (0 if groups is None else groups)
            units, seen = np.divmod(distinct(keys[kept], size * count)[0], count)
        return units, seen

    def freedom_of(self, units: Ints, seen: Ints, count: int) -> Freedom:
        size = len(self.starts)
        pool_keys = distinct(self.pools[units] * count + seen, self.pool_count * count)[0]
        first = 0 if size and self.starts[0] == 0 else None
        last = size - 1 if size and self.stops[-1] == self.height else None
        pool_ends = [None if end is None else int(self.pools[end]) for end in (first, last)]
        return Freedom(
            _tally(units, seen, count, [first, last], self.unit_continues),
            _tally(pool_keys // count, pool_keys % count, count, pool_ends, self.pool_continues),
        )


def _tally(nodes: Ints, groups: Ints, count: int, ends: list[int | None], continues: bool) -> Tally:
    first, last = (np.bincount(groups[nodes == end], minlength=count) > 0 for end in ends)
    single = ends[0] is not None and ends[0] == ends[1]
    return Tally(np.bincount(groups, minlength=count), first, last, continues, single)
