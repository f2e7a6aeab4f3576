"""Stata, SPSS and SAS files, read by ReadStat through pyreadstat.

By default it gives system, special (`.a`) and user-declared missing values as null, and leaves
codes as codes, with their labels in the metadata.
"""

import io
import warnings
from typing import Any

import polars as pl
import pyreadstat

from endorder.dsl.errors import fault
from endorder.runtime.files.content import Content
from endorder.runtime.files.frames import Whole, WholePart
from endorder.runtime.files.parts import Part

_READERS = {"stata": "read_dta", "spss": "read_sav", "sas": "read_sas7bdat", "xport": "read_xport"}


def open_statistical(content: Content, kind: str, title: str, encoding: str | None) -> Part:
    portable = kind == "spss" and not content.head(3)[0].startswith(b"$FL")
    reader = _Reader(content, "read_por" if portable else _READERS[kind], encoding)
    _, metadata = reader.read(metadataonly=True)
    names: list[str] = metadata.column_names

    def fetch(positions: list[int]) -> list[pl.Series]:
        chosen = [names[position] for position in positions]
        frame, _ = reader.read(usecols=chosen)
        # Single precision matters: it rounds missing codes and long ids.
        single = [name for name in chosen if metadata.readstat_variable_types[name] == "float"]
        columns = [frame.get_column(name) for name in chosen]
        return [
            cells.cast(pl.Float32) if cells.name in single and cells.dtype.is_float() else cells
            for cells in columns
        ]

    labels = metadata.variable_value_labels
    return WholePart(
        name=content.name,
        format=kind,
        names=names,
        details=[word for word in [encoding or metadata.file_encoding] if word],
        value_labels={at: labels[name] for at, name in enumerate(names) if name in labels},
        piece=Whole(content.name, title, content.span, fetch),
    )


class _Reader:
    def __init__(self, content: Content, function: str, encoding: str | None) -> None:
        self.content, self.function = content, getattr(pyreadstat, function)
        self.options = {"encoding": encoding} if encoding and function != "read_por" else {}
        self.unpacked = None if content.plain else content.whole()

    def read(self, **options: Any) -> tuple[pl.DataFrame, Any]:
        file = self.content.path if self.unpacked is None else io.BytesIO(self.unpacked)
        try:
            with warnings.catch_warnings(action="ignore"):
                frame, metadata = self.function(
                    file, output_format="polars", **self.options, **options
                )
        except (UnicodeError, pyreadstat.ReadstatError) as error:
            if not isinstance(error, UnicodeError) and "encoding" not in str(error):
                raise
            raise fault(
                f"the text in {self.content.name} is not in the expected encoding",
                self.content.span,
                'give its encoding, such as encoding = "cp1252"',
            ) from error
        return frame, metadata
