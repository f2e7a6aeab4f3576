"""Parts that are read whole: frames given from Python, and formats that cannot be streamed.

Columns are fetched only when wanted, so an unused column of an odd type never matters.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, TypeGuard

import numpy as np
import polars as pl

from endorder.dsl.errors import Span, fault
from endorder.runtime.files.parts import Cells, Form, Part, Piece, reading, unnamed

if TYPE_CHECKING:
    import pandas as pd

Fetch = Callable[[list[int]], list[pl.Series]]


@dataclass(frozen=True)
class WholeFile(Piece):
    """All of a file's rows. `fetch` gives the columns at some positions."""

    name: str
    kind: str
    span: Span
    fetch: Fetch

    def read(self, wanted: Mapping[int, Form], rows: slice = slice(None)) -> Cells:
        with reading(self.name, self.kind, self.span):
            # With no column wanted, one is still needed to count the rows.
            columns = self.fetch(list(wanted) or [0])
        return Cells([column[rows] for column in columns[: len(wanted)]], len(columns[0]))

    def locate(self, row: int) -> str:
        return f"{self.name}, row {row + 1}"


@dataclass(eq=False)
class WholePart(Part):
    _: KW_ONLY
    piece: Piece

    def pieces(self, streamed: bool) -> Sequence[Piece]:
        return [self.piece]


def frame_part(frame: object, name: str, span: Span) -> Part:
    with reading(name, "a table", span):
        if isinstance(frame, pl.DataFrame | pl.LazyFrame):
            return polars_part(frame.lazy(), name, "polars", span)
        if _is_pandas(frame):
            return _pandas_part(frame, name, span)
    cause = f"{name} is a {type(frame).__name__}, not a table"
    raise fault(cause, span, "give a polars or pandas DataFrame")


def _is_pandas(frame: object) -> TypeGuard["pd.DataFrame"]:
    """Told without importing pandas, which need not be installed."""
    return hasattr(frame, "iloc") and hasattr(frame, "columns")


def polars_part(frame: pl.LazyFrame, name: str, kind: str, span: Span) -> Part:
    def fetch(positions: list[int]) -> list[pl.Series]:
        return list(map(unnamed, frame.select(pl.nth(positions)).collect()))

    names = frame.collect_schema().names()
    return WholePart(
        name=name, format=kind, names=names, typed=True, piece=WholeFile(name, kind, span, fetch)
    )


def _pandas_part(frame: "pd.DataFrame", name: str, span: Span) -> Part:
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)

    def fetch(positions: list[int]) -> list[pl.Series]:
        return [_from_pandas(frame.iloc[:, position]) for position in positions]

    names = [str(column) for column in frame.columns]
    piece = WholeFile(name, "a table", span, fetch)
    return WholePart(name=name, format="pandas", names=names, typed=True, piece=piece)


def _from_pandas(column: "pd.Series") -> pl.Series:
    """polars' own conversion needs pyarrow for all but the plainest columns."""
    if column.dtype.kind == "M":
        return _pandas_times(column)
    if column.dtype.kind == "m":
        return pl.Series(column.to_numpy("timedelta64[us]"))
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return pl.Series(column.to_numpy())
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    cells = [None if absent else cell for cell, absent in pairs]
    if {type(cell) for cell in cells} <= {float, type(None)}:
        single = str(column.dtype).lower().startswith(("float32", "float["))
        return pl.Series(cells, dtype=pl.Float32 if single else pl.Float64)
    return pl.Series([None if cell is None else str(cell) for cell in cells], dtype=pl.String)


def _pandas_times(column: "pd.Series") -> pl.Series:
    local = pl.Series(column.dt.tz_localize(None).to_numpy("datetime64[us]"))
    # A zone that has only an offset has no name, and its clocks never change.
    if (zone := getattr(column.dt.tz, "key", None) or getattr(column.dt.tz, "zone", None)) is None:
        return local
    universal = pl.Series(column.dt.tz_convert(None).to_numpy("datetime64[us]"))
    return universal.dt.replace_time_zone("UTC").dt.convert_time_zone(zone)
