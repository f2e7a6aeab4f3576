"""`endorder explain`: show how a design is evaluated, so that a figure can be checked by hand."""

from dataclasses import replace
from typing import Annotated

from typer import Option

from endorder.cli import inputs, output
from endorder.cli.options import Data, Only, Spec, data_paths
from endorder.cli.progress import progress_display
from endorder.dsl.plan import Plan
from endorder.runtime.options import RunOptions


def explain(
    spec: Spec,
    trace: Annotated[
        bool, Option("--trace", help="List the visits in endorder, with each node's figures.")
    ] = False,
    only: Only = None,
    data: Data = None,
) -> None:
    """Draw each design's evaluation tree, or trace the walk over it."""
    options = RunOptions(data=data_paths(data), only=tuple(only or ()))
    plan = inputs.load_plan(spec)
    if trace:
        _trace_walk(plan, options)
    else:
        _draw_trees(plan, options)


def _draw_trees(plan: Plan, options: RunOptions) -> None:
    from endorder.render.text import design_lines, note_lines, spaced
    from endorder.runtime.runner import explain_plan

    warnings: list[str] = []
    with progress_display() as progress:
        options = replace(options, trees=True, warn=warnings.append, progress=progress)
        designs = explain_plan(plan, options)
    width = output.terminal_width()
    blocks = [design_lines(design, width) for design in designs]
    output.show(spaced(blocks or [note_lines(["There is no design here, so no tree to draw."])]))
    output.warn(dict.fromkeys(warnings))


def _trace_walk(plan: Plan, options: RunOptions) -> None:
    from endorder.render.display import display_of
    from endorder.render.text import display_lines, note_lines, spaced
    from endorder.runtime.runner import trace_plan

    with progress_display() as progress:
        outcome = trace_plan(plan, replace(options, progress=progress))
    # Every row is shown, even on a terminal, because the last one holds the final estimate.
    width = output.terminal_width()
    blocks = [display_lines(display_of(table), width) for table in outcome.results.values()]
    output.show(spaced(blocks or [note_lines(["There is nothing to trace."])]))
    output.warn(outcome.warnings)
