"""Two ways in which made replicates can spare a model a sweep of the rows for each of them.

While all replicates have the same coefficients, so do each row's score and information, and their
sums are totals like any other. That is all of least squares, and any other model's first step.
And rows that agree in every column are one row with their total weight, at any coefficients.
"""

import numpy as np
import polars as pl

from endorder.runtime.arrays import Floats
from endorder.runtime.survey.models.model import Information, Model
from endorder.runtime.survey.models.rows import ModelRows, used_rows
from endorder.runtime.survey.variance.statistic import Sample
from endorder.runtime.survey.weights.replicates.reduction import reduction_of
from endorder.runtime.tree.cells import distinct

_MOST_WEIGHTS = 1 << 22
# Merging must leave at most this share of the rows, to be worth its cost.
_MERGED_SHARE = 0.25


def merged_rows(sample: Sample, rows: ModelRows) -> tuple[ModelRows, Floats] | None:
    """The distinct rows, if they are few, and each replicate's total weight for each."""
    if not (reduction := reduction_of(sample.batch)):
        return None
    height = rows.x.shape[1]
    most = min(height * _MERGED_SHARE, _MOST_WEIGHTS / len(reduction.made.scales))
    columns = [each for each in (*rows.y, *rows.x, rows.offset, rows.groups) if each is not None]
    frame = pl.DataFrame({str(place): each for place, each in enumerate(columns)})
    # One column of measurements is enough to rule it out, and is quicker to count.
    if not height or any(column.n_unique() > most for column in frame):
        return None
    firsts = frame.with_row_index().select(pl.first("index").over(frame.columns)).to_series()
    kept, codes = distinct(firsts.to_numpy(), height)
    if len(kept) > most:
        return None
    weights = reduction.totals([np.ones(height)], codes, len(kept), used_rows(sample))
    return rows.taken(kept), weights[..., 0]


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
