"""Direct standardization: an estimate in each class, averaged with a standard population's shares.

The inner estimator's variables are split by class and its formula is applied to each part. So this
is a statistic like any other, which formulas, comparisons and replicates can use.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from endorder.dsl import expressions as e
from endorder.dsl import limits
from endorder.dsl.errors import counted, fault
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Floats, Ints, both
from endorder.runtime.survey.batches.passes import Job, together
from endorder.runtime.survey.domains.class_counts import read_class_counts
from endorder.runtime.survey.estimators.nesting import nested_statistics
from endorder.runtime.survey.variance.duals import Dual
from endorder.runtime.survey.variance.statistic import Domain, Sample, Statistic, Variables
from endorder.runtime.tables.matching import label_codes, match_rows, shown
from endorder.runtime.tables.rows import Rows


@dataclass(frozen=True)
class _Standard:
    """The classes with their shares. `codes` gives each row's class, or -1."""

    names: list[str]
    shares: Floats
    codes: Callable[[Rows], Ints]


def standardize(call: Bound, domain: Domain) -> Job[list[Statistic]]:
    standard = _standard(call, domain)
    known = e.Unary("is not missing", call["classes"], span=call.span_of("classes"))
    inside = replace(domain, conditions=(*domain.conditions, known))
    statistics = yield from nested_statistics(call["of"], inside)
    yield from together([_check(call, standard, domain, each.domain) for each in statistics])
    return [_standardized(each, standard) for each in statistics]


def _standard(call: Bound, domain: Domain) -> _Standard:
    column, given = call["classes"], call["shares"]
    if isinstance(given, e.Name):
        standard = _from_table(column, given, domain.survey.named_tables[given.text])
    else:
        standard = _Standard(
            [label.text for label in given],
            np.array(list(given.values())),
            lambda rows: label_codes(list(given), rows.keys(column), rows.table.counted(column)),
        )
    if len(standard.shares) > limits.CATEGORIES:
        cause = f"these are more classes than the limit of {limits.CATEGORIES:,}"
        raise fault(cause, call.span_of("shares"), "group the values with cut()")
    if not standard.shares.sum() > 0:
        raise fault("every share is 0", call.span_of("shares"), "give each class its share")
    return replace(standard, shares=standard.shares / standard.shares.sum())


def _from_table(column: e.Name, table: e.Name, rows: Rows) -> _Standard:
    (keys,), shares, incomplete = read_class_counts([column], table, rows, "shares")
    if (bad := incomplete | ~(shares >= 0)).any():
        cause = f"a class or its share is missing or negative at {rows.locate(int(bad.argmax()))}"
        raise fault(cause, table.span, "give each class a share from 0")
    return _Standard(
        [shown(each) for each in keys],
        shares,
        lambda data: match_rows([data.keys(column)], [keys], [data.table.counted(column)]),
    )


def _check(call: Bound, standard: _Standard, whole: Domain, inside: Domain) -> Job[None]:
    """Every class with rows needs a share, and every share needs rows in each group."""
    column, size, groups = call["classes"], len(standard.shares), inside.grouping

    def work(sample: Sample, _: Floats) -> tuple[Ints, int]:
        rows, everyone = sample.batch.rows, np.ones(sample.batch.height, bool)
        codes = standard.codes(rows)
        used = everyone if sample.counted is None else sample.counted
        if (without := used & (codes < 0)).any():
            row = int(without.argmax())
            spelled = f"{phrase(column)} = {shown(rows.keys(column)[row])}"
            cause = f"the class {spelled} has rows, as at {rows.locate(row)}, but no share"
            cure = "give it a share, or leave its rows out with where"
            raise fault(cause, call.span_of("shares"), cure)
        cells = codes if sample.groups is None else sample.groups * size + codes
        before = replace(whole, required=inside.required).sample(sample.batch).counted
        unclassed = both(before, ~used)
        assert unclassed is not None
        return np.bincount(cells[used], minlength=groups.count * size), int(unclassed.sum())

    counts, unclassed = yield from inside.gather(work)
    if unclassed:
        inside.warn(
            f"{counted(unclassed, 'row')} with {phrase(column)} missing "
            f"{'is' if unclassed == 1 else 'are'} in no class"
        )
    empty = (counts.reshape(-1, size) == 0) & (standard.shares > 0)
    for index in np.flatnonzero(empty.any(0)):
        inside.warn(
            f"the class {phrase(column)} = {standard.names[index]} has a share but no rows"
            f"{groups.among(empty[:, index])}; merge it with a neighbour"
        )


def _standardized(inner: Statistic, standard: _Standard) -> Statistic:
    classes, size = np.flatnonzero(standard.shares > 0), inner.size
    # Each class's place among those with a share; the last entry is for rows in no class.
    places = np.full(len(standard.shares) + 1, -1)
    places[classes] = np.arange(len(classes))

    def variables(sample: Sample) -> Variables:
        own, place = inner.variables(sample), places[standard.codes(sample.batch.rows)]
        if own.classes is not None:
            return Variables([own.values[0] * (place >= 0)], classes=place * size + own.classes)
        masks = (place == each for each in range(len(classes)))
        return Variables([values * mask for mask in masks for values in own.values])

    def formula(totals: Dual) -> Dual:
        parts = [
            inner.formula(totals[place * size : (place + 1) * size]) * float(share)
            for place, share in enumerate(standard.shares[classes])
        ]
        return sum(parts[1:], parts[0])

    def recentred(totals: Floats, products: Floats) -> Statistic:
        assert inner.recentred
        summed = totals.reshape(len(totals), -1, size).sum(1)
        return _standardized(inner.recentred(summed, products), standard)

    return replace(
        inner,
        size=size * len(classes),
        variables=variables,
        formula=formula,
        scatter=None,
        recentred=recentred if inner.recentred else None,
    )
