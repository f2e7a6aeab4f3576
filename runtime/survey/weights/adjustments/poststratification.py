"""Post-stratification: scale each class to its known count.

It is calibration on one classification, but it needs no iteration and no matrix.
"""

from dataclasses import dataclass

from endorder.runtime.arrays import Floats
from endorder.runtime.results import ResultTable
from endorder.runtime.survey.batches.batch import Adjustment, Batch
from endorder.runtime.survey.batches.columns import ClassFactors, Linearization
from endorder.runtime.survey.batches.passes import Job, Pass
from endorder.runtime.survey.weights.adjustments.controls import Controls
from endorder.runtime.survey.weights.adjustments.fitting import Step, totals_by_set
from endorder.runtime.survey.weights.adjustments.margins import post_strata


@dataclass(frozen=True, eq=False)
class Poststratification(Adjustment):
    """`sizes` has each class's sum of weights beforehand, with a row for each set."""

    controls: Controls
    sizes: Floats

    @property
    def size(self) -> int:
        return len(self.controls.totals)

    def factors(self, batch: Batch, weights: Floats, sets: slice) -> Floats:
        return self.controls.of(batch).times(self.controls.totals / self.sizes[sets])

    def class_factors(self, batch: Batch) -> list[ClassFactors]:
        (classes,) = self.controls.of(batch).parts
        return [ClassFactors.of(classes, self.controls.totals / self.sizes)]

    def linearize(self, batch: Batch, factors: Floats) -> Linearization:
        return self.controls.linearize(batch, factors)

    def solve(self, totals: Floats) -> Floats:
        return totals / self.sizes[:1].T

    def details(self) -> tuple[ResultTable, ...]:
        return (self.controls.before_and_after(self.sizes[0], self.controls.totals),)


def poststratify(step: Step) -> Job[Adjustment]:
    controls = Controls(step.call, (post_strata(step.call, step.tables),))
    if step.survey.design.allows_negative_weights:
        yield from controls.require_positive_classes()
    sizes = yield Pass(lambda batch: totals_by_set(batch, controls.of(batch)))
    controls.require_rows(sizes)
    return Poststratification(controls, sizes)
