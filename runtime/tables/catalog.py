"""The tables of a plan, opened when first needed and with only the columns needed."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from endorder.dsl.errors import counted, did_you_mean, fault
from endorder.dsl.expressions import Name
from endorder.dsl.plan import Bound, FilePlan, Join, Plan, TablePlan
from endorder.dsl.signatures.tables import FILE_SETTINGS
from endorder.runtime.files.naming import require_column
from endorder.runtime.files.opening import open_files, open_frame
from endorder.runtime.files.source import Files, Source
from endorder.runtime.files.time_columns import TimeColumn
from endorder.runtime.options import RunOptions
from endorder.runtime.results import ResultTable, plain
from endorder.runtime.tables.mentions import names_mentioned
from endorder.runtime.tables.remarks import warnings_of
from endorder.runtime.tables.rows import Rows
from endorder.runtime.tables.schema import STORED, Needs, Origin, Schema, Traced
from endorder.runtime.tables.table import Lookup, Table


class Catalog:
    def __init__(self, plan: Plan, options: RunOptions, warn: Callable[[str], None]) -> None:
        for name in options.data:
            if name not in plan.tables:
                cure = did_you_mean(name, plan.tables, "tables")
                raise fault(f"the spec has no table {name} to replace", None, cure)
        self.plans, self.options, self.warn = plan.tables, options, warn
        self._plan = plan
        self.sources: dict[str, Source] = {}
        self._files: dict[str, Files] = {}
        self._loaded: dict[tuple[str, frozenset[str], frozenset[str]], Source] = {}
        self._small: list[Rows] = []

    def hashes(self) -> Mapping[str, Mapping[str, str]]:
        return {name: self._files[name].hashes() for name in self.plans if name in self._files}

    def readings(self, name: str) -> tuple[str, ...]:
        """How each of a table's files was read."""
        source = self.sources.get(name) or self.open(name, Needs()).source
        return tuple(
            f"{each.name}: {', '.join([each.format, *each.details, counted(each.rows, 'row')])}"
            for each in source.readings
        )

    def schema(self, name: str, positions: Sequence[str] = ()) -> Schema:
        return self._schema(self.plans[name], self._open_files(name), positions)

    def open(self, name: str, needs: Needs, positions: Sequence[str] = ()) -> Table:
        return self._table(self.plans[name], self._open_files(name), needs, positions)

    def whole(self, name: str, needs: Needs) -> Rows:
        """All of a table that is small enough to hold, such as a frame."""
        self._small.append(self.open(name, needs).whole())
        return self._small[-1]

    def from_result(self, result: ResultTable, named: Name, needs: Needs) -> Rows:
        """An earlier result as a table: its group columns and its row fields."""
        columns = {name: plain(column) for name, column in result.fields.items()}
        scalar = {name: c for name, c in columns.items() if not (c and isinstance(c[0], list))}
        frame = pl.DataFrame(scalar | dict(result.groups or {}), strict=False)
        unset = dict.fromkeys(FILE_SETTINGS.parameter_names)
        settings = Bound("data", unset, {}, "", span=named.span)
        file = FilePlan(result.name, Path(), settings, span=named.span)
        plan = TablePlan(f"the result {result.name}", file, (), (), span=named.span)
        self._small.append(self._table(plan, open_frame(frame, file, plan.name), needs, ()).whole())
        return self._small[-1]

    def warn_of_remarks(self) -> None:
        for rows in self._small:
            for warning in warnings_of(rows.table.schema.name, [rows.remarks]):
                self.warn(warning)

    def _open_files(self, name: str) -> Files:
        if name not in self._files:
            file, other = self.plans[name].file, self.options.data.get(name)
            if isinstance(other, str | os.PathLike):
                file, other = replace(file, path=os.fspath(other), folder=Path()), None
            mentioned = names_mentioned(self._plan, name)
            self._files[name] = (
                open_files(file, mentioned) if other is None else open_frame(other, file)
            )
        return self._files[name]

    def _schema(self, plan: TablePlan, files: Files, positions: Sequence[str]) -> Schema:
        schema = Schema(plan.name, files.columns, positions)
        for step in plan.steps:
            if isinstance(step, Join):
                other = self.schema(step.table.text)
                keys = [require_column(key, other.columns, other.name) for key in step.keys]
                schema.add_step(step, [column for column in other.columns if column not in keys])
            else:
                schema.add_step(step, [step.name.text])
        return schema

    def _table(
        self, plan: TablePlan, files: Files, needs: Needs, positions: Sequence[str]
    ) -> Table:
        schema = self._schema(plan, files, positions)
        schema.require(needs.names)
        wanted, identities, compared, dated = traced = schema.trace(needs)
        lookups = {}
        for index, step in enumerate(schema.steps):
            if isinstance(step, Join):
                inner = Needs()
                inner.add(*step.keys, identity=True)
                for origin in (origin for origin in wanted if origin.step == index):
                    inner.add(
                        name := Name(origin.column, span=step.span), identity=origin in identities
                    )
                    inner.compared += [name] * (origin in compared)
                    inner.dated += [name] * (origin in dated)
                lookups[index] = Lookup(step, index, self.whole(step.table.text, inner))
        stored, spelled = (
            frozenset(origin.column for origin in origins if origin.step == STORED)
            for origins in (wanted, identities)
        )
        if (key := (plan.name, stored, spelled)) not in self._loaded:
            columns = [column for column in files.columns if column in stored]
            self._loaded[key] = files.load(columns, spelled, self.options.workers)
        source = self.sources[plan.name] = self._loaded[key]
        for warning in source.warnings:
            self.warn(warning)
        if not source.height:
            raise fault(f"{plan.name} has no rows", plan.file.span, "check the file")
        labels = {
            schema.resolve(column): tuple(words.items())
            for column, words in plan.by_column("labels")
        }
        return Table(
            schema, source, frozenset(wanted), lookups, labels, self._times(source, traced)
        )

    def _times(self, source: Source, traced: Traced) -> dict[str, TimeColumn]:
        found = {}
        for step, name in traced.compared:
            if step == STORED:
                column = source.columns[name]
                told = name in source.date_formats and column.doubt
                if column.maybe_times or told or Origin(step, name) in traced.dated:
                    found[name] = source.times(name, self.options.workers)
        return {name: times for name, times in found.items() if times}
