"""Put a table's rows in tree order: in memory if it is small or there already, or else on disk.

On disk it is a sample sort (see `tables/spilling.py`). A sample of the rows' paths gives
*splitters*, which divide the tree order into ranges of about equal length. Workers do all the
reading and writing, and send back only that sample and the names of files. Rows with one path keep
the file's order either way, so the outcome does not depend on the sample or the batches.
"""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate, chain, pairwise
from math import ceil
from pathlib import Path

import numpy as np
import polars as pl

from endorder.runtime.execution.scratch import FolderOutOfReach, temporary_folder
from endorder.runtime.options import RunOptions
from endorder.runtime.survey.batches.batch import Survey
from endorder.runtime.survey.batches.driver import map_batches
from endorder.runtime.survey.batches.needs import key_columns
from endorder.runtime.tables import spilling
from endorder.runtime.tables.origins import Origin
from endorder.runtime.tables.rows import Rows
from endorder.runtime.tables.table import Table, stored_names
from endorder.runtime.tree.keys import Place, RowKeys
from endorder.runtime.tree.shape import path_order, paths_of, tree_order

# Enough for most ranges to come within a tenth of the length that is meant.
_SAMPLED_IN_A_RANGE = 256
# The column of rows' numbers. The line break keeps it apart from a file's own columns.
_ROW = "\nrow"

_Cut = tuple[int, int]


def in_tree_order(
    survey: Survey, options: RunOptions, warn: Callable[[str], None], files: ExitStack
) -> Table:
    """The table can be read until `files` is closed."""
    table, keys = survey.table, key_columns(survey)
    small = spilling.is_small(table.height * len(table.stored), options.batch_rows)
    if not (small or table.is_held):
        try:
            folder = files.enter_context(temporary_folder())
            return _on_disk(_Sorter(table, survey.places, keys), folder, survey, options)
        except FolderOutOfReach as error:
            (problem,) = error.problems
            name = survey.design.table
            warn(f"{problem.cause}, so {name} is sorted in memory; to avoid that, {problem.cure}")
    table = table.in_memory()
    return replace(
        table, order=tree_order(RowKeys(survey.places, table.read(0, table.height, keys)))
    )


@dataclass(frozen=True)
class _Sorter:
    """The workers' three tasks."""

    table: Table
    places: list[Place]
    keys: frozenset[Origin]

    def sample(self, share: float, cut: _Cut) -> pl.DataFrame:
        """Some rows' paths, with the first row of their run."""
        rows = self.table.read(*cut, self.keys)
        count = ceil(min(share, 1) * rows.height)
        paths = self._paths(rows).sample(count, seed=rows.start)
        return paths.with_columns(pl.lit(rows.start, pl.Int64).alias(_ROW))

    def split(self, splitters: pl.DataFrame, folder: Path, cut: _Cut) -> spilling.Run:
        start, stop = cut
        cells = self.table.source.read(start, stop, self.table.stored)
        paths = self._paths(self.table.rows_from(cells, start, stop, None, self.keys))
        # The splitters are sorted among the rows. Among equal paths they come after the rows of
        # their own run and before those of later runs, so even one huge unit is split up.
        earlier = splitters.filter(pl.col(_ROW) < start).drop(_ROW)
        later = splitters.filter(pl.col(_ROW) >= start).drop(_ROW)
        together = pl.concat([earlier, paths, later], how="vertical_relaxed")
        order = path_order(together) - earlier.height
        is_row = (order >= 0) & (order < paths.height)
        ends, order = np.flatnonzero(~is_row) - np.arange(splitters.height), order[is_row]
        rows = spilling.narrowed(pl.DataFrame([*cells, pl.Series(_ROW, np.arange(start, stop))]))
        return spilling.write_run(folder, rows.rechunk()[order], ends.tolist())

    def sort(self, folder: Path, size: int, part: spilling.Range) -> list[tuple[Path, int]]:
        """Write a range in order, as blocks of about `size` rows. Gives each with its height."""
        cells = part.read()
        names = [*stored_names(self.keys), _ROW]
        keys = spilling.widened(pl.DataFrame([cells.get_column(name) for name in names]))
        numbers = keys.get_column(_ROW).to_numpy()
        rows = self.table.rows_from(keys, 0, cells.height, numbers, self.keys)
        blocks = np.array_split(path_order(self._paths(rows)), max(1, round(cells.height / size)))
        return [(spilling.write_block(folder, cells[each]), len(each)) for each in blocks]

    def _paths(self, rows: Rows) -> pl.DataFrame:
        return paths_of(RowKeys(self.places, rows))


def _on_disk(sorter: _Sorter, folder: Path, survey: Survey, options: RunOptions) -> Table:
    table, name = sorter.table, survey.design.name
    size = spilling.range_rows(table.height, options.batch_rows)
    cuts = list(pairwise(table.even_cuts(size)))
    sample = partial(sorter.sample, _SAMPLED_IN_A_RANGE / size)
    samples = list(map_batches(options, f"{name}: sampling the keys", sample, cuts))
    splitters = _splitters(samples, round(table.height / size))
    with temporary_folder() as unsorted:
        split = partial(sorter.split, splitters, unsorted)
        runs = list(map_batches(options, f"{name}: splitting the rows", split, cuts))
        sort = partial(sorter.sort, folder, options.batch_rows)
        written = map_batches(options, f"{name}: sorting", sort, spilling.ranges_of(runs))
        blocks, heights = zip(*chain.from_iterable(written), strict=True)
    copy = spilling.SortedCopy(table.stored, blocks, [0, *accumulate(heights)])
    return replace(table, sorted_copy=copy)


def _splitters(samples: Sequence[pl.DataFrame], ranges: int) -> pl.DataFrame:
    sample = pl.concat(samples, how="vertical_relaxed")
    order = path_order(sample.drop(_ROW))
    return sample[order[np.arange(1, ranges) * sample.height // ranges]]
