"""Replicate weights that come with the data.

They are most of such a file, so a batch reads them only when some job asks. It then holds them for
the other jobs, in the type that the file has. If they are too many, each job reads a few at a time.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from endorder.dsl.errors import counted, fault
from endorder.dsl.expressions import Name
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Floats, Numbers, times
from endorder.runtime.survey.batches.batch import Batch
from endorder.runtime.survey.weights.replicates.method import ReplicateMethod, check_count
from endorder.runtime.tables.matching import shown
from endorder.runtime.tables.origins import STORED
from endorder.runtime.tables.schema import Needs
from endorder.runtime.tree.evaluation import given_weights

# A function under this key of a batch's memo is shown the supplied columns as they are read.
WATCH = "watch the supplied replicates"
# Enough for a full batch with 80 replicates.
_WEIGHTS_HELD = 3 << 22


@dataclass(frozen=True)
class Supplied:
    call: Bound
    method: ReplicateMethod
    columns: list[Name]
    scales: Floats

    def weights(self, batch: Batch, chosen: slice) -> Floats:
        weights = np.stack(self._watched(batch, chosen), dtype=float)
        if (multiplier := self.multiplier(batch)) is not None:
            weights *= multiplier
        return weights

    def chunks(self, batch: Batch) -> Iterator[list[Numbers]]:
        """All the columns as they are stored, as many at a time as a batch may hold."""
        for chosen in batch.survey.replicate_chunks(batch.height, _WEIGHTS_HELD):
            yield self._watched(batch, chosen)

    def multiplier(self, batch: Batch) -> Floats | None:
        """What turns the columns into weights, unless they are weights as they stand."""
        weights = batch.tree.weights if self.call["factors"] else None
        if (expression := self.call["times"]) is None:
            return weights
        numbers = batch.rows.numbers(expression)
        if not (
            usable := (numbers >= 0) | (batch.survey.design.allows_negative_weights & (numbers < 0))
        ).all():
            row = int(usable.argmin())
            cause = f"times is {shown(numbers[row])} at {batch.rows.locate(row)}"
            raise fault(cause, expression.span, "give every row a number from 0")
        return times(numbers, weights)

    def stored(self, batch: Batch, chosen: slice) -> list[Numbers]:
        if batch.height * len(self.columns) > _WEIGHTS_HELD:
            return _read(batch, self.columns[chosen])
        held: dict[str, Numbers] = batch.memo.setdefault(Supplied, {})
        if unread := [name for name in self.columns[chosen] if name.text not in held]:
            held.update(zip((name.text for name in unread), _read(batch, unread), strict=True))
        return [held[name.text] for name in self.columns[chosen]]

    def _watched(self, batch: Batch, chosen: slice) -> list[Numbers]:
        columns = self.stored(batch, chosen)
        if watch := batch.memo.get(WATCH):
            watch(chosen, columns)
        return columns


def _read(batch: Batch, names: list[Name]) -> list[Numbers]:
    table, start, stop = batch.survey.table, batch.boundary.start, batch.boundary.stop
    origins = table.schema.trace(Needs(names))[0]
    if all(origin.step == STORED for origin in origins):
        table = replace(table, source=table.source.narrowed())
    rows = table.read(start, stop, origins)
    columns = [rows.columns[table.schema.resolve(name)] for name in names]
    # Published successive-difference weights can be negative, so complete numbers need no check.
    if all(column.dtype.is_numeric() and not column.has_nulls() for column in columns):
        return [column.to_numpy() for column in columns]
    if table is not batch.survey.table:
        rows = batch.survey.table.read(start, stop, origins)
    return [given_weights(rows, name, signed=True) for name in names]


def supplied_replicates(call: Bound, method: ReplicateMethod, columns: list[Name]) -> Supplied:
    if (count := len(columns)) < 2:
        cause = f'"{call["weights"]}" matches {count} replicate columns, too few for a variance'
        raise fault(cause, call.span_of("weights"), 'use * for the part that varies, as in "rep*"')
    check_count(count, call)
    if isinstance(listed := call.values.get("scale"), tuple) and len(listed) != count:
        cause = f"scale has {counted(len(listed), 'entry', 'entries')} for {count:,} replicates"
        cure = (
            f"give one for each, from {columns[0].text} to {columns[-1].text}, or a single number"
        )
        raise fault(cause, call.span_of("scale"), cure)
    return Supplied(call, method, columns, np.full(count, method.scale(call, count)))
