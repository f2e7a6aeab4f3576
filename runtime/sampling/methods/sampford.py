"""Sampford's (1967) design, drawn exactly and without rejection.

Its samples are Poisson samples of exactly n units, weighted by their sum of 1 - pi. Think of that
as one of the n being *marked*, with weight 1 - pi. The units are halved again and again. From the
bottom up, each part gets the chance that Poisson sampling takes k of its units, and the same with
one of them marked. From the top down, each part then shares its count, and its mark if it has it,
between its halves. A draw takes about n log N steps, however large the sampling fraction is.
"""

import numpy as np

from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Floats, Ints
from endorder.runtime.sampling.allocation.sizes import whole_sizes
from endorder.runtime.sampling.methods.by_size import BySize
from endorder.runtime.sampling.methods.stage import Analysis, Picks, Visits
from endorder.runtime.sampling.random_numbers import Words, further_numbers
from endorder.runtime.tree.site import Site

# Counts that are this unlikely in every part are dropped, which keeps the tables narrow.
_NEGLIGIBLE = 1e-40


class Sampford(BySize):
    def __init__(self, site: Site, call: Bound) -> None:
        super().__init__(site, call, whole_sizes(site, call))

    def draw(self, visits: Visits) -> Picks:
        lengths = np.diff(self.starts)
        # A parent's units are padded with units of no chance, up to a power of two.
        halvings = np.where(lengths > 0, np.frexp(lengths - 1)[1], -1)[visits.parents]
        drawn = []
        for depth in np.unique(halvings[halvings >= 0]).tolist():
            alike = np.flatnonzero(halvings == depth)
            parents, which = np.unique(visits.parents[alike], return_inverse=True)
            places = self.starts[parents, None] + np.arange(2**depth)
            real = places < self.starts[parents + 1, None]
            units = self.uncertain[np.where(real, places, 0)]
            counts = self.left[parents].astype(np.int64)
            tables = _tables(self.chances[units] * real, int(counts.max()))
            visit, place = _descend(tables, which, counts[which], visits.states[alike])
            drawn.append(Picks(alike[visit], units[which[visit], place]))
        return self.with_certain(visits, *drawn)

    @property
    def analysis(self) -> Analysis:
        return self.analysis_by_pairs(self.call["joint"], {})


def _tables(chances: Floats, most: int) -> list[Floats]:
    """A table for each halving, from the halves down to single units.

    Its axes are: plain or marked, the parent, the part, and the count, up to `most`.
    """
    table: Floats = np.zeros((2, *chances.shape, 2))
    table[0, ..., 0], table[0, ..., 1] = 1 - chances, chances
    table[1, ..., 1] = chances * (1 - chances)
    tables = [table]
    while table.shape[2] > 2:
        first, second, width = table[:, :, ::2], table[:, :, 1::2], table.shape[3]
        table = np.zeros((*first.shape[:3], min(2 * width - 1, most + 1)))
        for count in range(width):
            other = second[..., : table.shape[3] - count]
            both = table[..., count : count + other.shape[3]]
            both += first[0, ..., count, None] * other
            both[1] += first[1, ..., count, None] * other[0]
        table = table[..., : np.flatnonzero(table[0].max((0, 1)) > _NEGLIGIBLE)[-1] + 1]
        tables.append(table)
    return tables[::-1]


def _descend(tables: list[Floats], parents: Ints, counts: Ints, states: Words) -> tuple[Ints, Ints]:
    """The visit and the place of each unit drawn. Only parts that give a unit are followed."""
    visit, part = np.arange(len(counts)), np.zeros(len(counts), np.int64)
    marked = np.ones(len(counts), np.int64)
    for depth, table in enumerate(tables):
        width, parent = table.shape[3], parents[visit]
        rest = counts[:, None] - np.arange(width)
        possible, rest = (rest >= 0) & (rest < width), np.clip(rest, 0, width - 1)
        # The first half's count from 0 up without the mark, and then from 0 up with it.
        plain, with_mark = table[:, parent, 2 * part] * possible
        plain *= np.take_along_axis(table[marked, parent, 2 * part + 1], rest, 1)
        with_mark *= np.take_along_axis(table[0, parent, 2 * part + 1], rest, 1) * marked[:, None]
        running = np.cumsum(np.hstack([plain, with_mark]), 1)
        points = further_numbers(states[visit], 2**depth + part) * running[:, -1]
        mark, count = np.divmod((running < points[:, None]).sum(1), width)
        visit, part = np.tile(visit, 2), np.append(2 * part, 2 * part + 1)
        counts, marked = np.append(count, counts - count), np.append(mark, marked - mark)
        giving = counts > 0
        visit, part, counts, marked = visit[giving], part[giving], counts[giving], marked[giving]
    return visit, part
