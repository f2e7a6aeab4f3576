"""`endorder convert`: a spec in its other form, text or YAML."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from endorder.cli import inputs, output
from endorder.cli.options import CommandLineError, choice


def _spec_form(word: str) -> str:
    return choice("--to", word, ("yaml", "text"))


def convert(
    spec: Annotated[Path, Argument(metavar="SPEC", help="A spec in either form.")],
    to: Annotated[
        str | None,
        Option(
            metavar="FORM",
            parser=_spec_form,
            help="yaml or text. By default, that of --output's suffix, or else the other form.",
        ),
    ] = None,
    path: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="A .eo or .yaml file to write."),
    ] = None,
) -> None:
    """Print a spec in the other form, with the same plan and its comments."""
    from endorder.dsl.compiler import compile_spec
    from endorder.dsl.parsing.loading import SUFFIXES, form_of, parse_file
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
            raise CommandLineError(cause, "end it in .eo for text, or in .yaml for YAML")
    output.deliver([output.encoded(convert_spec(parsed, form))], destination)
    if destination and not destination.parent.samefile(spec.parent):
        output.warn([f"any relative paths in {destination} still start from the folder of {spec}"])
