"""The endorder walk of one batch, and the summary of it that merges with the next.

Every node of a depth is visited in one step, children before parents. A finished node's g goes
straight into the covariance. An open node leaves only a few *remnants*: the totals so far of its
open children, and the mean of its finished ones, whose spread about that mean is already in. When
the node closes, its remnants go through the same form as any other children (Chan, Golub and
LeVeque's pairwise update), so the answer does not depend on where the batches were cut.
"""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from endorder.runtime.arrays import Floats, Ints, offsets_of, owners
from endorder.runtime.tree.cells import Cells
from endorder.runtime.tree.covariance import Covariance
from endorder.runtime.tree.forms import Pairs, Spread
from endorder.runtime.tree.ratios import apply_ratios
from endorder.runtime.tree.scaling import Scaling

_REMNANTS_HELD = 64


@dataclass(frozen=True)
class Remnant:
    """One node's cells. Parts with the same `unit` are one child; finished children have None."""

    parent: int
    unit: int | None
    coefficient: float
    share: float
    cells: Cells


class Summary:
    """Totals and covariance of a run of batches, with the remnants of its open nodes.

    Those are kept by the depth of the node, and the depth of the term that they belong to.
    """

    def __init__(self, totals: Floats, covariance: Covariance) -> None:
        self.totals, self.covariance = totals, covariance
        self.remnants: dict[tuple[int, int], list[Remnant]] = defaultdict(list)

    def merge(self, following: "Summary") -> "Summary":
        self.totals = self.totals + following.totals
        self.covariance.absorb(following.covariance)
        for depths, remnants in following.remnants.items():
            held = self.remnants[depths]
            held += remnants
            if len(held) > _REMNANTS_HELD and held[0].parent != (latest := held[-1].parent):
                self._close([remnant for remnant in held if remnant.parent != latest])
                self.remnants[depths] = [remnant for remnant in held if remnant.parent == latest]
        return self

    def finished(self) -> "Summary":
        while self.remnants:
            self._close(self.remnants.popitem()[1])
        return self

    def _close(self, remnants: list[Remnant]) -> None:
        names = [-1 - i if each.unit is None else each.unit for i, each in enumerate(remnants)]
        _, first, child = np.unique(names, return_index=True, return_inverse=True)
        children = [remnants[index] for index in first]
        parts = Cells.joined([remnant.cells for remnant in remnants])
        owner = owners(offsets_of(np.array([each.cells.values.shape[1] for each in remnants])))
        cells = replace(parts, nodes=owner, node_count=len(remnants)).gathered(child, len(first))[0]
        spread = Spread(
            np.arange(len(children)),
            np.unique([each.parent for each in children], return_inverse=True)[1],
            np.array([each.coefficient for each in children]),
            np.array([each.share for each in children]),
        )
        self.covariance.add_spread(cells, spread)


def walk(
    scaling: Scaling,
    leaves: Cells,
    linked: Ints | None,
    copies: Ints,
    into: Covariance | None = None,
) -> Summary:
    """`leaves` has the weighted totals of the distinct variables, which `copies` indexes.

    The terms are added `into` an empty covariance of a special kind, if one is given.
    """
    shape, size = scaling.tree.shape, len(leaves.values)
    summary = Summary(leaves.totals(), into or Covariance(leaves.group_count, size, linked))
    # Beneath a ratio estimator the variable is its residual, so walk again from each such depth.
    tops = sorted({0, *scaling.ratio_nodes})
    for top, bottom in zip(tops, [*tops[1:], shape.depth], strict=True):
        if top in scaling.ratio_nodes:
            leaves = apply_ratios(scaling, top, leaves, summary.covariance)
        cells = leaves
        for depth in reversed(range(top, shape.depth)):
            if depth < bottom:
                _visit(scaling, depth, cells, summary)
            if any(scaling.terms[top:depth]):
                cells = cells.gathered(shape.parents[depth], shape.count(depth))[0]
            else:
                break
    return summary if len(copies) == size else _with_copies(summary, copies)


def _visit(scaling: Scaling, depth: int, cells: Cells, summary: Summary) -> None:
    boundary, shape = scaling.tree.boundary, scaling.tree.shape
    for term in scaling.terms[depth]:
        by_family = isinstance(term, Spread) and term.by_family
        # Without a lonely unit here, a family's units still count towards its mean.
        if not (by_family or term.coefficient.any()):
            continue
        top = depth - by_family
        if isinstance(term, Pairs):
            summary.covariance.add_pairs(cells, term)
        elif not boundary.open_nodes(top, shape.count(top)):
            summary.covariance.add_spread(cells, term)
        elif remnants := _add_open(scaling, depth, cells, term, summary.covariance):
            summary.remnants[top, depth] += remnants


def _add_open(
    scaling: Scaling, depth: int, cells: Cells, spread: Spread, covariance: Covariance
) -> list[Remnant]:
    """Add what is known of a spread whose first or last pool goes on in another batch."""
    boundary, shape, top = scaling.tree.boundary, scaling.tree.shape, depth - spread.by_family
    open_units = boundary.open_nodes(depth + 1, shape.count(depth + 1))
    coefficient, share = spread.coefficient.copy(), spread.share.copy()
    remnants, means = [], []
    for pool in boundary.open_nodes(top, shape.count(top)):
        first, stop = np.searchsorted(spread.pools, [pool, pool + 1])
        number, members = boundary.offsets[top] + pool, slice(first, stop)
        for index in {first, stop - 1} if stop > first else ():
            if (unit := int(spread.units[index])) in open_units:
                name, own = boundary.offsets[depth + 1] + unit, cells.taken(np.array([unit]))
                remnants.append(Remnant(number, name, coefficient[index], share[index], own))
                coefficient[index] = share[index] = 0
        mass, part, weights = coefficient[members].sum(), share[members].sum(), share[members]
        if spread.by_family:
            # Only the lonely units are squared, so their mean is not the one that makes the centre.
            shared = cells.with_values(cells.values * cells.at_nodes(share))
            summed = shared.gathered(spread.pools, shape.count(top))[0].taken(np.array([pool]))
            remnants.append(Remnant(number, None, 0.0, 1.0, summed))
            part, weights = 0.0, coefficient[members]
        if weights.any():
            means.append((pool, float(mass), float(part)))
            share[members] = weights / weights.sum()
    centres = covariance.add_spread(cells, replace(spread, coefficient=coefficient, share=share))
    for pool, mass, part in means:
        mean = centres.taken(np.array([pool]))
        remnants.append(Remnant(boundary.offsets[top] + pool, None, mass, part, mean))
    return sorted(remnants, key=lambda remnant: remnant.parent)


def _with_copies(summary: Summary, copies: Ints) -> Summary:
    summary.totals = summary.totals[:, copies]
    summary.covariance.blocks = summary.covariance.blocks[:, copies[:, None], copies]
    for remnants in summary.remnants.values():
        remnants[:] = [
            replace(each, cells=each.cells.with_values(each.cells.values[copies]))
            for each in remnants
        ]
    return summary
