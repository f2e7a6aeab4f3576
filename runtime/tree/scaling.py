"""Bellhouse's recursion, unrolled: the root's covariance is the sum of each node's g, scaled.

A node's covariance is its own term g, plus each child's covariance times a factor v. So its g
reaches the root multiplied by every v above it. Totals are kept fully weighted, which multiplies g
by the square of every weight w above it. Each node's scale is therefore the product of v / w^2
along its path, and no node needs a matrix of its own.
"""

from dataclasses import dataclass, field

import numpy as np

from endorder.runtime.arrays import Bools, Floats, Ints
from endorder.runtime.tree import lonely
from endorder.runtime.tree.evaluation import Layer, Tree
from endorder.runtime.tree.forms import Spread, Term


@dataclass(frozen=True)
class Scope:
    """Which variance is wanted.

    `tops` numbers the places whose units each stand as a root of their own; without any, the root
    does. `from_stage` leaves out that many stages at the top, for the components of the variance.
    `first_stage_only` is what replicates see. With `lenient`, a lonely node's variance is NaN and
    not an error.
    """

    tops: frozenset[int] = frozenset()
    from_stage: int = 0
    first_stage_only: bool = False
    lenient: bool = False


@dataclass(eq=False)
class FirstStage:
    """A layer's part in the degrees of freedom: its units, and the pools that they came from."""

    layer: Layer
    units: Ints
    pools: Ints
    scales: Floats


@dataclass(eq=False)
class _Nodes:
    """The nodes at one depth. Each is `inside` the scope or not, and its variance `needed` or not.

    `stages` counts the stages between a node and its top.
    """

    scale: Floats
    inside: Bools
    needed: Bools
    stages: Ints
    top: Bools

    def children(self, parents: Ints) -> "_Nodes":
        arrays = (self.scale[parents], self.inside[parents], self.needed[parents])
        return _Nodes(*arrays, self.stages[parents], np.zeros(len(parents), bool))

    def restart(self, nodes: Ints) -> None:
        self.scale[nodes], self.needed[nodes] = 1.0, True


@dataclass(eq=False)
class Scaling:
    """`terms[d]` has the scaled forms of the nodes at depth d, over the nodes at depth d + 1.

    `averaged[d]` marks the nodes there that lonely = average leaves out.
    """

    tree: Tree
    scope: Scope
    terms: list[list[Term]] = field(default_factory=list)
    first_stages: list[FirstStage] = field(default_factory=list)
    ratio_nodes: dict[int, Bools] = field(default_factory=dict)
    lonely_nodes: list[tuple[Layer, Bools]] = field(default_factory=list)
    averaged: list[Bools] = field(default_factory=list)

    def __post_init__(self) -> None:
        whole = np.array([not self.scope.tops])
        needed = whole & (self.scope.from_stage == 0)
        nodes = _Nodes(needed * 1.0, whole, needed, np.zeros(1, int), whole)
        for depth, layers in enumerate(self.tree.layers):
            self.terms.append([])
            if ratios := self.tree.ratios.get(depth):
                if (inside := ratios.nodes & nodes.inside).any():
                    self.ratio_nodes[depth] = inside
                nodes.scale *= ratios.unscaled
            adjusted = self._settle_lonely(depth, nodes)
            parents = self.tree.shape.parents[depth]
            scales = nodes.scale[parents]
            self.terms[depth] += [adjusted.scaled(scales)] if adjusted else []
            last = depth + 1 == self.tree.shape.depth
            below = None if last else nodes.children(parents)
            for layer in layers:
                self._add_layer(layer, nodes, scales)
                if below:
                    self._descend(layer, below, adjusted)
            nodes = below or nodes

    def lonely_and_varying_rows(self) -> tuple[Bools, Bools]:
        """The rows under a node that is `averaged`, and those under a unit that a form counts."""
        shape = self.tree.shape
        averaged, varying = np.zeros((2, 1), bool)
        for depth, parents in enumerate(shape.parents):
            averaged, varying = (averaged | self.averaged[depth])[parents], varying[parents]
            for term in self.terms[depth]:
                for units in (
                    [term.units] if isinstance(term, Spread) else [term.first, term.second]
                ):
                    varying[units[term.coefficient != 0]] = True
        return averaged[shape.leaves], varying[shape.leaves]

    def _add_layer(self, layer: Layer, nodes: _Nodes, scales: Floats) -> None:
        site = layer.site
        needed = nodes.needed[site.parents]
        if not needed.any():
            return
        terms = layer.sampling.terms
        if site.members is not None:
            terms = tuple(term.placed(site.units, site.parents) for term in terms)
        if layer.collapsed:
            everyone = np.arange(self.tree.shape.count(site.depth + 1))
            terms = (layer.collapsed.placed(site.units, everyone),)
        self.terms[site.depth] += [term.scaled(scales) for term in terms]
        first = needed & (nodes.stages[site.parents] == 0)
        if first.any() and (layer.collapsed or site.place.level.kind == "stage"):
            units: Ints = np.arange(len(site.units))
            pools = site.parents[site.owner]
            if layer.collapsed:
                units, pools = layer.collapsed.units, layer.collapsed.pools
            kept = first[site.owner[units]]
            units, pools = units[kept], pools[kept]
            self.first_stages.append(FirstStage(layer, units, pools, scales[site.units[units]]))

    def _descend(self, layer: Layer, below: _Nodes, adjusted: Spread | None) -> None:
        site, sampling = layer.site, layer.sampling
        hidden = self.scope.first_stage_only and site.place.level.kind == "stage"
        if sampling.replaced or layer.collapsed or hidden:
            covered = site.units[layer.collapsed.units] if layer.collapsed else site.units
            below.scale[covered], below.needed[covered] = 0.0, False
        elif self.tree.design.recursion == "raj":
            below.scale[site.slots] /= sampling.weights
        else:
            own = sum(term.diagonal(len(site.units), site.counts) for term in sampling.terms)
            if adjusted:
                own = own + (adjusted.coefficient * (1 - adjusted.share) ** 2)[site.units]
            below.scale[site.slots] *= 1 - own
        if site.place.level.kind == "stage":
            below.stages[site.slots] += 1
            reached = below.inside & (below.stages == self.scope.from_stage)
            if self.scope.from_stage:
                below.restart(site.units[reached[site.units]])
        if site.place.number in self.scope.tops:
            below.inside[site.slots], below.top[site.slots], below.stages[site.slots] = (
                True,
                True,
                0,
            )
            if not self.scope.from_stage:
                below.restart(site.units)

    def _settle_lonely(self, depth: int, nodes: _Nodes) -> Spread | None:
        """Apply each layer's policy. Gives the extra term of the nodes that adjust."""
        # A subtree on its own has no siblings to borrow from.
        apart = nodes.top & bool(self.scope.tops)
        siblings = lonely.Siblings(self.tree, depth, nodes.needed & ~apart)
        for layer in self.tree.layers[depth]:
            parents, policy = layer.site.parents, lonely.policy_of(self.tree, layer)
            found = layer.sampling.lonely & nodes.needed[parents]
            if not found.any():
                continue
            self.lonely_nodes.append((layer, found))
            if policy == "fail" and not self.scope.lenient:
                raise lonely.lonely_error(layer, found)
            if policy in ("certainty", "remove"):
                continue
            unknown = found & ((policy == "fail") | apart[parents])
            nodes.scale[parents[unknown]] = np.nan
            if (found := found & ~unknown).any():
                siblings.add(layer, found, policy)
        nodes.scale *= siblings.average_factors()
        nodes.needed &= ~siblings.averaged
        self.averaged.append(siblings.averaged)
        return siblings.adjusted_spread()
