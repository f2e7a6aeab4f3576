"""Results, trees and findings as lines of text.

rich's tables cut cells to fit and take a millisecond a row, so these are laid out here. Nothing
is ever cut: a table wider than the terminal goes on in further panels, as R's do.
"""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from endorder.dsl.errors import printable
from endorder.render.columns import Column
from endorder.render.display import (
    Display,
    design_sentences,
    displays_of,
    overhangs,
    weight_sentences,
)
from endorder.render.provenance import Provenance, provenance_sentences
from endorder.runtime.results import DesignSummary, Outcome, TreeNode

TERMINAL_ROWS = 100
_GAP = "  "


class Line(NamedTuple):
    """`text` holds no control character. `style` is one of rich's, for terminals."""

    text: str
    style: str = ""


def outcome_lines(
    outcome: Outcome,
    subjects: Mapping[str, str],
    provenance: Provenance | None = None,
    width: int | None = None,
) -> Iterator[Line]:
    """`width` is that of the terminal, if there is one. Only then are long tables shortened."""
    blocks = [
        display_lines(each, width)
        for name, table in outcome.results.items()
        for each in displays_of(table, width and TERMINAL_ROWS, subjects.get(name, ""))
    ]
    closing = weight_sentences(outcome) + (provenance_sentences(provenance) if provenance else [])
    return spaced([*blocks, note_lines(closing, width)])


def display_lines(display: Display, width: int | None = None) -> Iterator[Line]:
    yield Line(printable(": ".join(filter(None, [display.name, display.title]))), "bold")
    yield from note_lines(filter(None, [display.subject]), width)
    columns = [padded(column, printable) for column in display.columns]
    yield from spaced(map(_panel_lines, _panels(display.columns, columns, width)))
    yield from note_lines(display.notes, width)


def note_lines(notes: Iterable[str], width: int | None = None, indent: str = "") -> Iterator[Line]:
    for note in notes:
        text = indent + printable(note)
        if width is None or len(text) <= width:
            yield Line(text)
        else:
            wrapper = textwrap.TextWrapper(width, "", indent + _GAP, break_on_hyphens=False)
            wrapper.break_long_words = False
            yield from map(Line, wrapper.wrap(text))


def spaced(blocks: Iterable[Iterable[Line]]) -> Iterator[Line]:
    """The blocks' lines, with a blank one between any two that have some."""
    started = False
    for block in blocks:
        for position, line in enumerate(block):
            if started and not position:
                yield Line("")
            started = True
            yield line


def section_lines(sections: Mapping[str, Sequence[str]], width: int | None) -> Iterator[Line]:
    return spaced(
        [Line(printable(heading), "bold"), *note_lines(lines, width, _GAP)]
        for heading, lines in sections.items()
    )


def design_lines(design: DesignSummary, width: int | None) -> Iterator[Line]:
    yield from section_lines({f"design {design.name}": design_sentences(design)}, width)
    if design.tree:
        yield Line("")
        yield from _tree_lines(design.tree, "", "")


def _tree_lines(node: TreeNode, first: str, rest: str) -> Iterator[Line]:
    yield Line(first + printable(f"{node.label}  [{node.detail}]" if node.detail else node.label))
    for position, child in enumerate(node.children, 1):
        last = position == len(node.children) and not node.omitted
        branch, under = ("└─ ", "   ") if last else ("├─ ", "│  ")
        yield from _tree_lines(child, rest + branch, rest + under)
    if node.omitted:
        yield Line(f"{rest}└─ and {node.omitted:,} more")


def padded(column: Column, safe: Callable[[str], str]) -> list[str]:
    """The heading and then the cells, made `safe` for their format, all of one width."""
    heading = safe(column.heading)
    if column.numeric:
        pads = overhangs(column.cells)
        cells = [cell + " " * pad for cell, pad in zip(column.cells, pads, strict=True)]
    else:
        cells = list(map(safe, column.cells))
    widths = [_width(cell) for cell in (heading, *cells)]
    widest = max(widths)
    blanks = (
        (cell, " " * (widest - own)) for cell, own in zip((heading, *cells), widths, strict=True)
    )
    return [blank + cell if column.numeric else cell + blank for cell, blank in blanks]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _panels(
    columns: Sequence[Column], cells: Sequence[list[str]], width: int | None
) -> list[list[list[str]]]:
    """The padded columns in runs that fit, each after the columns that name the rows."""
    naming = max(1, next((at for at, column in enumerate(columns) if column.numeric), 1))
    panels = [list(cells[: naming + 1])]
    for column in cells[naming + 1 :]:
        needed = sum(_width(each[0]) + len(_GAP) for each in (*panels[-1], column)) - len(_GAP)
        # Marks have no heading, and would mean nothing in a panel of their own.
        if width and needed > width and column[0].strip():
            panels.append(list(cells[:naming]))
        panels[-1].append(column)
    return panels


def _panel_lines(columns: Sequence[list[str]]) -> Iterator[Line]:
    rows = (_GAP.join(row).rstrip() for row in zip(*columns, strict=True))
    yield Line(next(rows))
    rules = ("-" * _width(column[0]) for column in columns if column[0].strip())
    yield Line(_GAP.join(rules), "dim")
    yield from map(Line, rows)
