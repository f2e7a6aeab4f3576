"""What to do at a *lonely* node: one with one sampled unit, which cannot show how its units vary.

`adjust` and `average` borrow from the node's *family*, which is the strata with the same parent.
"""

import numpy as np

from endorder.dsl.errors import EndorderError, counted, fault, listing
from endorder.dsl.plan import DesignPlan, all_levels
from endorder.runtime.arrays import Bools, Floats, Ints, sum_by
from endorder.runtime.tree.boundaries import FamilyCounts
from endorder.runtime.tree.evaluation import Layer, Tree
from endorder.runtime.tree.forms import Spread


def policy_of(tree: Tree, layer: Layer) -> str:
    method = layer.site.place.level.method
    return str((method and method["lonely"]) or tree.design.lonely)


def averages(design: DesignPlan) -> bool:
    """Whether lonely = average holds at any stage."""
    return "average" in _policies(design)


def may_borrow(design: DesignPlan) -> bool:
    """Whether a lonely stratum would take its variance from its siblings."""
    return not _policies(design).isdisjoint(("adjust", "average"))


def _policies(design: DesignPlan) -> set[str]:
    methods = (level.method for level in all_levels(design.levels))
    return {method["lonely"] or design.lonely for method in methods if method}


def lonely_error(layer: Layer, lonely: Bools) -> EndorderError:
    site, found = layer.site, np.flatnonzero(lonely)
    paths = (f"({site.parent_path(int(parent))})" for parent in found)
    return fault(
        f"stage {site.place.level.name} has one sampled unit out of several, too few for a "
        f"variance, in {counted(len(found), 'node')}: {listing(paths, 8, len(found))}",
        site.place.level.span,
        "group the strata with using collapse(...), or set lonely = certainty, remove, adjust or "
        "average, for the design or as an argument of this stage's method",
    )


class Siblings:
    """The nodes at one depth as `adjust` and `average` see them: in families, under a parent.

    `borrowing` marks the nodes whose variance is wanted and that may borrow from their family.
    """

    def __init__(self, tree: Tree, depth: int, borrowing: Bools) -> None:
        self.tree, self.depth, self.borrowing = tree, depth, borrowing
        self.family: Ints = tree.shape.parents[depth - 1] if depth else np.zeros(1, int)
        self.averaged, self.adjusted = np.zeros((2, len(borrowing)), bool)
        self.open = (
            tree.boundary.open_nodes(depth - 1, tree.shape.count(depth - 1)) if depth else []
        )

    def add(self, layer: Layer, lonely: Bools, policy: str) -> None:
        site, alone = layer.site, lonely
        if site.place.above and site.place.above[-1].level.kind == "strata":
            family = self.family[site.parents]
            alone = lonely & (self._counts("nodes", np.ones(len(self.family), bool))[family] == 1)
        if alone.any():
            raise fault(
                f"lonely = {policy} borrows from sibling strata, and "
                f"{site.parent_path(int(alone.argmax()))} has none",
                site.place.level.span,
                "give this stage's method lonely = certainty",
            )
        (self.adjusted if policy == "adjust" else self.averaged)[site.parents[lonely]] = True
        if policy == "average":
            everyone = self._counts("nodes", self.borrowing)
            if (self._counts("average", self.averaged) == everyone)[family[lonely]].any():
                cause = (
                    "lonely = average has nothing to average: all the sibling strata are lonely too"
                )
                raise fault(
                    cause, site.place.level.span, "use collapse, or lonely = adjust or certainty"
                )

    def average_factors(self) -> Floats | float:
        """For each node: 0 if it is averaged, and else all its family over the others."""
        if not self._met("average", self.averaged):
            return 1.0
        everyone = self._counts("nodes", self.borrowing)
        others = everyone - self._counts("average", self.averaged)
        factors = (everyone / np.maximum(others, 1))[self.family]
        return np.where(self.averaged, 0.0, np.where(self.borrowing, factors, 1.0))

    def adjusted_spread(self) -> Spread | None:
        """(1 - pi)(z - m)^2, with m the mean over the units of the node and its sibling strata."""
        if not self._met("adjust", self.adjusted):
            return None
        sampled = _sampled_units(self.tree, self.depth)
        coefficient = np.zeros(len(sampled))
        for layer in self.tree.layers[self.depth]:
            site, sampling = layer.site, layer.sampling
            own = self.adjusted[site.parents][site.owner] & sampling.random
            coefficient[site.units] = own * (1 - sampling.probabilities)
        parents = self.tree.shape.parents[self.depth]
        sizes = self._counts("units", sum_by(parents, sampled, len(self.family)))
        families = self.family[parents]
        share = sampled / np.maximum(sizes, 1)[families]
        return Spread(np.arange(len(families)), families, coefficient, share, by_family=True)

    def _met(self, policy: str, here: Bools) -> bool:
        """Whether a policy acts on these nodes, if only through a sibling in another batch."""
        if not self.open or self.tree.boundary.families is None:
            return bool(here.any())
        return bool(self._counts(policy, here)[self.family[self.borrowing]].any())

    def _counts(self, what: str, here: Bools | Floats) -> Floats:
        """Each family's sum: of the nodes here, or over all batches if it is open."""
        counts, boundary = sum_by(self.family, here, self.family[-1] + 1), self.tree.boundary
        if boundary.families is not None:
            for family in self.open:
                number = boundary.offsets[self.depth - 1] + family
                counts[family] = boundary.families[self.depth, number, what]
        return counts


def count_families(tree: Tree) -> FamilyCounts:
    """This batch's part of its open families. A node counts in the batch where it starts."""
    shape, boundary = tree.shape, tree.boundary
    counts: FamilyCounts = {}
    for depth in range(1, shape.depth):
        size = shape.count(depth)
        nodes: dict[str, Floats] = {"adjust": np.zeros(size), "average": np.zeros(size)}
        for layer in tree.layers[depth]:
            if (policy := policy_of(tree, layer)) in nodes:
                nodes[policy][layer.site.parents] = layer.sampling.lonely
        nodes["nodes"] = np.ones(size)
        for marks in nodes.values():
            marks[0] *= depth > boundary.left
        sampled = _sampled_units(tree, depth)
        sampled[0] &= depth + 1 > boundary.left
        nodes["units"] = sum_by(shape.parents[depth], sampled, size)
        for family in boundary.open_nodes(depth - 1, shape.count(depth - 1)):
            members = slice(*shape.children[depth - 1][family : family + 2])
            for what, marks in nodes.items():
                counts[depth, boundary.offsets[depth - 1] + family, what] = int(
                    marks[members].sum()
                )
    return counts


def _sampled_units(tree: Tree, depth: int) -> Bools:
    """The units of a stratum taken whole count; a certain unit among random ones does not."""
    sampled = np.zeros(tree.shape.count(depth + 1), bool)
    for layer in tree.layers[depth]:
        if layer.site.place.level.kind == "stage":
            complete = (layer.sampling.drawn == 0)[layer.site.owner]
            sampled[layer.site.units] = layer.sampling.random | complete
    return sampled
