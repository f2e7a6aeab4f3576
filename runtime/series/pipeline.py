"""Run the steps of a series in order: transforms change it, and reports look at it."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from endorder.dsl.errors import fault
from endorder.dsl.expressions import names_in
from endorder.dsl.plan import SeriesPlan, Step
from endorder.dsl.signatures.series import PLANNING, STARTS
from endorder.runtime.results import ResultTable
from endorder.runtime.series import describing, fitting, planning, transforms
from endorder.runtime.series.faults import SeriesFault
from endorder.runtime.series.state import Fit, Series, StepContext
from endorder.runtime.series.taking import take
from endorder.runtime.tables.schema import Needs

if TYPE_CHECKING:
    from endorder.runtime.tables.rows import Rows

REPORTS_ON_DATA: dict[str, Callable[[StepContext, Series], ResultTable]] = {
    "mean": describing.mean,
    "acf": describing.acf,
    "pacf": describing.pacf,
    "iacf": describing.iacf,
    "portmanteau": describing.portmanteau,
    "spectrum": describing.spectrum,
    "ar": fitting.ar,
    "subset_ar": fitting.subset_models,
    "subset_ma": fitting.subset_models,
    "arma": fitting.arma,
}
REPORTS_ON_MODELS: dict[str, Callable[[StepContext], ResultTable]] = {
    "information": planning.information,
    "standard_errors": planning.standard_errors,
    "sample_size": planning.sample_size,
    "recovery": planning.recovery,
}


def series_needs(plan: SeriesPlan) -> Needs:
    needs = Needs()
    for call in (step.call for step in plan.steps if step.call.name == "take"):
        needs.add(call["values"], call["time"])
    return needs


def run_series(
    plan: SeriesPlan, rows: "Rows | None", warn: Callable[[str], None], wanted: Collection[str]
) -> list[ResultTable]:
    """The reports named in `wanted`, in order. `rows` may be None if no `take` is needed."""
    series: Series | None = None
    fits: dict[str, Fit] = {}
    results: list[ResultTable] = []
    for step in _needed(plan, wanted):
        request = StepContext(step.call, step.name or plan.name, plan.name, fits, warn)
        with _located(step, plan):
            if step.name is None:
                series = _transform(request, series, rows)
            else:
                results.append(_report(request, series))
    return [result for result in results if result.name in wanted]


def _transform(request: StepContext, series: Series | None, rows: "Rows | None") -> Series:
    if request.call.name == "simulate":
        return transforms.restarted(transforms.simulate(request), series)
    if request.call.name == "take":
        assert rows is not None
        return transforms.restarted(take(request, rows), series)
    assert series is not None
    return transforms.TRANSFORMS[request.call.name](request, series)


def _report(request: StepContext, series: Series | None) -> ResultTable:
    if request.call.name in REPORTS_ON_MODELS:
        return REPORTS_ON_MODELS[request.call.name](request)
    assert series is not None
    return REPORTS_ON_DATA[request.call.name](request, series)


def _needed(plan: SeriesPlan, wanted: Collection[str]) -> list[Step]:
    """From the end backwards: the wanted reports, and the values and models that they rest on."""
    names, values_needed = set(wanted), False
    steps: list[Step] = []
    for step in reversed(plan.steps):
        if not (step.name in names if step.name else values_needed):
            continue
        steps.append(step)
        if step.call.name not in PLANNING:
            values_needed = step.call.name not in STARTS
        models = names_in(step.call.values.get("model"), step.call.values.get("models"))
        names.update(model.text for model in models)
    return steps[::-1]


@contextmanager
def _located(step: Step, plan: SeriesPlan) -> Iterator[None]:
    try:
        yield
    except SeriesFault as error:
        cause = f"{step.call.name} in series {plan.name}: {error.cause}"
        raise fault(cause, step.call.span_of(error.parameter), error.cure) from None
