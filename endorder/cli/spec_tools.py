"""The commands that work on specs and estimate nothing: fmt, convert, schema, help and init.

Each imports what it needs when it is called, so that `--help` and `run` pay for none of it.
"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Form(StrEnum):
    YAML = "yaml"
    TEXT = "text"


def fmt(
    specs: Annotated[list[Path], typer.Argument(help="Specs, or folders of .eo specs.")],
    check: Annotated[
        bool, typer.Option("--check", help="Change nothing; exit with 1 if a spec would change.")
    ] = False,
) -> None:
    """Rewrite specs in the canonical layout, keeping their comments."""
    from endorder.cli.output import write_whole
    from endorder.dsl.checks.binding import Faults
    from endorder.dsl.errors import printable
    from endorder.dsl.loading import parse_file
    from endorder.dsl.printing.rewriting import format_spec

    faults, changed = Faults(), False
    for path in _spec_files(specs):
        with faults.noted():
            spec = parse_file(path)
            if (text := format_spec(spec)) != spec.source.text:
                changed = True
                if not check:
                    write_whole(path, text)
                typer.echo(printable(f"{'would reformat' if check else 'reformatted'} {path}"))
    faults.raise_any()
    if check and changed:
        raise typer.Exit(1)


def convert(
    spec: Annotated[Path, typer.Argument(help="A spec in either form.")],
    to: Annotated[Form, typer.Option("--to", help="The form to print.")],
) -> None:
    """Print a spec in the other form, with the same plan and its comments."""
    from endorder.dsl.loading import parse_file
    from endorder.dsl.printing.rewriting import convert_spec

    _print_file(convert_spec(parse_file(spec), to.value))


def schema() -> None:
    """Print a JSON Schema with which editors complete and check YAML specs."""
    import json

    from endorder.dsl.manual.schema import yaml_schema

    _print_file(json.dumps(yaml_schema(), indent=2) + "\n")


def help_topic(
    topic: Annotated[
        str | None, typer.Argument(help="A word of the language, such as sampford.")
    ] = None,
    markdown: Annotated[
        bool, typer.Option("--markdown", help="Print the whole reference as Markdown.")
    ] = False,
) -> None:
    """Explain a method, estimator, step, setting or function, or list them all."""
    from endorder.dsl.manual import pages

    if markdown and topic:
        raise typer.BadParameter("--markdown prints every topic, so it takes none")
    if markdown:
        _print_file(pages.reference_page())
    else:
        _print_file(pages.explanation(topic) if topic else pages.contents())


def init(
    data: Annotated[Path, typer.Argument(help="A data file.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A new .eo or .yaml file to write.")
    ] = None,
) -> None:
    """Draft a commented spec from a data file's columns."""
    import os

    from endorder.cli.output import write_whole
    from endorder.dsl.errors import fault, printable
    from endorder.starter import starter_spec

    if output is None:
        _print_file(starter_spec(data))
        return
    if os.path.lexists(output):
        raise fault(f"{output} exists, and init overwrites nothing", cure="choose another --output")
    write_whole(output, starter_spec(data, output))
    typer.echo(printable(f"wrote {output}; check each line marked GUESS before you trust a result"))


def _spec_files(paths: list[Path]) -> list[Path]:
    """A folder's YAML files are left alone, as most are not specs."""
    return [
        each for path in paths for each in (sorted(path.rglob("*.eo")) if path.is_dir() else [path])
    ]


def _print_file(text: str) -> None:
    from endorder.cli.output import deliver, encoded

    deliver([encoded(text)])
