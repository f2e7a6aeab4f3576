"""Measure one result on a prepared design, and give its `Estimates`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from endorder.dsl.expressions import Name
from endorder.dsl.plan import EstimatePlan, Estimator
from endorder.runtime.arrays import Floats
from endorder.runtime.inference.derivation import Finding
from endorder.runtime.inference.estimates import Covariance, Estimates
from endorder.runtime.inference.groups import Groups
from endorder.runtime.inference.tabulation import report
from endorder.runtime.results import Key
from endorder.runtime.survey.batches.batch import Survey
from endorder.runtime.survey.batches.passes import Job
from endorder.runtime.survey.domains.grouping import Crossed, Grouping, find_grouping
from endorder.runtime.survey.estimators.combining import gives_covariance, measure_estimate
from endorder.runtime.survey.estimators.registry import CURVES, REPORTS
from endorder.runtime.survey.variance.inference import degrees_of_freedom, design_effects
from endorder.runtime.survey.variance.joint import Joint
from endorder.runtime.survey.variance.measuring import Measured
from endorder.runtime.survey.variance.statistic import Domain, Statistic
from endorder.runtime.tables.matching import shown


def estimate(
    survey: Survey,
    plan: EstimatePlan,
    covariance: str,
    warn: Callable[[str], None],
    built_on: bool = True,
) -> Job[Finding]:
    """`covariance` says when to give that between groups, as in `RunOptions`."""
    grouping = yield from find_grouping(survey, plan, warn)
    if not grouping.count:
        warn("no row passes where, so there are no groups")
        return without_groups(grouping.outer if isinstance(grouping, Crossed) else grouping)
    domain = Domain(survey, grouping, plan.conditions, plan.options, warn, (), plan.counts_cases)
    labels = value_labels(survey, plan, grouping)
    if isinstance(plan.value, Estimator) and (reporter := REPORTS.get(plan.call.name)):
        columns = yield from reporter(plan.call, replace(domain, conditions=plan.value.conditions))
        return report(plan, grouping, labels, columns)
    if isinstance(plan.value, Estimator) and plan.call.name in CURVES and not plan.call["at"]:
        domain = replace(domain, conditions=plan.value.conditions)
        curves = CURVES[plan.call.name](
            plan.call, domain, partial(gives_covariance, plan, covariance)
        )
        return replace((yield from curves), labels=labels)
    statistics, measured, full = yield from measure_estimate(plan, domain, covariance, built_on)
    if isinstance(plan.value, Estimator):
        estimates = of_statistics(domain, statistics, measured, full)
    else:
        estimates = _of_formula(domain, plan.name, measured, full)
    estimates = replace(estimates, labels={**labels, **estimates.labels})
    if not isinstance(grouping, Crossed):
        return estimates
    df = degrees_of_freedom(domain, measured.usages[-1], pooled=True)
    return _classes_as_terms(estimates, grouping, df)


def without_groups(grouping: Grouping) -> Estimates:
    nothing, groups = np.zeros((0, 0)), Groups(0, {name: [] for name in grouping.columns})
    return Estimates(
        groups, (), nothing, Covariance(np.zeros((0, 0, 0)), nothing), nothing, nothing.astype(int)
    )


def value_labels(
    survey: Survey, plan: EstimatePlan, grouping: Grouping
) -> dict[str, Mapping[Key, str]]:
    computed = grouping.computed_columns if isinstance(grouping, Crossed) else ()
    return {
        name: survey.table.words_for(Name(name, span=plan.span), keys)
        for name, keys in grouping.columns.items()
        if name not in computed
    }


def _of_formula(domain: Domain, name: str, measured: Measured, full: bool) -> Estimates:
    usage, groups = measured.usages[-1], Groups(domain.grouping.count, domain.grouping.columns)
    return Estimates(
        groups,
        [name],
        measured.joint.values,
        _covariance(measured.joint, full),
        degrees_of_freedom(domain, usage)[:, None],
        usage.rows[:, None],
        only_lonely=measured.only_lonely,
    )


def of_statistics(
    domain: Domain, statistics: Sequence[Statistic], measured: Measured, full: bool
) -> Estimates:
    first, joint, usages = statistics[0], measured.joint, measured.usages
    owner = np.array([index for index, each in enumerate(statistics) for _ in each.terms])
    rows = np.stack([usage.rows for usage in usages], 1)[:, owner]
    df = np.stack([degrees_of_freedom(domain, usage, first.model_df) for usage in usages], 1)
    cases = [usage.cases for usage in usages if usage.cases is not None]
    effects = np.full(joint.values.shape, np.nan)
    for index, scatter in enumerate(measured.scatters):
        if scatter:
            own = owner == index
            variances = joint.variances[:, own]
            effects[:, own] = design_effects(domain, variances, scatter, rows[:, own] * 1.0)
    return Estimates(
        Groups(domain.grouping.count, domain.grouping.columns),
        [term for each in statistics for term in each.terms],
        joint.values,
        _covariance(joint, full),
        df[:, owner],
        rows,
        effects,
        {"term": {term: word for each in statistics for term, word in each.labels.items()}},
        first.keys,
        formula_terms=first.formula_terms,
        present=first.present,
        only_lonely=measured.only_lonely,
        is_proportion=first.is_proportion,
        limits=first.limits,
        scale=first.scale,
        categorical=first.categorical,
        is_total=first.is_total,
        cases=np.hstack(cases) if len(cases) == len(statistics) else None,
    )


def _covariance(joint: Joint, full: bool) -> Covariance:
    assert joint.blocks is not None
    if not full:
        return Covariance(joint.blocks)
    if joint.full is not None:
        return Covariance(joint.blocks, (joint.full + joint.full.T) / 2)
    # Subtrees are estimated each on its own, so between them the covariance is 0.
    groups, terms = joint.values.shape
    matrix = np.zeros((groups, terms, groups, terms))
    matrix[np.arange(groups), :, np.arange(groups)] = joint.blocks
    return Covariance(joint.blocks, matrix.reshape(groups * terms, -1))


def _classes_as_terms(estimates: Estimates, grouping: Crossed, df: Floats) -> Estimates:
    """One estimate in each group and class, rearranged so that each class is a term."""
    outer, full = grouping.outer, estimates.covariance.full
    assert full is not None
    shape, each = (outer.count, len(grouping.classes)), np.arange(outer.count)
    keys = {name: grouping.columns[name][: shape[1]] for name in grouping.class_columns}

    def terms(labelled: bool) -> list[str]:
        words = {name: estimates.labels.get(name, {}) if labelled else {} for name in keys}
        return [
            ", ".join(
                f"{name}={words[name].get(key, shown(key)) if key is not None else ''}"
                for name, key in zip(keys, row, strict=True)
            )
            for row in zip(*keys.values(), strict=True)
        ]

    words: dict[Key, str] = dict(zip(terms(False), terms(True), strict=True))
    return Estimates(
        Groups(outer.count, outer.columns),
        terms(False),
        estimates.values.reshape(shape),
        Covariance(full.reshape(*shape, *shape)[each, :, each], full),
        np.broadcast_to(df[:, None], shape),
        estimates.n.reshape(shape),
        labels={**estimates.labels, "term": words},
        keys=keys,
        disjoint=True,
        is_total=estimates.is_total,
    )
