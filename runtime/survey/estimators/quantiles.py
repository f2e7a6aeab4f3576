"""Quantiles with Woodruff's (1952) interval.

They need each group's distinct values with their weights, so memory grows with those values.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl

from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Floats, divide
from endorder.runtime.inference.student import critical_values
from endorder.runtime.survey.batches.batch import Batch
from endorder.runtime.survey.batches.passes import Job, Pass
from endorder.runtime.survey.variance.duals import Dual
from endorder.runtime.survey.variance.inference import degrees_of_freedom, standard_errors
from endorder.runtime.survey.variance.measuring import measure
from endorder.runtime.survey.variance.statistic import Domain, Sample, Statistic, Variables
from endorder.runtime.tables.matching import shown

# Sums of weights are not exact, and a tie must still reach its probability.
_REACHES = 1e-11


def quantile(call: Bound, domain: Domain) -> Job[list[Statistic]]:
    y, probabilities = call["y"], np.atleast_1d(call.values.get("probabilities", 0.5))
    domain = replace(domain, required=(y,))
    invert = yield from _inverse_distribution(domain)
    quantiles = invert(np.tile(probabilities, (domain.grouping.count, 1)))

    def variables(sample: Sample) -> Variables:
        below = sample.numbers(y) <= sample.at_rows(quantiles)
        return Variables([*(below * sample.indicator), sample.indicator])

    def distribution(totals: Dual) -> Dual:
        return totals[:-1] / totals[len(probabilities)]

    terms = [f"{phrase(y)} p={shown(probability)}" for probability in probabilities.tolist()]
    shares = Statistic(domain, terms, len(terms) + 1, variables, distribution)
    measured = yield from measure([shares])
    reached, se = measured.joint.values, standard_errors(measured.joint.variances)
    df = degrees_of_freedom(domain, measured.usages[0])
    t = critical_values(df, domain.options["confidence"])[:, None]
    lower, upper = invert(reached - t * se), invert(reached + t * se)
    # The interval's width over that of the share estimates 1 / density, which linearizes it.
    slope = -np.where(se == 0, 0.0 * t, divide(upper - lower, 2 * t * se))

    def formula(totals: Dual) -> Dual:
        moved = distribution(totals) - reached
        if moved.deviations is not None:
            return moved * slope + quantiles
        values = np.broadcast_to(quantiles, moved.value.shape)
        return Dual(values, None if moved.slope is None else moved.slope * slope[..., None])

    return [replace(shares, formula=formula, limits=(lower, upper))]


def _inverse_distribution(domain: Domain) -> Job[Callable[[Floats], Floats]]:
    """Gives a function from probabilities, a row for each group, to the values that reach them."""

    def merged(parts: list[pl.DataFrame]) -> pl.DataFrame:
        return pl.concat(parts).group_by("group", "value").agg(pl.col("weight").sum())

    def work(batch: Batch) -> list[pl.DataFrame]:
        sample = domain.sample(batch)
        groups = np.zeros(batch.height, int) if sample.groups is None else sample.groups
        values, weights = sample.numbers(domain.required[0]), domain.grouping.weights(batch)
        rows = pl.DataFrame({"group": groups, "value": values, "weight": weights})
        return [
            merged([rows if (kept := sample.counted) is None else rows.filter(pl.Series(kept))])
        ]

    def fold(earlier: list[pl.DataFrame], later: list[pl.DataFrame]) -> list[pl.DataFrame]:
        parts = earlier + later
        return [merged(parts)] if sum(map(len, parts[1:])) > 4 * len(parts[0]) else parts

    table = merged((yield Pass(work, fold))).sort("group", "value")
    weight = pl.col("weight")
    # Negative weights can leave a group no positive total, and so no distribution.
    if (table["weight"] < 0).any():
        table = table.filter(weight.sum().over("group") > 0)
    share = (weight.cum_sum() / weight.sum()).cum_max().over("group")
    groups, values = table["group"].to_numpy(), np.append(table["value"].to_numpy(), np.nan)
    # Complex numbers sort by their real part and then their imaginary part.
    steps = groups + 1j * np.nan_to_num(table.select(share).to_series().to_numpy())

    def invert(probabilities: Floats) -> Floats:
        group = np.arange(len(probabilities))[:, None]
        place = np.searchsorted(steps, group + 1j * (np.nan_to_num(probabilities) - _REACHES))
        exists = (np.append(groups, -1)[place] == group) & (probabilities > -_REACHES)
        return np.where(exists, values[place], np.nan)

    return invert
