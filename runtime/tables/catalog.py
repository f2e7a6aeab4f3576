"""The tables of a plan, opened when first needed and with only the columns needed."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from endorder.dsl.errors import counted, did_you_mean, fault
from endorder.dsl.expressions import Name
from endorder.dsl.plan import Bound, FilePlan, Join, Let, Plan, TablePlan
from endorder.dsl.signatures.declarations import LABEL, LABELS, ORDER
from endorder.dsl.signatures.tables import FILE_SETTINGS
from endorder.runtime.files.opening import open_files, open_frame
from endorder.runtime.files.source import Files, Source
from endorder.runtime.files.time_columns import TimeColumn
from endorder.runtime.options import RunOptions
from endorder.runtime.results import ResultTable, plain
from endorder.runtime.tables.imputed_columns import imputation_used, lets_of_copy
from endorder.runtime.tables.imputed_rows import CopySource
from endorder.runtime.tables.mentions import mentioned
from endorder.runtime.tables.origins import STORED, Needs, Origin, Traced
from endorder.runtime.tables.passes import Reader
from endorder.runtime.tables.remarks import warnings_of
from endorder.runtime.tables.rows import Rows
from endorder.runtime.tables.schema import Schema
from endorder.runtime.tables.steps.join import with_join
from endorder.runtime.tables.steps.let import with_lets
from endorder.runtime.tables.steps.stack import StackedTables
from endorder.runtime.tables.steps.stack_source import StackSource
from endorder.runtime.tables.table import Numbering, Table


class Catalog:
    # Which imputed copy the tables are in. Only a `CopyCatalog` gives imputed values.
    copy = 0

    def __init__(self, plan: Plan, options: RunOptions, warn: Callable[[str], None]) -> None:
        for name in options.data:
            if name not in plan.tables:
                cure = did_you_mean(name, plan.tables, "tables")
                raise fault(f"the spec has no table {name} to replace", None, cure)
        self.plans, self.options, self.warn = plan.tables, options, warn
        self._plan = plan
        self.sources: dict[str, Source] = {}
        self._files: dict[str, Files | StackedTables] = {}
        self._loaded: dict[tuple[str, frozenset[str], frozenset[str]], Source] = {}
        self._small: list[Rows] = []
        # For each table that a positional design has opened, what its lets may need of that design.
        self.numbered: dict[str, tuple[Sequence[str], Callable[[int], Numbering]]] = {}

    @property
    def reader(self) -> Reader:
        return Reader(self.options, self.warn)

    def hashes(self) -> Mapping[str, Mapping[str, str]]:
        opened = {name: self._files.get(name) for name in self.plans}
        return {n: f.hashes() for n, f in opened.items() if f and not isinstance(f, StackedTables)}

    def readings(self, name: str) -> tuple[str, ...]:
        """How each of a table's files was read."""
        source = self.sources.get(name) or self.open(name, Needs()).source
        return tuple(
            f"{each.name}: {', '.join([each.format, *each.details, counted(each.rows, 'row')])}"
            for each in source.readings
        )

    def stored(self, name: str) -> Sequence[str]:
        """The columns that a table has before any step."""
        return self._open_files(name).columns

    def schema(self, name: str, positions: Sequence[str] = ()) -> Schema:
        return self._schema(self.plans[name], self._open_files(name), positions)

    def open(
        self,
        name: str,
        needs: Needs,
        positions: Sequence[str] = (),
        numbering: Callable[[int], Numbering] | None = None,
    ) -> Table:
        """`numbering` gives the columns named in `positions`, for a table of so many rows."""
        if numbering:
            self.numbered[name] = (positions, numbering)
        return self._table(self.plans[name], self._open_files(name), needs, positions, numbering)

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
        table = self._table(plan, open_frame(frame, file, plan.name), needs)
        orders = {Origin(STORED, name): order for name, order in result.orders.items()}
        self._small.append(replace(table, orders=orders).whole())
        return self._small[-1]

    def warn_of_remarks(self) -> None:
        for rows in self._small:
            for warning in warnings_of(rows.table.schema.name, [rows.remarks]):
                self.warn(warning)

    def _open_files(self, name: str) -> Files | StackedTables:
        if name not in self._files:
            plan, other = self.plans[name], self.options.data.get(name)
            if isinstance(other, str | os.PathLike):
                file = replace(plan.file, path=os.fspath(other), folder=Path())
                self._files[name] = open_files(file, *mentioned(self._plan, name))
            elif other is not None:
                self._files[name] = open_frame(other, plan.file)
            elif plan.stack:
                columns = {each.text: self.schema(each.text).columns for each in plan.stack.tables}
                self._files[name] = StackedTables(name, plan.stack, plan.file, columns)
            else:
                self._files[name] = open_files(plan.file, *mentioned(self._plan, name))
        return self._files[name]

    def _schema(
        self, plan: TablePlan, files: Files | StackedTables, positions: Sequence[str]
    ) -> Schema:
        schema = Schema(plan.name, files.columns, positions)
        for step in (*lets_of_copy(plan, files.columns, self.copy), *plan.steps):
            if isinstance(step, Join):
                schema.add_join(step, self.schema(step.table.text))
            else:
                schema.add_let(step)
        schema.ordered = {schema.resolve(column) for column, _ in plan.by_column(ORDER.name)}
        return schema

    def _table(
        self,
        plan: TablePlan,
        files: Files | StackedTables,
        needs: Needs,
        positions: Sequence[str] = (),
        numbering: Callable[[int], Numbering] | None = None,
    ) -> Table:
        schema = self._schema(plan, files, positions)
        schema.require(needs.names)
        traced = schema.trace(needs)
        source = self.sources[plan.name] = self._source(plan, files, traced)
        whole = source.source if isinstance(source, CopySource) else source
        inherited = whole.orders if isinstance(whole, StackSource) else {}
        table = Table(
            schema,
            source,
            wanted=frozenset(traced.wanted),
            labels={schema.resolve(name): words for name, words in plan.by_column(LABELS.name)},
            column_labels={schema.resolve(name): text for name, text in plan.by_column(LABEL.name)},
            orders={Origin(STORED, column): order for column, order in inherited.items()}
            | {schema.resolve(name): order for name, order in plan.by_column(ORDER.name)},
            times=self._times(source, traced),
            positions=numbering(source.height) if numbering else None,
        )
        return self._with_steps(table, traced)

    def _source(self, plan: TablePlan, files: Files | StackedTables, traced: Traced) -> Source:
        if declared := imputation_used(plan, traced.wanted):
            what = declared.column.text if declared.column else plan.name
            cause = f"{what} is imputed, and only the estimates of a design can pool its copies"
            raise fault(cause, declared.span, "estimate from it, or use a table of one copy here")
        return self._load(plan, files, traced)

    def _load(self, plan: TablePlan, files: Files | StackedTables, traced: Traced) -> Source:
        stored, spelled = (
            frozenset(origin.column for origin in origins if origin.step == STORED)
            for origins in (traced.wanted, traced.identities)
        )
        columns = [column for column in files.columns if column in stored]
        if isinstance(files, StackedTables):
            return files.load(columns, spelled, self.open, self.reader)
        if (key := (plan.name, stored, spelled)) not in self._loaded:
            self._loaded[key] = files.load(columns, spelled, self.options.workers)
        for warning in (source := self._loaded[key]).warnings:
            self.warn(warning)
        if not source.height:
            raise fault(f"{plan.name} has no rows", plan.file.span, "check the file")
        return source

    def _with_steps(self, table: Table, traced: Traced) -> Table:
        """Each step is made ready on the table as the steps before it leave it."""
        lets: dict[int, Let] = {}
        for index, step in enumerate(table.schema.steps):
            if isinstance(step, Join):
                needs = Needs()
                needs.add_keys(*step.their_keys)
                for origin in sorted(origin for origin in traced.wanted if origin.step == index):
                    needs.add_like(table.schema.name_in_joined(origin, step.span), origin, traced)
                table, lets = with_lets(table, lets, self.reader), {}
                table = with_join(
                    table, index, step, self.whole(step.table.text, needs), self.reader
                )
            elif Origin(index, step.name.text) in traced.wanted:
                lets[index] = step
        return with_lets(table, lets, self.reader)

    def _times(self, source: Source, traced: Traced) -> dict[str, TimeColumn]:
        found = {}
        for step, name in traced.compared:
            if step == STORED:
                column = source.columns[name]
                told = name in source.date_formats and column.doubt
                if column.maybe_times or told or Origin(step, name) in traced.dated:
                    found[name] = source.times(name, self.options.workers)
        return {name: times for name, times in found.items() if times}
