"""A `stack`: earlier tables end to end, each with its own lets, joins, codes and labels.

To the table that is built on it, a stack is just another kind of file. Its columns are matched by
name here, and settled one by one in stack_columns.py once it is known which are used.
"""

from collections.abc import Callable, Collection, Mapping, Sequence

import polars as pl

from endorder.dsl.errors import fault, listing
from endorder.dsl.expressions import Label, Name
from endorder.dsl.plan import FilePlan, Stack
from endorder.runtime.files.columns.codes import Codes
from endorder.runtime.files.columns.types import Column
from endorder.runtime.files.naming import find_column, folded, require_column
from endorder.runtime.tables.origins import Needs
from endorder.runtime.tables.passes import Reader
from endorder.runtime.tables.steps.stack_columns import (
    Share,
    StackedColumn,
    stacked_column,
    stacked_labels,
    stacked_order,
)
from endorder.runtime.tables.steps.stack_source import StackSource
from endorder.runtime.tables.table import Table


class StackedTables:
    """`names` has, for each column, what each table that has it calls it."""

    def __init__(
        self, name: str, stack: Stack, file: FilePlan, columns: Mapping[str, Sequence[str]]
    ) -> None:
        self.name, self.stack, self.names = name, stack, _matched(columns)
        self._source = stack.source.text if stack.source else None
        if stack.source and (taken := find_column(stack.source, list(self.names))):
            cause = f"{next(iter(self.names[taken]))} already has a column {taken}"
            raise fault(cause, stack.source.span, "give source another name")
        self.columns = [*self.names, *filter(None, [self._source])]
        self._codes = {column: list(file.missing) for column in self.names}
        for column, codes in file.missing_by_column:
            self._codes[require_column(column, list(self.names), name)] += codes

    def load(
        self,
        columns: Sequence[str],
        identities: Collection[str],
        open_table: Callable[[str, Needs], Table],
        reader: Reader,
    ) -> StackSource:
        parts = {
            table.text: open_table(table.text, self.needs_of(table, columns, identities))
            for table in self.stack.tables
        }
        # The stack's batches give only cells, so a table's own warnings need a pass of their own.
        for part in (part for part in parts.values() if part.steps):
            for _ in reader.each(part, part.wanted, lambda _: None):
                pass
        stacked = {
            column: self._settled(column, parts, reader)
            for column in columns
            if column in self.names
        }
        labels = {name: stacked_labels(each, reader) for name, each in stacked.items()}
        orders = {name: stacked_order(each, reader) for name, each in stacked.items()}
        if self._source:
            stacked[self._source] = StackedColumn(Column(self._source, Codes(), pl.String()), ())
            orders[self._source] = tuple(
                Label(t.text, True, span=t.span) for t in self.stack.tables
            )
        labels = {name: found for name, found in labels.items() if found}
        return StackSource(list(parts.values()), stacked, self._source, labels, orders)

    def needs_of(self, table: Name, columns: Sequence[str], identities: Collection[str]) -> Needs:
        needs = Needs()
        for column in columns:
            if own := self.names.get(column, {}).get(table.text):
                needs.add(name := Name(own, span=table.span), identity=column in identities)
                needs.compared.append(name)
        return needs

    def _settled(self, column: str, parts: Mapping[str, Table], reader: Reader) -> StackedColumn:
        names = self.names[column]
        if lacking := [table for table in parts if table not in names]:
            reader.warn(
                f"{listing(lacking)} {'has' if len(lacking) == 1 else 'have'} no column {column}, "
                f"so it is missing in those rows of {self.name}"
            )
        spans = {table.text: table.span for table in self.stack.tables}
        shares = [Share(parts[table], Name(own, span=spans[table])) for table, own in names.items()]
        return stacked_column(column, shares, Codes.of(self._codes[column]), reader)


def _matched(tables: Mapping[str, Sequence[str]]) -> dict[str, dict[str, str]]:
    """Columns match exactly, or else if each is the only one left that differs just in case."""
    names: dict[str, dict[str, str]] = {}
    for table, columns in tables.items():
        spare: dict[str, list[str]] = {}
        own: dict[str, list[str]] = {}
        for column in names.keys() - set(columns):
            spare.setdefault(folded(column), []).append(column)
        for column in set(columns) - names.keys():
            own.setdefault(folded(column), []).append(column)
        for column in columns:
            alike = spare.get(folded(column), []) if own.get(folded(column)) == [column] else []
            names.setdefault(alike[0] if len(alike) == 1 else column, {})[table] = column
    return names
