"""`endorder weights`: each row's weights or, with columns of the data and a spec, a release file.

CSV and Parquet are written a batch at a time, so that memory stays flat.
"""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from endorder.cli import inputs, output
from endorder.cli.options import CommandLineError, Data, Spec, data_paths
from endorder.cli.progress import progress_display
from endorder.runtime.options import RunOptions

if TYPE_CHECKING:
    from endorder.runtime.survey.release.weight_file import WeightFile

_PARQUET, _PACKAGES = (".parquet", ".pq"), (".dta", ".sav")


def weights(
    spec: Spec,
    path: Annotated[
        Path,
        Option(
            "--output", "-o", metavar="FILE", help="A .csv, .parquet, .dta or .sav file to write."
        ),
    ],
    design: Annotated[
        str | None, Option(metavar="NAME", help="Which design, if the spec has several.")
    ] = None,
    keep: Annotated[
        list[str] | None,
        Option(metavar="COLUMN", help="Also write this column of the data. May be repeated."),
    ] = None,
    keep_all: Annotated[
        bool, Option("--keep-all", help="Also write every column of the data.")
    ] = False,
    steps: Annotated[
        bool, Option("--steps", help="Also write the base weight, and the weight after each step.")
    ] = False,
    design_path: Annotated[
        Path | None,
        Option(
            "--design-output",
            metavar="FILE",
            help="Also write the spec that reads the file's replicate weights, as .eo or .yaml.",
        ),
    ] = None,
    data: Data = None,
) -> None:
    """Write each row's final weight and replicate weights, in the file's row order."""
    paths, plan = data_paths(data), inputs.load_plan(spec)
    destination = output.file_or_none(path)
    for each in filter(None, (destination, design_path)):
        inputs.check_destination(each, plan, paths)
    _check_names(path, destination, design_path)
    if keep and keep_all:
        raise CommandLineError("--keep-all keeps every column already", "leave out --keep")

    from endorder.cli.row_files import csv_chunks, laid_out, path_from
    from endorder.runtime.runner import weight_batches
    from endorder.runtime.survey.release.weight_file import Contents

    warnings: dict[str, None] = {}
    contents = Contents(tuple(keep or ()), keep_all, steps, design_path is not None)
    # Neither file takes the place of an older one until both are complete.
    with progress_display() as progress, ExitStack() as files:
        options = RunOptions(data=paths, warn=warnings.setdefault, progress=progress)
        rows = files.enter_context(weight_batches(plan, options, design, contents))
        if design_path:
            text = laid_out(rows.design_text(path_from(design_path, path)), design_path)
            (file := files.enter_context(output.whole_file(design_path))).write(text)
            file.flush()
        if path.suffix.lower() in (*_PARQUET, *_PACKAGES):
            _write_binary(rows, path, warnings.setdefault)
        else:
            output.deliver(csv_chunks(rows, warnings.setdefault), destination)
    output.warn(warnings)


def _check_names(path: Path, destination: Path | None, design_path: Path | None) -> None:
    from endorder.dsl.parsing.loading import SUFFIXES

    if (suffix := path.suffix.lower()) not in ("", ".csv", *_PARQUET, *_PACKAGES):
        cause = f"{suffix} is not the suffix of a format for weights"
        raise CommandLineError(cause, "use .csv or .parquet, or .dta for Stata or .sav for SPSS")
    if design_path and destination is None:
        raise CommandLineError("a design must name the file of its rows", "give --output a file")
    if design_path and design_path.suffix.lower() not in SUFFIXES:
        raise CommandLineError(f"{design_path} is not named as a spec", "use .eo or .yaml")


def _write_binary(rows: "WeightFile", path: Path, warn: Callable[[str], object]) -> None:
    with output.whole_file(path) as file:
        if path.suffix.lower() in _PARQUET:
            from endorder.cli.parquet import write_parquet

            write_parquet(rows, file, path.parent)
        else:
            from endorder.cli.packages import write_package

            write_package(rows, rows.labels, rows.value_labels, file, path, warn)
