"""Rows in temporary files, for putting a table in another order without holding it.

The new order is divided into *ranges*. Each *run* of the table's rows is written to a file, with a
piece for each range. A range is then put together from its piece of every run, and sorted alone.
The files are uncompressed Arrow, which costs little more than a copy to write and to read.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain, pairwise
from math import isqrt
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from endorder.runtime.arrays import Ints
from endorder.runtime.execution.scratch import (
    FolderOutOfReach,
    new_file,
    reading,
    temporary_folder,
    writing,
)

# A table is sorted in memory if it has no more cells than this many batches of one column.
_COLUMNS_HELD = 64
_PIECES_IN_A_BATCH = 32


def is_small(cells: int, batch_rows: int) -> bool:
    return cells <= _COLUMNS_HELD * batch_rows


def range_rows(height: int, batch_rows: int) -> int:
    """How long runs and ranges should be: a batch, unless their pieces would then be tiny.

    There is a piece for every pair of them, so at a fixed length the work would be quadratic.
    """
    return max(batch_rows, isqrt(height * batch_rows // _PIECES_IN_A_BATCH))


def narrowed(cells: pl.DataFrame) -> pl.DataFrame:
    """Whole numbers in as few bytes as hold them. Most of a survey's columns are small codes."""
    return pl.DataFrame([each.shrink_dtype() if each.dtype == pl.Int64 else each for each in cells])


def widened(cells: pl.DataFrame) -> pl.DataFrame:
    return pl.DataFrame(
        [each.cast(pl.Int64) if each.dtype.is_integer() else each for each in cells]
    )


class Run(NamedTuple):
    """Range i's piece of the file lies between `offsets` i and i + 1."""

    path: Path
    offsets: Ints


class Range(NamedTuple):
    """The runs' files, and a row for each with where this range's piece starts and stops."""

    paths: Sequence[Path]
    extents: Ints

    def read(self) -> pl.DataFrame:
        """Its rows, run by run."""
        pieces = []
        for path, (start, stop) in zip(self.paths, self.extents.tolist(), strict=True):
            if start < stop:
                with reading(path) as file:
                    file.seek(start)
                    pieces.append(pl.read_ipc_stream(file.read(stop - start)))
        return pl.concat(pieces, how="vertical_relaxed", rechunk=True)


def write_run(folder: Path, rows: pl.DataFrame, ends: Iterable[int]) -> Run:
    """The rows come range by range, and `ends` says where each range but the last ends."""
    offsets = [0]
    with writing(path := new_file(folder)) as file:
        for start, stop in pairwise([0, *ends, rows.height]):
            piece = rows[start:stop].write_ipc_stream(None).getbuffer() if start < stop else b""
            offsets.append(offsets[-1] + file.write(piece))
    return Run(path, np.array(offsets))


def ranges_of(runs: Sequence[Run]) -> list[Range]:
    """Those that have any rows, in order."""
    paths, offsets = [run.path for run in runs], np.array([run.offsets for run in runs])
    filled = np.flatnonzero(np.diff(offsets).any(axis=0))
    return [Range(paths, offsets[:, index : index + 2]) for index in filled]


def write_block(folder: Path, rows: pl.DataFrame) -> Path:
    """Columns are stored under their positions, since polars takes some names for patterns."""
    with writing(path := new_file(folder)) as file:
        numbered = pl.DataFrame({str(index): cells for index, cells in enumerate(rows)})
        numbered.write_ipc(file, record_batch_size=rows.height)
    return path


@dataclass(frozen=True, eq=False)
class SortedCopy:
    """A table's stored `columns` in a new order. Block i has the rows from `cuts[i]`.

    After those columns, each block has the rows' numbers in the table's own files.
    """

    columns: Sequence[str]
    blocks: Sequence[Path]
    cuts: Sequence[int]

    def read(self, start: int, stop: int, columns: Sequence[str]) -> tuple[pl.DataFrame, Ints]:
        """The rows, and their numbers."""
        stored = {name: str(self.columns.index(name)) for name in columns}
        numbers, parts = str(len(self.columns)), []
        for index in range(bisect_right(self.cuts, start) - 1, bisect_left(self.cuts, stop)):
            with reading(self.blocks[index]) as file:
                block = pl.read_ipc(file, columns=[*stored.values(), numbers])
            parts.append(widened(block[max(start - self.cuts[index], 0) : stop - self.cuts[index]]))
        rows = pl.concat(parts, rechunk=True)
        frame = pl.DataFrame({name: rows.get_column(key) for name, key in stored.items()})
        return frame, rows.get_column(numbers).to_numpy()


def in_row_order(
    batches: Iterator[pl.DataFrame], column: str, height: int, batch_rows: int, files: ExitStack
) -> Iterator[pl.DataFrame]:
    """The rows sorted by a `column` that numbers them from 1. Closing `files` removes any made."""
    first = next(batches)
    batches = chain([first], batches)
    try:
        small = is_small(height * first.width, batch_rows)
        folder = None if small else files.enter_context(temporary_folder())
    except FolderOutOfReach:
        folder = None
    if folder is None:
        yield _by(column, pl.concat(batches))
        return
    size = range_rows(height, batch_rows)
    firsts = np.arange(size, height, size) + 1
    runs = [
        write_run(folder, rows, rows.get_column(column).to_numpy().searchsorted(firsts))
        for rows in (_by(column, batch) for batch in batches)
    ]
    for each in ranges_of(runs):
        yield from _by(column, each.read()).iter_slices(batch_rows)


def _by(column: str, rows: pl.DataFrame) -> pl.DataFrame:
    return rows[rows.get_column(column).arg_sort()]
