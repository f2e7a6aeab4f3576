"""What is known of a table's columns without reading its rows: spelling, times, labels and order.

These belong to a file's column or to a declaration, and follow the values through joins and
through lets that only rename, blank or choose among them.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

import polars as pl

from endorder.dsl import expressions as e
from endorder.dsl.plan import Join
from endorder.dsl.signatures.row_functions import function_of
from endorder.runtime.files.columns.counted_times import CountedTimes
from endorder.runtime.files.columns.times import CLOCK, ISO, Spelling
from endorder.runtime.files.columns.types import Column
from endorder.runtime.files.source import Source
from endorder.runtime.files.time_columns import TimeColumn
from endorder.runtime.results import Key
from endorder.runtime.tables.choices import leaves
from endorder.runtime.tables.matching import label_codes, match_labels
from endorder.runtime.tables.origins import NO_VALUE, STORED, Origin
from endorder.runtime.tables.schema import Schema

Order = tuple[e.Label, ...]

# Wider than any id, so that padded digits sort as their numbers do.
_ID_WIDTH = 64


@dataclass(frozen=True, eq=False)
class Metadata:
    """`joined` has each join's other table, by its step, and `times` the columns used as times.

    The rest is declared in the spec: labels of values and of columns, and orders.
    """

    schema: Schema
    source: Source
    _: KW_ONLY
    joined: Mapping[int, "Metadata"] = field(default_factory=dict)
    labels: Mapping[Origin, Mapping[e.Label, str]] = field(default_factory=dict)
    column_labels: Mapping[Origin, str] = field(default_factory=dict)
    orders: Mapping[Origin, Order] = field(default_factory=dict)
    times: Mapping[str, TimeColumn] = field(default_factory=dict)

    def is_missing_value(self, node: e.Expression, before: int | None) -> bool:
        return isinstance(node, e.Name) and self.schema.resolve(node, before).step == NO_VALUE

    def sole_name(self, expression: e.Expression, before: int | None) -> e.Name | None:
        """The one column that gives all its values, as x does in `if c then missing else x`."""
        found = {each for each in leaves(expression) if not self.is_missing_value(each, before)}
        return only if len(found) == 1 and isinstance(only := found.pop(), e.Name) else None

    def lineage(
        self, expression: e.Expression, before: int | None = None
    ) -> Iterator[tuple["Metadata", Origin]]:
        """The column that gives an expression's values, the one behind that, and so on."""
        if name := self.sole_name(expression, before):
            yield self, (origin := self.schema.resolve(name, before))
            if other := self.joined.get(origin.step):
                yield from other.lineage(self.schema.name_in_joined(origin, name.span))
            elif let := self.schema.let_of(origin):
                yield from self.lineage(let.value, origin.step)

    def stored_behind(
        self, expression: e.Expression, before: int | None = None
    ) -> tuple[Source, str] | None:
        """The file's column that gives an expression's values, if one does."""
        chain = self.lineage(expression, before)
        return next(((table.source, at.column) for table, at in chain if at.step == STORED), None)

    def column_of(self, expression: e.Expression, before: int | None = None) -> Column | None:
        found = self.stored_behind(expression, before)
        return found[0].columns.get(found[1]) if found else None

    def counted(self, expression: e.Expression, before: int | None = None) -> CountedTimes | None:
        """How a statistical package counts the times of the column that an expression names."""
        column = self.column_of(expression, before)
        return column.counted if column else None

    def date_format(self, expression: e.Expression) -> Spelling | None:
        found = self.stored_behind(expression)
        return found[0].date_formats.get(found[1]) if found else None

    def time_columns(self, expression: e.Expression, before: int | None) -> list[TimeColumn]:
        """The columns of times that an expression takes its values from."""
        found = []
        for name in (each for each in leaves(expression) if isinstance(each, e.Name)):
            origin = self.schema.resolve(name, before)
            if other := self.joined.get(origin.step):
                found += other.time_columns(self.schema.name_in_joined(origin, name.span), None)
            elif let := self.schema.let_of(origin):
                found += self.time_columns(let.value, origin.step)
            elif origin.step == STORED and origin.column in self.times:
                found.append(self.times[origin.column])
        return found

    def order_of(self, expression: e.Expression, before: int | None = None) -> Order:
        """The order written for an expression's values; empty if there is none.

        A choice among ordered values has their orders end to end, and then any constants.
        """
        orders, constants = [], []
        for leaf in leaves(expression):
            if constant := e.as_label(leaf):
                constants.append(constant)
            elif not self.is_missing_value(leaf, before):
                orders.append(self._order_of_leaf(leaf, before))
        return end_to_end([*orders, constants]) if orders and all(orders) else ()

    def _order_of_leaf(self, leaf: e.Expression, before: int | None) -> Order:
        if isinstance(leaf, e.Call) and (function := function_of(leaf)) and function.classes:
            return tuple(function.classes(function.arguments(leaf)))
        if not isinstance(leaf, e.Name):
            return ()
        if (origin := self.schema.resolve(leaf, before)) in self.orders:
            return self.orders[origin]
        if other := self.joined.get(origin.step):
            return other.order_of(self.schema.name_in_joined(origin, leaf.span))
        return self.order_of(let.value, origin.step) if (let := self.schema.let_of(origin)) else ()

    def sort_keys(self, expression: e.Expression, keys: pl.Series) -> pl.Series:
        """Values that compare in key order: as written, by number, by time or by code point."""
        if order := self.order_of(expression):
            return ranks(order, keys, self.counted(expression))
        if keys.dtype != pl.String or (column := self.column_of(expression)) is None:
            return keys
        if column.stored_as in ("zoned", "duration"):
            return (ISO if column.stored_as == "zoned" else CLOCK).read(keys).instants
        return keys.str.zfill(_ID_WIDTH) + keys if column.digits else keys

    def label_of(self, expression: e.Expression) -> str | None:
        """The description of the column that this names: the spec's, or else the file's."""
        for table, origin in self.lineage(expression):
            own = table.source.column_labels.get(origin.column) if origin.step == STORED else None
            if label := table.column_labels.get(origin, own):
                return label
            # A group's greatest age is no longer "Age".
            if (let := table.schema.let_of(origin)) and let.by:
                break
        return None

    def words_for(
        self, name: e.Name, keys: Iterable[Key | None], before: int | None = None
    ) -> dict[Key, str]:
        """The display labels of a column's values: the file's, and the spec's for these keys."""
        distinct = [key for key in dict.fromkeys(keys) if key is not None]
        words: dict[Key, str] = {}
        for table, origin in reversed(self.labelled_by(name, before)):
            if origin.step == STORED:
                words |= table.source.value_labels.get(origin.column, {})
            if labels := table.labels.get(origin):
                found = match_labels(list(labels), distinct, self.counted(name, before))
                given = list(labels.values())
                words |= {key: given[i] for key, i in zip(distinct, found, strict=True) if i >= 0}
        return words

    def has_labels(self, name: e.Name, before: int | None = None) -> bool:
        return any(
            at in table.labels or (at.step == STORED and at.column in table.source.value_labels)
            for table, at in self.labelled_by(name, before)
        )

    def labelled_by(self, name: e.Name, before: int | None) -> list[tuple["Metadata", Origin]]:
        """The columns whose labels apply, the strongest first. A key also takes its match's."""
        chain = list(self.lineage(name, before))
        for step, other in self.joined.items():
            join = self.schema.steps[step]
            assert isinstance(join, Join)
            for own, theirs in zip(join.keys, join.their_keys, strict=True):
                if (self, self.schema.resolve(own, step)) in chain:
                    chain += other.lineage(theirs)
        return chain


def end_to_end(orders: Iterable[Sequence[e.Label]]) -> Order:
    """Each value where it first appears."""
    return tuple(dict.fromkeys(label for order in orders for label in order))


def ranks(order: Order, keys: pl.Series, counted: CountedTimes | None = None) -> pl.Series:
    """Each key's place in the order, or null if it has none."""
    places = pl.Series(label_codes(order, keys, counted), dtype=pl.Int64)
    return places.set(places < 0, None)
