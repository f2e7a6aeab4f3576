"""Say what a design's adjustments did to its weights, and warn of what looks like a slip."""

from collections.abc import Callable

import numpy as np

from endorder.dsl.errors import counted
from endorder.runtime.arrays import Floats
from endorder.runtime.results import WeightSummary
from endorder.runtime.survey.batches.batch import Batch, Survey
from endorder.runtime.survey.batches.passes import Job, Pass
from endorder.runtime.survey.weights.weighting import design_warner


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
