"""The commands that work on specs and estimate nothing: fmt, convert, schema, help and init.

Each imports its own machinery when it is called, so that `--help` and `run` pay for none of it.
"""

import os
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from endorder.cli import inputs, output, wording
from endorder.dsl.errors import EndorderError, fault, printable
from endorder.dsl.parsing.loading import SUFFIXES, form_of, parse_file


def fmt(
    specs: Annotated[
        list[Path], typer.Argument(metavar="SPEC", help="Specs, or folders to search for them.")
    ],
    check: Annotated[
        bool, typer.Option("--check", help="Change nothing; exit with 1 if a spec would change.")
    ] = False,
) -> None:
    """Rewrite specs in the canonical layout, keeping their comments."""
    from endorder.dsl.checks.binding import Faults
    from endorder.dsl.finding import specs_under
    from endorder.dsl.printing.rewriting import format_spec

    faults, changed = Faults(), False
    for path in [each for at in specs for each in (specs_under(at) if at.is_dir() else [at])]:
        with faults.noted():
            spec = parse_file(path)
            if (text := format_spec(spec)) != spec.source.text:
                changed = True
                if not check:
                    output.write_whole(path, text)
                typer.echo(printable(f"{'would reformat' if check else 'reformatted'} {path}"))
    faults.raise_any()
    if check and changed:
        raise typer.Exit(1)


def convert(
    spec: Annotated[Path, typer.Argument(metavar="SPEC", help="A spec in either form.")],
    to: Annotated[
        str | None,
        typer.Option(
            metavar="FORM",
            parser=wording.spec_form,
            help="yaml or text. By default, that of --output's suffix, or else the other form.",
        ),
    ] = None,
    path: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="A .eo or .yaml file to write."),
    ] = None,
) -> None:
    """Print a spec in the other form, with the same plan and its comments."""
    from endorder.dsl.compiler import compile_spec
    from endorder.dsl.printing.rewriting import convert_spec

    parsed, destination = parse_file(spec), output.file_or_none(path)
    form = to or ("text" if parsed.form == "yaml" else "yaml")
    if destination:
        inputs.check_destination(destination, compile_spec(parsed), {})
        form = form_of(destination)
        if destination.suffix.lower() not in SUFFIXES or to not in (None, form):
            cause = (
                f"{destination} is not a name for a spec in {f'the {to}' if to else 'either'} form"
            )
            raise inputs.CommandLineError(cause, "end it in .eo for text, or in .yaml for YAML")
    output.deliver([output.encoded(convert_spec(parsed, form))], destination)
    if destination and not destination.parent.samefile(spec.parent):
        output.warn([f"any relative paths in {destination} still start from the folder of {spec}"])


def schema() -> None:
    """Print a JSON Schema with which editors complete and check YAML specs."""
    import json

    from endorder.dsl.manual.schema import yaml_schema

    _print_file(json.dumps(yaml_schema(), indent=2) + "\n")


def help_topic(
    context: typer.Context,
    topic: Annotated[
        str | None,
        typer.Argument(metavar="TOPIC", help="A word of the language, such as sampford."),
    ] = None,
    markdown: Annotated[
        bool, typer.Option("--markdown", help="Print the whole reference as Markdown.")
    ] = False,
) -> None:
    """Explain a method, estimator, step, setting or function, or list them all."""
    from endorder.dsl.manual import pages

    if markdown and topic:
        raise inputs.CommandLineError("--markdown prints every topic", "give only one of them")
    if markdown:
        _print_file(pages.reference_page())
    elif not topic:
        _print_file(pages.contents())
    elif topic not in getattr(context.find_root().command, "commands", ()):
        _print_file(pages.explanation(topic))
    else:
        # A command's name may be a word of the language too, as weights is.
        with suppress(EndorderError):
            _print_file(pages.explanation(topic) + "\n")
        _print_file(f"{topic} is a command: endorder {topic} --help explains it.\n")


def init(
    data: Annotated[Path, typer.Argument(metavar="DATA", help="A data file.")],
    path: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="A new .eo or .yaml file to write."),
    ] = None,
) -> None:
    """Draft a commented spec from a data file's columns."""
    from endorder.starter.drafting import starter_spec

    if (destination := output.file_or_none(path)) is None:
        _print_file(starter_spec(data))
        return
    if os.path.lexists(destination):
        raise fault(f"{path} exists, and init overwrites nothing", cure="choose another --output")
    output.write_whole(destination, starter_spec(data, destination))
    typer.echo(printable(f"wrote {path}; check each line marked GUESS before you trust a result"))


def _print_file(text: str) -> None:
    output.deliver([output.encoded(text)])
