"""Which rows each statistic used: their number, their degrees of freedom, and those skipped."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from endorder.runtime.arrays import Bools, Floats, Ints, both
from endorder.runtime.survey.batches.passes import added
from endorder.runtime.survey.domains.grouping import Crossed, Grouping
from endorder.runtime.survey.variance.statistic import Sample, Statistic, Variables
from endorder.runtime.tree.freedom import Freedom
from endorder.runtime.tree.lonely import averages


@dataclass(frozen=True)
class Usage:
    """`rows` and `freedom` are by group. `skipped` rows are in the domain but miss a value.

    Under lonely = average, `lonely` counts each group's rows in the strata that are left out, and
    `varying` those that add to a variance. In a comparison, `pooled_freedom` is that of each
    group's classes together.
    """

    rows: Ints
    freedom: Freedom
    skipped: int
    products: Floats
    lonely: Ints | int = 0
    varying: Ints | int = 0
    pooled_freedom: Freedom | None = None
    cases: Ints | None = None

    @property
    def only_lonely(self) -> Bools:
        return np.asarray((self.lonely > 0) & (self.varying == 0))

    def merge(self, following: "Usage") -> "Usage":
        return Usage(*added(tuple(vars(self).values()), tuple(vars(following).values())))


def usage_of(
    statistics: Sequence[Statistic],
    samples: Sequence[Sample],
    variables: Sequence[Variables],
    combined: bool,
) -> tuple[Usage, ...]:
    """One for each statistic and, if they are combined, one more for them all.

    What that one counts as skipped is the rows that some statistic skipped and another used.
    """
    counts: dict[tuple[int, int], tuple[Ints, Freedom]] = {}
    batch, usages = samples[0].batch, []
    scope = statistics[0].domain.grouping.scope

    marks = batch.scaling(scope).lonely_and_varying_rows() if averages(batch.survey.design) else ()

    def tally(groups: Ints | None, size: int, kept: Bools | None) -> Ints:
        if groups is None:
            return np.array([batch.height if kept is None else np.count_nonzero(kept)])
        return np.bincount(groups if kept is None else groups[kept], minlength=size)

    def count(groups: Ints | None, grouping: Grouping, used: Bools | None) -> tuple[Ints, Freedom]:
        if (key := (id(groups), id(used))) not in counts:
            kept = both(used, batch.weighted)
            rows = tally(groups, grouping.count, kept)
            counts[key] = rows, grouping.freedom(batch, groups, kept)
        return counts[key]

    skipped = [_skipped(sample) for sample in samples]
    for statistic, sample, own, lost in zip(statistics, samples, variables, skipped, strict=True):
        domain = statistic.domain
        products: Floats = np.zeros(0)
        if own.products:
            weights = domain.grouping.weights(batch)
            products = np.hstack([domain.totals(sample, [a], weights * b) for a, b in own.products])
        found = count(sample.groups, domain.grouping, sample.used)
        marked = [
            tally(sample.groups, domain.grouping.count, both(sample.counted, m)) for m in marks
        ]
        lonely, varying = marked or (0, 0)
        usage = Usage(*found, int(np.count_nonzero(lost)), products, lonely, varying)
        cases = _cases(statistic, sample, own) if domain.counts_cases else None
        usages.append(replace(usage, cases=cases))
    if combined:
        grouping = statistics[0].domain.grouping
        alike = [
            x for s, x in zip(statistics, samples, strict=True) if s.domain.grouping is grouping
        ]
        used = _either(alike, batch.height)
        uneven = np.logical_or.reduce(skipped) & _either(samples, batch.height)
        found = count(samples[0].groups, grouping, used)
        usages.append(Usage(*found, int(np.count_nonzero(uneven)), np.zeros(0)))
    if isinstance(crossed := statistics[0].domain.grouping, Crossed):
        assert samples[0].groups is not None
        split = [
            x for s, x in zip(statistics, samples, strict=True) if s.domain.grouping is crossed
        ]
        outer, size = samples[0].groups // len(crossed.classes), crossed.outer.count
        kept = both(_either(split, batch.height), batch.weighted)
        pooled = batch.first_stage(scope).freedom(outer, size, kept)
        usages[-1] = replace(usages[-1], pooled_freedom=pooled)
    return tuple(usages)


def _cases(statistic: Statistic, sample: Sample, variables: Variables) -> Ints | None:
    """The sample rows that add to each estimate, as groups by terms."""
    if variables.classes is not None:
        adds, terms, width = variables.values[0] != 0, variables.classes, statistic.size
    elif statistic.cases_of is not None:
        adds, terms, width = sample.numbers(statistic.cases_of) != 0, np.zeros(1, int), 1
    else:
        return None
    groups = np.zeros(len(adds), int) if sample.groups is None else sample.groups
    cells = (groups * width + terms)[both(adds, sample.counted)]
    return np.bincount(cells, minlength=statistic.domain.grouping.count * width).reshape(-1, width)


def _either(samples: Sequence[Sample], height: int) -> Bools:
    masks = [np.ones(height, bool) if each.used is None else each.used for each in samples]
    return np.asarray(np.logical_or.reduce(masks))


def _skipped(sample: Sample) -> Bools:
    lost = None if sample.used is None else both(~sample.used, sample.inside, sample.batch.weighted)
    return np.zeros(sample.batch.height, bool) if lost is None else lost
