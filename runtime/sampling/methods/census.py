"""Take every unit. Strata are taken in the same way."""

from endorder.dsl.plan import Bound
from endorder.runtime.sampling.methods.stage import Analysis, Picks, Stage, Visits
from endorder.runtime.tree.site import Site


class Census(Stage):
    def __init__(self, site: Site, call: Bound) -> None:
        super().__init__(site, call)
        self.wanted = site.counts

    def draw(self, visits: Visits) -> Picks:
        return self.everyone(visits)

    @property
    def analysis(self) -> Analysis:
        return Analysis("census")
