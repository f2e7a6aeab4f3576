"""`endorder check`: find the faults of a spec and its data before a run."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

from typer import Option

from endorder.cli import inputs, output
from endorder.cli.options import CommandLineError, Data, Spec, data_paths
from endorder.cli.progress import progress_display
from endorder.dsl.errors import counted, listing, printable
from endorder.dsl.plan import Plan
from endorder.runtime.options import RunOptions


def check(
    spec: Spec,
    no_data: Annotated[
        bool, Option("--no-data", help="Check the spec alone, and open no data file.")
    ] = False,
    data: Data = None,
) -> None:
    """Read a spec and its data, and report on them without estimating."""
    if no_data and data:
        raise CommandLineError("--no-data reads no file for --data", "give only one of them")
    paths, plan = data_paths(data), inputs.load_plan(spec)
    if no_data:
        _report_on_spec(spec, plan)
    else:
        _report_on_data(plan, paths)


def _report_on_spec(spec: Path, plan: Plan) -> None:
    counts = [
        counted(len(plan.tables), "table"),
        counted(len(plan.designs), "design"),
        counted(len(plan.result_names), "result"),
    ]
    verdict = f"{spec} has no faults of its own: {listing(counts)}. No data was read."
    output.deliver(output.line_chunks([printable(verdict)]))


def _report_on_data(plan: Plan, paths: Mapping[str, str]) -> None:
    from endorder.render.text import display_lines, note_lines, section_lines, spaced
    from endorder.render.weighting import account_displays
    from endorder.runtime.runner import inspect_plan

    with progress_display() as progress:
        inspection = inspect_plan(plan, RunOptions(data=paths, progress=progress))
    width = output.terminal_width()
    warned = f", and {counted(len(inspection.warnings), 'warning')}" if inspection.warnings else ""
    verdict = note_lines([f"No faults found{warned}."], width)
    tables = (
        display_lines(each, width) for w in inspection.weights for each in account_displays(w)
    )
    output.show(spaced([section_lines(inspection.sections, width), *tables, verdict]))
    output.warn(inspection.warnings)
