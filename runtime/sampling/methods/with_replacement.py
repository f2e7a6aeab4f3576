"""Sampling with replacement: n independent draws, each with probability proportional to size."""

import numpy as np

from endorder.dsl import limits
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Bools, Floats, Ints, offsets_of, owners, sum_by
from endorder.runtime.sampling.allocation.sizes import whole_sizes
from endorder.runtime.sampling.methods.by_size import unit_sizes, units_at
from endorder.runtime.sampling.methods.stage import Analysis, Picks, Stage, Visits
from endorder.runtime.sampling.random_numbers import further_numbers
from endorder.runtime.tree.site import Site


class WithReplacement(Stage):
    """Its probabilities are those of a single draw."""

    def __init__(self, site: Site, call: Bound) -> None:
        super().__init__(site, call)
        self.wanted, sizes = whole_sizes(site, call), unit_sizes(site, call)
        site.refuse(
            self.wanted > limits.DRAWS,
            call,
            "n",
            lambda parent: (
                f"n for {site.parent_path(parent)} is past the limit of {limits.DRAWS:,}"
            ),
            "give a smaller number",
        )
        self.chances = sizes / sum_by(site.owner, sizes, len(site.parents))[site.owner]
        self.edges = np.append(0, np.cumsum(self.chances))

    def draw(self, visits: Visits) -> Picks:
        offsets = offsets_of(self.wanted[visits.parents].astype(np.int64))
        visit = owners(offsets)
        numbers = further_numbers(visits.states[visit], np.arange(len(visit)) - offsets[visit] + 1)
        parents, starts = visits.parents[visit], self.site.offsets
        units = units_at(self.edges, starts[parents], starts[parents + 1], numbers)
        return Picks.sorted(Picks(visit, units))

    def probabilities(self, units: Ints) -> Floats:
        return self.chances[units]

    def weights(self, units: Ints) -> Floats:
        return 1 / (self.wanted[self.site.owner[units]] * self.chances[units])

    def lonely_parents(self) -> Bools:
        return np.asarray(self.wanted == 1)

    @property
    def analysis(self) -> Analysis:
        return Analysis("with_replacement", {"probability": self.probabilities})
