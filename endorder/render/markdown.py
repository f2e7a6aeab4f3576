"""Results as GitHub-flavoured Markdown, padded so that the source reads as a table too."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from endorder.dsl.errors import printable
from endorder.render.display import displays_of
from endorder.render.layout import Column, Display
from endorder.render.provenance import Provenance, provenance_sentences
from endorder.render.sentences import weight_sentences
from endorder.render.text import padded
from endorder.runtime.results import Outcome

# Inline markup, the starts of bare links and of emoji codes, and underscores that can emphasise.
_INLINE = re.compile(r"[\\`*\[<>&|~$#@^]|(?<![^\W_])_|_(?![^\W_])|:(?=//|\w+:)|(?<=www)\.", re.I)
_BLOCK_START = re.compile(r"^([0-9]+(?=[.)](?:\s|$))|(?=[-+=]))")


def markdown_lines(
    outcome: Outcome, subjects: Mapping[str, str], provenance: Provenance | None = None
) -> Iterator[str]:
    blocks = [
        _display_lines(each)
        for name, table in outcome.results.items()
        for each in displays_of(table, subject=subjects.get(name, ""))
    ]
    blocks += [iter([_paragraph(sentence)]) for sentence in weight_sentences(outcome)]
    if outcome.warnings:
        blocks.append(_list_lines("Warnings", list(outcome.warnings)))
    if provenance:
        blocks.append(_list_lines("Provenance", provenance_sentences(provenance)))
    for position, block in enumerate(blocks):
        if position:
            yield ""
        yield from block


def _display_lines(display: Display) -> Iterator[str]:
    yield from (f"### {_escaped(display.title or display.name)}", "")
    for words in filter(None, ["" if display.title else display.statement, display.subject]):
        yield from (_paragraph(words), "")
    columns = [padded(_under_one_heading(column), _escaped, "&emsp;") for column in display.columns]
    for column, cells in zip(display.columns, columns, strict=True):
        dashes = "-" * max(1, len(cells[0]) - 1)
        rules = {"left": f":{dashes}", "center": f":{dashes[1:] or '-'}:", "right": f"{dashes}:"}
        cells.insert(1, rules[column.side])
    yield from (f"| {' | '.join(row)} |" for row in zip(*columns, strict=True))
    for note in display.notes:
        yield from ("", _paragraph(note))


def _under_one_heading(column: Column) -> Column:
    """Markdown has no spanners."""
    return replace(column, heading=": ".join(filter(None, [column.spanner, column.heading])))


def _list_lines(heading: str, items: list[str]) -> Iterator[str]:
    yield from (f"### {heading}", "")
    yield from (f"- {_paragraph(item)}" for item in items)


def _paragraph(text: str) -> str:
    return _BLOCK_START.sub(r"\1\\", _escaped(text).lstrip())


def _escaped(text: str) -> str:
    return _INLINE.sub(r"\\\g<0>", printable(text))
