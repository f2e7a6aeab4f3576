"""A table ready to be read: its source, with the joins and lets that an analysis needs."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import polars as pl

from endorder.dsl.errors import fault
from endorder.dsl.expressions import Conditional, Expression, Label, Name
from endorder.dsl.plan import Join, Let
from endorder.runtime.arrays import Ints
from endorder.runtime.execution.workers import Threads
from endorder.runtime.files.columns.counted_times import CountedTimes
from endorder.runtime.files.columns.times import CLOCK, ISO, Spelling
from endorder.runtime.files.columns.types import Column
from endorder.runtime.files.parts import unnamed
from endorder.runtime.files.source import Source
from endorder.runtime.files.time_columns import TimeColumn
from endorder.runtime.results import Key
from endorder.runtime.tables.matching import RepeatedKey, match_labels, match_rows, shown
from endorder.runtime.tables.rows import Rows
from endorder.runtime.tables.schema import POSITION, STORED, Origin, Schema

# Wider than any id, so that padded digits sort as their numbers do.
_ID_WIDTH = 64


@dataclass(frozen=True)
class Lookup:
    """A many-to-one join at one step of a table. `rows` is the whole of the other table."""

    join: Join
    step: int
    rows: Rows

    def match(self, rows: Rows) -> Ints:
        keys = [rows.values(key, self.step) for key in self.join.keys]
        known = [self.rows.values(key) for key in self.join.keys]
        other = self.join.table.text
        counted = [
            rows.table.counted(key, self.step) or self.rows.table.counted(key)
            for key in self.join.keys
        ]
        try:
            found = match_rows(keys, known, counted)
        except RepeatedKey as repeat:
            cause = (
                f"{other} has {self._spell(known, repeat.row)} again at "
                f"{self.rows.locate(repeat.row)}"
            )
            cure = "a join is many to one: keep one row for each key, or join by more columns"
            raise fault(cause, self.join.span, cure) from None
        if (found < 0).any():
            row = int(found.argmin())
            cause = f"{other} has no match for {self._spell(keys, row)}, at {rows.locate(row)}"
            why, cure = "", f"add that row to {other}"
            for name in (
                n for n, key in zip(self.join.keys, keys, strict=True) if key[row] is None
            ):
                why, cure = rows.why_missing(name, row, "fill the key in", self.step)
            raise fault(cause + why, self.join.span, cure)
        return found

    def _spell(self, keys: list[pl.Series], row: int) -> str:
        pairs = zip(self.join.keys, keys, strict=True)
        return ", ".join(f"{name.text} = {shown(key[row])}" for name, key in pairs)


@dataclass(frozen=True)
class Table:
    """`held` has the stored columns once they are in memory; they are then read in `order`, if any.

    `positions` gives a positional design's unit numbers, by level name, for a range of rows.
    `times` has the stored columns that are compared as times.
    """

    schema: Schema
    source: Source
    wanted: frozenset[Origin]
    lookups: Mapping[int, Lookup]
    labels: Mapping[Origin, tuple[tuple[Label, str], ...]] = field(default_factory=dict)
    times: Mapping[str, TimeColumn] = field(default_factory=dict)
    positions: Callable[[str, int, int], pl.Series] | None = None
    held: pl.DataFrame | None = None
    order: Ints | None = None

    @property
    def height(self) -> int:
        return self.source.height

    @property
    def stored(self) -> list[str]:
        return _stored(self.wanted)

    def in_memory(self) -> "Table":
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
        wanted = self.wanted if only is None else frozenset(only)
        rows = Rows(self, start, stop - start, {})
        if stored := _stored(wanted):
            frame = self._stored_rows(start, stop, stored)
            rows.columns = {Origin(STORED, cells.name): unnamed(cells) for cells in frame}
        for origin in wanted:
            if origin.step == POSITION and self.positions:
                rows.columns[origin] = self.positions(origin.column, start, stop)
        for index, step in enumerate(self.schema.steps):
            if isinstance(step, Join):
                self._join(rows, index, [origin for origin in wanted if origin.step == index])
            elif (made := Origin(index, step.name.text)) in wanted:
                rows.columns[made] = rows.values(step.value, index)
        return rows

    def column_of(self, expression: Expression, before: int | None = None) -> Column | None:
        """What is known of the file's column that an expression merely names."""
        found = self._stored_behind(expression, before)
        return found[0].source.columns.get(found[1]) if found else None

    def counted(self, expression: Expression, before: int | None = None) -> CountedTimes | None:
        """How a statistical package counts the times of the column that an expression names."""
        column = self.column_of(expression, before)
        return column.counted if column else None

    def date_format(self, expression: Expression) -> Spelling | None:
        found = self._stored_behind(expression, None)
        return found[0].source.date_formats.get(found[1]) if found else None

    def time_columns(self, expression: Expression, before: int | None) -> list[TimeColumn]:
        """The columns of times that an expression takes its values from."""
        if isinstance(expression, Conditional):
            branches = (expression.then, expression.otherwise)
            return [each for branch in branches for each in self.time_columns(branch, before)]
        if not isinstance(expression, Name):
            return []
        step, column = self.schema.resolve(expression, before)
        if lookup := self.lookups.get(step):
            return lookup.rows.table.time_columns(Name(column, span=expression.span), None)
        if step >= 0 and isinstance(let := self.schema.steps[step], Let):
            return self.time_columns(let.value, step)
        return [self.times[column]] if step == STORED and column in self.times else []

    def sort_keys(self, expression: Expression, keys: pl.Series) -> pl.Series:
        """Values that compare in key order: by number, by time if stored so, or by code point."""
        if keys.dtype != pl.String or (column := self.column_of(expression)) is None:
            return keys
        if column.stored_as in ("zoned", "duration"):
            return (ISO if column.stored_as == "zoned" else CLOCK).read(keys).instants
        return keys.str.zfill(_ID_WIDTH) + keys if column.digits else keys

    def _stored_behind(
        self, expression: Expression, before: int | None
    ) -> tuple["Table", str] | None:
        if not isinstance(expression, Name):
            return None
        step, column = self.schema.resolve(expression, before)
        if lookup := self.lookups.get(step):
            return lookup.rows.table._stored_behind(Name(column, span=expression.span), None)
        if step >= 0 and isinstance(let := self.schema.steps[step], Let):
            return self._stored_behind(let.value, step)
        return (self, column) if step == STORED else None

    def words_for(self, name: Name, keys: Iterable[Key | None]) -> dict[Key, str]:
        """The display labels of some of a column's values: the spec's, over the file's."""
        origin = self.schema.resolve(name)
        words: dict[Key, str] = {}
        if lookup := self.lookups.get(origin.step):
            words = lookup.rows.table.words_for(Name(origin.column, span=name.span), keys)
        elif origin.step == STORED:
            words = dict(self.source.value_labels.get(origin.column, {}))
        if labels := self.labels.get(origin):
            distinct = [key for key in dict.fromkeys(keys) if key is not None]
            found = match_labels([label for label, _ in labels], distinct, self.counted(name))
            words |= {key: labels[i][1] for key, i in zip(distinct, found, strict=True) if i >= 0}
        return words

    def _stored_rows(self, start: int, stop: int, columns: list[str]) -> pl.DataFrame:
        if self.held is None:
            return self.source.read(start, stop, columns)
        frame = pl.DataFrame([self.held.get_column(name) for name in columns])
        return frame[start:stop] if self.order is None else frame[self.order[start:stop]]

    def _join(self, rows: Rows, step: int, origins: list[Origin]) -> None:
        lookup = self.lookups[step]
        found = lookup.match(rows).astype(np.uint32)
        for origin in origins:
            column = lookup.rows.values(Name(origin.column, span=lookup.join.span))
            rows.columns[origin] = column.gather(found)


def _stored(origins: Iterable[Origin]) -> list[str]:
    return sorted(origin.column for origin in origins if origin.step == STORED)
