"""What the rest of the runtime may ask of a table's files, whatever their format.

These protocols are the package's whole interface, so nothing above it knows of formats or pieces.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import polars as pl

from endorder.dsl.errors import Span
from endorder.runtime.arrays import Ints
from endorder.runtime.execution.workers import Workers
from endorder.runtime.files.columns.times import Spelling
from endorder.runtime.files.columns.types import Column
from endorder.runtime.files.time_columns import TimeColumn
from endorder.runtime.results import Key


@dataclass(frozen=True)
class Reading:
    """How one file was read, for `endorder check`. `details` are phrases such as "UTF-8"."""

    name: str
    format: str
    rows: int
    details: tuple[str, ...] = ()


class Source(Protocol):
    """Chosen columns of a table, typed from all their rows. Rows count from 0 across its files.

    A column is Int64, Float64, Boolean or String (stored times as ISO text). Every missing value
    is null: there is no NaN or infinity. A source that is not `in_memory` is small when pickled,
    and any source may be read by several threads at once.
    """

    @property
    def height(self) -> int: ...

    @property
    def in_memory(self) -> bool: ...

    @property
    def cuts(self) -> Sequence[int]:
        """Rows from 0 to `height`, between which the source is cheapest to read."""

    @property
    def columns(self) -> Mapping[str, Column]: ...

    @property
    def date_formats(self) -> Mapping[str, Spelling]:
        """The spellings that the spec gives."""

    @property
    def value_labels(self) -> Mapping[str, Mapping[Key, str]]: ...

    @property
    def column_labels(self) -> Mapping[str, str]:
        """The descriptions that Stata, SPSS and SAS files give their columns."""

    @property
    def readings(self) -> Sequence[Reading]: ...

    @property
    def warnings(self) -> Sequence[str]: ...

    def read(self, start: int, stop: int, columns: Sequence[str]) -> pl.DataFrame: ...

    def narrowed(self) -> "Source":
        """The same, but it may leave whole numbers in a smaller type that the file has them in.

        That saves time and room, but they are then unfit for arithmetic, which could overflow.
        """

    def numbers(self, column: str, text: pl.Series, rows: Ints, span: Span) -> pl.Series:
        """A text column's cells, which came from `rows`, as numbers; or the located fault."""

    def times(self, column: str, workers: Workers) -> TimeColumn | None:
        """How a column spells its times, if it holds any. This may take a pass over it."""

    def as_written(self, column: str, row: int) -> str:
        """A cell before missing codes apply."""

    def empty_rows(self) -> list[tuple[int, str]]:
        """For each empty row that was skipped: how many rows come before it, and its place."""

    def locate(self, row: int) -> str:
        """Where a row is, as a reader would find it: "homes.csv, line 21"."""


class Files(Protocol):
    """A table's files, found and recognised, with no more than their headers read."""

    @property
    def columns(self) -> Sequence[str]: ...

    def load(self, columns: Sequence[str], identities: Collection[str], workers: Workers) -> Source:
        """`identities` are the columns that name things, whose spelling must survive."""

    def hashes(self) -> Mapping[str, str]:
        """Each file's name, without its folder, and its SHA-256."""
