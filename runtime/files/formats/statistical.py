"""Stata, SPSS and SAS files, read by ReadStat through pyreadstat.

By default it gives system, special (`.a`) and user-declared missing values as null, and leaves
codes as codes, with their labels in the metadata.
"""

import io
import warnings
from dataclasses import field
from typing import Any

import polars as pl
import pyreadstat

from endorder.dsl.errors import fault
from endorder.dsl.plan import Bound
from endorder.dsl.records import mutable
from endorder.runtime.files.content import Content
from endorder.runtime.files.formats.frames import Whole, WholePart
from endorder.runtime.files.parts import DAMAGED, Part
from endorder.runtime.files.text.decoding import named_encoding

_READERS = {"stata": "read_dta", "spss": "read_sav", "sas": "read_sas7bdat", "xport": "read_xport"}
_TRANSPORT_RECORD_BYTES = 80
# Deflate, the strongest packing that these formats use, does no better.
_MOST_ROWS_IN_A_BYTE = 1000


def open_statistical(content: Content, kind: str, title: str, settings: Bound) -> Part:
    portable = kind == "spss" and not content.head(3)[0].startswith(b"$FL")
    reader = _Reader(content, "read_por" if portable else _READERS[kind])
    reader.unpacked = None if content.plain else content.whole()
    if settings["encoding"] is not None:
        reader.encoding = named_encoding(settings["encoding"], settings.span_of("encoding")).name
    if kind == "xport":
        _refuse_library(reader.unpacked or content.whole(), content)
    _, metadata = reader.read(metadataonly=True)
    _check_length(reader, kind, metadata.number_rows or 0)
    names: list[str] = metadata.column_names

    def fetch(positions: list[int]) -> list[pl.Series]:
        chosen = [names[position] for position in positions]
        frame, _ = reader.read(usecols=chosen)
        types = metadata.readstat_variable_types
        return [_as_stored(frame.get_column(name), types[name]) for name in chosen]

    labels = metadata.variable_value_labels
    return WholePart(
        name=content.name,
        format=kind,
        names=names,
        details=[word.upper() for word in [reader.encoding or metadata.file_encoding] if word],
        warnings=reader.guesses,
        value_labels={at: labels[name] for at, name in enumerate(names) if name in labels},
        piece=Whole(content.name, title, content.span, fetch),
    )


@mutable
class _Reader:
    content: Content
    function: str
    unpacked: bytes | None = None
    encoding: str | None = None
    guesses: list[str] = field(default_factory=list)

    def read(self, **options: Any) -> tuple[pl.DataFrame, Any]:
        try:
            return self._call(options)
        except (UnicodeError, pyreadstat.ReadstatError) as error:
            if not isinstance(error, UnicodeError) and "encoding" not in str(error):
                raise
            if self.encoding:
                cause = f"the text in {self.content.name} cannot be read as {self.encoding}"
                raise fault(cause, self.content.span, "set encoding to the right one") from error
        # Transport files and old Stata files do not say what their encoding is.
        self.encoding = "cp1252"
        self.guesses.append(
            f"the text in {self.content.name} was read as cp1252; "
            'set encoding = "cp1252" to confirm that, or name another'
        )
        return self.read(**options)

    def _call(self, options: dict[str, Any]) -> tuple[pl.DataFrame, Any]:
        file = self.content.path if self.unpacked is None else io.BytesIO(self.unpacked)
        if self.function != "read_por":
            options = {**options, "encoding": self.encoding}
        with warnings.catch_warnings(action="ignore"):
            frame, metadata = getattr(pyreadstat, self.function)(
                file, output_format="polars", **options
            )
        return frame, metadata


def _refuse_library(data: bytes, content: Content) -> None:
    """The reader would take the later data sets' bytes for more rows of the first."""
    if (count := data.count(b"HEADER RECORD*******MEMB")) > 1:
        cure = "export the one that is wanted to a file of its own"
        raise fault(f"{content.name} holds {count} data sets", content.span, cure)


def _check_length(reader: _Reader, kind: str, rows: int) -> None:
    """The reader sets memory aside for the rows claimed, and reads a cut transport file quietly."""
    content = reader.content
    size = content.likely_size if reader.unpacked is None else len(reader.unpacked)
    if rows > size * _MOST_ROWS_IN_A_BYTE or (kind == "xport" and size % _TRANSPORT_RECORD_BYTES):
        raise fault(f"{content.name} is cut short or damaged", content.span, DAMAGED)


def _as_stored(cells: pl.Series, stored_type: str) -> pl.Series:
    """Single precision matters: it rounds missing codes and long ids."""
    return cells.cast(pl.Float32) if stored_type == "float" and cells.dtype.is_float() else cells
