"""Margins: the estimates that the spec would give without some of the columns in `by`.

That is just how they are found here, so every estimator has them. Additive estimators, the common
ones, take a shorter way to the same figures, in survey/overall.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from endorder.dsl.expressions import Name
from endorder.dsl.plan import EstimatePlan, Estimator
from endorder.runtime.inference.derivation import Derivation, Finding, as_table
from endorder.runtime.inference.estimates import Estimates
from endorder.runtime.inference.tabulation import Warn
from endorder.runtime.publication.stacking import margin_order, stacked
from endorder.runtime.results import ResultTable


def grouping_sets(plan: EstimatePlan) -> list[tuple[Name, ...]]:
    """All of `by` first, and then each way of leaving out some of the columns in `overall`."""
    sizes = range(len(plan.overall) + 1)
    left_out = (each for size in sizes for each in combinations(plan.overall, size))
    return [tuple(name for name in plan.by if name not in each) for each in left_out]


def _each_set(plan: EstimatePlan) -> list[EstimatePlan]:
    return [replace(plan, by=by, overall=()) for by in grouping_sets(plan)]


def _with_margins(plan: EstimatePlan, found: Sequence[Finding], warn: Warn) -> ResultTable:
    tables = []
    for own, finding in zip(_each_set(plan), found, strict=True):
        # A formula's term is its result's name, and the same formula may have had another.
        if isinstance(finding, Estimates) and not isinstance(plan.value, Estimator):
            finding = replace(finding, terms=[plan.name])
        tables.append(as_table(own, finding, warn))
    table = _in_order(plan, replace(stacked(tables), name=plan.name, title=plan.text))
    return replace(table, extras={n: _in_order(plan, each) for n, each in table.extras.items()})


def _in_order(plan: EstimatePlan, table: ResultTable) -> ResultTable:
    groups = {name.text: (table.groups or {})[name.text] for name in plan.by}
    return table.with_rows(margin_order(groups, [name.text for name in plan.overall]))


OVERALL = Derivation(_each_set, _with_margins)
