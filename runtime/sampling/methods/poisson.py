"""Poisson sampling: take each unit whose random number is no more than its probability."""

import numpy as np

from endorder.dsl.plan import Bound
from endorder.runtime.sampling.allocation.sizes import asked_sizes
from endorder.runtime.sampling.methods.by_size import BySize
from endorder.runtime.sampling.methods.stage import Analysis, Picks, Visits
from endorder.runtime.tree.site import Site


class Poisson(BySize):
    def __init__(self, site: Site, call: Bound) -> None:
        super().__init__(site, call, asked_sizes(site, call))
        self.permanent = self.permanent_numbers()

    def draw(self, visits: Visits) -> Picks:
        units = self.everyone(visits)
        numbers = self.numbers(visits, units, self.permanent)
        return units[np.flatnonzero(numbers <= self.chances[units.units])]

    @property
    def analysis(self) -> Analysis:
        return Analysis("poisson", {"probability": self.probabilities})
