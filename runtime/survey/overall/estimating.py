"""Measure an additive estimator in its groups and in all their margins, as one `Estimates`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from endorder.dsl.plan import EstimatePlan, Estimator
from endorder.runtime.arrays import Floats, Ints
from endorder.runtime.inference.estimates import Covariance, Estimates
from endorder.runtime.inference.groups import Groups
from endorder.runtime.publication.stacking import margin_order, side_by_side
from endorder.runtime.survey.batches.batch import Survey
from endorder.runtime.survey.batches.passes import Job, together
from endorder.runtime.survey.domains.grouping import Grouping
from endorder.runtime.survey.estimating import of_statistics, value_labels, without_groups
from endorder.runtime.survey.estimators.combining import gives_covariance, warn_of_skipped_rows
from endorder.runtime.survey.estimators.registry import ESTIMATORS
from endorder.runtime.survey.overall.cells import find_cells
from endorder.runtime.survey.overall.totals import Totals, margin_totals
from endorder.runtime.survey.variance.measuring import measure
from endorder.runtime.survey.variance.statistic import Domain, Statistic

_BY_GROUP = ("values", "design_df", "n", "deff", "only_lonely", "cases")


def estimate_with_margins(
    survey: Survey, plan: EstimatePlan, covariance: str, warn: Callable[[str], None]
) -> Job[Estimates]:
    assert isinstance(plan.value, Estimator)
    cells = yield from find_cells(survey, plan, warn)
    if not (margins := cells.margins):
        warn("no row passes where, so there are no groups")
        return without_groups(Grouping(0, {name.text: [] for name in plan.by}))
    domain = Domain(survey, cells, plan.value.conditions, plan.options, warn, (), plan.counts_cases)
    statistics = yield from ESTIMATORS[plan.call.name](plan.call, domain)
    groups = margins[-1].span.stop
    full = gives_covariance(plan, covariance, groups * sum(len(s.terms) for s in statistics))
    known: Sequence[Totals | None] = [None] * len(margins)
    # Under an adjustment each margin has residuals of its own, which replicates do without.
    if survey.replicates or not survey.adjustments:
        known = yield from margin_totals(statistics, margins, full)
    grouped = [[_in_groups(each, margin.grouping) for each in statistics] for margin in margins]
    measures = yield from together(
        [measure(own, full, known=totals) for own, totals in zip(grouped, known, strict=True)]
    )
    warn_of_skipped_rows(statistics, measures[-1])
    parts = [
        of_statistics(own[0].domain, own, measured, full)
        for own, measured in zip(grouped, measures, strict=True)
    ]
    estimates = _together(plan, parts)
    labels = value_labels(survey, plan, Grouping(groups, estimates.groups.columns))
    return replace(estimates, labels={**labels, **estimates.labels})


def _in_groups(statistic: Statistic, grouping: Grouping) -> Statistic:
    def recentred(totals: Floats, products: Floats) -> Statistic:
        assert statistic.recentred
        return _in_groups(statistic.recentred(totals, products), grouping)

    domain = replace(statistic.domain, grouping=grouping)
    return replace(statistic, domain=domain, recentred=statistic.recentred and recentred)


def _together(plan: EstimatePlan, parts: Sequence[Estimates]) -> Estimates:
    """The parts' groups as one list, each margin after the groups that it covers."""
    columns = {
        name.text: [
            key
            for each in parts
            for key in each.groups.columns.get(name.text, [None] * each.groups.count)
        ]
        for name in plan.by
    }
    order = np.array(margin_order(columns, [name.text for name in plan.overall]))

    def joined(field: str) -> Floats | Ints | None:
        arrays = [getattr(each, field) for each in parts]
        return None if arrays[0] is None else np.concatenate(arrays)[order]

    terms = len(parts[0].terms)
    rows = (order[:, None] * terms + np.arange(terms)).ravel()
    full = side_by_side([each.covariance.full for each in parts])
    blocks = np.concatenate([each.covariance.blocks for each in parts])[order]
    by_group: dict[str, Any] = {name: joined(name) for name in _BY_GROUP}
    return replace(
        parts[0],
        groups=Groups(len(order), {n: [keys[at] for at in order] for n, keys in columns.items()}),
        covariance=Covariance(blocks, None if full is None else full[np.ix_(rows, rows)]),
        **by_group,
    )
