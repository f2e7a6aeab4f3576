"""A loaded table: its typed columns, and either its cells or the pieces that hold them.

This is the one `Source`. It always keeps the pieces, since only they know a row's line in its file.
"""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from endorder.dsl.errors import EndorderError, Span, fault
from endorder.runtime.arrays import Ints
from endorder.runtime.execution.workers import Threads, Workers
from endorder.runtime.files.columns.numbers import text_as_numbers
from endorder.runtime.files.columns.spelling import PADDING, QUOTED_NA
from endorder.runtime.files.columns.times import Spelling
from endorder.runtime.files.columns.types import Column
from endorder.runtime.files.parts import Flaw, Piece
from endorder.runtime.files.scanning import cell_fault
from endorder.runtime.files.source import Reading
from endorder.runtime.files.time_columns import TimeColumn, settle_times
from endorder.runtime.results import Key

_NAMES_COMPARED = 3


class Segment(NamedTuple):
    """A piece, with the name of its file and the position of each column in that file."""

    file: str
    piece: Piece
    positions: Mapping[str, int]


@dataclass(eq=False)
class LoadedTable:
    """Segment `i` holds the rows from `offsets[i]`. `frame` holds all the rows, unless streamed.

    `pieces_with_gaps` are those that skip empty rows, each with the row at which it starts.
    """

    columns: Mapping[str, Column]
    segments: Sequence[Segment]
    offsets: Sequence[int]
    span: Span
    frame: pl.DataFrame | None
    value_labels: Mapping[str, Mapping[Key, str]]
    column_labels: Mapping[str, str]
    pieces_with_gaps: Sequence[tuple[int, Piece]]
    date_formats: Mapping[str, Spelling]
    readings: Sequence[Reading]
    warnings: list[str] = field(default_factory=list)
    narrow: bool = False

    @property
    def height(self) -> int:
        return self.offsets[-1]

    @property
    def in_memory(self) -> bool:
        return self.frame is not None

    @property
    def cuts(self) -> Sequence[int]:
        return (0, self.height) if self.in_memory else self.offsets

    def read(self, start: int, stop: int, columns: Sequence[str]) -> pl.DataFrame:
        names, stop = list(dict.fromkeys(columns)), min(stop, self.height)
        if not names or start >= stop:
            schema = {name: self.columns[name].dtype for name in names}
            return pl.DataFrame(schema=schema, height=max(0, stop - start))
        if self.frame is not None:
            return pl.DataFrame([self.frame.get_column(name) for name in names])[start:stop]
        first, last = self._index_of(start), self._index_of(stop - 1)
        if piece := self.segments[first].piece.joined_to(self.segments[last].piece):
            return self._read_piece(first, piece, start, stop, names, self.narrow)
        cuts = pairwise([start, *self.offsets[first + 1 : last + 1], stop])
        frame, *others = [
            self._read_piece(index, self.segments[index].piece, *cut, names)
            for index, cut in enumerate(cuts, first)
        ]
        for other in others:
            frame.vstack(other, in_place=True)
        return frame

    def narrowed(self) -> "LoadedTable":
        return replace(self, narrow=True)

    def numbers(self, column: str, text: pl.Series, rows: Ints, span: Span) -> pl.Series:
        return text_as_numbers(self.columns[column], text, rows, self.locate, span)

    def times(self, column: str, workers: Workers) -> TimeColumn | None:
        given, known = self.date_formats.get(column), self.columns[column]
        local = Threads() if self.in_memory else workers
        return settle_times(known, given, self.read, self.cuts, local)

    def as_written(self, column: str, row: int) -> str:
        index = self._index_of(row)
        (_, piece, positions), within = self.segments[index], int(row) - self.offsets[index]
        cell = piece.read({positions[column]: "text"}, slice(within, within + 1)).columns[0].item()
        text = "" if cell is None or cell != cell else str(cell).replace(QUOTED_NA, "NA")
        return text.strip(PADDING).removesuffix(".0")

    def repeats_the_header(self, row: int) -> bool:
        names = list(self.segments[0].positions)[:_NAMES_COMPARED]
        return len(names) > 1 and all(self.as_written(name, row) == name for name in names)

    def empty_rows(self) -> list[tuple[int, str]]:
        return [
            (s + row, place)
            for s, piece in self.pieces_with_gaps
            for row, place in piece.empty_rows()
        ]

    def locate(self, row: int) -> str:
        index = self._index_of(row)
        return self.segments[index].piece.locate(int(row) - self.offsets[index])

    def _index_of(self, row: int) -> int:
        return bisect_right(self.offsets, row) - 1

    def _read_piece(
        self,
        index: int,
        piece: Piece,
        start: int,
        stop: int,
        names: list[str],
        narrow: bool = False,
    ) -> pl.DataFrame:
        """Rows of a piece that begins where segment `index` does."""
        (file, _, positions), first = self.segments[index], self.offsets[index]
        forms = {positions[name]: self.columns[name].form for name in names}
        try:
            cells = piece.read(forms, slice(start - first, stop - first))
        except Flaw as flaw:
            raise piece.explain(flaw) from flaw
        try:
            pairs = zip(names, cells.columns, strict=True)
            frame = pl.DataFrame([self.columns[name].convert(raw, narrow) for name, raw in pairs])
        except Flaw as flaw:
            raise cell_fault(flaw, self.locate(start + flaw.line), self.span) from flaw
        except pl.exceptions.PolarsError as error:
            raise _changed(file, self.span) from error
        if frame.height != stop - start:
            raise _changed(file, self.span)
        return frame


def _changed(file: str, span: Span) -> EndorderError:
    return fault(f"{file} changed while it was being read", span, "run again once it is complete")
