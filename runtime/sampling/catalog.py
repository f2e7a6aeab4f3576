"""The plan's tables, with a draw standing in for its frame.

A drawn table is the frame read in the order of the drawn rows, and nothing is copied. So it keeps
the frame's lets, labels and types, and an error still names the line of the frame's file.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import polars as pl

from endorder.runtime.execution.workers import Threads
from endorder.runtime.sampling.design import frame_table
from endorder.runtime.sampling.drawing import Chosen, Draw
from endorder.runtime.sampling.frame import Frame
from endorder.runtime.tables.catalog import Catalog
from endorder.runtime.tables.origins import STORED, Needs
from endorder.runtime.tables.rows import Rows
from endorder.runtime.tables.schema import Schema
from endorder.runtime.tables.table import Numbering, Table


class DrawnCatalog(Catalog):
    """A sample is small and its frame is in memory here, so no cluster is asked to help."""

    def __init__(self, catalog: Catalog, frame: Frame, drawn: Draw) -> None:
        vars(self).update(vars(catalog))
        if catalog.options.workers.remote:
            self.options = replace(catalog.options, workers=Threads())
        self.base, self.frame, self.sample = catalog, frame, drawn.sample
        self.frames = {frame_table(frame, frame.stages[n]): x for n, x in drawn.frames.items()}

    def schema(self, name: str, positions: Sequence[str] = ()) -> Schema:
        own = name == self.frame.sample.table
        return self.base.schema(name, self.sample.columns.columns if own else positions)

    def open(
        self,
        name: str,
        needs: Needs,
        positions: Sequence[str] = (),
        numbering: Callable[[int], Numbering] | None = None,
    ) -> Table:
        if name == self.frame.sample.table:
            return self._rows_of(self.sample, needs)
        return self.base.open(name, needs, positions, numbering)

    def whole(self, name: str, needs: Needs) -> Rows:
        if name in self.frames:
            return self._rows_of(self.frames[name], needs).whole()
        return self.base.whole(name, needs)

    def _rows_of(self, chosen: Chosen, needs: Needs) -> Table:
        name, added = self.frame.sample.table, chosen.columns
        schema = self.base.schema(name, added.columns)
        schema.require(needs.names)
        traced, table = schema.trace(needs), self.frame.table
        pairs = zip(traced, self.frame.loaded, strict=True)
        if any(each.step >= STORED for asked, loaded in pairs for each in asked - loaded):
            own = self.base.numbered.get(name, ((), None))
            table = self.base.open(name, needs, [*added.columns, *own[0]], own[1]).in_memory()

        def column(name: str, start: int, stop: int) -> pl.Series:
            return added.get_column(name)[start:stop]

        wanted = frozenset(traced.wanted)
        return replace(table, schema=schema, wanted=wanted, order=chosen.rows, positions=column)
