"""What the commands that write rows of data share: the file's format, and a spec that reads it."""

import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import polars as pl

from endorder.dsl.errors import fault, listing
from endorder.dsl.parsing.loading import form_of, parse_source
from endorder.dsl.printing.rewriting import convert_spec
from endorder.render.csv_table import csv_lines, inert


def csv_chunks(batches: Iterable[pl.DataFrame], warn: Callable[[str], object]) -> Iterator[bytes]:
    marked: dict[str, None] = {}
    for position, rows in enumerate(batches):
        headings, safe = inert(pl.Series(rows.columns)), [inert(column) for column in rows]
        for column, written, heading in zip(rows, safe, headings, strict=True):
            if heading != column.name or not (written is column or written.equals(column)):
                marked[column.name] = None
        if not position:
            yield from csv_lines(pl.DataFrame([list(headings)], orient="row"))
        yield from csv_lines(pl.DataFrame(safe))
    if marked:
        warn(
            f"text in {listing(marked)} that a spreadsheet would run as a formula was given a "
            "leading apostrophe; a .parquet file keeps it as it is"
        )


def path_from(spec: Path, path: Path) -> str:
    """How a spec names a file, so that the two can be moved together."""
    relative = Path(os.path.relpath(path.parent.resolve() / path.name, spec.parent.resolve()))
    if {'"', "'"} <= set(text := relative.as_posix()) or "\n" in text:
        raise fault(f"a spec cannot name the file {path}", cure="give it a plainer name")
    return text


def laid_out(text: str, spec: Path) -> bytes:
    """In the form that the spec's name asks for."""
    return convert_spec(parse_source(text), form_of(spec)).encode()
