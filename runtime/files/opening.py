"""Find a table's files and recognise their format."""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from endorder.dsl.errors import Span, fault
from endorder.dsl.plan import FilePlan
from endorder.runtime.arrays import Ints
from endorder.runtime.files.naming import require_column
from endorder.runtime.files.source import Files, Reading, Source
from endorder.runtime.results import Key
from endorder.runtime.workers import Workers


@dataclass(frozen=True)
class _Loaded:
    name: str
    frame: pl.DataFrame
    in_memory: bool = True
    digit_columns: Collection[str] = ()
    value_labels: Mapping[str, Mapping[Key, str]] = field(default_factory=dict)
    readings: Sequence[Reading] = ()
    warnings: Sequence[str] = ()

    @property
    def height(self) -> int:
        return self.frame.height

    @property
    def cuts(self) -> Sequence[int]:
        return (0, self.height)

    def read(self, start: int, stop: int, columns: Sequence[str]) -> pl.DataFrame:
        return self.frame.select(pl.col(name) for name in columns).slice(start, stop - start)

    def numbers(self, column: str, text: pl.Series, rows: Ints, span: Span) -> pl.Series:
        values = text.cast(pl.Float64, strict=False)
        for index in (values.is_null() & text.is_not_null()).arg_true().head(1):
            raise fault(f"{column} holds {text[index]!r} at {self.locate(rows[index])}", span)
        return values

    def locate(self, row: int) -> str:
        return f"{self.name}, line {row + 2}"


@dataclass(frozen=True)
class _Opened:
    plan: FilePlan
    scan: pl.LazyFrame
    paths: Sequence[Path]

    @property
    def columns(self) -> Sequence[str]:
        return self.scan.collect_schema().names()

    def load(self, columns: Sequence[str], identities: Collection[str], workers: Workers) -> Source:
        frame = self.scan.collect()
        codes = {name: list(self.plan.missing) for name in columns}
        for name, labels in self.plan.missing_by_column:
            codes.get(require_column(name, self.columns, self.plan.path), []).extend(labels)
        for column, given in codes.items():
            cells = frame[column]
            for label in given:
                code = label.number if cells.dtype.is_numeric() else label.text
                if code is not None:
                    cells = cells.set((cells == code).fill_null(False), None)
            frame = frame.with_columns(cells.cast(pl.Int64) if cells.dtype.is_integer() else cells)
        return _Loaded(self.paths[0].name, frame)

    def hashes(self) -> Mapping[str, str]:
        return {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in self.paths}


def open_files(plan: FilePlan) -> Files:
    path = plan.folder / plan.path
    paths = [path] if path.is_file() else sorted(path.parent.glob(path.name))
    if not paths:
        raise fault(f"there is no file {plan.path}", plan.span)
    if path.suffix == ".parquet":
        return _Opened(plan, pl.scan_parquet(paths), paths)
    scan = pl.scan_csv(paths, null_values=["NA", "."], infer_schema_length=10_000)
    return _Opened(plan, scan, paths)


def open_frame(frame: object, plan: FilePlan) -> Files:
    if not isinstance(frame, pl.DataFrame | pl.LazyFrame):
        raise fault(f"{type(frame).__name__} is not a polars frame", plan.span)
    return _Opened(plan, frame.lazy(), [Path(plan.path)])
