"""The classes of a step that keeps some rows and drops the rest, with their counts and weights.

Nonresponse keeps the respondents, and a second phase keeps the rows that it took.
"""

from dataclasses import dataclass

import numpy as np

from endorder.dsl import limits
from endorder.dsl.errors import listing
from endorder.dsl.expressions import Expression, Name, names_in
from endorder.dsl.phrases import phrase
from endorder.dsl.signatures.fields import Look
from endorder.runtime.arrays import Bools, Floats, Ints, both
from endorder.runtime.results import Column, ResultTable
from endorder.runtime.survey.batches.batch import Batch
from endorder.runtime.survey.batches.columns import Columns
from endorder.runtime.survey.batches.passes import Job, Pass
from endorder.runtime.survey.domains.classes import Classes, find_classes
from endorder.runtime.survey.weights.adjustments.fitting import Step, require_values, totals_by_set
from endorder.runtime.tables.matching import shown
from endorder.runtime.tables.origins import Needs
from endorder.runtime.tables.table import Table


@dataclass(frozen=True, eq=False)
class Selection:
    """The rows that meet a `condition` are kept. Without `classes`, all rows are one class.

    `noun` is what messages call the condition.
    """

    condition: Expression
    noun: str
    classes: Classes | None

    @property
    def count(self) -> int:
        return 1 if self.classes is None else len(self.classes)

    def of(self, batch: Batch) -> tuple[Ints, Bools]:
        """Each row's class, and whether it is kept. A row that needed no class gets the first."""
        if self not in batch.memo:
            codes = (
                np.zeros(batch.height, int) if self.classes is None else self.classes.codes(batch)
            )
            kept = both(batch.rows.passes(self.condition), codes >= 0, batch.retained)
            batch.memo[self] = np.maximum(codes, 0), kept
        found: tuple[Ints, Bools] = batch.memo[self]
        return found

    def tally(self) -> Job[tuple[Ints, Ints, Floats]]:
        """Each class's rows with a weight, how many of those are kept, and the sums of weights.

        The sums are sets by classes by two: the rows dropped, and then those kept.
        """

        def work(batch: Batch) -> tuple[Floats, Floats]:
            require_values(batch, self.condition, self.noun, batch.retained)
            codes, kept = self.of(batch)
            halves = Columns(((2 * codes + kept, None),), 2 * self.count)
            counts = halves.totals(np.asarray(batch.weights() != 0, float))
            return counts.reshape(-1, 2), totals_by_set(batch, halves).reshape(-1, self.count, 2)

        counts, sums = yield Pass(work)
        return counts.sum(1).astype(int), counts[:, 1].astype(int), sums

    def spell(self, chosen: Bools) -> str:
        """Some classes, for a message."""
        if (classes := self.classes) is None:
            return "the sample"

        def path(index: int) -> str:
            pairs = zip(classes.expressions, classes.keys.row(index), strict=True)
            return ", ".join(f"{phrase(each)} = {shown(key)}" for each, key in pairs)

        found = np.flatnonzero(chosen).tolist()
        names = listing((f"({path(index)})" for index in found), total=len(found))
        return f"the class{'es' * (len(found) > 1)} {names}"

    def tabulated(self, table: Table, look: Look, *columns: Column) -> ResultTable:
        named = enumerate(self.classes.expressions if self.classes else ())
        keys = {each: self.classes.values(index) for index, each in named if self.classes}
        return ResultTable(
            "classes",
            "classes",
            look,
            dict(zip(look.stored_names, columns, strict=True)),
            {phrase(each): values for each, values in keys.items()},
            labels={n.text: table.words_for(n, v) for n, v in keys.items() if isinstance(n, Name)},
        )


def find_selection(step: Step, condition: Expression, noun: str) -> Job[Selection]:
    """The condition and the call's classes must be known in every row not dropped already."""
    survey, expressions = step.survey, step.call["classes"]

    def needing_a_class(batch: Batch) -> Bools | None:
        for expression in expressions:
            require_values(batch, expression, "the class", batch.retained)
        return batch.retained

    if not expressions:
        return Selection(condition, noun, None)
    # In the first step no row has been dropped, so the classes' own columns are all that is read.
    own = frozenset(survey.table.schema.trace(Needs(names_in(*expressions)))[0])
    classes, _ = yield from find_classes(
        survey.table,
        expressions,
        needing_a_class,
        limits.CONTROLS,
        None if survey.adjustments else own,
    )
    return Selection(condition, noun, classes)
