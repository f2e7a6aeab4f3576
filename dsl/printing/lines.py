"""Output lines that remember where they came from, so that comments can be put back among them.

The syntax tree holds no comments. A comment that followed code goes after the last line that
starts before it; one that stood alone goes above the line that it was in or before.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

WIDTH = 100
INDENT = 2


@dataclass(frozen=True)
class Line:
    """`start` and `end` are offsets in the source.

    A `statement` keeps a blank line that was above it, and one that stands `apart` always has one.
    Comments above a line that `closes` a bracket belong inside the bracket.
    """

    indent: int
    text: str
    start: int | None = None
    end: int = 0
    statement: bool = False
    apart: bool = False
    closes: bool = False


class Comments:
    """A source's comments, by the offset of each `#`."""

    def __init__(self, source: str, found: Mapping[int, str]) -> None:
        self._source = source
        self.texts = {start: found[start].rstrip() for start in sorted(found)}
        self._starts = list(self.texts)

    def between(self, start: int, end: int) -> bool:
        """Whether any comment starts in this stretch of the source."""
        return bisect_left(self._starts, start) < bisect_left(self._starts, end)

    def merge_into(self, lines: Sequence[Line]) -> str:
        """The finished text: the lines, with every comment put back among them."""
        # An empty last line takes the comments at the end of the file.
        lines = [*lines, Line(0, "", len(self._source) + 1, statement=True)]
        above, after = self._assign(lines)
        written: list[tuple[int, str]] = []
        for index, line in enumerate(lines):
            alone = sorted(above[index] + after[index][:-1])
            trailing = f"  {self.texts[after[index][-1]]}" if after[index] else ""
            for blank, indent, text in self._rows(line, alone, trailing):
                if blank and written and written[-1][0] >= indent:
                    written.append((0, ""))
                written.append((indent, text))
        return "\n".join(" " * indent + text for indent, text in written)

    def _rows(self, line: Line, alone: list[int], trailing: str) -> Iterator[tuple[bool, int, str]]:
        """A line under its comments, each with whether a blank line goes above it."""
        apart = line.apart
        for start in alone:
            blank = apart or (line.statement and self._follows_blank(start))
            yield blank, line.indent + INDENT * line.closes, self.texts[start]
            apart = False
        kept = bool(line.text) and line.statement and not line.closes
        kept = kept and line.start is not None and self._follows_blank(line.start)
        yield apart or kept, line.indent, line.text + trailing

    def _assign(self, lines: list[Line]) -> tuple[dict[int, list[int]], dict[int, list[int]]]:
        """For each line's index, the comments that go above it and those that go after it."""
        placed = sorted(
            (line.start, index) for index, line in enumerate(lines) if line.start is not None
        )
        above: dict[int, list[int]] = defaultdict(list)
        after: dict[int, list[int]] = defaultdict(list)
        for start in self._starts:
            rank = bisect_right(placed, (start, len(lines)))
            if rank == 0:
                above[0].append(start)
            elif self._text_before(start).strip():
                after[placed[rank - 1][1]].append(start)
            else:
                inside = start < lines[placed[rank - 1][1]].end
                above[placed[rank - inside][1]].append(start)
        return above, after

    def _text_before(self, start: int) -> str:
        return self._source[self._source.rfind("\n", 0, start) + 1 : start]

    def _follows_blank(self, start: int) -> bool:
        before = self._text_before(start)
        line_start = start - len(before)
        is_first = not before.replace("-", "").strip()
        return is_first and line_start > 0 and not self._text_before(line_start - 1).strip()
