"""Check a `series` block: each step's arguments, and that the steps come in a workable order."""

from endorder.dsl import syntax
from endorder.dsl.checks.binding import bind_call
from endorder.dsl.checks.scope import Scope
from endorder.dsl.errors import did_you_mean, fault, listing
from endorder.dsl.expressions import Name
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import SeriesPlan, Step
from endorder.dsl.signatures.series import REPORTS, STEPS, TRANSFORMS


def check_series(series: syntax.Series, scope: Scope) -> None:
    on_result = False
    with scope.noted():
        on_result = _is_on_result(series.source, scope)
    scope.declare("series", series.name)
    with scope.noted():
        _check_start(series)
    for index, name in enumerate(series.by):
        if name.text in (earlier.text for earlier in series.by[:index]):
            scope.add(f"{name.text} is in by twice", name.span, "keep one of them")
    steps: list[Step] = []
    # The kind of each report so far, faulty ones too, so that one slip is one error.
    reports: dict[str, str] = {}
    for step in series.body:
        with scope.noted():
            steps.append(_check_step(step, series, reports))
        if step.name:
            scope.declare("result", step.name)
            reports[step.name.text] = step.call.function.text
    plan = SeriesPlan(
        series.name.text, series.source, on_result, tuple(steps), series.by, span=series.span
    )
    scope.analyses.append(plan)


def _is_on_result(source: Name | None, scope: Scope) -> bool:
    """A table wins over a result of the same name."""
    tables, results = scope.declared["table"], scope.declared["result"]
    if source is None or source.text in tables:
        return False
    if source.text in results:
        return True
    cure = did_you_mean(source.text, [*tables, *results], "tables and results so far")
    cause = f"no table or result named {source.text} comes before this"
    raise fault(cause, source.span, cure or "define the table first")


def _check_start(series: syntax.Series) -> None:
    for step in series.body:
        kind = step.call.function.text
        if kind not in STEPS or (kind in TRANSFORMS and STEPS[kind].reads != "series"):
            return
        if STEPS[kind].reads == "series":
            cure = f"start with {'take(COLUMN)' if series.source else 'take or simulate'}"
            raise fault(f"{kind} comes before the series has any values", step.call.span, cure)


def _check_step(step: syntax.SeriesStep, series: syntax.Series, reports: dict[str, str]) -> Step:
    call = bind_call(step.call, STEPS, "series step")
    if step.name and call.name in TRANSFORMS:
        cause = f"{call.name} transforms the series, so it has no result to name"
        raise fault(cause, step.name.span, f"remove {phrase(step.name)} =")
    if not step.name and call.name in REPORTS:
        cause = f"{call.name} is a report, so it needs a name"
        raise fault(cause, call.span, f"write NAME = {call.text}")
    if STEPS[call.name].reads == "table" and series.source is None:
        cure = f"write series {phrase(series.name)} on TABLE"
        raise fault(f"{call.name} needs a table or a result to read from", call.span, cure)
    for model in call.named("result"):
        _check_model(model, series.name, reports)
    return Step(step.name.text if step.name else None, call, span=step.span)


def _check_model(model: Name, series: Name, reports: dict[str, str]) -> None:
    kind = reports.get(model.text)
    fitters = [name for name, step in STEPS.items() if step.gives_models]
    if kind in fitters or (kind and kind not in STEPS):
        return
    known = [name for name, each in reports.items() if each in fitters]
    cure = did_you_mean(model.text, known, "models so far")
    cure = cure or f"fit one first: {listing(fitters)} give models"
    if kind:
        raise fault(f"{model.text} is a result of {kind}, which fits no model", model.span, cure)
    cause = f"no model named {model.text} comes before this in series {series.text}"
    raise fault(cause, model.span, cure)
