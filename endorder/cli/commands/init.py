"""`endorder init`: a first spec for a data file, drafted by `endorder.starter`."""

import os
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from endorder.cli import output
from endorder.dsl.errors import fault, printable


def init(
    data: Annotated[Path, Argument(metavar="DATA", help="A data file.")],
    path: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="A new .eo or .yaml file to write."),
    ] = None,
) -> None:
    """Draft a commented spec from a data file's columns."""
    from endorder.starter.drafting import starter_spec

    if (destination := output.file_or_none(path)) is None:
        output.print_text(starter_spec(data))
        return
    if os.path.lexists(destination):
        raise fault(f"{path} exists, and init overwrites nothing", cure="choose another --output")
    output.write_whole(destination, starter_spec(data, destination))
    typer.echo(printable(f"wrote {path}; check each line marked GUESS before you trust a result"))
