"""Make a design's replicates and fit its adjustments, in order; and say what they did."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from endorder.dsl.errors import counted
from endorder.dsl.plan import DesignPlan
from endorder.runtime.arrays import Floats
from endorder.runtime.results import WeightSummary
from endorder.runtime.survey.batches.batch import Batch, Survey
from endorder.runtime.survey.batches.passes import Job, Pass, under
from endorder.runtime.survey.weights.calibration import fit_adjustment
from endorder.runtime.survey.weights.margins import controls_of
from endorder.runtime.survey.weights.replicates import find_replicates
from endorder.runtime.tables.catalog import Catalog


def with_replicates(survey: Survey, warn: Callable[[str], None]) -> Job[Survey]:
    if not (call := survey.design.replicates):
        return survey
    found = yield from find_replicates(survey, call, design_warner(survey.design, warn))
    return replace(survey, replicates=found)


def with_adjustments(survey: Survey, catalog: Catalog) -> Job[Survey]:
    """Each adjustment is fitted to the weights that those before it leave."""
    margins = [controls_of(call, catalog) for call in survey.design.adjustments]
    for call, controls in zip(survey.design.adjustments, margins, strict=True):
        fitted = yield from under(survey, fit_adjustment(survey, call, controls))
        survey = replace(survey, adjustments=(*survey.adjustments, fitted))
    return survey


def design_warner(design: DesignPlan, warn: Callable[[str], None]) -> Callable[[str], None]:
    return lambda message: warn(f"design {design.name}: {message}")


def weight_figures() -> Job[tuple[Floats, Floats, Floats]]:
    """Sums (rows, weights, squares, negative weights), then the least and greatest weight and g."""

    def work(batch: Batch) -> tuple[Floats, Floats, Floats]:
        kept = slice(None) if batch.weighted is None else batch.weighted
        weights = batch.weights()[kept]
        both = (weights, weights / batch.weights(0)[kept])
        sums = np.array([len(weights), weights.sum(), weights @ weights, (weights < 0).sum()])
        least = np.array([each.min(initial=np.inf) for each in both])
        return sums, least, np.array([each.max(initial=-np.inf) for each in both])

    figures: tuple[Floats, Floats, Floats] = yield Pass(
        work, lambda a, b: (a[0] + b[0], np.minimum(a[1], b[1]), np.maximum(a[2], b[2]))
    )
    return figures


def summarise_adjustments(survey: Survey, warn: Callable[[str], None]) -> Job[WeightSummary | None]:
    if not survey.adjustments:
        return None
    return judge_adjustments(survey, (yield from weight_figures()), warn)


def judge_adjustments(
    survey: Survey, figures: tuple[Floats, Floats, Floats], warn: Callable[[str], None]
) -> WeightSummary | None:
    """What `weight_figures` says of the adjustments, if there are any."""
    if not survey.adjustments:
        return None
    (rows, total, squares, negative), least, greatest = figures
    if negative and not survey.design.allows_negative_weights:
        design_warner(survey.design, warn)(
            f"calibration gives {counted(int(negative), 'row')} a negative weight; "
            "method = raking, or logit with bounds, keeps weights positive"
        )
    if total < rows * (1 - 1e-9):
        design_warner(survey.design, warn)(
            f"the adjusted weights add up to {total:,.6g}, less than the {rows:,.0f} rows; "
            "totals are counts, so for shares write shares = and population ="
        )
    return WeightSummary(int(rows), float(least[1]), float(greatest[1]), float(total**2 / squares))
