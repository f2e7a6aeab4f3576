"""What an adjustment is given to fit itself with.

An adjustment is redone in every replicate. So it is fitted to several *sets* of weights in the
same passes: set 0 is the full sample's, and set r is that of replicate r.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from endorder.dsl.errors import fault
from endorder.dsl.expressions import Expression
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Bools, Floats
from endorder.runtime.survey.batches.batch import FULL_SAMPLE, Batch, Survey
from endorder.runtime.survey.batches.columns import Columns
from endorder.runtime.survey.weights.replicates.reduction import reduction_of
from endorder.runtime.tables.rows import Rows

# The tables that one call names, read whole.
SideTables = Mapping[str, Rows]


@dataclass(frozen=True)
class Step:
    """One call in a design's chain. `survey` is the design as the earlier calls leave it."""

    call: Bound
    survey: Survey
    tables: SideTables
    warn: Callable[[str], None]

    @property
    def sets(self) -> int:
        return 1 + (len(self.survey.replicates.scales) if self.survey.replicates else 0)


def weight_sets(batch: Batch) -> Iterator[tuple[slice, Floats]]:
    """Every set of weights, a few at a time, with their numbers."""
    yield FULL_SAMPLE, batch.weights()[None]
    for chosen, weights in batch.replicate_weights():
        yield slice(chosen.start + 1, chosen.stop + 1), weights


def totals_by_set(batch: Batch, columns: Columns) -> Floats:
    """The columns' totals in one batch, with a row for each set."""
    if reduction := reduction_of(batch, len(columns.parts)):
        return np.vstack([columns.totals(batch.weights()), reduction.column_totals(columns)])
    return np.concatenate([columns.totals(weights) for _, weights in weight_sets(batch)])


def require_values(batch: Batch, expression: Expression, noun: str, needed: Bools | None) -> None:
    """Refuse a missing value in the `needed` rows, where None stands for all."""
    if not (values := batch.rows.values(expression)).has_nulls():
        return
    if (missing := values.is_null().to_numpy() & (True if needed is None else needed)).any():
        row = int(missing.argmax())
        cause = f"{noun} {phrase(expression)} is missing at {batch.rows.locate(row)}"
        cure = "every row needs it: fill it in with let, or give such rows a class"
        if values.dtype == pl.Boolean:
            cure = "every row needs it: say in the condition, with is missing, how such rows count"
        why, cure = batch.rows.why_missing(expression, row, cure)
        raise fault(cause + why, expression.span, cure)


def in_set(index: int) -> str:
    """The end of a message about one set of weights."""
    return f" in replicate {index}" if index else ""
