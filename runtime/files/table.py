"""A loaded table: its typed columns, and either its cells or the pieces that hold them."""

import re
from bisect import bisect_right
from collections.abc import Collection, Mapping, Sequence
from dataclasses import field
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from endorder.dsl.errors import EndorderError, Span, fault
from endorder.dsl.records import mutable
from endorder.runtime.arrays import Ints
from endorder.runtime.files.columns.cleaning import plainly_spelled
from endorder.runtime.files.columns.types import Column
from endorder.runtime.files.parts import Flaw, Piece
from endorder.runtime.files.scanning import cell_fault
from endorder.runtime.files.source import Reading
from endorder.runtime.results import Key

_LONGEST_SHOWN = 60


class Segment(NamedTuple):
    file: str
    piece: Piece
    positions: Mapping[str, int]


@mutable
class Table:
    """Segment `i` holds the rows from `offsets[i]`. `frame` holds all the rows, unless streamed."""

    columns: Mapping[str, Column]
    segments: Sequence[Segment]
    offsets: Sequence[int]
    span: Span
    frame: pl.DataFrame | None
    value_labels: Mapping[str, Mapping[Key, str]]
    readings: Sequence[Reading]
    warnings: list[str] = field(default_factory=list)

    @property
    def height(self) -> int:
        return self.offsets[-1]

    @property
    def in_memory(self) -> bool:
        return self.frame is not None

    @property
    def cuts(self) -> Sequence[int]:
        return (0, self.height) if self.in_memory else self.offsets

    @property
    def digit_columns(self) -> Collection[str]:
        return {name for name, column in self.columns.items() if column.digits}

    def read(self, start: int, stop: int, columns: Sequence[str]) -> pl.DataFrame:
        names, stop = list(dict.fromkeys(columns)), min(stop, self.height)
        if not names or start >= stop:
            schema = {name: self.columns[name].dtype for name in names}
            return pl.DataFrame(schema=schema, height=max(0, stop - start))
        if self.frame is not None:
            return pl.DataFrame([self.frame.get_column(name) for name in names])[start:stop]
        first, last = self._index_of(start), self._index_of(stop - 1)
        if piece := self.segments[first].piece.through(self.segments[last].piece):
            return self._read_piece(first, piece, start, stop, names)
        cuts = pairwise([start, *self.offsets[first + 1 : last + 1], stop])
        frame, *others = [
            self._read_piece(index, self.segments[index].piece, *cut, names)
            for index, cut in enumerate(cuts, first)
        ]
        for other in others:
            frame.vstack(other, in_place=True)
        return frame

    def numbers(self, column: str, text: pl.Series, rows: Ints, span: Span) -> pl.Series:
        known = self.columns.get(column)
        if known and known.doubt and known.witness:
            row, value, _ = known.witness
            words = not text.str.contains(r"\d").any() and text.null_count() < len(text)
            raise _not_numbers(
                column, "words" if words else known.doubt, value, self.locate(row), span
            )
        plain = plainly_spelled(text, known.mark) if known and known.mark else text
        whole = plain.cast(pl.Int64, strict=False)
        if whole.null_count() == text.null_count():
            return whole
        reals = plain.cast(pl.Float64, strict=False)
        for at in (text.is_not_null() & ~reals.is_finite().fill_null(False)).arg_true().head(1):
            raise _not_numbers(column, "stray", text[at], self.locate(int(rows[at])), span)
        return reals

    def locate(self, row: int) -> str:
        index = self._index_of(row)
        return self.segments[index].piece.locate(int(row) - self.offsets[index])

    def _index_of(self, row: int) -> int:
        return bisect_right(self.offsets, row) - 1

    def _read_piece(
        self, index: int, piece: Piece, start: int, stop: int, names: list[str]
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
            frame = pl.DataFrame([self.columns[name].convert(raw) for name, raw in pairs])
        except Flaw as flaw:
            raise cell_fault(flaw, self.locate(start + flaw.line), self.span) from flaw
        except pl.exceptions.PolarsError as error:
            raise _changed(file, self.span) from error
        if frame.height != stop - start:
            raise _changed(file, self.span)
        return frame


def shown(value: str) -> str:
    return f'"{value}"' if len(value) <= _LONGEST_SHOWN else f'"{value[:_LONGEST_SHOWN]}..."'


def _changed(file: str, span: Span) -> EndorderError:
    return fault(f"{file} changed while it was being read", span, "run again once it is complete")


def _not_numbers(column: str, doubt: str, value: str, place: str, span: Span) -> EndorderError:
    if doubt == "ambiguous":
        mark, other = (",", ".") if "," in value else (".", ",")
        return fault(
            f"{column} is ambiguous: {shown(value)} in {place} could have a decimal mark "
            "or a thousands separator",
            span,
            f'set decimal = "{mark}" for the table if it is {value.replace(",", ".")}, '
            f'or decimal = "{other}" if it is {value.replace(mark, "")}',
        )
    name = column if column.replace(".", "_").isidentifier() else f"`{column}`"
    cure = f"correct the cell or, if it means no answer, add missing {name} = [{shown(value)}]"
    if doubt == "words":
        cure = f"for a share or an outcome, write a condition such as {name} == {shown(value)}"
    elif re.fullmatch(r"[-+(]?[$\u20ac\u00a3\u00a5]\s?[\d.,]+\)?|[-+]?[\d.,]+\s?[%\u20ac]", value):
        cure = "save the column as plain numbers, without a currency or percent format"
    elif value.isascii() and value.strip("+-").replace(",", "").replace(".", "").isdigit():
        cure = "correct the cell, or set decimal for the table: one column has one decimal mark"
    cause = f"{column} is used as numbers, but {place} has {shown(value)}"
    return fault(cause, span, cure)
