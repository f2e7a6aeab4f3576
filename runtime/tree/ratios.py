"""The variance under a ratio estimator, which is that of the residuals y - R x.

A domain's residuals reach every leaf of the node, so with many domains the quadratic form is
expanded instead, and the residuals are never formed.
"""

import numpy as np

from endorder.runtime.arrays import Floats, divide, owners, sum_by
from endorder.runtime.tree.cells import Cells
from endorder.runtime.tree.covariance import Covariance
from endorder.runtime.tree.forms import Spread
from endorder.runtime.tree.scaling import Scaling

MOST_RESIDUALS = 1 << 21


def apply_ratios(scaling: Scaling, depth: int, leaves: Cells, covariance: Covariance) -> Cells:
    """The leaves that the walk goes on with, beneath the ratio nodes at `depth`."""
    tree, shape = scaling.tree, scaling.tree.shape
    count, chosen = shape.count(depth), scaling.ratio_nodes[depth]
    x = sum_by(shape.leaves, tree.weights * tree.ratios[depth].x, shape.count(shape.depth))
    offsets = np.searchsorted(shape.starts[-1], shape.starts[depth])
    owner = owners(offsets)
    # R x is the node's total of y, shared out among its leaves in proportion to x.
    share = np.where(chosen[owner], divide(x, sum_by(owner, x, count)[owner]), 0.0)
    totals = leaves.gathered(owner, count)[0]
    residuals = np.diff(offsets)[totals.indexes()[0]].sum()
    # The shorter way below needs a form in which no term joins two ratio nodes.
    joined = any(isinstance(term, Spread) and term.by_family for term in scaling.terms[depth])
    few = residuals <= max(MOST_RESIDUALS, 2 * len(owner))
    if few or joined or depth < max(scaling.ratio_nodes):
        fitted = totals.only(chosen).taken(owner)
        return leaves.minus(fitted.with_values(fitted.values * fitted.at_nodes(share)))
    # (y - R x)' Q (y - R x) is y' Q y, which the walk adds, less terms with one cell for each node.
    pulled = _form_applied(scaling, depth, share)
    with_y = leaves.with_values(leaves.values * leaves.at_nodes(pulled)).gathered(owner, count)[0]
    with_x = totals.at_nodes(sum_by(owner, share * pulled, count))
    covariance.add_products(totals, totals.with_values(totals.values * with_x / 2 - with_y.values))
    return leaves


def _form_applied(scaling: Scaling, top: int, leaves: Floats) -> Floats:
    """Q times the leaves' values, where Q is the sum of the forms from depth `top` down."""
    shape, totals = scaling.tree.shape, [leaves]
    for depth in reversed(range(top + 1, shape.depth)):
        totals.insert(0, sum_by(shape.parents[depth], totals[0], shape.count(depth)))
    pulled: Floats = np.zeros(shape.count(top))
    for depth, z in enumerate(totals, top):
        pulled = pulled[shape.parents[depth]]
        for term in scaling.terms[depth]:
            pulled += term.applied(z) if term.coefficient.any() else 0.0
    return pulled
