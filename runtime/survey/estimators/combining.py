"""Measure the estimators of one result together, and combine them if it is a free expression."""

import operator
from collections.abc import Callable
from dataclasses import replace

from endorder.dsl import expressions as e
from endorder.dsl import limits
from endorder.dsl.errors import counted, fault
from endorder.dsl.plan import EstimatePlan, Estimator
from endorder.runtime.options import wants_covariance
from endorder.runtime.survey.batches.needs import estimators_in
from endorder.runtime.survey.batches.passes import Job, together
from endorder.runtime.survey.domains.grouping import Grouping
from endorder.runtime.survey.estimators.registry import ESTIMATORS
from endorder.runtime.survey.variance.duals import Dual, lifted
from endorder.runtime.survey.variance.measuring import Measured, measure, measure_apart
from endorder.runtime.survey.variance.statistic import Domain, Statistic

_OPERATIONS: dict[str, Callable[..., Dual]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "log": Dual.log,
    "exp": Dual.exp,
    "sqrt": Dual.sqrt,
}


def gives_covariance(plan: EstimatePlan, choice: str, rows: int) -> bool:
    wanted = plan.feeds_series or wants_covariance(choice, rows)
    if wanted and rows > limits.COVARIANCE_ROWS:
        cause = f"a covariance of {rows:,} rows is past the limit of {limits.COVARIANCE_ROWS:,}"
        cure = "leave out --covariance, or choose other results with --only"
        if plan.feeds_series:
            cure = "change and trend need it, so estimate fewer groups in each result, with where"
        raise fault(cause, plan.span, cure)
    return wanted


def warn_of_skipped_rows(statistics: list[Statistic], measured: Measured) -> None:
    for statistic, usage in zip(statistics, measured.usages, strict=False):
        if statistic.is_total and usage.skipped:
            rows, term = counted(usage.skipped, "row"), statistic.terms[0]
            statistic.domain.warn(f"the total of {term} skips {rows} where it is missing")


def measure_estimate(
    plan: EstimatePlan, domain: Domain, covariance: str, built_on: bool = True
) -> Job[tuple[list[Statistic], Measured, bool]]:
    """The statistics, their measure, and whether the covariance between rows is to be given.

    That within each group is found anyway if the result is `built_on`.
    """
    free = not isinstance(plan.value, Estimator)
    estimators = sorted(estimators_in(plan.value), key=lambda each: each.ungrouped)
    whole = Grouping(scope=domain.grouping.scope)
    jobs = [
        ESTIMATORS[each.call.name](
            each.call,
            replace(
                domain,
                conditions=each.conditions,
                grouping=whole if each.ungrouped else domain.grouping,
            ),
        )
        for each in estimators
    ]
    statistics = [statistic for found in (yield from together(jobs)) for statistic in found]
    if estimators[0].ungrouped:
        cause = "this is made only of earlier results that have no groups"
        raise fault(cause, plan.value.span, "remove by, or add an estimator")
    rows = domain.grouping.count * (1 if free else sum(len(each.terms) for each in statistics))
    full = gives_covariance(plan, "all" if plan.classes else covariance, rows)
    combine = (lambda values: _evaluate(plan.value, estimators, values)) if free else None
    jointly = full or free or built_on
    measured = yield from (
        measure(statistics, full, combine) if jointly else measure_apart(statistics)
    )
    warn_of_skipped_rows(statistics, measured)
    if free and (uneven := measured.usages[-1].skipped):
        domain.warn(
            f"its estimators rest on different rows: some skip {counted(uneven, 'row')} with "
            "missing values that others use"
        )
    return statistics, measured, full


def _evaluate(node: e.Expression, estimators: list[Estimator], values: Dual) -> Dual:
    if isinstance(node, Estimator):
        return values[estimators.index(node)]
    if isinstance(node, e.Number):
        return lifted(float(node.value))
    assert isinstance(node, e.Unary | e.Binary)
    operands = [_evaluate(child, estimators, values) for child in node.children()]
    negates = isinstance(node, e.Unary) and node.operator == "-"
    result: Dual = -operands[0] if negates else _OPERATIONS[node.operator](*operands)
    return result
