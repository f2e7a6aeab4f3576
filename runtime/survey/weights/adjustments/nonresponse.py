"""Nonresponse: the respondents take on the weight of the rest, within classes or by a model.

Within a class the factor is g = (all its weight) / (its respondents' weight). Both sums are
estimates, so a variable u is linearized as g u - (g - 1) B over the whole sample, where B is the
respondents' mean of u in the class, and g is 0 for a nonrespondent.
"""

from dataclasses import dataclass, replace

import numpy as np

from endorder.dsl.errors import fault
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Formula
from endorder.dsl.signatures.fields import Field, Look, figure
from endorder.runtime.arrays import Bools, Floats, Ints, divide
from endorder.runtime.results import ResultTable
from endorder.runtime.survey.batches.batch import Adjustment, Batch
from endorder.runtime.survey.batches.columns import ClassFactors, Columns, Linearization
from endorder.runtime.survey.batches.passes import Job
from endorder.runtime.survey.weights.adjustments.classes import Selection, find_selection
from endorder.runtime.survey.weights.adjustments.fitting import Step, in_set
from endorder.runtime.survey.weights.adjustments.response_model import LARGE_FACTOR, response_model

FEW_RESPONDENTS = 10

_LOOK = Look(
    (
        figure("rows"),
        figure("respondents"),
        Field("response_rate", "Weighted response rate", "percent"),
        figure("factor", "two_decimals"),
    )
)


@dataclass(frozen=True, eq=False)
class ClassResponse(Adjustment):
    """`by_class` has a row of factors for each set. `responding` is the respondents' weight."""

    selection: Selection
    by_class: Floats
    responding: Floats
    table: ResultTable

    @property
    def size(self) -> int:
        return self.selection.count

    def retained(self, batch: Batch) -> Bools:
        return self.selection.of(batch)[1]

    def factors(self, batch: Batch, weights: Floats, sets: slice) -> Floats:
        codes, responded = self.selection.of(batch)
        return np.take(self.by_class[sets], codes, axis=1) * responded

    def class_factors(self, batch: Batch) -> list[ClassFactors]:
        codes, responded = self.selection.of(batch)
        return [ClassFactors.of((codes, responded * 1.0), self.by_class)]

    def linearize(self, batch: Batch, factors: Floats) -> Linearization:
        codes, responded = self.selection.of(batch)
        classes = Columns(((codes, None),), self.size)
        return Linearization(factors, classes.scaled(responded * 1.0), classes.scaled(factors - 1))

    def solve(self, totals: Floats) -> Floats:
        return np.nan_to_num(divide(totals, self.responding[:, None]))

    def details(self) -> tuple[ResultTable, ...]:
        return (self.table,)


def nonresponse(step: Step) -> Job[Adjustment]:
    given = step.call["responded"]
    condition = given.response if isinstance(given, Formula) else given
    selection = yield from find_selection(step, condition, "the response condition")
    rows, respondents, sums = yield from selection.tally()
    factors = _factors(step, selection, sums)
    rates = divide(sums[0, :, 1], sums[0].sum(1))
    table = selection.tabulated(step.survey.table, _LOOK, rows, respondents, rates, factors[0])
    # If everyone responded there is nothing to model, and every factor is 1.
    if isinstance(given, Formula) and sums[0, 0, 0]:
        return (yield from response_model(step, given, selection, _without_factor(table)))
    _warn(step, selection, respondents, factors[0])
    return ClassResponse(selection, factors, sums[0, :, 1], table)


def _without_factor(table: ResultTable) -> ResultTable:
    return replace(table, columns={k: v for k, v in table.columns.items() if k != "factor"})


def _factors(step: Step, selection: Selection, sums: Floats) -> Floats:
    """A class that has no weight at all, as it may in a replicate, has nothing to pass on."""
    lost, responding = sums[..., 0], sums[..., 1]
    factors = np.where(lost == 0, 1.0, 1 + divide(lost, responding))
    if not (stuck := ~(factors > 0)).any():
        return factors
    index = int(stuck.any(1).argmax())
    empty = stuck[index] & (responding[index] == 0)
    cure = "merge such a class with a neighbour, using let"
    if not empty.any():
        cause = f"negative weights leave no response rate for {selection.spell(stuck[index])}"
    elif index:
        cause = f"no respondent has a weight in {selection.spell(empty)}"
        cure += "; or use replicates that keep some of every weight, such as brr(fay = 0.5)"
    else:
        cause = f"there is no respondent in {selection.spell(empty)}"
        cure = cure if selection.classes else f"check the condition {phrase(selection.condition)}"
    raise fault(cause + in_set(index), step.call.span, cure)


def _warn(step: Step, selection: Selection, respondents: Ints, factors: Floats) -> None:
    cure = "; merging classes would give steadier weights" if selection.classes else ""
    if (few := (respondents < FEW_RESPONDENTS) & (factors != 1)).any():
        step.warn(
            f"nonresponse rests on fewer than {FEW_RESPONDENTS} respondents in "
            f"{selection.spell(few)}{cure}"
        )
    if (large := factors > LARGE_FACTOR).any():
        step.warn(
            f"nonresponse has a large factor, of up to {factors.max():,.1f}, in "
            f"{selection.spell(large)}{cure}"
        )
