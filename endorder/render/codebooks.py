"""Codebooks as text, with a row for each column of the data, and as JSON."""

import json
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace

from endorder.dsl.errors import counted, printable
from endorder.render.layout import Column
from endorder.render.text import Line, note_lines, padded, spaced
from endorder.runtime.tables.entries import Entry
from endorder.runtime.tables.inspection import Codebook

_GAP = "  "
_NARROWEST_VALUES = 30


def codebook_lines(books: Sequence[Codebook], width: int | None) -> Iterator[Line]:
    return spaced(block for book in books for block in (_head(book, width), _rows(book, width)))


def _head(book: Codebook, width: int | None) -> Iterator[Line]:
    size = f"{counted(book.rows, 'row')}, {counted(len(book.columns), 'column')}"
    yield Line(printable(f"{book.table}: {size}"), "bold")
    yield from note_lines(book.notes, width, _GAP)


def _rows(book: Codebook, width: int | None) -> Iterator[Line]:
    missing = ["" if each.fault else f"{each.missing:,}" for each in book.columns]
    columns = (
        Column("Column", [each.name for each in book.columns]),
        Column("Type", [each.type for each in book.columns]),
        Column("Missing", missing, numeric=True),
    )
    cells = [padded(column, printable) for column in columns]
    heading, *starts = (_GAP.join(row) + _GAP for row in zip(*cells, strict=True))
    last = "Label and values" if any(each.label for each in book.columns) else "Values"
    yield Line(heading + last)
    yield Line(_GAP.join("-" * len(text) for text in (*(each[0] for each in cells), last)), "dim")
    room = max(width - len(heading), _NARROWEST_VALUES) if width else None
    for start, entry in zip(starts, book.columns, strict=True):
        texts = [printable(text) for text in (entry.label, entry.values_in_words()) if text]
        first, *rest = [line for text in texts for line in _wrapped(text, room)] or [""]
        yield Line((start + first).rstrip())
        yield from (Line(" " * len(heading) + line) for line in rest)


def _wrapped(text: str, room: int | None) -> list[str]:
    return textwrap.wrap(text, room, break_on_hyphens=False) if room else [text]


def codebook_json(books: Sequence[Codebook], warnings: Sequence[str]) -> str:
    tables = {
        book.table: {
            "rows": book.rows,
            "notes": book.notes,
            "columns": list(map(_fields, book.columns)),
        }
        for book in books
    }
    return json.dumps({"tables": tables, "warnings": warnings}, indent=1, allow_nan=False) + "\n"


def _fields(entry: Entry) -> dict[str, object]:
    return asdict(replace(entry, fault=None)) | {"fault": entry.fault and entry.values_in_words()}
