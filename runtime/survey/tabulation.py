"""Lay one estimate out as result rows, and warn of each figure that does not exist."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from endorder.dsl.expressions import Name
from endorder.dsl.plan import EstimatePlan, Estimator
from endorder.dsl.signatures.estimators import signature_of
from endorder.runtime.arrays import Bools, Floats, divide
from endorder.runtime.inference.student import critical_values, two_sided_p
from endorder.runtime.results import Column, Key, ResultTable
from endorder.runtime.survey.batches.batch import Survey
from endorder.runtime.survey.batches.passes import Job
from endorder.runtime.survey.domains.grouping import find_grouping
from endorder.runtime.survey.estimators.combining import measure_estimate
from endorder.runtime.survey.estimators.registry import REPORTS
from endorder.runtime.survey.variance import inference
from endorder.runtime.survey.variance.joint import Joint
from endorder.runtime.survey.variance.measuring import Measured
from endorder.runtime.survey.variance.statistic import Domain, Statistic


def tabulate(
    survey: Survey, plan: EstimatePlan, covariance: str, warn: Callable[[str], None]
) -> Job[ResultTable]:
    grouping = yield from find_grouping(survey, plan, warn)
    domain = Domain(survey, grouping, plan.conditions, plan.options, warn)
    kind, look = signature_of(plan).name, signature_of(plan).look
    table = ResultTable(
        plan.name,
        kind,
        look,
        dict.fromkeys(look.stored_names, ()),
        title=plan.text,
        source=plan.design,
    )
    if not grouping.count:
        warn("no row passes where, so there are no groups")
        return replace(table, groups=grouping.columns)
    if isinstance(plan.value, Estimator) and kind in REPORTS:
        domain = replace(domain, conditions=plan.value.conditions)
        table = replace(table, columns=(yield from REPORTS[kind](plan.value.call, domain)))
    else:
        statistics, measured, full = yield from measure_estimate(plan, domain, covariance)
        table = _with_intervals(table, domain, statistics, measured)
        table = replace(table, covariance=_matrix(measured.joint) if full else None)
    terms = len(table) // grouping.count
    groups = {
        name: [key for key in keys for _ in range(terms)] for name, keys in grouping.columns.items()
    }
    words = {
        name: survey.table.words_for(Name(name, span=plan.span), keys)
        for name, keys in grouping.columns.items()
    }
    labels = {name: found for name, found in {**table.labels, **words}.items() if found}
    return replace(table, groups=groups, labels=labels)


def _with_intervals(
    table: ResultTable, domain: Domain, statistics: list[Statistic], measured: Measured
) -> ResultTable:
    free, confidence = table.kind == "expression", domain.options["confidence"]
    values, variances = measured.joint.values, measured.joint.variances
    se = inference.standard_errors(variances)
    owner = np.array([-1] if free else [i for i, each in enumerate(statistics) for _ in each.terms])
    usages = [measured.usages[index] for index in ([-1] if free else range(len(statistics)))]
    rows = np.stack([usage.rows for usage in usages], 1)[:, owner]
    lost = statistics[0].model_df
    df = np.stack([inference.degrees_of_freedom(domain, usage, lost) for usage in usages], 1)[
        :, owner
    ]
    reach = critical_values(df, confidence) * se
    lower: Floats = values - reach
    upper: Floats = values + reach
    if not free and statistics[0].is_proportion:
        kind = domain.options["interval"]
        lower, upper = inference.proportion_limits(values, se, df, rows * 1.0, confidence, kind)
    elif not free and statistics[0].limits:
        lower, upper = statistics[0].limits
    effects = np.full(values.shape, np.nan)
    for index, scatter in enumerate([] if free else measured.scatters):
        if scatter:
            own = owner == index
            effects[:, own] = inference.design_effects(
                domain, variances[:, own], scatter, rows[:, own] * 1.0
            )
    _warn_of_gaps(domain, measured, df, np.isnan(lower + upper))
    terms = [table.name] if free else [term for each in statistics for term in each.terms]
    whole = df.astype(int) if (df == np.floor(df)).all() and df.max() < 2**53 else df
    figures = {
        "estimate": values,
        "se": se,
        "lower": lower,
        "upper": upper,
        "df": whole,
        "deff": effects,
        "n": rows,
    }
    extras = {}
    if table.kind in ("regression", "logistic"):
        t = divide(values, se)
        figures |= {"t": t, "p_value": two_sided_p(t, df)}
    if table.kind == "logistic":
        with np.errstate(over="ignore"):
            odds = np.exp([values.ravel(), lower.ravel(), upper.ravel()])
        extras = dict(zip(("odds_ratio", "odds_lower", "odds_upper"), odds, strict=True))
    fields: dict[str, Column] = {"term": terms * len(values)}
    fields |= {name: column.ravel() for name, column in figures.items()}
    words: dict[Key, str] = {
        term: word for each in statistics for term, word in each.labels.items()
    }
    return replace(table, columns=fields | extras, confidence=confidence, labels={"term": words})


def _warn_of_gaps(domain: Domain, measured: Measured, df: Floats, open_ended: Bools) -> None:
    """Each row gets the first reason that fits it."""
    values, variances = measured.joint.values, measured.joint.variances
    reasons = {
        "there is no estimate{}: it has no usable rows, or is not defined for them": np.isnan(
            values
        ),
        "there is no standard error{}: it rests on lonely strata alone, so lonely = average has "
        "nothing to average; use collapse, or lonely = adjust": measured.only_lonely,
        "the variance estimate is negative{}, so there is no standard error": variances < 0,
        "too few degrees of freedom are left{} for an interval": df <= 0,
        "there is no standard error{}: the sample there cannot show it": np.isnan(variances),
        "there is no interval{}: a limit lies outside what the data allow": open_ended,
    }
    explained = np.zeros(values.shape, bool)
    for message, rows in reasons.items():
        if (fresh := rows & ~explained).any():
            domain.warn(message.format(domain.grouping.among(fresh.any(1))))
        explained |= rows


def _matrix(joint: Joint) -> Floats:
    """Subtrees are estimated each on its own, so between them the covariance is 0."""
    if joint.full is not None:
        return (joint.full + joint.full.T) / 2
    assert joint.blocks is not None
    groups, terms = joint.values.shape
    matrix = np.zeros((groups, terms, groups, terms))
    matrix[np.arange(groups), :, np.arange(groups)] = joint.blocks
    return matrix.reshape(groups * terms, -1)
