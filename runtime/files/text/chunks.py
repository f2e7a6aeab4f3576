"""Parse a chunk of text: by polars where it is regular, and record by record where it is not.

A chunk starts and ends at line breaks, and knows nothing of the text before it. Its line numbers
in the file are counted only when a message needs one.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import polars as pl

from endorder.dsl.errors import EndorderError, counted, fault
from endorder.runtime.files.bounds.records import Record
from endorder.runtime.files.columns.spelling import MISSING, PADDING, QUOTED_NA, is_number
from endorder.runtime.files.content import Content
from endorder.runtime.files.parts import Cells, Flaw, Form, Piece
from endorder.runtime.files.text.decoding import Encoding, count_lines
from endorder.runtime.files.text.fast_parsing import parse_regular
from endorder.runtime.files.text.fixed_width import FixedWidth
from endorder.runtime.files.text.splitting import (
    BLANKS,
    QUOTE_CURE,
    Delimited,
    Splitting,
    Unclosed,
    split_lines,
)


@dataclass(frozen=True)
class Layout:
    """How a text file is cut into cells. `forms` are what its first rows suggest of each column."""

    content: Content
    encoding: Encoding
    splitting: Splitting
    forms: tuple[Form, ...]


@dataclass(frozen=True)
class Chunk(Piece):
    """Bytes `start` to `stop`, or to the end. `held` is the whole text of a packed file.

    It is `closed` if no chunk goes on from it, as at a skipped line, and `last` if none follows.
    """

    layout: Layout
    start: int
    stop: int | None
    held: bytes | None = field(default=None, repr=False)
    closed: bool = True
    last: bool = True

    def read(self, wanted: Mapping[int, Form], rows: slice = slice(None)) -> Cells:
        raw = self._bytes(self.start, self.stop)
        data = _with_quoted_na_marked(self._text(raw), self.layout.splitting)
        regular = parse_regular(data, self.layout.splitting, self.layout.forms, wanted)
        cells = regular or self._read_carefully(data, raw, wanted)
        if rows != slice(None):
            cells.columns = [column[rows] for column in cells.columns]
        return cells

    def locate(self, row: int) -> str:
        try:
            text = self.layout.encoding.to_utf8(self._bytes(self.start, self.stop)).decode()
            record = next(islice(filter(None, self._rows(split_lines(text))), row, None), None)
        except Flaw as flaw:
            raise self.explain(flaw) from flaw
        return self._place(record.line) if record else self.layout.content.name

    def empty_rows(self) -> list[tuple[int, str]]:
        lines = split_lines(self._text(self._bytes(self.start, self.stop)).decode())
        first, rows, found = self._lines_before(), 0, []
        for row in self.layout.splitting.records(lines):
            if self._is_empty(row, lines):
                found.append((rows, f"{self.layout.content.name}, line {first + row.line + 1}"))
            else:
                rows += 1
        return found

    def widened(self, before: int, after: int) -> "Chunk":
        stop = None if self.stop is None else self.stop + after
        return replace(self, start=self.start - before, stop=stop)

    def without_text(self) -> "Chunk":
        return replace(self, held=None)

    def explain(self, flaw: Flaw) -> EndorderError:
        return fault(f"{self._place(flaw.line)} {flaw.cause}", self.layout.content.span, flaw.cure)

    def _bytes(self, start: int, stop: int | None) -> bytes:
        return self.layout.content.read(start, stop) if self.held is None else self.held[start:stop]

    def _text(self, raw: bytes) -> bytes:
        data = self.layout.encoding.to_utf8(raw)
        if self.last and not re.search(rb"[^\s\x1a]\r?\n\Z", data[-3:]):
            return _without_blank_end(data)
        return data

    def _place(self, line: int) -> str:
        return f"{self.layout.content.name}, line {self._lines_before() + line + 1}"

    def _lines_before(self) -> int:
        step = 2**24 if self.layout.content.plain else max(self.start, 1)
        line, previous = 0, b""
        for start in range(0, self.start, step):
            block = self._bytes(start, min(start + step, self.start))
            line += count_lines(block) - (previous + block[:1] == b"\r\n")
            previous = block[-1:]
        return line

    def _read_carefully(self, data: bytes, raw: bytes, wanted: Mapping[int, Form]) -> Cells:
        rows, cells = [], Cells([], 0)
        try:
            for row in self._rows(split_lines(data.decode())):
                if row:
                    rows.append(row.cells)
                else:
                    cells.empty_rows += 1
        except Unclosed as flaw:
            if self.closed:
                raise
            cells.unfinished = sum(map(len, raw.splitlines(keepends=True)[flaw.line :]))
        cells.columns = [pl.Series([row[at] for row in rows], dtype=pl.String) for at in wanted]
        cells.height = len(rows)
        return cells

    def _rows(self, lines: list[str]) -> Iterator[Record | None]:
        """Each record, or None for an empty row."""
        width = len(self.layout.forms)
        for row in self.layout.splitting.records(lines):
            if row.end > row.line + 1:
                self._refuse_stray_quotes(row, lines)
            if self._is_empty(row, lines):
                yield None
            elif len(row.cells) == width:
                yield row
            else:
                raise _ragged(row, width, self.layout.splitting)

    def _is_empty(self, row: Record, lines: Sequence[str]) -> bool:
        """With one column, "" is how a missing value is told from a blank line."""
        alone = len(self.layout.forms) == len(row.cells) == 1
        return row.empty and not (alone and '"' in lines[row.line])

    def _refuse_stray_quotes(self, row: Record, lines: Sequence[str]) -> None:
        splitting, own = self.layout.splitting, lines[row.line : row.end]
        assert isinstance(splitting, Delimited)
        if all(_is_whole_row(line, splitting.delimiter, self.layout.forms) for line in own):
            cause = (
                f"opens a quote that closes {counted(len(own) - 1, 'line')} later, and so joins "
                f"{len(own)} lines that are each a whole row"
            )
            raise Flaw(row.line, cause, QUOTE_CURE)


def _without_blank_end(data: bytes) -> bytes:
    filled = len(data.rstrip(b" \t\r\n\x1a\x00"))
    # Blanks on the last row's own line may be delimiters.
    rest = re.match(rb"[ \t]*", data[filled:])
    return data[: filled + (rest.end() if rest else 0)] + b"\n" if filled else b""


def _with_quoted_na_marked(data: bytes, splitting: Splitting) -> bytes:
    """Neither reader says which cells were quoted, and "NA" in quotes may be Namibia."""
    if isinstance(splitting, FixedWidth) or not splitting.quoted or b'"' not in data:
        return data
    edge = rb"\s" + re.escape(splitting.delimiter.encode())
    return re.sub(rb'"NA"(?<![^%b]"NA")(?![^%b])' % (edge, edge), f'"{QUOTED_NA}"'.encode(), data)


def _is_whole_row(line: str, delimiter: str, forms: Sequence[Form]) -> bool:
    """A comment may well hold commas, so there the numbers must be in their places too."""
    cells = [cell.strip(PADDING) for cell in line.split(delimiter)]
    if len(cells) != len(forms) or len(forms) == 1:
        return False
    numbers = [cell for cell, form in zip(cells, forms, strict=True) if form != "text"]
    fitting = all(cell in MISSING or is_number(cell) for cell in numbers)
    return delimiter == "\t" or (fitting and any(map(is_number, numbers)))


def _ragged(record: Record, width: int, splitting: Splitting) -> Flaw:
    if isinstance(splitting, FixedWidth):
        cause = f"runs past the {splitting.fields[-1].stop} characters that widths add up to"
        return Flaw(record.line, cause, "give a width and a name to every field")
    cure = (
        "correct the line, or leave it out with skip; a cell that holds the delimiter needs quotes"
    )
    if splitting.delimiter == BLANKS:
        cure = "write a missing value as NA, or give widths if the columns are fixed"
    cause = f"has {counted(len(record.cells), 'cell')}, but the table has"
    return Flaw(record.line, f"{cause} {counted(width, 'column')}", cure)
