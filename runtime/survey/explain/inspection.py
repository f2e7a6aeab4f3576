"""What `endorder check` says of a design: its shape, lonely nodes and weights."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from endorder.dsl.errors import counted, listing
from endorder.dsl.expressions import Expression
from endorder.dsl.plan import DesignPlan, EstimatePlan
from endorder.runtime.results import WeightSummary
from endorder.runtime.survey.batches.batch import Batch, Survey
from endorder.runtime.survey.batches.needs import estimators_in, open_survey, with_nested
from endorder.runtime.survey.batches.passes import Job, Pass, together
from endorder.runtime.survey.explain.description import describe, pooling_in_words
from endorder.runtime.survey.imputed import copies_for
from endorder.runtime.survey.preparing import run_prepared
from endorder.runtime.survey.repeated_draws import find_repeats, warn_of_repeated_draws
from endorder.runtime.survey.weights.account import (
    summarise_adjustments,
    weight_figures,
)
from endorder.runtime.tables.catalog import Catalog
from endorder.runtime.tables.imputation import first_copy
from endorder.runtime.tables.profile import Profile
from endorder.runtime.tree.freedom import Freedom
from endorder.runtime.tree.lonely import policy_of
from endorder.runtime.tree.scaling import Scope

_SURVEYED = Scope(lenient=True)
_NAMED = 5


def inspect_design(
    design: DesignPlan, estimates: Sequence[EstimatePlan], catalog: Catalog
) -> tuple[list[str], Profile, WeightSummary | None]:
    catalog = first_copy(catalog)

    def job(survey: Survey) -> Job[list[Any]]:
        jobs: list[Job[Any]] = [
            _shape(survey, estimates, catalog),
            weight_figures(),
            summarise_adjustments(survey, catalog.warn),
            find_repeats(survey),
        ]
        return (yield from together(jobs))

    with run_prepared(open_survey(design, estimates, catalog), catalog, job) as run:
        survey, verdict = run.survey, run.verdict
        (lines, profile), figures, adjusted, repeats = run.answer
        warn_of_repeated_draws(survey, repeats, catalog)
        words = describe(survey)
    if verdict:
        lines += verdict.findings
    if verdict and verdict.mismatch:
        catalog.warn(
            f"design {design.name}: {verdict.mismatch.cause}, so a run will stop at a result that "
            f"depends on the scale; {verdict.mismatch.cure}"
        )
    pooling = pooling_in_words(copies_for(design, estimates, catalog))
    first = ["The figures here are those of the first copy."] * bool(pooling)
    lines = [*words, *pooling, *first, *lines]
    if figures.rows:
        lines.append(
            f"Weights run from {figures.least:,.6g} to {figures.largest:,.6g} and add up to "
            f"{round(figures.total, 2 * (abs(figures.total) < 1e5)):,.15g}; "
            f"Kish's effective sample size is {figures.effective_size:,.1f}."
        )
    if zero := survey.table.height - figures.rows:
        lines.append(f"Weight 0: {counted(zero, 'row')}.")
    if adjusted:
        lines.append(
            f"The adjustments' g runs from {figures.least_g:.4g} to {figures.largest_g:.4g}."
        )
    return lines, profile, adjusted


def _shape(
    survey: Survey, estimates: Sequence[EstimatePlan], catalog: Catalog
) -> Job[tuple[list[str], Profile]]:
    conditions, numbers = _uses(estimates)

    def work(batch: Batch) -> tuple[Freedom, Counter[str], list[tuple[str, str]], Profile]:
        # Evaluating these meets the stray text, wrong types and missing weights that a run would.
        for condition in conditions:
            batch.rows.passes(condition)
        for number in numbers:
            batch.rows.numbers(number)
        for _ in batch.replicate_weights() if survey.design.supplied_replicates else ():
            pass
        freedom = batch.first_stage(_SURVEYED).freedom(None, 1, batch.weighted)
        return freedom, *_lonely(batch), Profile.of(batch.rows)

    freedom, counts, paths, profile = yield Pass(work)
    degrees = survey.replicate_df or max(int(freedom.degrees[0]), 0)
    lines = [f"Degrees of freedom: {degrees:,.10g}."]
    for where, count in counts.items():
        named = listing((f"({path})" for place, path in paths if place == where), _NAMED, count)
        lines.append(f"{counted(count, 'lonely node')} at {where}: {named}.")
        if where.endswith("= fail"):
            catalog.warn(
                f"design {survey.design.name}: a run will stop at its lonely nodes; use "
                "collapse, or set lonely"
            )
    return lines + ([] if counts or not survey.places else ["No lonely nodes."]), profile


def _lonely(batch: Batch) -> tuple[Counter[str], list[tuple[str, str]]]:
    counts: Counter[str] = Counter()
    paths = []
    for layer, lonely in batch.scaling(_SURVEYED).lonely_nodes:
        site = layer.site
        where = f"stage {site.place.level.name}, with lonely = {policy_of(batch.tree, layer)}"
        found = np.flatnonzero(
            lonely & ((site.parent_rows > 0) | (site.depth > batch.boundary.left))
        )
        counts += Counter({where: len(found)})
        paths += [(where, site.parent_path(parent)) for parent in found[:_NAMED]]
    return counts, paths


def _uses(estimates: Sequence[EstimatePlan]) -> tuple[list[Expression], list[Expression]]:
    """The estimates' conditions, and the expressions that they use as numbers."""
    conditions: list[Expression] = []
    numbers: list[Expression] = []
    for estimator in (
        each for plan in with_nested(estimates) for each in estimators_in(plan.value)
    ):
        conditions += estimator.conditions
        numbers += estimator.call.using("numbers")
    return conditions, numbers
