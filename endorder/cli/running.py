"""`endorder run`: run a spec and write its results in one of the formats.

The numerical libraries load only after the spec has compiled, so a slip is reported at once, and
each format loads only its own renderer.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from endorder.cli import inputs, output
from endorder.cli.head_start import plan_with_head_start
from endorder.dsl.errors import fault, listing
from endorder.dsl.plan import Plan

if TYPE_CHECKING:
    from endorder.runtime.results import Outcome

FORMATS = ("table", "json", "csv", "markdown", "html")
_BY_SUFFIX = {
    "": "table",
    ".txt": "table",
    ".json": "json",
    ".csv": "csv",
    ".md": "markdown",
    ".markdown": "markdown",
    ".html": "html",
    ".htm": "html",
}


class RunRequest(NamedTuple):
    spec: Path
    format: str | None = None
    output: Path | None = None
    only: tuple[str, ...] = ()
    data: tuple[str, ...] = ()
    covariance: bool = False
    provenance: bool = False
    plots: Path | None = None
    scheduler: str | None = None
    workers: int | None = None


def run_spec(request: RunRequest) -> None:
    if request.scheduler is not None and request.workers is not None:
        cause = "--scheduler joins a cluster and --workers starts one"
        raise inputs.CommandLineError(cause, "give only one of them")
    data, destination = inputs.data_paths(request.data), output.file_or_none(request.output)
    plan = plan_with_head_start(request.spec, inputs.load_plan)
    if destination:
        inputs.check_destination(destination, plan, data)
    form = request.format or _format_of(destination)
    outcome = _compute(plan, request, data, form)
    if not outcome.results:
        warning = "this spec has no results; add an estimate block, or a named step to a series"
        outcome = replace(outcome, warnings=(*outcome.warnings, warning))
    if request.plots:
        _save_plots(request.plots, outcome)
    if form == "table" and not destination:
        _print_tables(plan, outcome, request)
    else:
        output.deliver(_rendered(form, plan, outcome, request), destination)
    output.warn(outcome.warnings)


def _format_of(destination: Path | None) -> str:
    suffix = destination.suffix.lower() if destination else ""
    if suffix not in _BY_SUFFIX:
        cure = f"give --format, or use one of {listing(filter(None, _BY_SUFFIX), 9)}"
        raise inputs.CommandLineError(f"{suffix} is not the suffix of a format for results", cure)
    return _BY_SUFFIX[suffix]


def _compute(plan: Plan, request: RunRequest, data: Mapping[str, str], form: str) -> "Outcome":
    from endorder.cli.workers import chosen_workers
    from endorder.runtime.runner import run_plan

    with (
        chosen_workers(request.scheduler, request.workers) as workers,
        inputs.run_options(
            data=data,
            only=request.only,
            covariance="all" if request.covariance else "small" if form == "json" else "none",
            hashes=request.provenance,
            trees=form == "html",
            workers=workers,
        ) as options,
    ):
        return run_plan(plan, options)


def _rendered(form: str, plan: Plan, outcome: "Outcome", request: RunRequest) -> Iterable[bytes]:
    from endorder.render.provenance import provenance_of

    provenance = provenance_of(plan, outcome)
    if form == "json":
        from endorder.render.json_document import json_chunks

        return json_chunks(outcome, provenance)
    if form == "csv":
        from endorder.render.csv_table import csv_chunks

        return csv_chunks(outcome)
    from endorder.render.subjects import subjects_of

    subjects, shown = subjects_of(plan), provenance if request.provenance else None
    if form == "html":
        from endorder.render.report import html_report

        return [output.encoded(html_report(outcome, subjects, provenance))]
    if form == "markdown":
        from endorder.render.markdown import markdown_lines

        return output.line_chunks(markdown_lines(outcome, subjects, shown))
    from endorder.render.text import outcome_lines

    return output.line_chunks(line.text for line in outcome_lines(outcome, subjects, shown))


def _print_tables(plan: Plan, outcome: "Outcome", request: RunRequest) -> None:
    from endorder.render.provenance import provenance_of
    from endorder.render.subjects import subjects_of
    from endorder.render.text import outcome_lines

    provenance = provenance_of(plan, outcome) if request.provenance else None
    output.show(outcome_lines(outcome, subjects_of(plan), provenance, output.terminal_width()))


def _save_plots(folder: Path, outcome: "Outcome") -> None:
    from endorder.render.plots.svg import plot_svg

    drawn = {name: svg for name, table in outcome.results.items() if (svg := plot_svg(table))}
    if not drawn:
        output.warn([f"none of these results has a plot, so nothing was saved in {folder}"])
        return
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cure = output.cure_for(error) or "give --plots another folder"
        raise fault(f"cannot make the folder {folder}: {error.strerror}", cure=cure) from None
    for stem, svg in zip(_file_stems(drawn), drawn.values(), strict=True):
        output.write_whole(folder / f"{stem}.svg", svg)


def _file_stems(names: Iterable[str]) -> Iterator[str]:
    """Names that stay inside the folder, and stay apart where files ignore case."""
    taken: set[str] = set()
    for name in names:
        stem = re.sub(r"^\.|[^\w.-]", "_", name)[:60]
        while stem.casefold() in taken:
            stem += "_"
        taken.add(stem.casefold())
        yield stem
