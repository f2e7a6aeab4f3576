"""The fitted mean at chosen values of a model's covariates, and what margins share with it."""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from endorder.dsl import limits
from endorder.dsl.errors import fault, listing
from endorder.dsl.expressions import Name
from endorder.dsl.plan import Bound, EstimatePlan, Estimator
from endorder.dsl.signatures.models import ALONG, LINE, POSITION
from endorder.runtime.results import Key
from endorder.runtime.survey.batches.passes import Job, together
from endorder.runtime.survey.models.fitting import Fit, fit_model
from endorder.runtime.survey.models.matrices import times
from endorder.runtime.survey.models.model import Term
from endorder.runtime.survey.models.registry import MODELS
from endorder.runtime.survey.models.rows import ModelRows
from endorder.runtime.survey.models.scenarios import (
    Setting,
    model_inputs,
    require_predictable,
    rows_with,
    setting_of,
)
from endorder.runtime.survey.models.statistics import fitted_statistic
from endorder.runtime.survey.variance.statistic import Domain, Statistic
from endorder.runtime.tables.rows import Rows


def predict(call: Bound, domain: Domain) -> Job[list[Statistic]]:
    """With replicates too, its variance is the coefficients' by the delta method, as in R."""
    fit = yield from nested_fit(call, domain)
    basis, at = fit.equations.basis, call["at"] or {}
    settings = yield from together(
        [setting_of(basis, Name(key.text, span=key.span), labels) for key, labels in at.items()]
    )
    rows = _combinations(fit, settings, call)
    with np.errstate(all="ignore"):
        means, slopes = fit.predict(rows, fit.coefficients[None])
    groups, outcomes = rows.group_count, len(means)
    by_row = (slopes[:, :, 0, None] * rows.x).reshape(outcomes, -1, rows.x.shape[1])
    by_term = np.stack(np.split(by_row, groups, -1)).swapaxes(2, 3)
    gradients = by_term.reshape(groups, -1, by_row.shape[1]) @ fit.equations.constraints
    statistic = fitted_statistic(
        fit.domain,
        terms_of(fit, settings),
        means.reshape(outcomes, groups, -1).swapaxes(0, 1).reshape(groups, -1),
        fit.score_variables,
        gradients @ fit.inverse,
        None if fit.deviations is None else times(gradients, fit.deviations),
    )
    scale = fit.equations.model.link.scale
    return [replace(statistic, model_df=fit.model_df, scale=scale, keys=plot_keys(fit, settings))]


def nested_fit(call: Bound, domain: Domain) -> Job[Fit]:
    """The model is fitted on its own rows, whatever narrower `where` this line has."""
    plan: EstimatePlan = call["of"]
    assert isinstance(plan.value, Estimator)
    own_rows = replace(domain, conditions=plan.value.conditions)
    return (yield from fit_model(MODELS[plan.call.name](plan.call), plan.call, own_rows))


def terms_of(fit: Fit, settings: list[Setting]) -> list[Term]:
    """One for each combination of values, in turn for each class of a categorical outcome."""
    terms = [
        Term(", ".join(t.name for t in each) or "mean", ", ".join(t.label for t in each) or "mean")
        for each in product(*(setting.terms for setting in settings))
    ]
    classes = fit.equations.basis.outcome.terms
    return [term.under(each) for each in classes for term in terms] if classes else terms


def plot_keys(fit: Fit, settings: list[Setting]) -> dict[str, list[Key | None]]:
    """The number with the most values goes along the axis, and the rest tell the lines apart."""
    along = max(settings, key=lambda each: len(each.numbers or ()), default=None)
    if along is None or len(along.numbers or ()) < 2:
        return {}
    classes = fit.equations.basis.outcome.terms
    varied = [each.terms for each in settings if each is along or len(each.terms) > 1]
    positions = dict(zip(along.terms, along.numbers or (), strict=True))
    rows = list(product(*([classes] if classes else []), *varied))
    return {
        ALONG.name: [along.origin.column] * len(rows),
        POSITION.name: [next(positions[t] for t in row if t in positions) for row in rows],
        LINE.name: [", ".join(t.label for t in row if t not in positions) for row in rows],
    }


def _combinations(fit: Fit, settings: list[Setting], call: Bound) -> ModelRows:
    """A row for each combination of values, in each group in turn."""
    basis, groups = fit.equations.basis, fit.domain.grouping.count
    origins = [each.origin for each in settings]
    inputs = model_inputs(basis, origins)
    # A made-up row is in no group, so a let with `by` cannot be worked out for it.
    needed = [each for each, let in inputs.items() if let is None or let.by]
    if absent := [each.column for each in needed if each not in origins]:
        cure = "add a value for each to at; or use margins, which averages over them"
        raise fault(f"predict needs a value of {listing(absent, 12)}", call.span_of("at"), cure)
    if idle := [
        each.column for at, each in enumerate(origins) if each not in inputs or each in origins[:at]
    ]:
        cause = f"{idle[0]} has no effect here, since at also sets what is made from it"
        raise fault(cause, call.span_of("at"), "keep one of them")
    sizes = [len(each.values) for each in settings]
    if (count := math.prod(sizes)) > limits.CATEGORIES:
        cause = f"at has {count:,} combinations, past the limit of {limits.CATEGORIES:,}"
        raise fault(cause, call.span_of("at"), "give fewer values")
    places = np.indices(sizes).reshape(len(sizes), count)
    given = {each.origin: each.values.gather(at) for each, at in zip(settings, places, strict=True)}
    made = rows_with(basis, Rows(fit.domain.survey.table, 0, count), given)
    require_predictable(basis, made, slice(None), [term.name for term in terms_of(fit, settings)])
    chosen = np.tile(np.arange(count), groups)
    x, offset = basis.matrix.values(made, chosen), basis.outcome.offsets(made, chosen)
    codes = np.repeat(np.arange(groups), count)
    return basis.changed(ModelRows(x, np.zeros((1, len(codes))), offset, codes, groups))
