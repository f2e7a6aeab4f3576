"""Find the results that could give away a suppressed figure: those worked out from it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from endorder.dsl import expressions as e
from endorder.dsl.checks.combinations import ungrouped
from endorder.dsl.plan import EstimatePlan, Estimator, SeriesPlan
from endorder.dsl.signatures.estimators import ESTIMATORS

_Part = tuple[e.Expression, frozenset[e.Expression]]


def with_sources(
    analyses: Sequence[EstimatePlan | SeriesPlan],
) -> Iterator[EstimatePlan | SeriesPlan]:
    """Tell each result of those with release rules that it is worked out from.

    They are known by what they estimate, so it makes no difference whether the spec names them or
    writes them out again.
    """
    estimates = [each for each in analyses if isinstance(each, EstimatePlan)]
    ruled = [each for each in estimates if each.publishing.rules or each.publishing.nchs]
    for plan in analyses:
        if ruled and isinstance(plan, EstimatePlan):
            parts = list(_parts(plan.value, plan.by))
            sources = tuple(each.name for each in ruled if _is_part(each, plan, parts))
            yield replace(plan, publishing=replace(plan.publishing, sources=sources))
        else:
            yield plan


def _parts(value: e.Expression, by: Sequence[e.Expression]) -> Iterator[_Part]:
    """What a formula, comparison or test is made from, each with the columns that group it."""
    inner = list(value.children())
    if isinstance(value, Estimator):
        signature = ESTIMATORS[value.call.name]
        by = (*by, *signature.classes(value.call))
        inner = [each.value for each in value.call.nested if signature.of_estimates]
    for each in inner:
        yield each, frozenset(by)
        yield from _parts(each, by)


def _is_part(source: EstimatePlan, plan: EstimatePlan, parts: Sequence[_Part]) -> bool:
    if (source.design, source.within) != (plan.design, plan.within):
        return False
    columns, whole = frozenset(source.by), ungrouped(source.value)
    return any(
        (value == source.value and (by <= columns if source.overall else by == columns))
        or (value == whole and not columns)
        for value, by in parts
    )
