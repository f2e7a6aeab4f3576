"""The coefficient of each row's own square in the tree's variance of a total.

That variance is a quadratic form z' Q z of the rows' weighted values, and the walk never forms Q.
Two-phase sampling needs its diagonal, which is read here from the same terms that the walk adds up.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from endorder.dsl.errors import fault
from endorder.runtime.arrays import Floats, divide, sum_by
from endorder.runtime.tree.forms import Pairs, Spread
from endorder.runtime.tree.scaling import Scaling

# A pool of units that spans batches: the depth of its term, its own depth, and its number there.
OpenPool = tuple[int, int, int]


class OpenMasses(dict[OpenPool, float]):
    """Each open pool's sum of coefficients, over some batches."""

    def merge(self, following: "OpenMasses") -> "OpenMasses":
        for pool, mass in following.items():
            self[pool] = self.get(pool, 0.0) + mass
        return self


def open_pool_masses(scaling: Scaling) -> OpenMasses:
    """A unit that spans batches counts in the one where it starts."""
    masses = OpenMasses()
    for depth, terms in enumerate(scaling.terms):
        continued = depth < scaling.tree.boundary.left
        for term in (each for each in terms if isinstance(each, Spread)):
            mass = _masses(term) * ((term.units > 0) | (not continued))
            for pool, name in _open_pools(scaling, depth, term):
                masses[name] = masses.get(name, 0.0) + mass[term.pools == pool].sum()
    return masses


def row_diagonal(scaling: Scaling, masses: OpenMasses) -> Floats:
    """`masses` is the sum of every batch's `open_pool_masses`."""
    shape = scaling.tree.shape
    diagonal: Floats = np.zeros(1)
    for depth, parents in enumerate(shape.parents):
        diagonal = diagonal[parents]
        for term in scaling.terms[depth]:
            if isinstance(term, Pairs):
                diagonal += term.diagonal(len(parents), parents)
            else:
                diagonal += sum_by(term.units, _own(scaling, depth, term, masses), len(parents))
    diagonal = diagonal[shape.leaves]
    for top, bottom in pairwise([*sorted(scaling.ratio_nodes), shape.depth]):
        diagonal += _ratio_correction(scaling, top, bottom)
    return diagonal


def _masses(term: Spread) -> Floats:
    return term.coefficient if term.target is None else term.coefficient * term.target**2


def _open_pools(scaling: Scaling, depth: int, term: Spread) -> Iterator[tuple[int, OpenPool]]:
    boundary, top = scaling.tree.boundary, depth - term.by_family
    for pool in boundary.open_nodes(top, scaling.tree.shape.count(top)):
        yield pool, (depth, top, boundary.offsets[top] + pool)


def _own(scaling: Scaling, depth: int, term: Spread, masses: OpenMasses) -> Floats:
    """A unit is in its own square, and through the centre in every square of its pool."""
    pooled = sum_by(term.pools, _masses(term), 0)[term.pools]
    for pool, name in _open_pools(scaling, depth, term):
        pooled[term.pools == pool] = masses.get(name, 0.0)
    target = 1.0 if term.target is None else term.target
    return term.coefficient * (1 - 2 * target * term.share) + term.share**2 * pooled


def _ratio_correction(scaling: Scaling, top: int, bottom: int) -> Floats:
    """The terms from depth `top` to `bottom` see residuals from the ratio estimators above them.

    There a row's unit vector e becomes e - sum v, with one v for each such ratio node: the node's
    shares of x, as the ratios beneath it leave them. So Q_ii gains -2 sum (Q v)_i + sum v' Q v.
    """
    tree, shape = scaling.tree, scaling.tree.shape
    if any(isinstance(term, Spread) and term.by_family for term in scaling.terms[top]):
        cause = "a second phase cannot follow a ratio estimator whose stage has lonely = adjust"
        raise fault(cause, tree.design.span, "use collapse, or lonely = average or certainty")
    depths = [depth for depth in sorted(scaling.ratio_nodes) if depth <= top]
    vectors: list[Floats] = []
    for depth in depths:
        x = tree.weights * tree.ratios[depth].x
        chosen = scaling.ratio_nodes[depth][shape.nodes_of_rows(depth)]
        shares = np.where(chosen, divide(x, _node_sums(scaling, depth, x)), 0.0)
        vectors = [*(v - shares * _node_sums(scaling, depth, v) for v in vectors), shares]
    correction: Floats = np.zeros(shape.height)
    for index, vector in enumerate(vectors):
        applied = _applied(scaling, top, bottom, vector)
        correction += _node_sums(scaling, depths[index], vector * applied) - 2 * applied
        for depth, inner in zip(depths[index + 1 :], vectors[index + 1 :], strict=True):
            correction += 2 * _node_sums(scaling, depth, inner * applied)
    return correction


def _node_sums(scaling: Scaling, depth: int, values: Floats) -> Floats:
    """For each row, the sum over the rows of its node."""
    nodes = scaling.tree.shape.nodes_of_rows(depth)
    return sum_by(nodes, values, 0)[nodes]


def _applied(scaling: Scaling, top: int, bottom: int, values: Floats) -> Floats:
    """Q times the rows' values, for the terms from depth `top` to `bottom`."""
    shape = scaling.tree.shape
    applied: Floats = np.zeros(shape.height)
    for depth in range(top, bottom):
        units = shape.nodes_of_rows(depth + 1)
        totals = sum_by(units, values, shape.count(depth + 1))
        for term in (each for each in scaling.terms[depth] if each.coefficient.any()):
            applied += term.applied(totals)[units]
    return applied
