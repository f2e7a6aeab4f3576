"""Cox's proportional hazards model.

Its equations are not sums over rows, since each event is set against all who are at risk. So its
columns are held and sorted, and the solver's steps need no pass over the data.
"""

from dataclasses import dataclass, replace

import numpy as np

from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Bools, Floats, Ints
from endorder.runtime.survey.batches.passes import Job, done
from endorder.runtime.survey.models.basis import Basis, condition
from endorder.runtime.survey.models.failures import Failures, report_unsolved
from endorder.runtime.survey.models.held import Histories, hold_histories, in_batch
from endorder.runtime.survey.models.matrices import times
from endorder.runtime.survey.models.model_matrix import model_matrix
from endorder.runtime.survey.models.outcomes import Outcome
from endorder.runtime.survey.models.partial_likelihood import PartialLikelihood
from endorder.runtime.survey.models.rows import used_rows
from endorder.runtime.survey.models.solver import Equations, solve
from endorder.runtime.survey.models.statistics import as_coefficients, fitted_statistic
from endorder.runtime.survey.variance.statistic import Domain, Statistic


@dataclass(frozen=True)
class _Group:
    rows: Ints
    likelihood: PartialLikelihood


def cox(call: Bound, domain: Domain) -> Job[list[Statistic]]:
    # The baseline hazard does an intercept's work, so factors and collinearity are as with one.
    formula = replace(call["formula"], intercept=True)
    matrix = yield from model_matrix(formula, domain, call["event"])
    failures = Failures(matrix.domain, call.span)
    histories = yield from hold_histories(
        formula.response,
        call["event"],
        failures,
        lambda sample: matrix.values(sample.batch.rows, used_rows(sample)),
    )
    found = yield from condition(Basis(matrix, Outcome(formula.response)), failures)
    groups = _groups(histories, found.basis, failures.groups, call["ties"] == "efron")
    # The groups now have the columns, sorted.
    histories = replace(histories, x=np.zeros((0, 0)))
    back, terms = found.basis.to_terms[:, 1:, 1:], matrix.terms[1:]
    start = np.where(failures.groups[:, None], np.nan, np.zeros(len(terms)))
    metric = np.zeros_like(back)
    for number, group in groups.items():
        metric[number] = np.cov(group.likelihood.x[:, histories.weights[group.rows] != 0])
    solution = yield from solve(_equations(groups, histories.weights[None]), start[None], metric)
    # Nothing but separation drives the relative risks so far apart that they overflow.
    solution = replace(solution, separated=solution.separated | solution.blocked)
    moved = times(back, solution.drift[0]) * found.sizes[:, 1:]
    report_unsolved(solution, moved, [term.name for term in terms], failures)
    (slopes,), (inverse,) = solution.coefficients, solution.inverse
    residuals = np.zeros((len(terms), len(histories.times)))
    with np.errstate(all="ignore"):
        for number, group in groups.items():
            if not failures.groups[number]:
                weights = histories.weights[group.rows]
                residuals[:, group.rows] = group.likelihood.residuals(slopes[number], weights)
    deviations = []
    for chunk in histories.replicate_chunks():
        weights = yield from histories.replicate_weights(chunk)
        start = np.tile(slopes, (len(weights), 1, 1))
        refitted = yield from solve(_equations(groups, weights), start, metric, near=True)
        deviations.append(times(back, refitted.coefficients - slopes))
    places = histories.places
    statistic = fitted_statistic(
        matrix.domain,
        terms,
        times(back, slopes),
        lambda sample: in_batch(places, residuals, sample),
        back @ inverse,
        np.concatenate(deviations) if deviations else None,
    )
    return [as_coefficients(statistic, terms, len(terms) - 1)]


def _groups(histories: Histories, basis: Basis, failed: Bools, efron: bool) -> dict[int, _Group]:
    groups = {}
    for number in np.flatnonzero(~failed).tolist():
        rows = histories.members[number]
        x = basis.changed_in(number, np.take(histories.x, rows, axis=1))[1:]
        own = histories.times[rows], histories.events[rows], x, histories.weights[rows]
        groups[number] = _Group(rows, PartialLikelihood(*own, efron))
    return groups


def _equations(groups: dict[int, _Group], weights: Floats) -> Equations:
    def sums(
        slopes: Floats, unsolved: Bools, with_derivative: bool
    ) -> Job[tuple[Floats, Floats | None]]:
        scores, derivatives = np.zeros_like(slopes), np.zeros((*slopes.shape, slopes.shape[-1]))
        with np.errstate(all="ignore"):
            for each_set, number in np.argwhere(unsolved).tolist():
                group, problem = groups[number], (each_set, number)
                scores[problem], derivatives[problem] = group.likelihood.equations(
                    slopes[problem], weights[each_set, group.rows], with_derivative
                )
        return done((scores, derivatives if with_derivative else None))

    return sums
