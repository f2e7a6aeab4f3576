"""Made replicates' totals, found without making a weight for every row in every replicate.

A made replicate scales whole first-stage units, and most adjustments scale whole classes. So the
rows are first added up by unit, class and group, and only those cells meet the replicates.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from endorder.runtime.arrays import Floats, Ints, sum_by, times
from endorder.runtime.survey.batches.batch import Batch
from endorder.runtime.survey.batches.columns import ClassFactors, Columns
from endorder.runtime.survey.weights.replicates.made import Made
from endorder.runtime.tree.cells import Cells, distinct

_TOTALS_AT_ONCE = 1 << 20
_ALL_ROWS = slice(None)


@dataclass(frozen=True)
class Reduction:
    """`of_rows` is each row's place among the `units`. `steps` has each adjustment's terms."""

    batch: Batch
    made: Made
    of_rows: Ints
    units: Ints
    steps: Sequence[Sequence[ClassFactors]]

    def totals(
        self,
        variables: Sequence[Floats] | Floats,
        groups: Ints | None,
        count: int,
        rows: Ints | slice = _ALL_ROWS,
    ) -> Floats:
        """Replicates by groups by variables. The variables and groups are those of the `rows`."""
        sums = np.zeros((len(self.made.scales), count, len(variables)))
        # The adjustments multiply, so each choice of one term from each is a term of the whole.
        for terms in product(*self.steps):
            classes, examples = _crossed(terms, self.batch.height)
            weights = self.batch.tree.weights
            for term in terms:
                weights = times(weights, term.values)
            keys = classes[rows]
            if groups is not None:
                keys = keys + groups.astype(np.intp, copy=False) * len(examples)
            pairs, of_rows = distinct(keys, count * len(examples))
            for chosen, found in self._unadjusted(variables, weights, of_rows, len(pairs), rows):
                group, own_class = np.divmod(pairs[chosen], len(examples))
                for factors_at in (term.at for term in terms if term.at):
                    found *= factors_at(examples[own_class])[1:, :, None]
                firsts = np.flatnonzero(np.diff(group, prepend=-1))
                sums[:, group[firsts]] += np.add.reduceat(found, firsts, axis=1)
        return sums

    def column_totals(self, columns: Columns) -> Floats:
        """X' w, with a row for each replicate."""
        sums = np.zeros((len(self.made.scales), columns.size))
        for at, values in columns.parts:
            variables = [self.batch.ones if values is None else values]
            if isinstance(at, int):
                sums[:, at] += self.totals(variables, None, 1)[:, 0, 0]
            else:
                sums += self.totals(variables, at, columns.size)[..., 0]
        return sums

    def _unadjusted(
        self,
        variables: Sequence[Floats] | Floats,
        weights: Floats,
        pairs: Ints,
        count: int,
        rows: Ints | slice,
    ) -> Iterator[tuple[slice, Floats]]:
        """Totals as replicates by pairs of group and class by variables, a few pairs at a time."""
        width, replicates, weights = len(self.units), len(self.made.scales), weights[rows]
        cells, of_rows = distinct(pairs * width + self.of_rows[rows], count * width)
        sums = np.stack([sum_by(of_rows, weights * each, len(cells)) for each in variables])
        step = max(1, _TOTALS_AT_ONCE // (replicates * len(variables)))
        for start in range(0, count, step):
            stop = min(start + step, count)
            own = slice(*np.searchsorted(cells, [start * width, stop * width]))
            pair, unit = np.divmod(cells[own], width)
            present, unit = distinct(unit, width)
            by_unit = Cells(sums[:, own], len(present), stop - start, unit, pair - start)
            found = self._over_units(self.units[present], by_unit)
            yield slice(start, stop), found.reshape(replicates, stop - start, -1)

    def _over_units(self, units: Ints, cells: Cells) -> Floats:
        made = self.made
        if made.shortcut is None:
            matrix, chunks = cells.matrix(), self.batch.survey.replicate_chunks(len(units))
            return np.vstack([made.factors(chosen, units) @ matrix for chosen in chunks])
        varies = made.varies(units)
        # The units that never vary count as one, in the first row.
        merged, _ = cells.gathered(np.where(varies, np.cumsum(varies), 0), int(varies.sum()) + 1)
        dense = np.zeros((merged.node_count, merged.group_count, len(merged.values)))
        dense[merged.indexes()] = merged.values.T
        totals = dense.reshape(merged.node_count, -1)
        return np.asarray(made.shortcut(units[varies], totals[1:]) + totals[0])


def reduction_of(batch: Batch, uses: int = 1) -> Reduction | None:
    """None if the replicates or an adjustment need each row, or if so many `uses` would not pay."""
    made = batch.survey.replicates
    if not isinstance(made, Made) or (found := made.units(batch)) is None:
        return None
    steps = []
    for index, adjustment in enumerate(batch.survey.adjustments):
        if (terms := adjustment.class_factors(batch.before(index))) is None:
            return None
        steps.append(terms)
    of_rows, units = found
    # Each term sweeps the rows once and, without a shortcut, makes the units' factors again.
    sweeps = math.prod(map(len, steps))
    factors = 0 if made.shortcut else sweeps * uses * (len(units) - 1)
    if sweeps > len(made.scales) or factors > batch.height:
        return None
    return Reduction(batch, made, of_rows, units, steps)


def _crossed(terms: Sequence[ClassFactors], height: int) -> tuple[Ints, Ints]:
    """Each row's class in the cross of all these terms' classes, and one row from each class."""
    classes: Ints = np.zeros(height, np.intp)
    count = 1
    for codes in (each for term in terms for each in term.classes if not isinstance(each, int)):
        size = int(codes.max()) + 1
        found, classes = distinct(classes * size + codes, count * size)
        count = len(found)
    examples = np.zeros(count, np.intp)
    if count > 1:
        examples[classes] = np.arange(height)
    return classes, examples
