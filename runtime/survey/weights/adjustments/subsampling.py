"""A second phase: the rows taken are divided by their class's fraction.

The fraction is one of counts, which the design fixed, so it is no estimate. What the phase adds to
the variance is in variance/two_phases.py.
"""

from dataclasses import dataclass

import numpy as np

from endorder.dsl.errors import fault
from endorder.dsl.phrases import phrase
from endorder.dsl.signatures.fields import Look, figure
from endorder.runtime.arrays import Bools, Floats, divide
from endorder.runtime.results import ResultTable
from endorder.runtime.survey.batches.batch import Adjustment, Batch
from endorder.runtime.survey.batches.columns import Linearization, SecondPhase
from endorder.runtime.survey.batches.passes import Job
from endorder.runtime.survey.weights.adjustments.classes import Selection, find_selection
from endorder.runtime.survey.weights.adjustments.fitting import Step

_LOOK = Look(
    (
        figure("rows"),
        figure("taken"),
        figure("fraction", "percent"),
        figure("factor", "two_decimals"),
    )
)


@dataclass(frozen=True, eq=False)
class Subsample(Adjustment):
    """In each class `sizes` rows were taken, of the `counts` that have a weight."""

    selection: Selection
    sizes: Floats
    counts: Floats
    table: ResultTable

    def retained(self, batch: Batch) -> Bools:
        return self.selection.of(batch)[1]

    def factors(self, batch: Batch, weights: Floats, sets: slice) -> Floats:
        codes, taken = self.selection.of(batch)
        return np.atleast_2d((self.counts / self.sizes)[codes] * taken)

    def linearize(self, batch: Batch, factors: Floats) -> Linearization:
        (codes, taken), weighted = self.selection.of(batch), batch.weights() != 0
        phase = SecondPhase(
            np.where(weighted, codes, -1), taken & weighted, self.sizes, self.counts
        )
        return Linearization(factors, phase=phase)

    def details(self) -> tuple[ResultTable, ...]:
        return (self.table,)


def subsample(step: Step) -> Job[Adjustment]:
    condition = step.call["taken"]
    selection = yield from find_selection(step, condition, "the second phase's condition")
    counts, sizes, _ = yield from selection.tally()
    cure = "merge such a class with a neighbour, using let"
    cure = cure if selection.classes else f"check the condition {phrase(condition)}"
    if (empty := (sizes == 0) & (counts > 0)).any():
        cause = f"the second phase took no row in {selection.spell(empty)}"
        raise fault(cause, step.call.span, cure)
    if (lonely := (sizes == 1) & (counts > 1)).any():
        cause = "the second phase took one row out of several, too few for a variance"
        raise fault(f"{cause}, in {selection.spell(lonely)}", step.call.span, cure)
    figures = (counts, sizes, divide(sizes, counts), divide(counts, sizes))
    table = selection.tabulated(step.survey.table, _LOOK, *figures)
    # A class whose rows all have weight 0 counts as one that was taken whole.
    return Subsample(selection, np.maximum(sizes, 1.0), np.maximum(counts, 1.0), table)
