"""Split lines into records, one at a time and with their line numbers.

This is the careful, slow way. It reads a file's first lines, and any chunk that is too irregular
to be trusted to polars, which pads short rows and cannot say where a row came from.
"""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

from endorder.runtime.files.columns.spelling import PADDING
from endorder.runtime.files.parts import Flaw

BLANKS = " "
# Stands in for the delimiter of a file that has one column.
NO_DELIMITER = "\x1f"

# A delimiter, or the widths of fixed fields.
Splitting = str | tuple[int, ...]

_QUOTE_CURE = 'close the quote, or write a quote inside quoted text twice ("")'


class Record(NamedTuple):
    """The cells on lines `line` up to `end`, counted from 0."""

    line: int
    end: int
    cells: list[str]

    @property
    def empty(self) -> bool:
        return not "".join(self.cells).strip(PADDING)


class Unclosed(Flaw):
    """The lines end inside quotes. In a chunk, the next one may close them."""


def split_lines(text: str) -> list[str]:
    """Lines as an editor has them: `str.splitlines` also breaks at form feeds and the like."""
    return io.StringIO(text, newline="").readlines()


def split_records(lines: Sequence[str], splitting: Splitting) -> Iterator[Record]:
    if isinstance(splitting, tuple):
        return _fixed_records(lines, splitting)
    if splitting == BLANKS:
        lines = [line.replace("\t", " ").strip(" \r\n") + "\n" for line in lines]
    return _delimited_records(lines, splitting)


def _fixed_records(lines: Sequence[str], widths: tuple[int, ...]) -> Iterator[Record]:
    """A short line is whole, since editors trim blanks. What overruns is one cell too many."""
    edges = list(pairwise(accumulate(widths, initial=0)))
    for number, line in enumerate(lines):
        cells = [line[start:stop] for start, stop in edges]
        if rest := line[edges[-1][1] :].strip(PADDING):
            cells.append(rest)
        yield Record(number, number + 1, cells)


def _delimited_records(lines: Sequence[str], delimiter: str) -> Iterator[Record]:
    # The reader forgives an open quote at the end; it shows by swallowing one more line.
    reader = csv.reader(chain(lines, ["\n"]), delimiter=delimiter, skipinitialspace=True)
    start = 0
    while start < len(lines):
        try:
            cells = next(reader)
        except csv.Error as error:
            cause = f"has an open quote, or a cell of over {csv.field_size_limit():,} characters"
            raise Flaw(start, cause, _QUOTE_CURE) from error
        end = reader.line_num
        if end > len(lines):
            raise Unclosed(start, "opens a quote that is never closed", _QUOTE_CURE)
        if end > start + 1 and not _well_quoted(lines[start:end], delimiter):
            raise Flaw(start, "opens a quote that is not closed in its own cell", _QUOTE_CURE)
        yield Record(start, end, cells)
        start = end


def _well_quoted(lines: Sequence[str], delimiter: str) -> bool:
    """Two stray quotes would join the rows between them into one cell."""
    unpadded = (re.sub(f'" +(?={re.escape(delimiter)}|\r|$)', '"', line) for line in lines)
    try:
        list(csv.reader(unpadded, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    return True
