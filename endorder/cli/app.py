"""The commands and their options, as typer reads and documents them.

A command's work is imported when it is called, so that asking for help loads no numerical library.
"""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from endorder.cli import spec_tools, wording
from endorder.cli.inputs import CommandLineError
from endorder.cli.running import FORMATS, RunRequest, run_spec

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
command = partial(app.command, cls=wording.PlainCommand)

# A file that cannot be read is a fault with its own message, not a wrong command line.
Spec = Annotated[Path, typer.Argument(metavar="SPEC", readable=False, help="A .eo or .yaml spec.")]
Only = Annotated[
    list[str] | None, Option(metavar="NAME", help="Give only this result. Repeatable.")
]
Data = Annotated[
    list[str] | None,
    Option(metavar="NAME=PATH", help="Read the table NAME from another file. Repeatable."),
]


@command()
def run(
    spec: Spec,
    form: Annotated[
        str | None,
        Option(
            "--format",
            "-f",
            metavar="FORMAT",
            parser=wording.result_format,
            help=f"{', '.join(FORMATS)}. By default that of --output's suffix, or else table.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="Write here, whole or not at all."),
    ] = None,
    only: Only = None,
    data: Data = None,
    covariance: Annotated[
        bool, Option("--covariance", help="Give the covariance between each result's rows.")
    ] = False,
    provenance: Annotated[
        bool, Option("--provenance", help="Record the SHA-256 of each data file.")
    ] = False,
    plots: Annotated[
        Path | None, Option(metavar="DIR", help="Save each result's plot here, as SVG.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Use the Dask cluster with this scheduler.")
    ] = None,
    workers: Annotated[
        int | None,
        Option(
            metavar="N", parser=wording.worker_count, help="Use a local cluster of N Dask workers."
        ),
    ] = None,
) -> None:
    """Run a spec and print its results."""
    names, tables = tuple(only or ()), tuple(data or ())
    run_spec(
        RunRequest(
            spec, form, output, names, tables, covariance, provenance, plots, scheduler, workers
        )
    )


@command()
def check(
    spec: Spec,
    no_data: Annotated[
        bool, Option("--no-data", help="Check the spec alone, and open no data file.")
    ] = False,
    data: Data = None,
) -> None:
    """Read a spec and its data, and report on them without estimating."""
    from endorder.cli import inspecting

    if no_data and data:
        raise CommandLineError("--no-data reads no file for --data", "give only one of them")
    if no_data:
        inspecting.check_spec(spec)
    else:
        inspecting.check_data(spec, data or ())


@command()
def explain(
    spec: Spec,
    trace: Annotated[
        bool, Option("--trace", help="List the visits in endorder, with each node's figures.")
    ] = False,
    only: Only = None,
    data: Data = None,
) -> None:
    """Draw each design's evaluation tree, or trace the walk over it."""
    from endorder.cli import inspecting

    (inspecting.trace if trace else inspecting.explain)(spec, only or (), data or ())


@command()
def weights(
    spec: Spec,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="A .csv or .parquet file to write.")
    ],
    design: Annotated[
        str | None, Option(metavar="NAME", help="Which design, if the spec has several.")
    ] = None,
    data: Data = None,
) -> None:
    """Write each row's final weight and any made replicate weights, in the file's row order."""
    from endorder.cli.weights import write_weights

    write_weights(spec, output, design, data or ())


@command()
def diff(
    old: Annotated[
        Path, typer.Argument(metavar="OLD", readable=False, help="A JSON result file, or a spec.")
    ],
    new: Annotated[
        Path, typer.Argument(metavar="NEW", readable=False, help="Another, of either kind.")
    ],
    tolerance: Annotated[
        float,
        Option(
            metavar="SHARE",
            parser=wording.share,
            help="The relative change allowed, as 0.01 or 1%.",
        ),
    ] = 1e-9,
    only: Only = None,
    data: Data = None,
) -> None:
    """Show which figures moved between two results, and exit with 1 past the tolerance."""
    from endorder.cli.diff import show_differences

    if not show_differences(old, new, tolerance, only or (), data or ()):
        raise typer.Exit(1)


command()(spec_tools.init)
command("help")(spec_tools.help_topic)
command()(spec_tools.fmt)
command()(spec_tools.convert)
command()(spec_tools.schema)
