"""Split lines into records, one at a time and with their line numbers.

This is the careful, slow way. It reads a file's first and last lines, and any chunk that is too
irregular to be trusted to polars, which pads short rows and cannot say where a row came from.
"""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from endorder.runtime.files.bounds.records import Record
from endorder.runtime.files.parts import Flaw
from endorder.runtime.files.text.fixed_width import FixedWidth

BLANKS = " "
# Stands in for the delimiter of a file that has one column.
NO_DELIMITER = "\x1f"

QUOTE_CURE = (
    'close the quote, or write a quote inside quoted text twice (""); if the file never quotes '
    "its cells, set quote = none"
)


class Unclosed(Flaw):
    """The lines end inside quotes. In a chunk, the next one may close them."""


@dataclass(frozen=True)
class Delimited:
    delimiter: str
    quoted: bool = True

    def records(self, lines: Sequence[str]) -> Iterator[Record]:
        if self.delimiter == BLANKS:
            lines = [line.replace("\t", " ").strip(" \r\n") + "\n" for line in lines]
        # csv accepts a quote left open at the end. An added line shows it, by being swallowed.
        reader = csv.reader(
            chain(lines, ["\n"]),
            delimiter=self.delimiter,
            skipinitialspace=True,
            quoting=csv.QUOTE_MINIMAL if self.quoted else csv.QUOTE_NONE,
        )
        start = 0
        while start < len(lines):
            try:
                cells = next(reader)
            except csv.Error as error:
                cause = (
                    f"has an open quote, or a cell of over {csv.field_size_limit():,} characters"
                )
                raise Flaw(start, cause, QUOTE_CURE) from error
            end = reader.line_num
            if end > len(lines):
                raise Unclosed(start, "opens a quote that is never closed", QUOTE_CURE)
            if end > start + 1 and not self._well_quoted(lines[start:end]):
                raise Flaw(start, "opens a quote that is not closed in its own cell", QUOTE_CURE)
            yield Record(start, end, cells)
            start = end

    def _well_quoted(self, lines: Sequence[str]) -> bool:
        """Two stray quotes would join the rows between them into one cell."""
        padded = f'" +(?={re.escape(self.delimiter)}|\r|$)'
        unpadded = (re.sub(padded, '"', line) for line in lines)
        try:
            list(csv.reader(unpadded, delimiter=self.delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            return False
        return True


Splitting = Delimited | FixedWidth


def split_lines(text: str) -> list[str]:
    """Lines as an editor has them: `str.splitlines` also breaks at form feeds and the like."""
    return io.StringIO(text, newline="").readlines()
