"""`endorder check` and `endorder explain`: a look at a spec and its data before a run."""

from collections.abc import Sequence
from pathlib import Path

from endorder.cli import inputs, output
from endorder.dsl.errors import counted, listing, printable


def check_spec(spec: Path) -> None:
    plan = inputs.load_plan(spec)
    counts = [
        counted(len(plan.tables), "table"),
        counted(len(plan.designs), "design"),
        counted(len(plan.result_names), "result"),
    ]
    verdict = f"{spec} has no faults of its own: {listing(counts)}. No data was read."
    output.deliver(output.line_chunks([printable(verdict)]))


def check_data(spec: Path, data: Sequence[str]) -> None:
    paths, plan = inputs.data_paths(data), inputs.load_plan(spec)

    from endorder.render.text import note_lines, section_lines, spaced
    from endorder.runtime.runner import inspect_plan

    with inputs.run_options(data=paths) as options:
        inspection = inspect_plan(plan, options)
    width = output.terminal_width()
    warned = f", and {counted(len(inspection.warnings), 'warning')}" if inspection.warnings else ""
    verdict = note_lines([f"No faults found{warned}."], width)
    output.show(spaced([section_lines(inspection.sections, width), verdict]))
    output.warn(inspection.warnings)


def explain(spec: Path, only: Sequence[str], data: Sequence[str]) -> None:
    paths, plan = inputs.data_paths(data), inputs.load_plan(spec)

    from endorder.render.text import design_lines, note_lines, spaced
    from endorder.runtime.runner import explain_plan

    warnings: dict[str, None] = {}
    with inputs.run_options(
        data=paths, only=tuple(only), trees=True, warn=warnings.setdefault
    ) as options:
        designs = explain_plan(plan, options)
    width = output.terminal_width()
    blocks = [design_lines(design, width) for design in designs]
    output.show(spaced(blocks or [note_lines(["There is no design here, so no tree to draw."])]))
    output.warn(tuple(warnings))


def trace(spec: Path, only: Sequence[str], data: Sequence[str]) -> None:
    paths, plan = inputs.data_paths(data), inputs.load_plan(spec)

    from endorder.render.display import display_of
    from endorder.render.text import display_lines, note_lines, spaced
    from endorder.runtime.runner import trace_plan

    with inputs.run_options(data=paths, only=tuple(only)) as options:
        outcome = trace_plan(plan, options)
    # Never shortened here: the root comes last, and it is the point of the walk.
    width = output.terminal_width()
    blocks = [display_lines(display_of(table), width) for table in outcome.results.values()]
    output.show(spaced(blocks or [note_lines(["There is nothing to trace."])]))
    output.warn(outcome.warnings)
