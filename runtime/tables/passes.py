"""A pass over a table for its own sake, before any design reads it.

Groups' sums, and checks that need every row, are worked out this way: a batch at a time, on the
same threads or cluster as an estimate.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import TypeVar

import polars as pl

from endorder.dsl.expressions import Name
from endorder.runtime.execution.workers import Threads
from endorder.runtime.options import RunOptions
from endorder.runtime.tables.origins import Needs, Origin
from endorder.runtime.tables.remarks import Remarks, warnings_of
from endorder.runtime.tables.rows import Rows
from endorder.runtime.tables.table import Table

Summary = TypeVar("Summary")


@dataclass(frozen=True)
class Reader:
    options: RunOptions
    warn: Callable[[str], None]

    def each(
        self, table: Table, only: Iterable[Origin], work: Callable[[Rows], Summary]
    ) -> Iterator[Summary]:
        """Each batch's summary, in the file's order. The rows' warnings follow the last."""
        workers = self.options.workers
        workers = Threads() if workers.remote and table.source.in_memory else workers
        cuts = list(pairwise(table.even_cuts(self.options.batch_rows)))
        task, remarks = partial(_summarise, table, frozenset(only), work), Remarks()
        for finished, (summary, found) in enumerate(workers.map(task, cuts), 1):
            if self.options.progress:
                self.options.progress(f"{table.schema.name}: preparing", finished, len(cuts))
            remarks.add_batch(found)
            yield summary
        for warning in warnings_of(table.schema.name, [remarks]):
            self.warn(warning)

    def distinct(self, table: Table, name: Name, before: int | None = None) -> pl.Series:
        """A column's values, once each, without the missing one."""
        only = table.schema.trace(Needs([name]), before).wanted
        found = self.each(
            table, only, lambda rows: rows.values(name, before).unique().to_frame("v")
        )
        return pl.concat(found, how="vertical_relaxed").to_series().unique().drop_nulls().sort()


def _summarise(
    table: Table, only: frozenset[Origin], work: Callable[[Rows], Summary], cut: tuple[int, int]
) -> tuple[Summary, Remarks]:
    rows = table.read(*cut, only)
    return work(rows), rows.remarks
