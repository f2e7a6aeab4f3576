"""Totals, counts, means, proportions and ratios.

A mean or a ratio is worked out about a centre, which starts at 0 and moves to the estimate if the
values are so far from 0 that rounding would show.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from endorder.dsl.expressions import Expression, Name
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Floats
from endorder.runtime.survey.batches.passes import Job, done
from endorder.runtime.survey.variance.statistic import Domain, Sample, Scatter, Statistic, Variables
from endorder.runtime.survey.variance.terms import class_terms, type_of


def total(call: Bound, domain: Domain) -> Job[list[Statistic]]:
    return done([_total(replace(domain, required=(y,)), y, None) for y in call["variables"]])


def mean(call: Bound, domain: Domain) -> Job[list[Statistic]]:
    return done([mean_of(replace(domain, required=(y,)), y) for y in call["variables"]])


def count(call: Bound, domain: Domain) -> Job[list[Statistic]]:
    def variables(sample: Sample) -> Variables:
        return Variables([sample.indicator])

    return done([Statistic(domain, ["count"], 1, variables, lambda totals: totals, is_total=True)])


def ratio(call: Bound, domain: Domain) -> Job[list[Statistic]]:
    y, x = call["y"], call["x"]
    return done([_ratio(replace(domain, required=(y, x)), y, x, None)])


def proportion(call: Bound, domain: Domain) -> Job[list[Statistic]]:
    of = call["of"]
    domain = replace(domain, required=(of,))
    if not isinstance(of, Name) and type_of(domain, of) == pl.Boolean:
        return [mean_of(domain, of, is_proportion=True)]
    classes = yield from domain.classes(of, zero_weights=True)
    if not len(classes):
        never = Statistic(
            domain, [phrase(of)], 1, lambda s: Variables([s.indicator * 0]), lambda t: t / t
        )
        return [never]
    terms, labels = class_terms(domain, classes)
    return [
        Statistic(
            domain,
            terms,
            len(classes),
            lambda sample: Variables(
                [sample.indicator * ((codes := classes.codes(sample.batch)) >= 0)], classes=codes
            ),
            lambda totals: totals / totals.sum(),
            categorical=True,
            is_proportion=True,
            scatter=scatter_of_shares,
            labels=labels,
            keys={"category": classes.values()},
        )
    ]


def scatter_of_shares(totals: Floats, _: Floats) -> Scatter:
    shares = totals / (population := totals.sum(1, keepdims=True))
    return Scatter(population, shares * (1 - shares), shares)


def mean_of(
    domain: Domain, y: Expression, centre: Floats | None = None, is_proportion: bool = False
) -> Statistic:
    def variables(sample: Sample) -> Variables:
        indicator = sample.indicator
        values = _less(sample, sample.numbers(y), centre, indicator)
        return Variables([values, indicator], [(values, values)])

    def scatter(totals: Floats, squares: Floats) -> Scatter:
        population = totals[:, 1:]
        uncentred = squares / population
        return Scatter(population, uncentred - (totals[:, :1] / population) ** 2, uncentred)

    return Statistic(
        domain,
        [phrase(y)],
        2,
        variables,
        lambda t: t[0] / t[1] + (0.0 if centre is None else centre),
        cases_of=y,
        is_proportion=is_proportion,
        scatter=scatter,
        recentred=lambda t, _: mean_of(domain, y, _centre(t[:, 0], t[:, 1]), is_proportion),
    )


def _total(domain: Domain, y: Expression, centre: Floats | None) -> Statistic:
    """Only the design effect is taken about the centre."""

    def variables(sample: Sample) -> Variables:
        values, one = sample.numbers(y), sample.indicator
        centred = _less(sample, values, centre, one)
        return Variables([values], [(one, one), (centred, one), (centred, centred)])

    def scatter(_: Floats, sums: Floats) -> Scatter:
        population, first, second = np.hsplit(sums, 3)
        return Scatter(population, population * second - first**2, population * second)

    return Statistic(
        domain,
        [phrase(y)],
        1,
        variables,
        lambda totals: totals,
        cases_of=y,
        is_total=True,
        scatter=scatter,
        recentred=lambda _, sums: _total(domain, y, _centre(sums[:, 1], sums[:, 0])),
    )


def _ratio(domain: Domain, y: Expression, x: Expression, centre: Floats | None) -> Statistic:
    def variables(sample: Sample) -> Variables:
        below, one = sample.numbers(x), sample.indicator
        above = _less(sample, sample.numbers(y), centre, below)
        return Variables(
            [above, below], [(one, one), (above, above), (above, below), (below, below)]
        )

    def scatter(totals: Floats, sums: Floats) -> Scatter:
        population, yy, yx, xx = np.hsplit(sums, 4)
        slope, scale = totals[:, :1] / totals[:, 1:], population / totals[:, 1:] ** 2
        return Scatter(population, scale * (yy - 2 * slope * yx + slope**2 * xx), scale * yy)

    return Statistic(
        domain,
        [f"{phrase(y)}, {phrase(x)}"],
        2,
        variables,
        lambda t: t[0] / t[1] + (0.0 if centre is None else centre),
        cases_of=y,
        scatter=scatter,
        recentred=lambda t, _: _ratio(domain, y, x, _centre(t[:, 0], t[:, 1])),
    )


def _centre(above: Floats, below: Floats) -> Floats:
    return np.nan_to_num(above / below, nan=0.0, posinf=0.0, neginf=0.0)[:, None]


def _less(sample: Sample, values: Floats, centre: Floats | None, times: Floats) -> Floats:
    return values if centre is None else values - sample.at_rows(centre)[0] * times
