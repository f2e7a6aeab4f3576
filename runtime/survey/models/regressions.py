"""Linear and logistic regression.

Each is linearized as Binder (1983) has it: the rows' scores, times the inverse of their derivative.
"""

from collections.abc import Callable

import numpy as np

from endorder.dsl.errors import fault, listing
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Bools, Floats, divide
from endorder.runtime.survey.batches.passes import Job, together
from endorder.runtime.survey.models.basis import Basis, find_basis, inverse
from endorder.runtime.survey.models.model_matrix import model_matrix
from endorder.runtime.survey.variance.statistic import Domain, Sample, Statistic, Variables
from endorder.runtime.tables.matching import shown

_MOST_STEPS = 35
_CONVERGED = 1e-8

# From the response and the linear predictor: the residual, and the derivative of the mean.
Link = Callable[[Floats, Floats], tuple[Floats, Floats]]


def _identity(y: Floats, predictor: Floats) -> tuple[Floats, Floats]:
    return y - predictor, np.ones(1)


def _logit(y: Floats, predictor: Floats) -> tuple[Floats, Floats]:
    odds = np.exp(np.clip(predictor, -300, 300))
    no = 1 / (1 + odds)
    return y * no - (1 - y) * odds * no, odds * no * no


def regression(call: Bound, domain: Domain) -> Job[list[Statistic]]:
    model = yield from model_matrix(call["formula"], domain)
    basis, sums, failed = yield from find_basis(model, call)
    inverted = inverse(sums[:, :-1, :-1], failed)
    fit, deviations = _times(inverted, sums[:, :-1, -1]), None
    if domain.survey.replicates:
        start = np.broadcast_to(fit, (len(domain.survey.replicates.scales), *fit.shape))
        # The full sample's own step is the rounding in the fit, which is no part of a deviation.
        (rounding, _), (steps, _) = yield from together(
            [_newton_step(basis, _identity, start, failed, each) for each in (False, True)]
        )
        deviations = steps - rounding
    return [_statistic(basis, _identity, fit, inverted, deviations)]


def logistic(call: Bound, domain: Domain) -> Job[list[Statistic]]:
    model = yield from model_matrix(call["formula"], domain)
    yield from model.domain.gather(lambda sample, _: _check_response(sample, call))
    basis, sums, failed = yield from find_basis(model, call)
    # Steps are measured in units of each column's root mean square.
    squares = np.abs(np.diagonal(sums, axis1=1, axis2=2)[:, :-1])
    weight = yield from model.domain.gather(lambda s, w: model.domain.totals(s, [s.indicator], w))
    units = np.sqrt(np.abs(divide(squares, weight)))
    start = np.zeros((1, *squares.shape))
    fits, inverted, drift = yield from _iterate(basis, start, units, failed, False)
    if (stuck := np.isnan(fits[0, :, 0]) & ~failed).any():
        _report_divergence(basis, call, drift[0], units, stuck)
    deviations = None
    if domain.survey.replicates:
        start = np.repeat(fits, len(domain.survey.replicates.scales), axis=0)
        deviations = (yield from _iterate(basis, start, units, failed | stuck, True))[0] - fits
    return [_statistic(basis, _logit, fits[0], inverted[0], deviations)]


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray((matrices @ vectors[..., None])[..., 0])


def _predictor(sample: Sample, matrix: Floats, fit: Floats) -> Floats:
    if sample.groups is None:
        return np.asarray(np.nan_to_num(fit[0]) @ matrix[:-1])
    return np.asarray(np.einsum("jn,jn->n", sample.at_rows(np.nan_to_num(fit)), matrix[:-1]))


def _newton_step(
    basis: Basis, link: Link, fits: Floats, failed: Bools, replicated: bool
) -> Job[tuple[Floats, Floats]]:
    """For the full sample or each replicate: the step, and the inverse of the derivative."""
    domain = basis.model.domain

    def prepare(sample: Sample) -> Callable[[int, Floats], Floats]:
        matrix = basis.rows(sample)

        def sums(index: int, weights: Floats) -> Floats:
            residual, slope = link(matrix[-1], _predictor(sample, matrix, fits[index]))
            scores = domain.totals(sample, list(matrix[:-1]), weights * residual)
            return np.dstack([basis.sums(sample, matrix[:-1], weights * slope), scores])

        return sums

    if replicated:
        found = yield from domain.gather_replicates(prepare)
    else:
        found = (yield from domain.gather(lambda sample, weights: prepare(sample)(0, weights)))[
            None
        ]
    inverted = inverse(found[..., :-1], failed)
    return _times(inverted, found[..., -1]), inverted


def _iterate(
    basis: Basis, fits: Floats, units: Floats, failed: Bools, replicated: bool
) -> Job[tuple[Floats, Floats, Floats]]:
    """The fits, NaN where there is none; their inverses; and the last step that each took."""
    drift = np.zeros_like(fits)
    for _ in range(_MOST_STEPS):
        step, inverted = yield from _newton_step(basis, _logit, fits, failed, replicated)
        length = np.abs(step * units).max(-1, keepdims=True)
        # A long step can overshoot into a region where the likelihood is flat.
        fits = fits + step / np.maximum(length / 5, 1)
        drift = np.where(np.isnan(fits), drift, step)
        if not (length > _CONVERGED).any():
            break
    return np.where(length <= _CONVERGED, fits, np.nan), inverted, drift


def _statistic(
    basis: Basis, link: Link, fit: Floats, inverted: Floats, deviations: Floats | None
) -> Statistic:
    model, back = basis.model, basis.to_coefficients
    shift = np.zeros_like(fit)
    if basis.centres is not None:
        shift[:, 0] = basis.centres[:, -1]

    def variables(sample: Sample) -> Variables:
        matrix = basis.rows(sample)
        matrix[:-1] *= link(matrix[-1], _predictor(sample, matrix, fit))[0]
        return Variables(list(matrix[:-1]))

    return Statistic(
        model.domain,
        model.terms,
        len(model.terms),
        variables,
        # The scores add up to rounding, so this is also one step of refinement.
        lambda scores: scores.mapped(back @ inverted) + (_times(back, fit) + shift),
        deviations=None if deviations is None else _times(back, deviations),
        model_df=len(model.terms) - 1,
        labels=model.labels,
    )


def _check_response(sample: Sample, call: Bound) -> int:
    response = call["formula"].response
    y = sample.numbers(response)
    if (outside := (y < 0) | (y > 1)).any():
        row = int(outside.argmax())
        cause = f"a logistic response lies from 0 to 1, but {phrase(response)} is {shown(y[row])}"
        cure = f"write a condition, such as {phrase(response)} == {shown(y[row])}"
        raise fault(f"{cause} at {sample.batch.rows.locate(row)}", response.span, cure)
    return 0


def _report_divergence(
    basis: Basis, call: Bound, drift: Floats, units: Floats, stuck: Bools
) -> None:
    domain, group = basis.model.domain, int(stuck.argmax())
    moving = np.abs(basis.to_coefficients[group] @ drift[group])
    moving *= units[group] if basis.rotation is None else 1
    terms = listing(np.array(basis.model.terms)[moving >= 1e-3 * moving.max()], 10)
    flaw = (
        f"it does not converge, because of separation: {terms} can predict some outcomes perfectly"
    )
    if not domain.grouping.columns:
        raise fault(
            f"the model cannot be fitted; {flaw}",
            call.span,
            "drop such a term, or merge its levels",
        )
    domain.warn(f"the model cannot be fitted{domain.grouping.among(stuck)}: in the first, {flaw}")
