"""Nonresponse by a model: each respondent is divided by its fitted chance p of responding.

The model is a weighted logistic regression, fitted by the solver that all models share. Its
coefficients are estimates, so with r the response indicator a variable u is linearized as
r u / p - (r - p) x' B, where B = (sum w p (1 - p) x x')^-1 sum w r (1 - p) / p x u.
"""

from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np

from endorder.dsl.errors import EndorderError, counted, fault
from endorder.dsl.plan import Formula
from endorder.dsl.signatures.fields import TERM, Look, figure
from endorder.dsl.signatures.formulas import factor_of
from endorder.runtime.arrays import Bools, Floats
from endorder.runtime.results import ResultTable
from endorder.runtime.survey.batches.batch import FULL_SAMPLE, Adjustment, Batch
from endorder.runtime.survey.batches.columns import Columns, Linearization
from endorder.runtime.survey.batches.passes import Job, Pass
from endorder.runtime.survey.domains.grouping import Grouping
from endorder.runtime.survey.models.binomial import Logistic
from endorder.runtime.survey.models.fitting import Fit, fit_model
from endorder.runtime.survey.models.rows import spread_out
from endorder.runtime.survey.variance.statistic import Domain
from endorder.runtime.survey.weights.adjustments.classes import Selection
from endorder.runtime.survey.weights.adjustments.fitting import (
    Step,
    in_set,
    require_values,
    weight_sets,
)

LARGE_FACTOR = 5

_LOOK = Look((TERM, figure("coefficient", "exact")))


@dataclass(frozen=True, eq=False)
class ModelResponse(Adjustment):
    """`coefficients` has a row for each set, in the basis of the `fit`."""

    selection: Selection
    fit: Fit
    coefficients: Floats
    overall: ResultTable

    @property
    def size(self) -> int:
        return len(self.coefficients[0])

    def retained(self, batch: Batch) -> Bools:
        return self.selection.of(batch)[1]

    def factors(self, batch: Batch, weights: Floats, sets: slice) -> Floats:
        return (1 + self._odds_against(batch, sets)) * self.retained(batch)

    def linearize(self, batch: Batch, factors: Floats) -> Linearization:
        (odds,), responded = self._odds_against(batch, FULL_SAMPLE), self.retained(batch)
        x = Columns(tuple(enumerate(self._columns(batch))), self.size)
        return Linearization(
            factors, x.scaled(responded * odds), x.scaled(responded - 1 / (1 + odds))
        )

    def solve(self, totals: Floats) -> Floats:
        return np.asarray(self.fit.inverse[0] @ totals)

    def details(self) -> tuple[ResultTable, ...]:
        basis = self.fit.equations.basis
        terms = [term.name for term in basis.matrix.terms]
        columns = {"term": terms, "coefficient": basis.to_terms[0] @ self.coefficients[0]}
        return self.overall, ResultTable("coefficients", "coefficients", _LOOK, columns)

    def _odds_against(self, batch: Batch, sets: slice) -> Floats:
        predictors = self.coefficients[sets] @ self._columns(batch)
        return np.exp(-np.maximum(predictors, -300))

    def _columns(self, batch: Batch) -> Floats:
        if self not in batch.memo:
            sample = self.fit.domain.sample(batch)
            x = self.fit.equations.basis.rows(sample).x
            batch.memo[self] = np.stack(spread_out(sample, x))
        columns: Floats = batch.memo[self]
        return columns


@dataclass(eq=False)
class _OneReplicate(Grouping):
    """The whole sample, under the weights of one set."""

    number: int = 0

    def weights(self, batch: Batch) -> Floats:
        found = (w[self.number - s.start] for s, w in weight_sets(batch) if self.number < s.stop)
        return np.asarray(next(found))


def response_model(
    step: Step, formula: Formula, selection: Selection, overall: ResultTable
) -> Job[Adjustment]:
    def check(batch: Batch) -> int:
        for part in (part for term in formula.terms for part in term):
            require_values(batch, factor_of(part) or part, "the model's term", batch.retained)
        return 0

    yield Pass(check)
    call = replace(step.call, values={"formula": formula})
    domain = Domain(step.survey, Grouping(), (), call, step.warn)
    fit = yield from fit_model(Logistic(), call, domain)
    coefficients = fit.coefficients
    if fit.deviations is not None:
        coefficients = np.vstack([coefficients, coefficients + fit.deviations[:, 0]])
    if (failed := np.isnan(coefficients).any(1)).any():
        yield from _explain_failure(domain, int(failed.argmax()))
    fitted = ModelResponse(selection, fit, coefficients, overall)
    yield from _warn_of_large_factors(step, fitted)
    return fitted


def _explain_failure(domain: Domain, number: int) -> Job[NoReturn]:
    """The solver names the terms at fault only for its main weights, so give it these as such."""
    alone = replace(domain, survey=replace(domain.survey, replicates=None))
    cause, cure = "the model cannot be fitted", "drop a term, or merge its levels"
    try:
        yield from fit_model(
            Logistic(), domain.options, replace(alone, grouping=_OneReplicate(number=number))
        )
    except EndorderError as error:
        cause, cure = error.problems[0].cause, error.problems[0].cure or cure
    cure += "; or use replicates that keep some of every weight, such as brr(fay = 0.5)"
    raise fault(f"{in_set(number).strip()}, {cause}", domain.options.span, cure)


def _warn_of_large_factors(step: Step, fitted: ModelResponse) -> Job[None]:
    def work(batch: Batch) -> tuple[int, float]:
        weights = batch.weights()
        factors = fitted.factors(batch, weights[None], FULL_SAMPLE)[0] * (weights != 0)
        return int((factors > LARGE_FACTOR).sum()), float(factors.max())

    count, largest = yield Pass(work, lambda a, b: (a[0] + b[0], max(a[1], b[1])))
    if count:
        step.warn(
            f"the response model gives {counted(count, 'respondent')} a large factor, of up to "
            f"{largest:,.1f}; fewer terms, or trim, would give steadier weights"
        )
