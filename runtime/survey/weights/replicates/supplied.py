"""Replicate weights that come with the data.

They are most of such a file, so a batch does not hold them: they are read when needed, a few
columns at a time.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from endorder.dsl.errors import counted, fault
from endorder.dsl.expressions import Name
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Floats, times
from endorder.runtime.survey.batches.batch import Batch
from endorder.runtime.survey.weights.replicates.method import ReplicateMethod, check_count
from endorder.runtime.tables.matching import shown
from endorder.runtime.tables.schema import Needs
from endorder.runtime.tree.evaluation import given_weights

# A function under this key of a batch's memo is shown the supplied columns as they are read.
WATCH = "watch the supplied replicates"


@dataclass(frozen=True)
class Supplied:
    call: Bound
    method: ReplicateMethod
    columns: list[Name]
    scales: Floats

    def weights(self, batch: Batch, chosen: slice) -> Floats:
        return np.stack(self.read(batch, chosen))

    def read(self, batch: Batch, chosen: slice) -> list[Floats]:
        """A few columns at a time, so that a batch never holds them all."""
        columns, multiplier = self.stored(batch, chosen), self.multiplier(batch)
        if watch := batch.memo.get(WATCH):
            watch(chosen, columns)
        return columns if multiplier is None else [column * multiplier for column in columns]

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

    def stored(self, batch: Batch, chosen: slice) -> list[Floats]:
        names, table = self.columns[chosen], batch.survey.table
        rows = table.read(
            batch.boundary.start, batch.boundary.stop, table.schema.trace(Needs(names))[0]
        )
        columns = [rows.columns[table.schema.resolve(name)] for name in names]
        # Published successive-difference weights can be negative, so a complete column of
        # floats is spared the check, which would be one more pass over most of the file.
        return [
            column.to_numpy()
            if isinstance(column.dtype, pl.Float64) and not column.has_nulls()
            else given_weights(rows, name, signed=True)
            for name, column in zip(names, columns, strict=True)
        ]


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
