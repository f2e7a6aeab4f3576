"""Controls: the variables that an adjustment holds to known totals.

They come in margins. A margin is one classification, with a control for each class, or one number
column. Post-stratification has a single margin, and calibration has several.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from endorder.dsl import limits
from endorder.dsl.errors import fault, listing
from endorder.dsl.expressions import Label, Name
from endorder.dsl.plan import Bound
from endorder.dsl.signatures.fields import TERM, Look, figure
from endorder.runtime.arrays import Bools, Floats
from endorder.runtime.results import ResultTable
from endorder.runtime.survey.batches.batch import Batch
from endorder.runtime.survey.batches.columns import Columns, Linearization, Part
from endorder.runtime.survey.batches.passes import Job, Pass
from endorder.runtime.survey.weights.adjustments.fitting import in_set, require_values
from endorder.runtime.tables.matching import label_codes, match_rows, shown

_LOOK = Look((TERM.headed("Control"), figure("before"), figure("after"), figure("known")))


@dataclass(frozen=True)
class Margin:
    """A classification, by `labels` or a table's `keys`; a number column; or the constant 1.

    A number column is taken about `centre`, and its total is that of the differences. The `empty`
    classes have a total of 0, so they are no controls and must have no rows.
    """

    columns: tuple[Name, ...]
    totals: Floats
    labels: tuple[Label, ...] = ()
    keys: tuple[pl.Series, ...] = ()
    centre: float = 0.0
    empty: tuple[Label, ...] = ()

    @property
    def classifies(self) -> bool:
        return bool(self.labels or self.keys)

    @property
    def counts_rows(self) -> bool:
        """Whether its totals add up to the size of the population."""
        return self.classifies or not self.columns

    @property
    def name(self) -> str:
        return ", ".join(column.text for column in self.columns) or "population"

    def spell(self, control: int) -> str:
        if self.keys:
            pairs = zip(self.columns, self.keys, strict=True)
            return ", ".join(f"{name.text} = {shown(key[control])}" for name, key in pairs)
        return f"{self.name} = {self.labels[control].text}" if self.labels else self.name

    def of_rows(self, batch: Batch) -> Part:
        """Each row's control, and its value there. A dropped row has no weight, so any will do."""
        rows, retained = batch.rows, batch.retained
        keys = [rows.keys(column) for column in self.columns]
        for column in self.columns:
            require_values(batch, column, "the control", retained)
        if not self.columns:
            return 0, None
        if not self.classifies:
            values = rows.needed_numbers(self.columns[0]) - self.centre
            return 0, values if retained is None else np.where(retained, values, 0.0)
        labels = self.labels + self.empty
        counted = [rows.table.counted(column) for column in self.columns]
        codes = (
            label_codes(labels, keys[0], counted[0])
            if labels
            else match_rows(keys, self.keys, counted)
        )
        codes = codes if retained is None else np.where(retained, codes, 0)
        if (without := (codes < 0) | (codes >= len(self.totals))).any():
            row = int(without.argmax())
            pairs = zip(self.columns, keys, strict=True)
            spelled = ", ".join(f"{name.text} = {shown(key[row])}" for name, key in pairs)
            cause = f"the class {spelled} has rows, as at {rows.locate(row)}, but no total"
            cause += " above 0" * bool(codes[row] >= 0)
            raise fault(cause, self.columns[0].span, "add its total, or merge classes with let")
        return codes, None


@dataclass(frozen=True, eq=False)
class Controls:
    call: Bound
    margins: tuple[Margin, ...]

    def __post_init__(self) -> None:
        if (count := len(self.totals)) > limits.CONTROLS:
            cause = f"this has {count:,} controls, past the limit of {limits.CONTROLS:,}"
            raise fault(cause, self.call.span, "merge some classes")

    @property
    def totals(self) -> Floats:
        return np.concatenate([margin.totals for margin in self.margins])

    @property
    def classes(self) -> Bools:
        """The controls that count a class."""
        return np.concatenate([np.full(len(each.totals), each.classifies) for each in self.margins])

    def spell(self, control: int) -> str:
        for margin in self.margins:
            if control < len(margin.totals):
                break
            control -= len(margin.totals)
        return margin.spell(int(control))

    def of(self, batch: Batch) -> Columns:
        if self not in batch.memo:
            parts, size = [], 0
            for margin in self.margins:
                codes, values = margin.of_rows(batch)
                parts.append((codes + size if size else codes, values))
                size += len(margin.totals)
            batch.memo[self] = Columns(tuple(parts), size)
        columns: Columns = batch.memo[self]
        return columns

    def linearize(self, batch: Batch, factors: Floats) -> Linearization:
        """The residual on the controls, times g unless the variance is the classical one."""
        x, g = self.of(batch), None if self.call["variance"] == "classical" else factors
        return Linearization(g, x, x.scaled(g))

    def before_and_after(self, before: Floats, after: Floats) -> ResultTable:
        """From the full sample's totals of the controls, as they are centred."""
        totals = np.stack([before, after, self.totals])
        lengths = [len(margin.totals) for margin in self.margins]
        if (centres := np.repeat([margin.centre for margin in self.margins], lengths)).any():
            counts = next(i for i, m in enumerate(self.margins) if m.counts_rows)
            start = sum(lengths[:counts])
            totals += totals[:, start : start + lengths[counts]].sum(1, keepdims=True) * centres
        terms = [self.spell(control) for control in range(len(before))]
        columns = dict(zip(_LOOK.stored_names, [terms, *totals], strict=True))
        return ResultTable("controls", "controls", _LOOK, columns)

    def require_rows(self, sizes: Floats) -> None:
        """`sizes` has a row for each set of weights, with 0 for a class that has no weight."""
        if (empty := (sizes == 0) & self.classes).any():
            index = int(empty.any(1).argmax())
            names = listing(f"({self.spell(int(each))})" for each in np.flatnonzero(empty[index]))
            cause = f"there is a total for {names}, but no row with a weight has it{in_set(index)}"
            raise fault(cause, self.call.span, "merge an empty class with a neighbour, using let")

    def require_positive_classes(self) -> Job[None]:
        """Scaling a class from a negative sum to its total would turn all its weights' signs."""
        sizes = yield Pass(lambda batch: self.of(batch).totals(batch.weights()))
        if (negative := (sizes < 0) & self.classes).any():
            control = int(negative.argmax())
            cause = (
                f"the weights of ({self.spell(control)}) add up to {sizes[control]:,.6g}, below 0"
            )
            raise fault(cause, self.call.span, "merge that class with a neighbour, using let")
