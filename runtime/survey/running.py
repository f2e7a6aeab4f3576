"""Run, draw or trace one design. Its estimates share its passes over the data."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from endorder.dsl.expressions import Expression
from endorder.dsl.plan import DesignPlan, EstimatePlan
from endorder.dsl.signatures.estimators import ESTIMATORS
from endorder.runtime.inference.derivation import Agenda
from endorder.runtime.options import wants_covariance
from endorder.runtime.publication.registry import derivation_of
from endorder.runtime.results import DesignSummary, ResultTable
from endorder.runtime.survey.batches.batch import Survey
from endorder.runtime.survey.batches.needs import estimators_in, muted, open_survey
from endorder.runtime.survey.batches.passes import Job, done, together
from endorder.runtime.survey.estimating import estimate
from endorder.runtime.survey.explain.description import describe, draw_tree
from endorder.runtime.survey.explain.methods import methods_of
from endorder.runtime.survey.explain.tracing import trace
from endorder.runtime.survey.overall.estimating import estimate_with_margins
from endorder.runtime.survey.preparing import run_prepared, run_unweighted
from endorder.runtime.survey.repeated_draws import find_repeats, warn_of_repeated_draws
from endorder.runtime.survey.weights.account import summarise_adjustments
from endorder.runtime.survey.weights.replicate_check.verdict import Verdict
from endorder.runtime.tables.catalog import Catalog


def run_estimates(
    design: DesignPlan, estimates: Sequence[EstimatePlan], catalog: Catalog
) -> tuple[list[ResultTable], DesignSummary]:
    survey = open_survey(design, estimates, catalog)
    tables, summary, verdict = _run(survey, estimates, catalog)
    if verdict and (mismatch := verdict.mismatch):
        # Only a result that is the same with the replicates' own weight has a right variance.
        other = replace(survey, other_weights=mismatch.own_weights)
        mismatch.refuse_if_different(tables, _run(other, estimates, muted(catalog))[0])
    return tables, summary


def _run(
    opened: Survey, estimates: Sequence[EstimatePlan], catalog: Catalog
) -> tuple[list[ResultTable], DesignSummary, Verdict | None]:
    design, options = opened.design, catalog.options

    def type_of(expression: Expression) -> pl.DataType:
        return opened.table.read(0, 1).values(expression).dtype

    agenda = Agenda(estimates, lambda plan: derivation_of(plan, type_of))

    def job(survey: Survey) -> Job[list[Any]]:
        jobs: list[Job[Any]] = [
            summarise_adjustments(survey, catalog.warn),
            draw_tree(survey) if options.trees else done(None),
            find_repeats(survey),
        ]
        for task in agenda.measured:
            measure = estimate_with_margins if task.plan.overall else estimate
            jobs.append(measure(survey, task.plan, options.covariance, task.warnings.append))
        return (yield from together(jobs))

    calls = (each.call for plan in estimates for each in estimators_in(plan.value))
    keep = not all(ESTIMATORS[call.name].one_pass for call in calls)
    run = run_prepared(opened, catalog, job, keep)
    weights, tree, repeats, *findings = run.answer
    warn_of_repeated_draws(run.survey, repeats, catalog)
    for task, finding in zip(agenda.measured, findings, strict=True):
        task.finding = finding
    summary = DesignSummary(
        design.name, describe(run.survey), tree, weights, methods_of(run.survey)
    )
    return _tables(agenda, catalog), summary, run.verdict


def _tables(agenda: Agenda, catalog: Catalog) -> list[ResultTable]:
    """Warnings wait until now, so that they come in the spec's order."""
    tables = []
    for task in agenda.results:
        table = task.table()
        shown = wants_covariance(catalog.options.covariance, len(table))
        tables.append(table if shown or task.plan.feeds_series else replace(table, covariance=None))
        for message in task.all_warnings():
            catalog.warn(f"{task.plan.name}: {message}")
    return tables


def explain_design(design: DesignPlan, catalog: Catalog) -> DesignSummary:
    run = run_unweighted(open_survey(design, [], catalog), catalog, draw_tree)
    return DesignSummary(design.name, describe(run.survey), run.answer)


def trace_estimate(design: DesignPlan, plan: EstimatePlan, catalog: Catalog) -> ResultTable:
    opened = open_survey(design, [plan], catalog)
    return run_unweighted(opened, catalog, lambda survey: trace(survey, plan, catalog.warn)).answer
