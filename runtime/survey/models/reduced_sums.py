"""A model's sums under made replicates, while they all have the same coefficients.

Each row's score and information are then the same in every replicate, so their sums are totals like
any other. That is all of least squares, and the first step of a model that iterates.
"""

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.survey.models.model import Information, Model
from endorder.runtime.survey.models.rows import ModelRows, used_rows
from endorder.runtime.survey.variance.statistic import Sample
from endorder.runtime.survey.weights.replicates.reduction import reduction_of


def reduced_sums(
    model: Model, sample: Sample, rows: ModelRows, slopes: Floats, information: Information | None
) -> Floats | None:
    """For each replicate and group: a column of scores, and then the information.

    `slopes` is groups by equations by columns. None says that the replicates need each row.
    """
    count, size = slopes.shape[1:]
    if not (reduction := reduction_of(sample.batch, count + count**2 * size * bool(information))):
        return None
    used, width = used_rows(sample), count * size
    weightless = sample.batch.tree.weights[used] == 0

    def totals(values: Floats, x: Floats) -> Floats:
        return reduction.totals(
            np.where(weightless, 0.0, values) * x, rows.groups, rows.group_count, used
        )

    shape = (len(reduction.made.scales), rows.group_count, width, 1 + width * bool(information))
    sums, own = np.zeros(shape), [slice(start, start + size) for start in range(0, width, size)]
    with np.errstate(all="ignore"):
        y, predictors = rows.y[:, None], rows.predictors(slopes[None])
        for equation, scores in zip(own, model.scores(y, predictors), strict=True):
            sums[:, :, equation, 0] = totals(scores[0], rows.x)
        for row, column, values in information(y, predictors) if information else ():
            products = np.empty((*shape[:2], size, size))
            for at, x in enumerate(rows.x):
                found = totals(np.ravel(values) * x, rows.x[at:])
                products[:, :, at, at:] = products[:, :, at:, at] = found
            sums[..., 1:][:, :, own[row], own[column]] += products
            if row != column:
                sums[..., 1:][:, :, own[column], own[row]] += products
    # A row that has no score spoils only the replicates that give it a weight.
    return sums if np.isfinite(sums).all() else None
