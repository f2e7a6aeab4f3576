"""`endorder weights`: each row's weights, written a batch at a time so that memory stays flat."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from endorder.cli import inputs, output
from endorder.cli.options import CommandLineError, Data, Spec, data_paths
from endorder.cli.progress import progress_display
from endorder.runtime.options import RunOptions

if TYPE_CHECKING:
    import polars as pl

_PARQUET = (".parquet", ".pq")


def weights(
    spec: Spec,
    path: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="A .csv or .parquet file to write.")
    ],
    design: Annotated[
        str | None, Option(metavar="NAME", help="Which design, if the spec has several.")
    ] = None,
    data: Data = None,
) -> None:
    """Write each row's final weight and any made replicate weights, in the file's row order."""
    paths, plan = data_paths(data), inputs.load_plan(spec)
    destination, suffix = output.file_or_none(path), path.suffix.lower()
    if destination:
        inputs.check_destination(destination, plan, paths)
    if suffix not in ("", ".csv", *_PARQUET):
        cause = f"{suffix} is not the suffix of a format for weights"
        raise CommandLineError(cause, "use .csv or .parquet")

    from endorder.runtime.runner import weight_batches

    warnings: dict[str, None] = {}
    with progress_display() as progress:
        options = RunOptions(data=paths, warn=warnings.setdefault, progress=progress)
        batches = weight_batches(plan, options, design)
        if suffix in _PARQUET:
            from endorder.cli.parquet import write_parquet

            with output.whole_file(path) as file:
                write_parquet(batches, file, path.parent)
        else:
            output.deliver(_csv_chunks(batches), destination)
    output.warn(warnings)


def _csv_chunks(batches: Iterable["pl.DataFrame"]) -> Iterator[bytes]:
    from endorder.render.csv_table import csv_lines

    for position, batch in enumerate(batches):
        if not position:
            yield batch.clear().write_csv().encode()
        yield from csv_lines(batch)
