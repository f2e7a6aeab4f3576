"""Tables end to end, as one source of rows. A range of rows reads only the tables that it is in."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate

import polars as pl

from endorder.dsl.errors import EndorderError, Span
from endorder.runtime.arrays import Ints
from endorder.runtime.execution.workers import Threads, Workers
from endorder.runtime.files.columns.codes import blanked, without_coded_values, without_codes
from endorder.runtime.files.columns.numbers import text_as_numbers
from endorder.runtime.files.columns.times import Spelling, Times, clock_text
from endorder.runtime.files.columns.types import Column
from endorder.runtime.files.source import Reading
from endorder.runtime.files.time_columns import TimeColumn, settle_times
from endorder.runtime.results import Key
from endorder.runtime.tables.evaluation import Evaluator
from endorder.runtime.tables.metadata import Order
from endorder.runtime.tables.origins import STORED, Needs
from endorder.runtime.tables.rows import Rows
from endorder.runtime.tables.steps.stack_columns import Share, StackedColumn
from endorder.runtime.tables.table import Table
from endorder.runtime.tables.times import times_of


@dataclass(frozen=True, eq=False)
class StackSource:
    """`source_column` is the name of the column that holds each row's table name, if any."""

    parts: Sequence[Table]
    stacked: Mapping[str, StackedColumn]
    source_column: str | None
    value_labels: Mapping[str, Mapping[Key, str]]
    orders: Mapping[str, Order]
    warnings: Sequence[str] = field(default_factory=list)

    @cached_property
    def offsets(self) -> list[int]:
        return list(accumulate((part.height for part in self.parts), initial=0))

    @property
    def height(self) -> int:
        return self.offsets[-1]

    @property
    def in_memory(self) -> bool:
        return all(part.source.in_memory for part in self.parts)

    @property
    def cuts(self) -> Sequence[int]:
        pairs = zip(self.offsets, self.parts, strict=False)
        return [0, *(start + cut for start, part in pairs for cut in part.source.cuts[1:])]

    @cached_property
    def columns(self) -> Mapping[str, Column]:
        return {name: each.column for name, each in self.stacked.items()}

    @property
    def date_formats(self) -> Mapping[str, Spelling]:
        return {name: each.date_format for name, each in self.stacked.items() if each.date_format}

    @property
    def column_labels(self) -> Mapping[str, str]:
        """The first table's that has one."""
        return {
            name: label
            for name, each in self.stacked.items()
            for share in reversed(each.shares)
            if (label := share.table.label_of(share.name))
        }

    @property
    def readings(self) -> Sequence[Reading]:
        return [Reading(part.schema.name, "stacked", part.height) for part in self.parts]

    def narrowed(self) -> "StackSource":
        return self

    def read(self, start: int, stop: int, columns: Sequence[str]) -> pl.DataFrame:
        names = list(dict.fromkeys(columns))
        frames = [
            self._read_part(part, max(start - first, 0), min(stop - first, part.height), names)
            for first, part in zip(self.offsets, self.parts, strict=False)
            if start < first + part.height and first < stop
        ]
        return pl.concat(frames, rechunk=False)

    def _read_part(self, part: Table, start: int, stop: int, names: list[str]) -> pl.DataFrame:
        shares = {name: share for name in names if (share := self._share(name, part))}
        only = part.schema.trace(Needs([share.name for share in shares.values()])).wanted
        rows = part.read(start, stop, only)
        return pl.DataFrame(
            [self._cells(rows, name, shares.get(name)).alias(name) for name in names]
        )

    def _share(self, column: str, part: Table) -> Share | None:
        return next((each for each in self.stacked[column].shares if each.table is part), None)

    def _cells(self, rows: Rows, name: str, share: Share | None) -> pl.Series:
        column = self.columns[name]
        if name == self.source_column:
            return rows.full(pl.Series([rows.table.schema.name]))
        if share is None:
            return pl.Series(dtype=column.dtype).clear(rows.height)
        cells = rows.values(share.name).cast(column.dtype)
        if cells.dtype != pl.String or not column.codes.texts:
            cells = without_codes(cells, column.codes)
        else:
            cells = blanked(cells, cells.is_in(column.codes.texts))
            if column.digits or column.amounts:
                values = column.plainly_spelled(cells).cast(pl.Float64, strict=False)
                cells = without_coded_values(cells, values, column.codes)
        if self.stacked[name].as_iso and share.table.time_columns(share.name, None):
            present = cells.is_not_null()
            return _iso(times_of(Evaluator(rows).only(present), share.name).only(present))
        return cells

    def numbers(self, column: str, text: pl.Series, rows: Ints, span: Span) -> pl.Series:
        if problem := self.stacked[column].not_numbers:
            raise EndorderError([replace(problem, span=span)])
        return text_as_numbers(self.columns[column], text, rows, self.locate, span)

    def times(self, column: str, workers: Workers) -> TimeColumn | None:
        given, local = self.date_formats.get(column), Threads() if self.in_memory else workers
        return settle_times(self.columns[column], given, self.read, self.cuts, local)

    def as_written(self, column: str, row: int) -> str:
        part, within = self._part_of(row)
        if (share := self._share(column, part)) is None:
            return ""
        step, name = part.schema.resolve(share.name)
        return part.source.as_written(name, within) if step == STORED else ""

    def empty_rows(self) -> list[tuple[int, str]]:
        pairs = zip(self.offsets, self.parts, strict=False)
        return [(first + row, at) for first, part in pairs for row, at in part.source.empty_rows()]

    def locate(self, row: int) -> str:
        part, within = self._part_of(row)
        return part.source.locate(within)

    def _part_of(self, row: int) -> tuple[Table, int]:
        index = bisect_right(self.offsets, row) - 1
        return self.parts[index], int(row) - self.offsets[index]


def _iso(times: Times) -> pl.Series:
    """As 2024-01-31, with the time of day and the zone only where there is one."""
    text = times.local.cast(pl.Datetime("us")).dt.strftime("%Y-%m-%d %H:%M:%S%.f")
    zone = clock_text(times.offset).str.replace(r"^([0-9])", "+$1").str.head(6)
    return (text + zone.fill_null("")).str.strip_suffix(" 00:00:00")
