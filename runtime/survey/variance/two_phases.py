"""The covariance of totals under two-phase sampling, in time linear in the rows.

The unbiased estimator is a sum over pairs of the rows taken (Sarndal, Swensson and Wretman, 1992,
chapter 9). Let z be a row's value times its weight over p, its class's fraction, and Q the first
phase's quadratic form. A pair's term is that of Q, times p_i p_j / p_ij. For different classes
that ratio is 1. Within a class of m rows taken it is k = 1 + (1 - p) / (m - 1), and for a row with
itself it is p. So no pair need be visited:

    first phase    Q(z) + sum over classes (k - 1) Q(z in the class) - sum (k - p) Q_ii z_i^2
    second phase   sum (k - p) z_i^2 - sum over classes (k - 1) (the class's total of z)^2
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from endorder.runtime.arrays import Floats, Ints
from endorder.runtime.survey.batches.batch import Batch
from endorder.runtime.survey.batches.columns import SecondPhase
from endorder.runtime.survey.variance.moments import Entries, cells_of, walk_entries
from endorder.runtime.tree.cells import Cells, distinct
from endorder.runtime.tree.covariance import Covariance
from endorder.runtime.tree.diagonal import OpenMasses, row_diagonal
from endorder.runtime.tree.forms import Spread
from endorder.runtime.tree.running import RunningCovariance
from endorder.runtime.tree.scaling import Scope
from endorder.runtime.tree.walk import Summary, walk

# The variables as they are linearized for the weights after so many adjustments.
EntriesAt = Callable[[int], list[Entries]]

# The parts have both signs. A sum this much smaller than they are is rounding, and is 0.
_ROUNDING = 1e-13


@dataclass(eq=False)
class PhaseSums:
    """The parts of the formula over a run of batches. `excess` is each class's k - 1.

    `between_classes` stays empty until the classes' totals are complete.
    """

    whole: Summary
    within_classes: Summary
    own_squares: Covariance
    second_squares: Covariance
    between_classes: Covariance
    class_totals: Cells
    excess: Floats

    def merge(self, following: "PhaseSums") -> "PhaseSums":
        self.whole.merge(following.whole)
        self.within_classes.merge(following.within_classes)
        self.own_squares.absorb(following.own_squares)
        self.second_squares.absorb(following.second_squares)
        classes = np.arange(len(self.excess))
        joined = Cells.joined([self.class_totals, following.class_totals])
        self.class_totals = joined.gathered(classes, len(classes))[0]
        return self

    def covariance(self) -> Covariance:
        total = self.whole.finished().covariance
        between = _with_squares(self.between_classes, self.class_totals, -self.excess)
        within = self.within_classes.finished().covariance
        magnitude = np.abs(total.blocks)
        for part in (within, self.own_squares, self.second_squares, between):
            magnitude += np.abs(part.blocks)
            total.absorb(part)
        total.blocks[np.abs(total.blocks) < _ROUNDING * magnitude] = 0.0
        return total


def phase_sums(
    batch: Batch,
    entries_at: EntriesAt,
    groups: int,
    linked: Ints | None,
    curves: Ints | None,
    scope: Scope,
    masses: OpenMasses,
) -> PhaseSums:
    ((position, phase),) = (
        (index, step.phase) for index, step in enumerate(batch.linearizations()) if step.phase
    )
    fractions = phase.sizes / phase.counts
    excess = (1 - fractions) / np.maximum(phase.sizes - 1, 1)
    k_less_p = phase.taken * (1 + excess - fractions)[phase.classes]
    first, weights, scaling = entries_at(0), batch.weights(0), batch.scaling(scope)

    shape, size = batch.tree.shape, len(first[0].values)
    leaves = cells_of(
        [_by_class(entry, phase, groups) for entry in first],
        weights * np.sqrt(excess)[phase.classes],
        shape.leaves,
        shape.count(shape.depth),
        groups * len(excess),
    )
    layout = groups, size, linked
    within = _WithinClasses(*layout) if curves is None else _RunningWithinClasses(*layout, curves)

    def empty() -> Covariance:
        return Covariance(*layout) if curves is None else RunningCovariance(*layout, curves)

    def by(nodes: Ints, count: int, entries: list[Entries], weights: Floats) -> Cells:
        return cells_of(entries, weights * phase.taken, nodes, count, groups)

    rows, second, before = np.arange(batch.height), entries_at(position), batch.weights(position)
    own = -k_less_p * row_diagonal(scaling, masses)
    return PhaseSums(
        walk_entries(batch, first, weights, groups, linked, scope, curves),
        walk(scaling, leaves, linked, np.arange(size), within),
        _with_squares(empty(), by(rows, len(rows), first, weights), own),
        _with_squares(empty(), by(rows, len(rows), second, before), k_less_p),
        empty(),
        by(np.maximum(phase.classes, 0), len(excess), second, before),
        excess,
    )


def _by_class(entry: Entries, phase: SecondPhase, groups: int) -> Entries:
    """The rows taken, with a group for each class and group."""
    own = np.zeros_like(phase.classes) if entry.groups is None else entry.groups
    cells = np.where(phase.taken & (own >= 0), phase.classes * groups + own, -1)
    return Entries(entry.values, cells)


def _with_squares(covariance: Covariance, cells: Cells, coefficient: Floats) -> Covariance:
    """Add the sum over nodes of coefficient times the square of the node's cells."""
    nodes = np.arange(cells.node_count)
    covariance.add_spread(cells, Spread(nodes, 0 * nodes, coefficient, np.zeros(len(nodes))))
    return covariance


class _WithinClasses(Covariance):
    """Takes cells whose groups are those of `_by_class`, and adds up the classes' covariances.

    Products between two classes are never wanted. They are avoided by moving the class from a
    cell's group to its node, so that the cost does not grow with the number of classes.
    """

    def add_products(self, left: Cells, right: Cells) -> None:
        super().add_products(*self._regrouped(left, right)[1])

    def _add_squares(self, cells: Cells, coefficient: Floats) -> None:
        groups = cells.indexes()[1] % len(self.blocks)
        super()._add_squares(replace(cells, groups=groups), coefficient)

    def _add_cross(self, left: Cells, coefficient: Floats, right: Cells) -> None:
        if self.cross is not None:
            nodes, (left, right) = self._regrouped(left, right)
            super()._add_cross(left, coefficient[nodes], right)

    def _regrouped(self, *sides: Cells) -> tuple[Ints, list[Cells]]:
        """Each new node's old one, and the cells with a node for each old node and class."""
        count = len(self.blocks)
        classes = sides[0].group_count // count
        indexes = [side.indexes() for side in sides]
        keys = np.concatenate([nodes * classes + groups // count for nodes, groups in indexes])
        found, places = distinct(keys, sides[0].node_count * classes)
        split = np.split(places, [len(indexes[0][0])])
        return found // classes, [
            Cells(side.values, len(found), count, nodes, groups % count)
            for side, nodes, (_, groups) in zip(sides, split, indexes, strict=True)
        ]


class _RunningWithinClasses(_WithinClasses, RunningCovariance):
    """The same for the steps of curves."""
