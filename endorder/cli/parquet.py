"""Write batches of rows as one Parquet file, without holding them all in memory."""

import io
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, cast

import polars as pl

from endorder.cli.drafts import draft_in

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


def write_parquet(batches: Iterable[pl.DataFrame], file: BinaryIO, folder: Path) -> None:
    """polars cannot append to a Parquet file, but it can stream many files into one."""
    # Beside the destination, as the system's temporary folder may be small or in memory.
    with draft_in(folder) as scratch:
        scratch.mkdir(mode=0o700)
        parts = []
        for number, batch in enumerate(batches):
            parts.append(scratch / f"{number}.parquet")
            write = partial(batch.write_parquet, compression="uncompressed", statistics=False)
            with parts[-1].open("wb") as part:
                _fill(part, write)
        # On another thread, so that this one can answer a signal during a long write.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(_fill, file, pl.scan_parquet(parts, glob=False).sink_parquet).result()


def _fill(file: BinaryIO, write: Callable[[BinaryIO], object]) -> None:
    """polars turns a failed write into an error of its own, so the original is raised instead."""
    watched = _WatchedFile(file)
    try:
        write(cast(BinaryIO, watched))
    finally:
        if watched.failure:
            raise watched.failure


class _WatchedFile(io.RawIOBase):
    """Remembers the first failed write. Without a descriptor, polars cannot write around it."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.failure: OSError | None = None

    def writable(self) -> bool:
        return True

    def write(self, content: "ReadableBuffer") -> int:
        try:
            return self._file.write(content)
        except OSError as error:
            self.failure = self.failure or error
            raise
