"""Run, draw or trace one design. Its estimates share its passes over the data."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import polars as pl

from endorder.dsl.expressions import Expression
from endorder.dsl.plan import DesignPlan, EstimatePlan
from endorder.dsl.signatures.estimators import ESTIMATORS
from endorder.runtime.arrays import Floats
from endorder.runtime.inference.derivation import Agenda, Finding, Task
from endorder.runtime.options import RunOptions, wants_covariance
from endorder.runtime.publication.labels import variables_of, with_labels
from endorder.runtime.publication.registry import derivation_of
from endorder.runtime.results import DesignSummary, ResultTable, TreeNode, WeightSummary
from endorder.runtime.survey.batches.batch import Batch, Survey
from endorder.runtime.survey.batches.needs import estimators_in, muted, open_survey
from endorder.runtime.survey.batches.passes import Job, alongside, done, together
from endorder.runtime.survey.estimating import estimate
from endorder.runtime.survey.explain.description import describe, draw_tree, pooling_in_words
from endorder.runtime.survey.explain.methods import methods_of
from endorder.runtime.survey.explain.tracing import trace
from endorder.runtime.survey.imputed import copies_for, pool_copies
from endorder.runtime.survey.overall.estimating import estimate_with_margins
from endorder.runtime.survey.preparing import run_prepared, run_unweighted
from endorder.runtime.survey.repeated_draws import Repeats, find_repeats, warn_of_repeated_draws
from endorder.runtime.survey.weights.account import summarise_adjustments
from endorder.runtime.survey.weights.replicate_check.verdict import Verdict
from endorder.runtime.tables.catalog import Catalog
from endorder.runtime.tables.imputation import first_copy
from endorder.runtime.tables.table import Table

# What is said of the design itself: its adjustments, its tree, and any units that look repeated.
_About = tuple[WeightSummary | None, tuple[TreeNode | None, dict[int, Repeats]]]


def run_estimates(
    design: DesignPlan, estimates: Sequence[EstimatePlan], catalog: Catalog
) -> tuple[list[ResultTable], DesignSummary]:
    catalog = first_copy(catalog)
    tables, summary, verdict = _run(design, estimates, catalog)
    if verdict and (mismatch := verdict.mismatch):
        # Only a result that is the same with the replicates' own weight has a right variance.
        again = _run(design, estimates, muted(catalog), mismatch.own_weights)[0]
        mismatch.refuse_if_different(tables, again)
    return tables, summary


def _run(
    design: DesignPlan,
    estimates: Sequence[EstimatePlan],
    catalog: Catalog,
    other_weights: Callable[[Batch, Floats], Floats] | None = None,
) -> tuple[list[ResultTable], DesignSummary, Verdict | None]:
    options = catalog.options
    calls = (each.call for plan in estimates for each in estimators_in(plan.value))
    keep = not all(ESTIMATORS[call.name].one_pass for call in calls)

    def opened(tables: Catalog) -> Survey:
        return replace(open_survey(design, estimates, tables), other_weights=other_weights)

    def type_of(expression: Expression) -> pl.DataType:
        return first.table.read(0, 1).values(expression).dtype

    def job(survey: Survey) -> Job[tuple[_About, None]]:
        return alongside(_about(survey, catalog), _measure(survey, agenda.measured, options))

    def measure_copy(tables: Catalog, tasks: Sequence[Task]) -> None:
        measuring = partial(_measure, tasks=tasks, options=options)
        with run_prepared(opened(tables), tables, measuring, keep, check_replicates=False):
            pass

    first = opened(catalog)
    agenda = Agenda(estimates, lambda plan: derivation_of(plan, type_of))
    for task in agenda.measured:
        task.built_on |= copies_for(design, [task.plan], catalog) > 1
    with run_prepared(first, catalog, job, keep) as run:
        (weights, (tree, repeats)), _ = run.answer
        warn_of_repeated_draws(run.survey, repeats, catalog)
        words, methods = describe(run.survey), methods_of(run.survey)
    pooling = pooling_in_words(pool_copies(design, agenda.measured, catalog, measure_copy))
    summary = DesignSummary(design.name, words + pooling, tree, weights, methods + pooling)
    return _tables(agenda, first.table, catalog), summary, run.verdict


def _about(survey: Survey, catalog: Catalog) -> Job[_About]:
    tree: Job[TreeNode | None] = draw_tree(survey) if catalog.options.trees else done(None)
    return alongside(
        summarise_adjustments(survey, catalog.warn), alongside(tree, find_repeats(survey))
    )


def _measure(survey: Survey, tasks: Sequence[Task], options: RunOptions) -> Job[None]:
    """Give each task its finding."""
    jobs: list[Job[Finding]] = [
        estimate_with_margins(survey, task.plan, options.covariance, task.warnings.append)
        if task.plan.overall
        else estimate(survey, task.plan, options.covariance, task.warnings.append, task.built_on)
        for task in tasks
    ]
    for task, finding in zip(tasks, (yield from together(jobs)), strict=True):
        task.finding = finding


def _tables(agenda: Agenda, data: Table, catalog: Catalog) -> list[ResultTable]:
    """Warnings wait until now, so that they come in the spec's order."""
    tables = []
    for task in agenda.results:
        table = with_labels(task.table(), variables_of(task.plan), data)
        shown = wants_covariance(catalog.options.covariance, len(table))
        tables.append(table if shown or task.plan.feeds_series else replace(table, covariance=None))
        for message in task.all_warnings():
            catalog.warn(f"{task.plan.name}: {message}")
    return tables


def explain_design(design: DesignPlan, catalog: Catalog) -> DesignSummary:
    catalog = first_copy(catalog)
    with run_unweighted(open_survey(design, [], catalog), catalog, draw_tree) as run:
        words = describe(run.survey) + pooling_in_words(copies_for(design, [], catalog))
    return DesignSummary(design.name, words, run.answer)


def trace_estimate(design: DesignPlan, plan: EstimatePlan, catalog: Catalog) -> ResultTable:
    opened = open_survey(design, [plan], catalog)
    with run_unweighted(opened, catalog, lambda survey: trace(survey, plan, catalog.warn)) as run:
        return run.answer
