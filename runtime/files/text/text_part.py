"""A text file that has been recognised, and the chunks into which its rows are cut.

Where the rows end is found only when they are first read, since a packed file must be unpacked
whole to see its end.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from itertools import pairwise

from endorder.dsl.errors import fault
from endorder.runtime.files.bounds.notes import notes_warnings
from endorder.runtime.files.bounds.records import TypicalRows
from endorder.runtime.files.parts import Flaw, Part, Piece
from endorder.runtime.files.settings import FileSettings
from endorder.runtime.files.text.byte_ranges import (
    ByteRange,
    Read,
    between,
    chunk_cuts,
    find_ending,
    find_lines,
)
from endorder.runtime.files.text.chunks import Chunk, Layout
from endorder.runtime.files.text.decoding import (
    Undecodable,
    guess_code_page,
)
from endorder.runtime.files.text.fixed_width import FixedWidth


@dataclass(eq=False)
class TextPart(Part):
    """`body` is the byte at which the rows begin. Where they end is found with the first read."""

    _: KW_ONLY
    layout: Layout
    body: int
    typical: TypicalRows
    settings: FileSettings
    row_ranges: list[ByteRange] | None = None

    def pieces(self, streamed: bool) -> Sequence[Piece]:
        content = self.layout.content
        if self.row_ranges is not None and streamed and not content.plain:
            return self._chunks(None, None)
        held = None if content.plain else content.whole()
        read: Read = content.read if held is None else lambda start, stop: held[start:stop]
        if self.row_ranges is None:
            self._find_row_ranges(read, content.likely_size if held is None else len(held))
        # A packed file is unpacked whole for each read, so to stream it is one chunk.
        return self._chunks(None, None) if streamed and held else self._chunks(read, held)

    def recognised_again(self, flaw: Flaw) -> Part | None:
        if not isinstance(flaw, Undecodable) or self.layout.encoding.basis != "assumed":
            return None
        encoding = guess_code_page(flaw.words)
        splitting = self.layout.splitting
        if isinstance(splitting, FixedWidth):
            splitting = replace(splitting, encoding=encoding.name)
        return replace(
            self,
            layout=replace(self.layout, encoding=encoding, splitting=splitting),
            details=[encoding.name.upper() if word == "UTF-8" else word for word in self.details],
            warnings=[*encoding.warnings(self.name), *self.warnings],
        )

    def _find_row_ranges(self, read: Read, size: int) -> None:
        numbers = self.settings.skip or ()
        skipped = find_lines(read, size, numbers)
        for absent in sorted(set(numbers) - skipped.keys()):
            cause, cure = f"{self.name} has no line {absent} to skip", "count lines from 1"
            raise fault(cause, self.settings.span_of("skip"), cure)
        ending = find_ending(read, (self.body, size), skipped.values(), self.layout, self.typical)
        self.warnings += notes_warnings(self.name, ending.notes, ending.doubtful, "line")
        self.end_rows = replace(self.end_rows, last=[each.cells for each in ending.rows])
        self.row_ranges = between((self.body, ending.stop), skipped.values())

    def _chunks(self, read: Read | None, held: bytes | None) -> list[Chunk]:
        chunks = []
        for start, stop in self.row_ranges or ():
            cuts = [start, *(chunk_cuts(read, start, stop) if read else ()), stop]
            chunks += [
                Chunk(self.layout, first, end, held, end == stop, False)
                for first, end in pairwise(cuts)
            ]
        return [*chunks[:-1], *(replace(chunk, last=True) for chunk in chunks[-1:])]
