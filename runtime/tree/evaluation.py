"""The evaluation tree over one batch: each level's method applied, and each row's weight.

It knows no variable, so it is built once for a batch and serves every estimate.
"""

from dataclasses import dataclass

import numpy as np

from endorder.dsl.errors import fault
from endorder.dsl.expressions import Expression
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Bound, DesignPlan
from endorder.dsl.signatures.designs import NODE_ESTIMATORS
from endorder.runtime.arrays import Bools, Floats, divide, sum_by
from endorder.runtime.tables.matching import shown
from endorder.runtime.tables.rows import Rows
from endorder.runtime.tree.collapse import collapse
from endorder.runtime.tree.forms import Sampling, Spread
from endorder.runtime.tree.methods.registry import sample
from endorder.runtime.tree.site import BatchContext, Site


@dataclass(frozen=True)
class Layer:
    """One level of the design, as it is in this batch."""

    site: Site
    sampling: Sampling
    collapsed: Spread | None


@dataclass(frozen=True)
class Ratios:
    """The ratio estimators at one depth. `x` is 0 in rows under a node that has none.

    `unscaled` has, for each node, what its variance is multiplied by for the classical form.
    """

    x: Floats
    nodes: Bools
    unscaled: Floats


class Tree:
    """`above[d]` is the product of the weights above each node at depth d.

    `weights` are the rows' before any adjustment: given or implied, times any ratio factors.
    """

    def __init__(self, design: DesignPlan, context: BatchContext) -> None:
        self.design, self.context = design, context
        self.rows, self.shape, self.boundary = context.keys.rows, context.shape, context.boundary
        self.layers: list[list[Layer]] = [[] for _ in range(self.shape.depth)]
        for place in context.keys.places:
            if len((site := Site(place, context)).parents):
                using = place.level.using
                groups = using and NODE_ESTIMATORS[using.name].groups_strata
                collapsed = collapse(site, using) if using and groups else None
                self.layers[place.depth].append(Layer(site, sample(site), collapsed))
        self.above: list[Floats] = [np.ones(1)]
        for layers, parents in zip(self.layers, self.shape.parents, strict=True):
            self.above.append(self.above[-1][parents])
            for layer in layers:
                self.above[-1][layer.site.slots] *= layer.sampling.weights
        self.weights: Floats = self.above[-1][self.shape.leaves]
        self.implied_sum = self.given_sum = 0.0
        if design.weight:
            self.implied_sum = float(self.weights.sum())
            self.weights = given_weights(self.rows, design.weight, design.allows_negative_weights)
            self.given_sum = float(self.weights.sum())
        self.ratios: dict[int, Ratios] = {}
        for depth in reversed(range(self.shape.depth)):
            for layer in self.layers[depth]:
                if (using := layer.site.place.level.using) and not layer.collapsed:
                    self._apply_ratio(layer.site, using)

    def _apply_ratio(self, site: Site, call: Bound) -> None:
        """Scale each parent's rows so that it reproduces its known total of x."""
        depth, count = site.depth, self.shape.count(site.depth)
        x = self.rows.needed_numbers(call["x"])
        x = x if site.members is None else np.where(site.members, x, 0.0)
        site.refuse(
            np.isnan(x),
            call,
            "x",
            lambda row: f"{phrase(call['x'])} is missing at {self.rows.locate(row)}",
            "the ratio estimator needs its auxiliary variable in every row",
        )
        nodes = self.shape.nodes_of_rows(depth)
        estimated = (sum_by(nodes, self.weights * x, count) / self.above[depth])[site.parents]
        known = site.per_parent(call, "total")
        site.refuse(
            ~(divide(known, estimated) > 0),
            call,
            "total",
            lambda parent: (
                f"the known total for {site.parent_path(parent)} is "
                f"{shown(known[parent])}, and the sample's estimate of it is "
                f"{shown(estimated[parent])}"
            ),
            "a ratio needs both to be of one sign, and neither to be zero",
        )
        factors = np.ones(count)
        factors[site.parents] = known / estimated
        self.weights = self.weights * factors[nodes]
        empty = Ratios(np.zeros(len(x)), np.zeros(count, bool), np.ones(count))
        ratios = self.ratios.setdefault(depth, empty)
        np.add(ratios.x, x, out=ratios.x)
        ratios.nodes[site.parents] = True
        if call["variance"] == "classical":
            np.divide(ratios.unscaled, factors**2, out=ratios.unscaled)
        for lower in range(depth, self.shape.depth):
            factors = factors[self.shape.parents[lower]]
            self.above[lower + 1] *= factors


def given_weights(rows: Rows, weight: Expression, signed: bool = False) -> Floats:
    weights = rows.needed_numbers(weight)
    lowest = -np.inf if signed else 0
    # A missing weight is NaN, which fails the comparison too.
    if not weights.min() >= lowest:
        row = int((weights >= lowest).argmin())
        value = "missing" if np.isnan(weights[row]) else f"negative, {shown(weights[row])},"
        cause = f"the weight {phrase(weight)} is {value} at {rows.locate(row)}"
        why, cure = rows.why_missing(weight, row, "give 0 to a row that should not count")
        if weights[row] < 0:
            cure += "; if it is meant, as after linear calibration, set negative_weights = allow"
        raise fault(cause + why, weight.span, cure)
    return weights
