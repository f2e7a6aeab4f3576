"""Run, draw or trace one design. Its estimates share its passes over the data."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from endorder.dsl.plan import DesignPlan, EstimatePlan
from endorder.runtime.results import DesignSummary, ResultTable
from endorder.runtime.survey.batches.batch import Survey
from endorder.runtime.survey.batches.driver import Driver
from endorder.runtime.survey.batches.needs import estimators_in, muted, open_survey
from endorder.runtime.survey.batches.passes import Job, done, together
from endorder.runtime.survey.estimators.registry import ONE_PASS
from endorder.runtime.survey.explain.description import describe, draw_tree
from endorder.runtime.survey.explain.tracing import trace
from endorder.runtime.survey.repeated_draws import find_repeats, warn_of_repeated_draws
from endorder.runtime.survey.tabulation import tabulate
from endorder.runtime.survey.weights.replicate_check import Verdict, with_replicate_check
from endorder.runtime.survey.weights.weighting import prepare_weights, summarise_adjustments
from endorder.runtime.tables.catalog import Catalog


def run_estimates(
    design: DesignPlan, estimates: Sequence[EstimatePlan], catalog: Catalog
) -> tuple[list[ResultTable], DesignSummary]:
    survey = open_survey(design, estimates, catalog)
    tables, summary, verdict = _run(survey, estimates, catalog)
    if verdict and (mismatch := verdict.mismatch):
        # Only a result that is the same with the replicates' own weight has a right variance.
        other = replace(survey, adjustments=[], replicates=None, other_weights=mismatch.own_weights)
        mismatch.refuse_if_different(tables, _run(other, estimates, muted(catalog))[0])
    return tables, summary


def _run(
    survey: Survey, estimates: Sequence[EstimatePlan], catalog: Catalog
) -> tuple[list[ResultTable], DesignSummary, Verdict | None]:
    design, options = survey.design, catalog.options
    # Kept apart, so that warnings come in the spec's order whichever estimate finishes first.
    warnings: list[list[str]] = [[] for _ in estimates]

    def job() -> Job[list[Any]]:
        yield from prepare_weights(survey, catalog)
        jobs: list[Job[Any]] = [
            summarise_adjustments(survey, catalog.warn),
            draw_tree(survey) if options.trees else done(None),
            find_repeats(survey),
        ]
        for estimate, own in zip(estimates, warnings, strict=True):
            jobs.append(tabulate(survey, estimate, options.covariance, own.append))
        return (yield from together(jobs))

    names = {each.call.name for estimate in estimates for each in estimators_in(estimate.value)}
    keep = bool(design.adjustments) or not names <= ONE_PASS
    driver = Driver(survey, options, catalog.warn, keep)
    found, verdict = driver.run(lambda: with_replicate_check(survey, job(), catalog.warn))
    weights, tree, repeats, *tables = found
    warn_of_repeated_draws(survey, repeats, catalog)
    for estimate, own in zip(estimates, warnings, strict=True):
        for message in own:
            catalog.warn(f"{estimate.name}: {message}")
    return tables, DesignSummary(design.name, describe(survey), tree, weights), verdict


def explain_design(design: DesignPlan, catalog: Catalog) -> DesignSummary:
    survey = open_survey(design, [], catalog)
    tree = Driver(survey, catalog.options, catalog.warn).run(lambda: draw_tree(survey))
    return DesignSummary(design.name, describe(survey), tree)


def trace_estimate(design: DesignPlan, estimate: EstimatePlan, catalog: Catalog) -> ResultTable:
    survey = open_survey(design, [estimate], catalog)
    driver = Driver(survey, catalog.options, catalog.warn)
    return driver.run(lambda: trace(survey, estimate, catalog.warn))
