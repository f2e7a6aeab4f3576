"""`endorder fmt`: one layout for every spec. A broken spec does not stop the others."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from endorder.cli import output
from endorder.dsl.errors import printable


def fmt(
    specs: Annotated[
        list[Path], Argument(metavar="SPEC", help="Specs, or folders to search for them.")
    ],
    check: Annotated[
        bool, Option("--check", help="Change nothing; exit with 1 if a spec would change.")
    ] = False,
) -> None:
    """Rewrite specs in the canonical layout, keeping their comments."""
    from endorder.dsl.checks.binding import Faults
    from endorder.dsl.finding import specs_under
    from endorder.dsl.parsing.loading import parse_file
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
