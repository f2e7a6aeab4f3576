"""Linearize a design's chain of adjustments, and take the result through its tree.

Going back from the last adjustment, each turns a variable u into f u - R B: see `Linearization`.
One pass finds every B. Estimators never meet any of this, so each works with every chain.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from endorder.dsl.signatures.weights import adjustments_of
from endorder.runtime.arrays import Floats, Ints, offsets_of, times
from endorder.runtime.survey.batches.batch import Batch, Survey
from endorder.runtime.survey.batches.columns import Columns, Linearization
from endorder.runtime.survey.batches.passes import Job, Pass
from endorder.runtime.survey.variance.moments import (
    Entries,
    Question,
    totals_of,
    walk_entries,
)
from endorder.runtime.survey.variance.two_phases import PhaseSums, phase_sums
from endorder.runtime.tree.covariance import Covariance
from endorder.runtime.tree.diagonal import OpenMasses, open_pool_masses
from endorder.runtime.tree.walk import Summary

# Takes a batch's variables back to what they are for the weights after so many adjustments.
Linearized = Callable[[Batch, list[Entries], int], list[Entries]]


@dataclass(frozen=True)
class Chain:
    """`slopes` has each adjustment's B, with a column for each variable of each group.

    `masses` is what a second phase, if there is one, needs to know of the tree.
    """

    question: Question
    slopes: list[Floats]
    masses: OpenMasses | None

    def covariance(
        self,
        linearized: Linearized,
        groups: int,
        linked: Ints | None = None,
        curves: Ints | None = None,
    ) -> Job[Covariance]:
        scope, masses = self.question.scope, self.masses

        def work(batch: Batch) -> Summary | PhaseSums:
            entries_at = partial(linearized, batch, self.question.entries(batch, False)[0])
            if masses is not None:
                return phase_sums(batch, entries_at, groups, linked, curves, scope, masses)
            weights = batch.weights(0)
            return walk_entries(batch, entries_at(0), weights, groups, linked, scope, curves)

        sums: Summary | PhaseSums = yield Pass(work)
        return sums.finished().covariance if isinstance(sums, Summary) else sums.covariance()

    def beside_columns(self, linked: Ints, curves: Ints | None = None) -> Job[Covariance]:
        """The covariance of f u, with each column of R as the first variable of a further group."""
        firsts = self.question.groups + offsets_of(np.array([len(b) for b in self.slopes]))

        def linearized(batch: Batch, entries: list[Entries], start: int) -> list[Entries]:
            factor, columns = unrolled(batch.linearizations()[start:])
            nothing = [np.zeros(batch.height)] * (self.question.size - 1)
            return [
                Entries([times(variable, factor) for variable in entry.values], entry.groups)
                for entry in entries
            ] + [
                Entries([times(batch.ones, values), *nothing], np.full(batch.height, first) + codes)
                for x, first in zip(columns, firsts[start:], strict=False)
                for codes, values in x.parts
            ]

        return self.covariance(linearized, int(firsts[-1]), linked, curves)


def linearize_chain(survey: Survey, question: Question) -> Job[tuple[Chain, Floats, object]]:
    """The chain, with the question's totals and its rider from the same pass."""
    groups, phases = question.groups, any(s.second_phase for s in adjustments_of(survey.design))

    def work(batch: Batch) -> tuple[object, ...]:
        entries, rider = question.entries(batch, True)
        products, overlaps = [], []
        for index, step in enumerate(steps := batch.linearizations()):
            before, (factor, later) = batch.weights(index), unrolled(steps[index + 1 :])
            products.append(_products(step.regression, entries, times(before, factor), groups))
            overlaps.append(tuple(step.regression.gram(before, each) for each in later))
        masses = open_pool_masses(batch.scaling(question.scope)) if phases else OpenMasses()
        totals = totals_of(entries, batch.weights(), groups)
        return totals, tuple(products), tuple(overlaps), rider, masses

    totals, products, overlaps, rider, masses = yield Pass(work)
    slopes: list[Floats] = []
    for adjustment, product, shared in reversed(
        list(zip(survey.adjustments, products, overlaps, strict=True))
    ):
        taken = sum(overlap @ slope for overlap, slope in zip(shared, slopes, strict=True))
        slopes.insert(0, adjustment.solve(product - taken))
    return Chain(question, slopes, masses if phases else None), totals, rider


def unrolled(steps: Sequence[Linearization]) -> tuple[Floats | None, list[Columns]]:
    """Back through these steps, u becomes f u less each one's R B: f, and R."""
    factor: Floats | None = None
    residuals: list[Columns] = []
    for step in steps:
        if step.phase:
            # u is known only in the rows taken, so R B is taken from it in those rows alone.
            residuals = [each.scaled(step.phase.expansion) for each in residuals]
        residuals.append(step.residual.scaled(factor))
        factor = factor if step.factor is None else times(step.factor, factor)
    return factor, residuals


def _products(x: Columns, entries: list[Entries], weights: Floats, groups: int) -> Floats:
    """X' W u, with a column for each variable u of each group."""
    products = np.zeros((x.size, groups * len(entries[0].values)))
    for entry in entries if x.size else ():
        codes = 0 if entry.groups is None else np.maximum(entry.groups, 0)
        kept = weights if entry.groups is None else weights * (entry.groups >= 0)
        only, copies = entry.distinct()
        sums = [x.totals(kept * variable, codes, groups) for variable in only.values]
        products += np.stack(sums, -1)[:, copies].reshape(x.size, -1)
    return products
