"""The variance of a variable and the correlation of two, about means from a first pass."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Floats, divide
from endorder.runtime.survey.batches.passes import Job
from endorder.runtime.survey.variance.duals import Dual
from endorder.runtime.survey.variance.statistic import Domain, Sample, Statistic, Variables


def variance(call: Bound, domain: Domain) -> Job[list[Statistic]]:
    domain = replace(domain, required=(call["y"],))
    centred, rows = yield from _about_the_means(domain)

    def variables(sample: Sample) -> Variables:
        (y,) = centred(sample)
        return Variables([sample.indicator, y, y * y])

    def formula(t: Dual) -> Dual:
        return _mean_square(t[0], t[1], t[2]) * divide(rows, rows - 1)

    return [Statistic(domain, [phrase(call["y"])], 3, variables, formula)]


def correlation(call: Bound, domain: Domain) -> Job[list[Statistic]]:
    domain = replace(domain, required=(call["x"], call["y"]))
    centred, _ = yield from _about_the_means(domain)

    def variables(sample: Sample) -> Variables:
        x, y = centred(sample)
        return Variables([sample.indicator, x, y, x * x, y * y, x * y])

    def formula(t: Dual) -> Dual:
        covariance = t[5] / t[0] - t[1] * t[2] / t[0] ** 2
        return covariance / (_mean_square(t[0], t[1], t[3]) * _mean_square(t[0], t[2], t[4])).sqrt()

    return [Statistic(domain, [", ".join(map(phrase, domain.required))], 6, variables, formula)]


def _mean_square(size: Dual, total: Dual, squares: Dual) -> Dual:
    """About the mean. What is left of a constant is rounding, and counts as 0."""
    uncentred = squares / size
    centred = uncentred - (total / size) ** 2
    return centred * (np.abs(centred.value) > 1e-10 * np.abs(uncentred.value)).astype(float)


def _about_the_means(domain: Domain) -> Job[tuple[Callable[[Sample], list[Floats]], Floats]]:
    def work(sample: Sample, weights: Floats) -> Floats:
        values = [sample.indicator, *map(sample.numbers, domain.required)]
        rows = domain.totals(sample, values[:1], (weights != 0).astype(float))
        return np.hstack([rows, domain.totals(sample, values, weights)])

    sums = yield from domain.gather(work)
    means = np.nan_to_num(divide(sums[:, 2:], sums[:, 1:2]))

    def centred(sample: Sample) -> list[Floats]:
        pairs = zip(domain.required, sample.at_rows(means), strict=True)
        return [sample.numbers(each) - mean * sample.indicator for each, mean in pairs]

    return centred, sums[:, :1]
