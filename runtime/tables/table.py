"""A table ready to be read: its source, with the joins and lets that an analysis needs.

Any range of rows can be read on its own, by any thread or worker. A step that needs the whole of
some table, such as a join, has worked that out beforehand.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import pairwise
from typing import Protocol

import polars as pl

from endorder.dsl.errors import fault, listing
from endorder.dsl.expressions import Name
from endorder.runtime.arrays import Ints
from endorder.runtime.execution.workers import Threads
from endorder.runtime.files.columns.numbers import quoted
from endorder.runtime.files.parts import unnamed
from endorder.runtime.tables.matching import plain_keys, shown
from endorder.runtime.tables.metadata import Metadata, ranks
from endorder.runtime.tables.origins import POSITION, STORED, Origin
from endorder.runtime.tables.rows import Rows
from endorder.runtime.tables.spilling import SortedCopy

# A positional design's unit numbers, by a level's name, for a range of rows.
Numbering = Callable[[str, int, int], pl.Series]


class Step(Protocol):
    def add_columns(self, rows: Rows, wanted: Collection[Origin]) -> None:
        """Give the rows those of this step's columns that are wanted."""


@dataclass(frozen=True, eq=False)
class Table(Metadata):
    """`steps` has those that the `wanted` columns need, by their indices in the schema.

    `held` has the stored columns once they are in memory; they are then read in `order`, if any.
    A table too large for that is read from its `sorted_copy`, if it needs another order.
    """

    _: KW_ONLY
    wanted: frozenset[Origin]
    steps: Mapping[int, Step] = field(default_factory=dict)
    positions: Numbering | None = None
    held: pl.DataFrame | None = None
    order: Ints | None = None
    sorted_copy: SortedCopy | None = None

    @property
    def height(self) -> int:
        return self.source.height if self.order is None else len(self.order)

    @property
    def stored(self) -> list[str]:
        return stored_names(self.wanted)

    @property
    def is_held(self) -> bool:
        return self.held is not None or self.source.in_memory

    @property
    def in_file_order(self) -> bool:
        return self.order is None and self.sorted_copy is None

    def even_cuts(self, size: int) -> list[int]:
        """Where to cut for batches of about `size` rows, following a stored table's blocks."""
        if self.sorted_copy:
            return list(self.sorted_copy.cuts)
        free, cuts = self.is_held, [0]
        for cut in [self.height] if free else self.source.cuts[1:]:
            start, rows = cuts[-1], cut - cuts[-1]
            if rows >= size * 3 // 4 or cut == self.height:
                # Reading part of a stored block may cost as much as reading all of it.
                pieces = max(1, round(rows / (size if free else 4 * size)))
                cuts += [start + rows * (piece + 1) // pieces for piece in range(pieces)]
        return sorted(set(cuts))

    def in_memory(self) -> "Table":
        if self.held is not None:
            return self
        cuts = list(pairwise(self.source.cuts))
        parts = list(Threads().map(lambda cut: self.source.read(*cut, self.stored), cuts))
        # A column at a time, so that no more than one is ever held twice.
        held = [
            pl.concat([part.drop_in_place(name) for part in parts]).rechunk()
            for name in self.stored
        ]
        return replace(self, held=pl.DataFrame(held))

    def whole(self) -> Rows:
        return self.read(0, self.height)

    def read(self, start: int, stop: int, only: Iterable[Origin] | None = None) -> Rows:
        """`only` must come from the schema's `trace`, so that it holds what its columns need."""
        wanted = self.wanted if only is None else frozenset(only)
        if self.sorted_copy:
            cells, numbers = self.sorted_copy.read(start, stop, stored_names(wanted))
            return self.rows_from(cells, start, stop, numbers, wanted)
        order = None if self.order is None else self.order[start:stop]
        cells = self._stored_rows(start, stop, stored_names(wanted))
        return self.rows_from(cells, start, stop, order, wanted)

    def rows_from(
        self,
        cells: pl.DataFrame,
        start: int,
        stop: int,
        order: Ints | None,
        wanted: frozenset[Origin],
    ) -> Rows:
        """Rows whose stored cells have been read already. `order` is as for `Rows`."""
        columns = {Origin(STORED, n): unnamed(cells.get_column(n)) for n in stored_names(wanted)}
        rows = Rows(self, start, stop - start, order, columns)
        for origin in wanted:
            if origin.step == POSITION and self.positions:
                rows.columns[origin] = self.positions(origin.column, start, stop)
        for step in self.steps.values():
            step.add_columns(rows, wanted)
        for origin in sorted(self.schema.ordered.intersection(rows.columns)):
            self._require_order(rows, origin)
        return rows

    def rebuilt(
        self, rows: Rows, given: Mapping[Origin, pl.Series], wanted: Iterable[Origin]
    ) -> Rows:
        """The rows as they would be with the given columns. Groups keep their sums and means.

        Each wanted column that rests on those is worked out again, so `wanted` must hold those
        in between as well.
        """
        altered, changed = rows.between(rows.start, rows.start + rows.height), set(given)
        altered.columns |= given
        altered.summaries |= rows.summaries
        for origin in sorted(set(wanted) - changed):
            stale = origin not in altered.columns or changed & self.schema.inputs(origin)
            if origin.step >= 0 and stale:
                self.steps[origin.step].add_columns(altered, [origin])
                changed.add(origin)
        return altered

    def _stored_rows(self, start: int, stop: int, columns: list[str]) -> pl.DataFrame:
        if not columns:
            return pl.DataFrame()
        if self.held is None:
            return self.source.read(start, stop, columns)
        frame = pl.DataFrame([self.held.get_column(name) for name in columns])
        return frame[start:stop] if self.order is None else frame[self.order[start:stop]]

    def _require_order(self, rows: Rows, origin: Origin) -> None:
        order, values = self.orders[origin], rows.columns[origin]
        name = Name(origin.column, span=order[0].span.through(order[-1].span))
        left_out = ranks(order, values, self.counted(name)).is_null() & values.is_not_null()
        for row in left_out.arg_true().head(1):
            keys = plain_keys(values.filter(left_out).unique(maintain_order=True))
            spelled = listing(quoted(key) if isinstance(key, str) else shown(key) for key in keys)
            cause = f"the order of {origin.column} leaves out {spelled}, as at {rows.locate(row)}"
            cure = "list every value, or declare a code for no answer with missing"
            if set(self.words_for(name, keys).values()) & {label.text for label in order}:
                cure = "list the codes, not their labels"
            raise fault(cause, name.span, cure)


def stored_names(origins: Iterable[Origin]) -> list[str]:
    return sorted(origin.column for origin in origins if origin.step == STORED)
