"""The Gini coefficient and the Lorenz curve.

Both rest on the order of the rows, so neither is a formula of totals. Each is worked out from the
sorted distribution, and gives the design its influence function: its derivative with respect to a
row's weight. Replicates work it out again with their own weights, on the same sorted values.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from endorder.dsl.errors import fault
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Floats, Ints, both, sum_by
from endorder.runtime.survey.batches.batch import Batch
from endorder.runtime.survey.batches.passes import Job, replicate_pass
from endorder.runtime.survey.estimators.distribution import Distribution, at, find_distribution
from endorder.runtime.survey.variance.duals import Dual, lifted
from endorder.runtime.survey.variance.statistic import Domain, Sample, Statistic, Variables
from endorder.runtime.tables.matching import shown

# A pass brings back at most this many replicate weights.
_WEIGHTS_IN_A_PASS = 20_000_000
# Where all have the same, rounding leaves a coefficient smaller than this.
_ROUNDING = 1e-14


def gini(call: Bound, domain: Domain) -> Job[list[Statistic]]:
    y = call["y"]
    domain = replace(domain, required=(y,))
    found = yield from _incomes(call, domain)
    relative = _relative(found)
    # Each value's mean distance from the others in its group, over the group's mean.
    gaps = relative * (2 * found.reached - 1) - 2 * found.running(found.shares * relative) + 1
    values = _gini(found)[:, 0]
    per_weight = found.at_entries((values != 0) / found.sizes)
    influence = (gaps - found.at_entries(values) * (1 + relative)) * per_weight

    def variables(sample: Sample) -> Variables:
        at_rows = np.zeros(sample.batch.height)
        at_rows[slice(None) if sample.used is None else sample.used] = influence[
            found.places(sample, y)
        ]
        return Variables([at_rows])

    formula = yield from _formula(domain, found, _gini)
    return [Statistic(domain, [phrase(y)], 1, variables, formula)]


def lorenz(call: Bound, domain: Domain) -> Job[list[Statistic]]:
    y, parts = call["y"], np.atleast_1d(call["probabilities"])
    domain = replace(domain, required=(y,))
    found = yield from _incomes(call, domain)
    p = np.tile(parts, (found.count, 1))
    shares, cuts = np.nan_to_num(_lorenz(found, p)), np.nan_to_num(found.quantiles(p))
    per_unit = np.nan_to_num(1 / (found.sizes * _positive_means(found)))[:, None] * (
        p * (1 - p) > 0
    )

    def variables(sample: Sample) -> Variables:
        value, cut = sample.numbers(y), sample.at_rows(cuts)
        moved = np.minimum(value - cut, 0) + parts[:, None] * cut - sample.at_rows(shares) * value
        return Variables(list(moved * sample.at_rows(per_unit) * sample.indicator))

    formula = yield from _formula(domain, found, lambda each: _lorenz(each, p))
    terms = [f"{phrase(y)} p={shown(part)}" for part in parts.tolist()]
    return [Statistic(domain, terms, len(terms), variables, formula, keys={"p": parts.tolist()})]


def _positive_means(found: Distribution) -> Floats:
    return np.where(found.means > 0, found.means, np.nan)


def _relative(found: Distribution) -> Floats:
    """Each value over its group's mean."""
    return found.values * found.at_entries(1 / _positive_means(found))


def _gini(found: Distribution) -> Floats:
    ranks = 2 * found.reached - found.shares - 1
    ginis = found.sums(found.shares * found.values * ranks) / _positive_means(found)
    return np.where(np.abs(ginis) < _ROUNDING, 0.0, ginis)[:, None]


def _lorenz(found: Distribution, p: Floats) -> Floats:
    """What is held up to the value that straddles p, less the part of that value beyond p."""
    relative, place = _relative(found), found.reaching(p)
    held = at(found.running(found.shares * relative), place)
    shares = held - (at(found.reached, place) - p) * at(relative, place)
    return np.where(found.means[:, None] > 0, np.where(p * (1 - p) > 0, shares, p), np.nan)


def _incomes(call: Bound, domain: Domain) -> Job[Distribution]:
    """The distribution, if its values can be shared out."""
    y, grouping = call["y"], domain.grouping

    def first_negative(sample: Sample, _: Floats) -> list[str]:
        values, negative = sample.numbers(y), both(sample.numbers(y) < 0, sample.counted)
        rows = [] if negative is None else np.flatnonzero(negative)[:1].tolist()
        return [f"{sample.batch.rows.locate(row)}: {shown(values[row])}" for row in rows]

    found = yield from find_distribution(domain, y, zero_weights=True)
    if call["negative"] != "allow" and (found.values < 0).any():
        for place in (yield from domain.gather(first_negative))[:1]:
            domain.warn(
                f"{phrase(y)} is negative at {place}; declare a code with missing or, if it is a "
                "true debt or loss, add negative = allow"
            )
    if (nothing := found.means <= 0).any():
        cause = f"{phrase(y)} adds up to 0 or less{grouping.among(nothing)}, so it has no shares"
        if not grouping.columns:
            raise fault(cause, y.span, "check the column, its missing codes and any where")
        domain.warn(cause)
    return found


def _formula(
    domain: Domain, found: Distribution, estimator: Callable[[Distribution], Floats]
) -> Job[Callable[[Dual], Dual]]:
    """Gives the estimates, which vary as the totals of their influence functions do."""
    values, replicates = [estimator(found)], domain.survey.replicates
    count = len(replicates.scales) if replicates else 0
    step = max(1, _WEIGHTS_IN_A_PASS // domain.survey.table.height)
    for first in range(0, count, step):
        places, weights = yield from _replicate_weights(domain, found, range(count)[first:][:step])
        for row in zip(*weights, strict=True):
            summed = sum_by(places, np.concatenate(row), len(found.values))
            values.append(estimator(replace(found, weights=summed)))
    stacked = np.stack(values)

    def formula(totals: Dual) -> Dual:
        if totals.deviations is not None:
            return lifted(np.broadcast_to(stacked, totals.value.shape))
        return Dual(np.broadcast_to(stacked[0], totals.value.shape), totals.slope)

    return formula


def _replicate_weights(
    domain: Domain, found: Distribution, chosen: range
) -> Job[tuple[Ints, list[Floats]]]:
    """Each used row's entry; and for each batch, those rows' weights in the chosen replicates."""

    def work(batch: Batch) -> tuple[list[Ints], list[Floats]]:
        sample = domain.sample(batch)
        used = slice(None) if sample.used is None else sample.used
        weights = [rows[:, used] for _, rows in batch.replicate_weights(chosen)]
        return [found.places(sample, domain.required[0])], [np.vstack(weights)]

    places, weights = yield replicate_pass(domain.survey, work)
    return np.concatenate(places), weights
