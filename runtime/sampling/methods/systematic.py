"""Systematic sampling: lay the units end to end, each as long as its probability, and take those
at steps of 1 from one random start. They lie in a given order, or in a random one.
"""

import numpy as np

from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Floats, Ints, offsets_of, owners, ranges
from endorder.runtime.sampling.allocation.sizes import whole_sizes
from endorder.runtime.sampling.methods.by_size import BySize, units_at
from endorder.runtime.sampling.methods.stage import Analysis, Picks, Visits
from endorder.runtime.sampling.random_numbers import further_numbers
from endorder.runtime.tree.methods.successive import units_in_order
from endorder.runtime.tree.site import Site

# The cost of exact joint probabilities doubles with each unit.
_MOST_UNITS_FOR_EXACT = 20


class Systematic(BySize):
    def __init__(self, site: Site, call: Bound) -> None:
        super().__init__(site, call, whole_sizes(site, call))
        order = units_in_order(site, call)
        self.places = np.empty(len(order), np.int64)
        self.places[order] = np.arange(len(order)) - site.offsets[site.owner] + 1
        self.line = order[self.chances[order] < 1]
        self.edges = np.append(0, np.cumsum(self.chances[self.line]))

    def draw(self, visits: Visits) -> Picks:
        first, stop = self.starts[visits.parents], self.starts[visits.parents + 1]
        drawn = _steps(visits, self.left, self.edges, first, stop)
        return self.with_certain(visits, Picks(drawn.visits, self.line[drawn.units]))

    @property
    def analysis(self) -> Analysis:
        order = {"order": self.places.__getitem__}
        if self.call.given("size"):
            return Analysis("systematic", {"probability": self.probabilities} | order)
        return Analysis("systematic", {"population": self.populations} | order)


class RandomSystematic(BySize):
    def __init__(self, site: Site, call: Bound) -> None:
        super().__init__(site, call, whole_sizes(site, call))

    def draw(self, visits: Visits) -> Picks:
        counts = np.diff(self.starts)[visits.parents]
        offsets = offsets_of(counts)
        units = Picks(owners(offsets), self.uncertain[ranges(self.starts[visits.parents], counts)])
        line = units.units[np.lexsort((self.numbers(visits, units), units.visits))]
        edges = np.append(0, np.cumsum(self.chances[line]))
        drawn = _steps(visits, self.left, edges, offsets[:-1], offsets[1:])
        return self.with_certain(visits, Picks(drawn.visits, line[drawn.units]))

    @property
    def analysis(self) -> Analysis:
        small = np.diff(self.starts).max() <= _MOST_UNITS_FOR_EXACT
        joint = self.call["joint"] or ("exact" if small else "brewer")
        return self.analysis_by_pairs(joint, {"joint": joint})


def _steps(visits: Visits, left: Floats | Ints, edges: Floats, first: Ints, stop: Ints) -> Picks:
    """For each visit, its places along the line, which for it runs from `first` up to `stop`."""
    counts = left[visits.parents].astype(np.int64)
    offsets = offsets_of(counts)
    visit = owners(offsets)
    points = further_numbers(visits.states, 1)[visit] + (np.arange(len(visit)) - offsets[visit])
    return Picks(visit, units_at(edges, first[visit], stop[visit], points / counts[visit]))
