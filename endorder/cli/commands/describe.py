"""`endorder describe`: a codebook of a data file, or of a spec's tables."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from endorder.cli import inputs, output
from endorder.cli.options import CommandLineError, Data, choice, data_paths
from endorder.cli.progress import progress_display
from endorder.dsl.errors import EndorderError, did_you_mean, fault
from endorder.dsl.plan import Plan
from endorder.runtime.options import RunOptions

_SPEC_SUFFIXES = (".eo", ".yaml", ".yml")


def describe(
    path: Annotated[
        Path, Argument(metavar="DATA", readable=False, help="A data file, a glob, or a spec.")
    ],
    table: Annotated[
        list[str] | None, Option(metavar="NAME", help="Only this table of a spec. Repeatable.")
    ] = None,
    form: Annotated[str, Option("--format", metavar="FORMAT", help="text or json.")] = "text",
    data: Data = None,
) -> None:
    """List a table's columns, with their types, labels, missing values and ranges."""
    form = choice("--format", form, ("text", "json"))
    if path.suffix.lower() in _SPEC_SUFFIXES:
        _describe(inputs.load_plan(path), table or [], data_paths(data), form)
        return
    if table or data:
        raise CommandLineError(
            f"{path} is no spec, so it has no named tables", "give a spec, or the file alone"
        )
    try:
        _describe(_plan_of_one_table(path.name), [], {path.name: str(path)}, form)
    except EndorderError as error:
        # The spec is one that nobody wrote, so a place in it would only mislead.
        raise EndorderError([replace(each, span=None) for each in error.problems]) from None


def _plan_of_one_table(name: str) -> Plan:
    from endorder.dsl.compiler import compile_spec
    from endorder.dsl.parsing.loading import parse_source

    plan = compile_spec(parse_source('data only from "given in its place"'))
    return replace(plan, tables={name: replace(plan.tables["only"], name=name)})


def _describe(plan: Plan, chosen: list[str], paths: dict[str, str], form: str) -> None:
    from endorder.render.codebooks import codebook_json, codebook_lines
    from endorder.runtime.tables.catalog import Catalog
    from endorder.runtime.tables.inspection import codebook_of

    for name in chosen:
        if name not in plan.tables:
            raise fault(
                f"the spec has no table {name}", cure=did_you_mean(name, plan.tables, "tables")
            )
    warnings: dict[str, None] = {}
    with progress_display() as progress:
        catalog = Catalog(plan, RunOptions(data=paths, progress=progress), warnings.setdefault)
        books = [codebook_of(catalog, name) for name in dict.fromkeys(chosen or plan.tables)]
        catalog.warn_of_remarks()
    if form == "json":
        output.print_text(codebook_json(books, list(warnings)))
    else:
        output.show(codebook_lines(books, output.terminal_width()))
    output.warn(warnings)
