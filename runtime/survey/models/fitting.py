"""Fit any `Model` on a design, and give its coefficients as a statistic.

They are linearized as Binder (1983) has it: the rows' scores, times the inverse of their
derivative. With replicates, the model is fitted again under each set of weights.
"""

from dataclasses import dataclass, replace

import numpy as np

from endorder.dsl.plan import Bound, Formula
from endorder.runtime.arrays import Floats, divide
from endorder.runtime.survey.batches.passes import Job, done, together
from endorder.runtime.survey.models.basis import Basis, Conditioned, condition
from endorder.runtime.survey.models.equations import StreamedEquations
from endorder.runtime.survey.models.failures import Failures, report_unsolved
from endorder.runtime.survey.models.matrices import inverse, times
from endorder.runtime.survey.models.model import Model, Term
from endorder.runtime.survey.models.model_matrix import model_matrix
from endorder.runtime.survey.models.outcomes import find_outcome, outcome_means, refuse_out_of_range
from endorder.runtime.survey.models.rows import ModelRows, spread_out
from endorder.runtime.survey.models.solver import solve
from endorder.runtime.survey.models.statistics import as_coefficients, fitted_statistic
from endorder.runtime.survey.variance.statistic import Domain, Sample, Statistic


@dataclass(frozen=True)
class Fit:
    """Each group's coefficients in the basis, or NaN, and the inverse of the sandwich's bread.

    `deviations` has each replicate's coefficients less these.
    """

    equations: StreamedEquations
    coefficients: Floats
    inverse: Floats
    deviations: Floats | None

    @property
    def domain(self) -> Domain:
        return self.equations.basis.matrix.domain

    @property
    def model_df(self) -> int:
        return len(self.equations.basis.matrix.terms) - 1

    def predict(self, rows: ModelRows, coefficients: Floats) -> tuple[Floats, Floats]:
        """The model's means and their slopes, for each set of coefficients in these rows."""
        predictors = rows.predictors(self.equations.by_equation(coefficients))
        centres = rows.at_rows(self.equations.basis.outcome_centres)
        return self.equations.model.predict(predictors + centres)

    def score_variables(self, sample: Sample) -> list[Floats]:
        rows = self.equations.basis.rows(sample)
        return spread_out(sample, self.equations.row_scores(rows, self.coefficients))


def fit_model(model: Model, call: Bound, domain: Domain) -> Job[Fit]:
    formula: Formula = call["formula"]
    offset = call.values.get("offset")
    matrix = yield from model_matrix(formula, domain, offset)
    outcome = yield from find_outcome(model, matrix, offset)
    failures = Failures(matrix.domain, call.span)
    checks: list[Job[object]] = [
        refuse_out_of_range(formula.response, model.outcomes, failures)
        if model.outcomes
        else done(None),
        done(None) if model.takes_constant_outcome else outcome_means(model, outcome, failures),
        condition(Basis(matrix, outcome, model.linear), failures),
    ]
    _, means, found = yield from together(checks)
    assert isinstance(found, Conditioned)
    if model.linear:
        return (yield from _least_squares(model, found, failures))
    assert isinstance(means, tuple)
    return (yield from _newton(model, found, failures, *means))


def coefficients_of(fit: Fit) -> Statistic:
    back, terms = _to_terms(fit.equations), _terms(fit.equations)
    values = times(back, fit.coefficients)
    values[:, 0] += fit.equations.basis.outcome_centres
    deviations = None if fit.deviations is None else times(back, fit.deviations)
    statistic = fitted_statistic(
        fit.domain, terms, values, fit.score_variables, back @ fit.inverse, deviations
    )
    return as_coefficients(statistic, terms, fit.model_df)


def _least_squares(model: Model, found: Conditioned, failures: Failures) -> Job[Fit]:
    equations = StreamedEquations(model, found.basis, np.eye(found.sums.shape[1] - 1))
    inverted, coefficients = _regress(found, failures)
    fit = Fit(equations, coefficients, inverted, None)
    if not (replicates := fit.domain.survey.replicates):
        return fit
    start = np.tile(np.nan_to_num(coefficients), (len(replicates.scales), 1, 1))
    everywhere = np.ones(start.shape[:2], bool)
    (rounding, _), (scores, derivative) = yield from together(
        [
            equations.full_sample(start[:1], None, False),
            equations.replicates(start, everywhere, True),
        ]
    )
    assert derivative is not None
    # The full sample's own step is the rounding in its fit, which is no part of a deviation.
    return replace(fit, deviations=times(inverse(derivative), scores) - times(inverted, rounding))


def _regress(found: Conditioned, failures: Failures) -> tuple[Floats, Floats]:
    """The inverse of the columns' cross-products, and the coefficients of the one beside them."""
    inverted = np.where(failures.groups[:, None, None], np.nan, inverse(found.sums[:, :-1, :-1]))
    return inverted, times(inverted, found.sums[:, :-1, -1])


def _newton(
    model: Model, found: Conditioned, failures: Failures, means: Floats, offsets: Floats
) -> Job[Fit]:
    with np.errstate(all="ignore"):
        levels, constant = model.start(means), _regress(found, failures)[1]
        constraints = model.constraints(len(levels), constant.shape[1])
        by_equation = (levels - offsets).T[:, :, None] * constant[:, None]
        start = by_equation.reshape(len(constant), -1) @ _recovery(constraints).T
        squares = divide(found.sums[:, :-1, :-1], found.sums[:, -1:, -1:])
        squares /= len(levels) * model.unit(levels)[:, None, None] ** 2
        metric = constraints.T @ np.kron(np.eye(len(levels)), squares) @ constraints
    equations = StreamedEquations(model, found.basis, constraints)
    solution = yield from solve(equations.full_sample, start[None], metric)
    sizes = np.tile(found.sizes, len(levels)) @ np.abs(_recovery(constraints)).T
    moved = times(_to_terms(equations), solution.drift[0]) * sizes
    report_unsolved(solution, moved, [term.name for term in _terms(equations)], failures)
    coefficients, inverted, deviations = solution.coefficients, solution.inverse, None
    if replicates := found.basis.matrix.domain.survey.replicates:
        start = np.repeat(coefficients, len(replicates.scales), axis=0)
        refitted = yield from solve(equations.replicates, start, metric, near=True)
        deviations = refitted.coefficients - coefficients
    elif type(model).bread is not Model.bread:
        _, bread = yield from equations.full_sample(
            np.nan_to_num(coefficients), None, True, model.bread
        )
        assert bread is not None
        inverted = inverse(bread)
    inverted = np.where(failures.groups[:, None, None], np.nan, inverted[0])
    return Fit(equations, coefficients[0], inverted, deviations)


def _to_terms(equations: StreamedEquations) -> Floats:
    """For each group, the matrix that takes coefficients in the basis to those reported."""
    each_equation = np.kron(np.eye(equations.count), equations.basis.to_terms)
    return _recovery(equations.constraints) @ each_equation @ equations.constraints


def _recovery(constraints: Floats) -> Floats:
    """Undoes the constraints: a coefficient is the mean of its places among the equations."""
    return np.asarray((constraints / (constraints**2).sum(0)).T)


def _terms(equations: StreamedEquations) -> list[Term]:
    return equations.model.terms(equations.basis.matrix.terms, list(equations.basis.outcome.terms))
