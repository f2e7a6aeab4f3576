"""Simple random sampling: take the n units with the smallest random numbers.

So a larger n keeps the smaller sample, and a unit that joins the frame displaces at most one.
"""

import numpy as np

from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Floats, Ints, offsets_of
from endorder.runtime.sampling.allocation.sizes import whole_sizes
from endorder.runtime.sampling.methods.stage import Analysis, Picks, Stage, Visits
from endorder.runtime.tables.matching import shown
from endorder.runtime.tree.site import Site, argument


class SimpleRandom(Stage):
    def __init__(self, site: Site, call: Bound) -> None:
        super().__init__(site, call)
        asked = _from_fraction(site, call) if call.given("fraction") else whole_sizes(site, call)
        self.wanted = np.minimum(asked, site.counts)
        self.permanent = self.permanent_numbers()

    def draw(self, visits: Visits) -> Picks:
        units = self.everyone(visits)
        numbers = self.numbers(visits, units, self.permanent)
        wanted, counts = self.wanted[visits.parents], self.site.counts[visits.parents]
        return units[_smallest(numbers, units.visits, wanted, counts)]

    @property
    def analysis(self) -> Analysis:
        return Analysis("srs", {"population": self.populations})


def _smallest(numbers: Floats, visit: Ints, wanted: Floats | Ints, counts: Ints) -> Ints:
    """The places of each visit's `wanted` smallest numbers. Ties go to the earlier."""
    # Only the numbers below a bound are sorted. A visit with too few there has all its sorted.
    bound = (wanted + 3 * np.sqrt(wanted) + 3) / counts
    while True:
        near = np.flatnonzero(numbers <= np.repeat(bound, counts))
        found = np.bincount(visit[near], minlength=len(counts))
        if (found >= wanted).all():
            break
        bound[found < wanted] = 1
    owner = visit[near]
    rank = np.arange(len(near)) - offsets_of(found)[owner]
    return np.sort(near[np.lexsort((numbers[near], owner))][rank < wanted[owner]])


def _from_fraction(site: Site, call: Bound) -> Ints:
    fraction = site.per_parent(call, "fraction")
    site.refuse(
        (fraction <= 0) | (fraction > 1),
        call,
        "fraction",
        lambda parent: (
            f"{argument(call, 'fraction')} is {shown(fraction[parent])} for "
            f"{site.parent_path(parent)}, outside (0, 1]"
        ),
        "for a number of units, write n =",
    )
    # 0.07 of 100 is 7, though the product of the two floats is a little more.
    return np.ceil(fraction * site.counts * (1 - 1e-12)).astype(np.int64)
