"""Run the steps of a series in order: transforms change it, and reports look at it."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from endorder.dsl.errors import fault
from endorder.dsl.plan import SeriesPlan, Step
from endorder.dsl.signatures.series import STEPS
from endorder.runtime.results import ResultTable
from endorder.runtime.series.faults import SeriesFault
from endorder.runtime.series.state import Fit, Series, StepContext
from endorder.runtime.series.steps import registry
from endorder.runtime.tables.schema import Needs

if TYPE_CHECKING:
    from endorder.runtime.tables.rows import Rows


def series_needs(plan: SeriesPlan) -> Needs:
    needs = Needs()
    for step in plan.steps:
        needs.add(*step.call.using("numbers", "values"))
    return needs


def run_series(
    plan: SeriesPlan, rows: "Rows | None", warn: Callable[[str], None], wanted: Collection[str]
) -> list[ResultTable]:
    """The reports named in `wanted`, in order. `rows` may be None if no `take` is needed."""
    series: Series | None = None
    fits: dict[str, Fit] = {}
    results: list[ResultTable] = []
    for step in _needed(plan, wanted):
        context = StepContext(step.call, step.name or plan.name, plan.name, fits, warn, rows)
        with _located(step, plan):
            if step.name is None:
                series = _transform(context, series)
            else:
                results.append(_report(context, series))
    return [result for result in results if result.name in wanted]


def _transform(step: StepContext, series: Series | None) -> Series:
    if STEPS[step.call.name].reads == "series":
        assert series is not None
        return registry.TRANSFORMS[step.call.name](step, series)
    started = registry.STARTS[step.call.name](step)
    # A second start in one block is a change too, as far as earlier models are concerned.
    return started if series is None else replace(started, changes=series.changes + 1)


def _report(step: StepContext, series: Series | None) -> ResultTable:
    if STEPS[step.call.name].reads == "series":
        assert series is not None
        return registry.REPORTS[step.call.name](step, series)
    return registry.REPORTS_WITHOUT_DATA[step.call.name](step)


def _needed(plan: SeriesPlan, wanted: Collection[str]) -> list[Step]:
    """From the end backwards: the wanted reports, and the values and models that they rest on."""
    names, values_needed = set(wanted), False
    steps: list[Step] = []
    for step in reversed(plan.steps):
        if not (step.name in names if step.name else values_needed):
            continue
        steps.append(step)
        on_series = STEPS[step.call.name].reads == "series"
        values_needed = on_series or (values_needed and step.name is not None)
        names.update(model.text for model in step.call.named("result"))
    return steps[::-1]


@contextmanager
def _located(step: Step, plan: SeriesPlan) -> Iterator[None]:
    try:
        yield
    except SeriesFault as error:
        cause = f"{step.call.name} in series {plan.name}: {error.cause}"
        raise fault(cause, step.call.span_of(error.parameter), error.cure) from None
