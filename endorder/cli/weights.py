"""`endorder weights`: each row's weights, written a batch at a time so that memory stays flat."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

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
            with output.whole_file(path) as file:
                _write_parquet(batches, file, path.parent)
        else:
            output.deliver(_csv_chunks(batches), destination)
    output.warn(warnings)


def _csv_chunks(batches: Iterable["pl.DataFrame"]) -> Iterator[bytes]:
    from endorder.render.csv_table import csv_lines

    for position, batch in enumerate(batches):
        if not position:
            yield batch.clear().write_csv().encode()
        yield from csv_lines(batch)


def _write_parquet(batches: Iterable["pl.DataFrame"], file: BinaryIO, folder: Path) -> None:
    """polars cannot append to a Parquet file, but it can stream many files into one."""
    import polars as pl

    # Beside the destination, as the system's temporary folder may be small or in memory.
    with tempfile.TemporaryDirectory(prefix=".endorder-", dir=folder) as scratch:
        parts = []
        for number, batch in enumerate(batches):
            parts.append(Path(scratch, f"{number}.parquet"))
            with parts[-1].open("wb") as part:
                batch.write_parquet(part, compression="uncompressed", statistics=False)
        pl.scan_parquet(parts, glob=False).sink_parquet(file)
