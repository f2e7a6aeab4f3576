"""The mean rank, on which a rank test rests (Lumley and Scott 2013).

A row's score is the weight below its value plus half the weight at it, over the whole weight. The
whole is that of all the classes compared. Scores are then held fixed, in replicates too.
Text with an order, such as the answers on a scale, is ranked by its place in that order.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from endorder.dsl.expressions import Expression
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Floats
from endorder.runtime.survey.batches.batch import Batch
from endorder.runtime.survey.batches.passes import Job, Pass
from endorder.runtime.survey.domains.grouping import Crossed
from endorder.runtime.survey.variance.statistic import Domain, Sample, Statistic, Variables


def mean_rank(call: Bound, domain: Domain) -> Job[list[Statistic]]:
    y, grouping = call["y"], domain.grouping
    assert isinstance(grouping, Crossed)
    domain = replace(domain, required=(y,))

    def places(sample: Sample) -> tuple[Floats, Floats]:
        assert sample.groups is not None
        return sample.groups // len(grouping.classes) * 1.0, _ranked(sample, y)

    def work(batch: Batch) -> list[pl.DataFrame]:
        groups, values = places(sample := domain.sample(batch))
        rows = pl.DataFrame({"group": groups, "value": values, "weight": grouping.weights(batch)})
        return [_summed(rows.filter(pl.Series(sample.indicator > 0)))]

    table = _summed(pl.concat((yield Pass(work)))).sort("group", "value")
    weight = pl.col("weight")
    score = ((weight.cum_sum() - weight / 2) / weight.sum()).over("group")
    scores = np.append(
        np.nan_to_num(table.select(score).to_series().to_numpy(), posinf=0, neginf=0), 0
    )
    # Complex numbers sort by their real part and then their imaginary part.
    known = table["group"].to_numpy() + 1j * table["value"].to_numpy()

    def variables(sample: Sample) -> Variables:
        groups, values = places(sample)
        found = scores[np.searchsorted(known, groups + 1j * values)]
        return Variables([found * sample.indicator, sample.indicator])

    return [Statistic(domain, ["rank"], 2, variables, lambda totals: totals[0] / totals[1])]


def _ranked(sample: Sample, y: Expression) -> Floats:
    table = sample.batch.survey.table
    if table.order_of(y) and (values := sample.batch.rows.values(y)).dtype == pl.String:
        return table.sort_keys(y, values).cast(pl.Float64).fill_null(0).to_numpy()
    return sample.numbers(y)


def _summed(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.group_by("group", "value").agg(pl.col("weight").sum())
