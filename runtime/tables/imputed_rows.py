"""Imputed copies that stand end to end, a row for each: `imputed by implicate`.

Each copy is a source of its own rows alone, so a unit counts once, in a grouped let or a join too.
The file is read once and held, and all the copies take their rows from that.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from endorder.dsl.errors import Span, counted, fault, listing
from endorder.dsl.expressions import Name
from endorder.runtime.arrays import Ints
from endorder.runtime.execution.workers import Workers
from endorder.runtime.files.columns.times import Spelling
from endorder.runtime.files.columns.types import Column
from endorder.runtime.files.source import Reading, Source
from endorder.runtime.files.time_columns import TimeColumn
from endorder.runtime.results import Key
from endorder.runtime.tables.matching import plain_keys, shown
from endorder.runtime.tables.rows import Rows


@dataclass(frozen=True)
class RowCopies:
    """Each copy's value of the column `by`, and its rows in the file."""

    by: Name
    keys: list[Key | None]
    rows: list[Ints]

    @staticmethod
    def of(rows: Rows, by: Name, warn: Callable[[str], None]) -> "RowCopies":
        frame = pl.DataFrame({"copy": rows.keys(by), "row": np.arange(rows.height)})
        copies = frame.drop_nulls().group_by("copy").agg("row").sort("copy")
        keys, sizes = plain_keys(copies["copy"]), copies["row"].list.len().to_list()
        if len(keys) < 2:
            cause = f"{by.text} has {counted(len(keys), 'value')}, too few copies to pool"
            raise fault(cause, by.span, "name the column that numbers the copies")
        if len(set(sizes)) > 1:
            found = (f"{size:,} for {shown(key)}" for key, size in zip(keys, sizes, strict=True))
            cause = f"the copies by {by.text} have different numbers of rows: {listing(found, 8)}"
            raise fault(cause, by.span, "every copy needs a row for each unit")
        if outside := frame["copy"].null_count():
            warn(
                f"{rows.table.schema.name} has {counted(outside, 'row')} with {by.text} missing, "
                "in no imputed copy"
            )
        return RowCopies(by, keys, [each.to_numpy() for each in copies["row"]])

    def refuse_the_original(self, frame: pl.DataFrame) -> None:
        """Stata and R's mice can save the data as they were before imputing, as copy 0."""
        if self.keys[0] != 0:
            return
        for cells in frame.get_columns():
            first, *others = (cells.gather(rows).null_count() for rows in self.rows)
            if first > max(others):
                cause = (
                    f"{cells.name} is missing more often where {self.by.text} is 0 than in the "
                    "other copies, so those rows look like the data before imputing"
                )
                cure = f"to leave them out, write missing {self.by.text} = [0]"
                raise fault(cause, self.by.span, cure)


@dataclass(frozen=True, eq=False)
class CopySource:
    """Some `rows` of a source, whose cells are held in `frame`. Errors name the file's lines."""

    source: Source
    frame: pl.DataFrame
    rows: Ints
    in_memory = True

    @property
    def height(self) -> int:
        return len(self.rows)

    @property
    def cuts(self) -> Sequence[int]:
        return (0, self.height)

    @property
    def columns(self) -> Mapping[str, Column]:
        return self.source.columns

    @property
    def date_formats(self) -> Mapping[str, Spelling]:
        return self.source.date_formats

    @property
    def value_labels(self) -> Mapping[str, Mapping[Key, str]]:
        return self.source.value_labels

    @property
    def column_labels(self) -> Mapping[str, str]:
        return self.source.column_labels

    @property
    def readings(self) -> Sequence[Reading]:
        return self.source.readings

    @property
    def warnings(self) -> Sequence[str]:
        return self.source.warnings

    def narrowed(self) -> "CopySource":
        return self

    def read(self, start: int, stop: int, columns: Sequence[str]) -> pl.DataFrame:
        rows = self.rows[start:stop]
        cells = [self.frame.get_column(name).gather(rows) for name in dict.fromkeys(columns)]
        return pl.DataFrame(cells, height=len(rows))

    def numbers(self, column: str, text: pl.Series, rows: Ints, span: Span) -> pl.Series:
        return self.source.numbers(column, text, self.rows[rows], span)

    def times(self, column: str, workers: Workers) -> TimeColumn | None:
        return self.source.times(column, workers)

    def as_written(self, column: str, row: int) -> str:
        return self.source.as_written(column, int(self.rows[row]))

    def empty_rows(self) -> list[tuple[int, str]]:
        return [(int(self.rows.searchsorted(row)), at) for row, at in self.source.empty_rows()]

    def locate(self, row: int) -> str:
        return self.source.locate(int(self.rows[row]))
