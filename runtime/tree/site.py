"""What a sampling method sees: the parents that one level samples from, and their units.

A `Site` is one level in one batch. It reads the method's arguments for all its parents at once, and
gives errors that name the node, so that a method is only its formulas.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import polars as pl

from endorder.dsl.errors import EndorderError, counted, fault
from endorder.dsl.expressions import Expression, Name, names_in
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Bools, Floats, Ints, offsets_of, owners, ranges
from endorder.runtime.files.columns.counted_times import CountedTimes
from endorder.runtime.tables.matching import label_codes, shown
from endorder.runtime.tables.rows import Rows
from endorder.runtime.tree.boundaries import BatchBoundary
from endorder.runtime.tree.keys import Place, RowKeys
from endorder.runtime.tree.shape import Shape

# A value that must be constant within nodes, in a batch's first and last row. The key is the
# place's number, the nodes' depth and the expression.
Edges = dict[tuple[int, int, Expression], tuple[object, object]]


@dataclass(frozen=True)
class BatchContext:
    """One batch's rows and structure. `side_tables` has the frame or joint table of each place."""

    keys: RowKeys
    shape: Shape
    boundary: BatchBoundary
    side_tables: Mapping[int, Rows]
    weight: Expression | None = None
    edges: Edges = field(default_factory=dict)


class Site:
    """Arrays here are over this level's parents or units, in tree order.

    `parents` and `units` give their numbers among all nodes of their depths. `counts` has each
    parent's sample size, which for an open parent includes the units in other batches.
    """

    def __init__(self, place: Place, context: BatchContext) -> None:
        self.place, self.context, self.depth = place, context, place.depth
        self.rows, shape = context.keys.rows, context.shape
        self.members = context.keys.members[place.number]
        children = shape.children[self.depth]
        if self.members is None:
            self.parents: Ints = np.arange(len(children) - 1)
            self.units: Ints = np.arange(children[-1])
            self.offsets, self.owner = children, shape.parents[self.depth]
        else:
            self.parents = np.flatnonzero(self.members[shape.starts[self.depth][:-1]])
            self.offsets = offsets_of(np.diff(children)[self.parents])
            self.units = ranges(children[self.parents], np.diff(self.offsets))
            self.owner = owners(self.offsets)
        counts = np.diff(children)
        counts[0] += context.boundary.before[self.depth]
        counts[-1] += context.boundary.after[self.depth]
        self.counts: Ints = counts[self.parents]

    @property
    def slots(self) -> Ints | slice:
        """`units` as an index, which needs no gathering when the level has them all."""
        return slice(None) if self.members is None else self.units

    @cached_property
    def parent_rows(self) -> Ints:
        return self.context.shape.starts[self.depth][self.parents]

    @cached_property
    def unit_rows(self) -> Ints:
        return self.context.shape.starts[self.depth + 1][self.units]

    @property
    def side_table(self) -> Rows:
        return self.context.side_tables[self.place.number]

    def parent_keys(self, rows: Ints) -> list[pl.Series]:
        """The key columns of the levels above, at some rows."""
        keys = self.context.keys.keys
        return [key.gather(rows) for place in self.place.above for key in keys[place.number]]

    @property
    def counted(self) -> list[CountedTimes | None]:
        """For each of the `parent_keys`, how its file counts times, if it holds any."""
        table = self.context.keys.rows.table
        return [table.counted(name) for place in self.place.above for name in place.names]

    def unit_keys(self) -> list[pl.Series]:
        """The units' own keys. Rows are numbered from 1 within their parent."""
        own = [key.gather(self.unit_rows) for key in self.context.keys.keys[self.place.number]]
        return own or [pl.Series(np.arange(len(self.units)) - self.offsets[self.owner] + 1)]

    def parent_path(self, parent: int) -> str:
        return self.context.keys.path(self.place.above, self.parent_rows[parent])

    def unit_path(self, unit: int) -> str:
        return self.context.keys.path((*self.place.above, self.place), self.unit_rows[unit])

    def refuse(
        self, bad: Bools, call: Bound, parameter: str, cause: Callable[[int], str], cure: str
    ) -> None:
        """Raise for the first parent or unit that is `bad`, if any is."""
        if bad.any():
            others = int(bad.sum()) - 1
            more = f" (and {others:,} more like it)" if others else ""
            raise fault(cause(int(bad.argmax())) + more, call.span_of(parameter), cure)

    def per_parent(self, call: Bound, parameter: str) -> Floats:
        if not isinstance(value := call[parameter], dict):
            return self._per_node(call, parameter, self.depth, self.parents)
        codes = label_codes(list(value), self.parent_keys(self.parent_rows)[-1], self.counted[-1])
        self.refuse(
            codes < 0,
            call,
            parameter,
            lambda parent: f"{parameter} has no entry for {self.parent_path(parent)}",
            "add it to the map",
        )
        return np.asarray(np.array(list(value.values()))[codes])

    def per_unit(self, call: Bound, parameter: str) -> Floats:
        return self._per_node(call, parameter, self.depth + 1, self.units)

    def listed(self, call: Bound, parameter: str, depth: int, nodes: Ints) -> Ints:
        """The nodes' places in a list that has one entry for each, in tree order."""
        boundary, entries = self.context.boundary, len(call[parameter])
        if self.members is None:
            wanted, places = boundary.totals[depth], nodes + boundary.offsets[depth]
        else:
            wanted, places = len(nodes), np.arange(len(nodes))
        if entries != wanted:
            noun = "parent" if depth == self.depth else "unit"
            cause = (
                f"{parameter} has {counted(entries, 'entry', 'entries')} for "
                f"{counted(wanted, noun)}"
            )
            raise fault(cause, call.span_of(parameter), f"give one for each {noun}, in tree order")
        return places

    def constant(self, expression: Expression, values: Floats | Ints, depth: int) -> None:
        """Insist that the rows' values, missing ones too, agree within each node at `depth`."""
        self.context.edges[self.place.number, depth, expression] = self._ends(expression, values)
        varies = (values[1:] != values[:-1]) > self.context.shape.breaks[depth]
        if not varies.any():
            return
        varies &= (values[1:] == values[1:]) | (values[:-1] == values[:-1])
        if (varies := varies if self.members is None else varies & self.members[1:]).any():
            row = int(varies.argmax())
            raise varies_within(self.context.keys, self.place, depth, expression, row)

    def _ends(self, expression: Expression, values: Floats | Ints) -> tuple[object, object]:
        boundary, members = self.context.boundary, self.members
        if not names_in(expression) or boundary.left == boundary.right == -1:
            return None, None
        # Whole numbers may be ranks, which mean nothing in another batch.
        numbers = values.dtype.kind == "f"
        column = (
            pl.Series(values[[0, -1]], nan_to_null=True)
            if numbers
            else self.rows.values(expression)
        )
        first, last = (column[end] if members is None or members[end] else None for end in (0, -1))
        return first, last

    def _per_node(self, call: Bound, parameter: str, depth: int, nodes: Ints) -> Floats:
        value = call[parameter]
        if isinstance(value, tuple):
            return np.asarray(np.array(value)[self.listed(call, parameter, depth, nodes)])
        column = self.rows.values(value)
        # Counts are compared as they are, and only each node's own becomes a float.
        whole = column.dtype == pl.Int64 and not column.has_nulls()
        numbers = column.to_numpy() if whole else self.rows.needed_numbers(value)
        self.constant(value, numbers, depth)
        first_rows = self.context.shape.starts[depth][nodes]
        found = numbers[first_rows].astype(float)
        if (absent := np.isnan(found)).any():
            path = self.parent_path if depth == self.depth else self.unit_path
            why, cure = self.rows.why_missing(value, first_rows[absent.argmax()], "fill it in")
            self.refuse(
                absent,
                call,
                parameter,
                lambda node: f"{argument(call, parameter)} is missing for {path(node)}{why}",
                cure,
            )
        return found


def varies_within(
    keys: RowKeys, place: Place, depth: int, expression: Expression, row: int
) -> EndorderError:
    """The error for a value that differs between a row and the next, in one node at `depth`."""
    rows, places = keys.rows, (*place.above, place)[:depth]
    seen = rows.values(expression)
    return fault(
        f"{phrase(expression)} varies within {keys.path(places, row)}: it is "
        f"{shown(seen[row])} at {rows.locate(row)} and "
        f"{shown(seen[row + 1])} at {rows.locate(row + 1)}",
        expression.span,
        "it must have one value for each "
        + (f"{places[-1].level.name}" if places else "design, as nothing is above it")
        + "; check the column, and the levels above",
    )


def argument(call: Bound, parameter: str) -> str:
    """An argument as a message names it: `population`, or `population (fpc)`."""
    value = call[parameter]
    named = isinstance(value, Expression) and names_in(value)
    same = isinstance(value, Name) and value.text == parameter
    return f"{parameter} ({phrase(value)})" if named and not same else parameter
