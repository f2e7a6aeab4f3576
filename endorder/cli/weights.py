"""`endorder weights`: each row's weights, written a batch at a time so that memory stays flat."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from endorder.cli import inputs, output

if TYPE_CHECKING:
    import polars as pl

_PARQUET = (".parquet", ".pq")


def write_weights(spec: Path, path: Path, design: str | None, data: Sequence[str]) -> None:
    paths, plan = inputs.data_paths(data), inputs.load_plan(spec)
    destination, suffix = output.file_or_none(path), path.suffix.lower()
    if destination:
        inputs.check_destination(destination, plan, paths)
    if suffix not in ("", ".csv", *_PARQUET):
        cause = f"{suffix} is not the suffix of a format for weights"
        raise inputs.CommandLineError(cause, "use .csv or .parquet")

    from endorder.runtime.runner import weight_batches

    warnings: dict[str, None] = {}
    with inputs.run_options(data=paths, warn=warnings.setdefault) as options:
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
