"""The share of a population below a poverty line, which is fixed or tied to the median.

A line tied to the median is itself an estimate, from the whole design whatever the domain. Its
error enters through the densities at the line and at the median (Osier 2009). Replicates use the
same linear term, because a jackknife that finds the median again is not consistent.
"""

from dataclasses import replace

import numpy as np

from endorder.dsl import expressions as e
from endorder.dsl.errors import fault
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Floats
from endorder.runtime.survey.batches.passes import Job, together
from endorder.runtime.survey.domains.grouping import Grouping
from endorder.runtime.survey.estimators.distribution import find_distribution
from endorder.runtime.survey.estimators.ratios import mean_of
from endorder.runtime.survey.variance.duals import Dual
from endorder.runtime.survey.variance.statistic import Domain, Sample, Statistic, Variables
from endorder.runtime.tables.matching import shown


def poverty_rate(call: Bound, domain: Domain) -> Job[list[Statistic]]:
    y = call["y"]
    if call.given("of_median"):
        return [(yield from _below_relative_line(call, replace(domain, required=(y,))))]
    # Adding 0 makes the comparison one of numbers, even where both sides are text such as $900.
    income = e.Binary("+", y, e.Number(0, "0", span=y.span), span=y.span)
    below = e.Comparison((income, call["line"]), ("<",), span=call.span)
    rate = mean_of(replace(domain, required=(below,)), below, is_proportion=True)
    return [replace(rate, terms=[phrase(y)], recentred=None)]


def _below_relative_line(call: Bound, domain: Domain) -> Job[Statistic]:
    y, fraction, scope = call["y"], call["of_median"], domain.grouping.scope
    if scope.tops:
        cause = "of_median is the whole design's, and within estimates each node on its own"
        raise fault(cause, call.span_of("of_median"), "use by, or give a fixed line")
    whole = replace(domain, grouping=Grouping(scope=scope), conditions=())
    is_whole = not (domain.conditions or domain.grouping.columns)
    domains = [whole] if is_whole else [whole, domain]
    found = yield from together([find_distribution(each, y) for each in domains])
    everyone, inside = found[0], found[-1]
    median = float(everyone.quantiles(np.array([[0.5]]))[0, 0])
    if median <= 0:
        cause = f"the median of {phrase(y)} is {shown(median)}, so it gives no poverty line"
        raise fault(cause, call.span_of("of_median"), "check its missing codes, or give line =")
    # As a decimal, so that an income of exactly 3 is not below 0.1 times a median of 30.
    line = float(f"{fraction * median:.15g}")
    # How far the rate moves with the weight up to the median. Values that never vary give 0.
    densities = inside.density(line) / everyone.density(median)
    pull: Floats = np.nan_to_num(densities * fraction / everyone.sizes)[:, None]

    def variables(sample: Sample) -> Variables:
        anyone = whole.sample(sample.batch)
        up_to_median = ((anyone.numbers(y) <= median) - 0.5) * anyone.indicator
        poor = (sample.numbers(y) < line) * sample.indicator
        return Variables([poor, sample.indicator, up_to_median])

    def formula(totals: Dual) -> Dual:
        # The estimate stays the plain share: only the change in this total counts.
        half = totals[2]
        moved = np.zeros_like(half.value) if half.deviations is None else half.deviations
        return totals[0] / totals[1] - Dual(moved, half.slope, half.deviations) * pull

    return Statistic(domain, [phrase(y)], 3, variables, formula, is_proportion=True, ungrouped=1)
