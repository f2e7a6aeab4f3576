"""Run, draw or trace one design. Its estimates share its passes over the data."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from endorder.dsl.plan import DesignPlan, EstimatePlan
from endorder.dsl.signatures.estimators import ESTIMATORS
from endorder.runtime.results import DesignSummary, ResultTable
from endorder.runtime.survey.batches.batch import Survey
from endorder.runtime.survey.batches.needs import estimators_in, muted, open_survey
from endorder.runtime.survey.batches.passes import Job, done, together
from endorder.runtime.survey.explain.description import describe, draw_tree
from endorder.runtime.survey.explain.tracing import trace
from endorder.runtime.survey.preparing import run_prepared, run_unweighted
from endorder.runtime.survey.repeated_draws import find_repeats, warn_of_repeated_draws
from endorder.runtime.survey.tabulation import tabulate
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
    # Kept apart, so that warnings come in the spec's order whichever estimate finishes first.
    warnings: list[list[str]] = [[] for _ in estimates]

    def job(survey: Survey) -> Job[list[Any]]:
        jobs: list[Job[Any]] = [
            summarise_adjustments(survey, catalog.warn),
            draw_tree(survey) if options.trees else done(None),
            find_repeats(survey),
        ]
        for estimate, own in zip(estimates, warnings, strict=True):
            jobs.append(tabulate(survey, estimate, options.covariance, own.append))
        return (yield from together(jobs))

    names = {each.call.name for estimate in estimates for each in estimators_in(estimate.value)}
    keep = not all(ESTIMATORS[name].one_pass for name in names)
    run = run_prepared(opened, catalog, job, keep)
    survey, verdict, (weights, tree, repeats, *tables) = run.survey, run.verdict, run.answer
    warn_of_repeated_draws(survey, repeats, catalog)
    for estimate, own in zip(estimates, warnings, strict=True):
        for message in own:
            catalog.warn(f"{estimate.name}: {message}")
    return tables, DesignSummary(design.name, describe(survey), tree, weights), verdict


def explain_design(design: DesignPlan, catalog: Catalog) -> DesignSummary:
    run = run_unweighted(open_survey(design, [], catalog), catalog, draw_tree)
    return DesignSummary(design.name, describe(run.survey), run.answer)


def trace_estimate(design: DesignPlan, estimate: EstimatePlan, catalog: Catalog) -> ResultTable:
    opened = open_survey(design, [estimate], catalog)
    return run_unweighted(
        opened, catalog, lambda survey: trace(survey, estimate, catalog.warn)
    ).answer
