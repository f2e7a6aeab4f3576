"""Run the steps of a series in order: transforms change it, and reports look at it.

With `by`, the steps run once for each group, and each report's rows are then put together.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from endorder.dsl.errors import fault, listing
from endorder.dsl.expressions import Name
from endorder.dsl.plan import SeriesPlan, Step
from endorder.dsl.signatures.series import STEPS
from endorder.runtime.results import ResultTable
from endorder.runtime.series.context import Fit, StepContext, require_rows
from endorder.runtime.series.faults import SeriesFault
from endorder.runtime.series.merging import merged
from endorder.runtime.series.source import Source, labels_of, sources
from endorder.runtime.series.state import Series
from endorder.runtime.series.steps import registry
from endorder.runtime.tables.rows import Rows
from endorder.runtime.tables.schema import Needs

Warn = Callable[[str], None]


def series_needs(plan: SeriesPlan, result: ResultTable | None = None) -> Needs:
    """The groups of the `result` that the series is on may stand for its time."""
    needs = Needs()
    for step in plan.steps:
        needs.add(*step.call.using("numbers", "values"))
    needs.add(*plan.by, identity=True)
    if result is not None:
        needs.add(*(Name(name, span=plan.span) for name in result.groups or {}))
    return needs


def run_series(
    plan: SeriesPlan,
    rows: Rows | None,
    result: ResultTable | None,
    warn: Warn,
    wanted: Collection[str],
) -> list[ResultTable]:
    """The reports named in `wanted`, in order. `rows` are a table's, or those of `result`."""
    steps = _needed(plan, wanted)
    groups = (
        sources(rows, result, plan.by, lambda text: warn(f"{plan.name}: {text}")) if rows else []
    )
    if plan.by:
        reports = _run_groups(plan, steps, groups, warn)
    else:
        reports = _run(plan, steps, groups[0] if groups else None, warn)
    return [report for report in reports if report.name in wanted]


def _run(
    plan: SeriesPlan, steps: Sequence[Step], source: Source | None, warn: Warn
) -> list[ResultTable]:
    series: Series | None = None
    fits: dict[str, Fit] = {}
    reports: list[ResultTable] = []
    for step in steps:
        context = StepContext(step.call, step.name or plan.name, plan.name, fits, warn, source)
        with _located(step, plan, source):
            if step.name is None:
                series = _transform(context, series)
            else:
                reports.append(_report(context, series))
    return reports


def _run_groups(
    plan: SeriesPlan, steps: Sequence[Step], groups: Sequence[Source], warn: Warn
) -> list[ResultTable]:
    """A warning that several groups share is given once."""
    warned: dict[str, list[str]] = {}
    parts: dict[str, list[tuple[Source, ResultTable]]] = {s.name: [] for s in steps if s.name}
    heights = dict.fromkeys(parts, 0)
    for group in groups:
        messages: list[str] = []
        reports = _run(plan, steps, group, messages.append)
        for step, report in zip((each for each in steps if each.name), reports, strict=True):
            parts[report.name].append((group, report))
            heights[report.name] += len(report)
            with _located(step, plan, None):
                require_rows(heights[report.name], "ask for fewer rows, or use fewer groups")
        for message in dict.fromkeys(messages):
            warned.setdefault(message, []).append(f"({group.group_words})")
    for message, named in warned.items():
        name, _, text = message.partition(": ")
        warn(f"{name}: for {listing(named, 4, len(named))}, {text}")
    labels = labels_of(groups, plan.by)
    return [merged(each, labels) for each in parts.values()]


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
        report = registry.REPORTS[step.call.name](step, series)
        # A note, such as a model's equation, would state the figures that the table withholds.
        return replace(report, notes=()) if step.source and step.source.suppressed else report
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
def _located(step: Step, plan: SeriesPlan, source: Source | None) -> Iterator[None]:
    try:
        yield
    except SeriesFault as error:
        group = f", for {source.group_words}" if source and source.by else ""
        cause = f"{step.call.name} in series {plan.name}{group}: {error.cause}"
        raise fault(cause, step.call.span_of(error.parameter), error.cure) from None
