"""Replicate weights made from the design's first stage.

They are never stored. A method gives each first-stage unit's factor on demand, and a batch asks
for a few replicates at a time.
"""

from dataclasses import dataclass

import numpy as np

from endorder.runtime.arrays import Bools, Floats, Ints, divide, sum_by
from endorder.runtime.survey.batches.batch import Batch
from endorder.runtime.survey.weights.replicates.first_stage import FIRST_STAGE, Draws
from endorder.runtime.survey.weights.replicates.method import Factors, Shortcut


@dataclass(frozen=True)
class Made:
    draws: Draws
    scales: Floats
    make: Factors
    shortcut: Shortcut | None = None

    def units(self, batch: Batch) -> tuple[Ints, Ints] | None:
        """If whole units are rescaled: each row's unit, and their numbers, with -1 for none."""
        return None if self._ratio_depths(batch) else self._units(batch)

    def varies(self, units: Ints) -> Bools:
        return np.asarray((units >= 0) & self.draws.varies[units])

    def factors(self, chosen: slice, units: Ints) -> Floats:
        factors = self.make(np.arange(chosen.start, chosen.stop)[:, None], units)
        return np.where(self.varies(units), factors, 1.0)

    def weights(self, batch: Batch, chosen: slice) -> Floats:
        of_rows, units = self._units(batch)
        tree = batch.tree
        weights = self.factors(chosen, units)[:, of_rows] * tree.weights
        for depth in self._ratio_depths(batch):
            # A ratio estimator above the first-stage units is redone, as any adjustment is.
            x, nodes, count = (
                tree.ratios[depth].x,
                tree.shape.nodes_of_rows(depth),
                tree.shape.count(depth),
            )
            again = divide(
                sum_by(nodes, tree.weights * x, count), sum_by(nodes, weights * x, count)
            )
            weights *= np.where(self._redone(batch, depth), again, 1.0)[:, nodes]
        return weights

    def _units(self, batch: Batch) -> tuple[Ints, Ints]:
        stage = batch.first_stage(FIRST_STAGE)
        numbers = np.arange(len(stage.starts)) + self.draws.offsets[batch.boundary.index]
        return stage.of_rows() + 1, np.append(-1, numbers)

    def _ratio_depths(self, batch: Batch) -> list[int]:
        depths = sorted(batch.tree.ratios, reverse=True)
        return [depth for depth in depths if self._redone(batch, depth).any()]

    def _redone(self, batch: Batch, depth: int) -> Bools:
        """The ratio nodes that are not inside one first-stage unit."""
        stage, bounds = batch.first_stage(FIRST_STAGE), batch.tree.shape.starts[depth]
        unit = np.searchsorted(stage.starts, bounds[:-1], side="right") - 1
        inside = bounds[1:] <= np.append(stage.stops, 0)[unit]
        return np.asarray(batch.tree.ratios[depth].nodes & ~inside)
