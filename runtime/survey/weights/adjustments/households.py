"""Each household's mean of the controls, so that calibration gives its members one factor.

A household's rows may lie anywhere in the table, since it need not be a level of the design. So the
means are found once for all rows, and kept: a number for each row, and a few for each household.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from endorder.dsl.expressions import Name
from endorder.runtime.arrays import Floats, Ints, offsets_of, sum_by
from endorder.runtime.survey.batches.batch import Batch, Survey
from endorder.runtime.survey.batches.columns import Columns, Part
from endorder.runtime.survey.batches.passes import Job, Pass
from endorder.runtime.survey.domains.grouping import places_named
from endorder.runtime.survey.weights.adjustments.controls import Controls
from endorder.runtime.survey.weights.adjustments.fitting import require_values


@dataclass(frozen=True, eq=False)
class HouseholdMeans:
    """`means` has a row for each household, and `of_rows` each row's household."""

    of_rows: Ints
    means: Columns

    def of(self, batch: Batch) -> Columns:
        if self not in batch.memo:
            own = self.of_rows[batch.boundary.start : batch.boundary.stop]
            batch.memo[self] = self.means.at_rows(own)
        columns: Columns = batch.memo[self]
        return columns


def household_means(survey: Survey, controls: Controls) -> Job[HouseholdMeans]:
    """The plain means, over the members that have a weight."""
    named = controls.call["same_within"]
    keys = list(named) if isinstance(named, tuple) else _path_to(survey, named)

    def work(batch: Batch) -> list[tuple[pl.DataFrame, Floats, Columns]]:
        for key in named if isinstance(named, tuple) else [named]:
            require_values(batch, key, "the household", batch.retained)
        frame = pl.DataFrame({f"key{i}": batch.rows.keys(key) for i, key in enumerate(keys)})
        return [(frame, np.asarray(batch.weights() != 0, float), controls.of(batch))]

    frames, members, columns = zip(*(yield Pass(work)), strict=True)
    ranks = pl.concat(frames).select(pl.struct(pl.all()).rank("dense")).to_series()
    of_rows, shares = ranks.to_numpy().astype(int) - 1, np.concatenate(members)
    count = int(of_rows.max()) + 1
    shares /= np.maximum(sum_by(of_rows, shares, count), 1)[of_rows]
    parts: list[Part] = []
    for margin in zip(*(each.parts for each in columns), strict=True):
        codes, values = zip(*margin, strict=True)
        if isinstance(codes[0], int):
            weighted = shares if values[0] is None else shares * np.concatenate(values)
            parts.append((codes[0], sum_by(of_rows, weighted, count)))
        else:
            parts += _class_shares(of_rows, np.concatenate(codes), shares, columns[0].size)
    return HouseholdMeans(of_rows, Columns(tuple(parts), columns[0].size))


def _path_to(survey: Survey, household: Name) -> list[Name]:
    """A level's keys need differ only within their parent, so those above are part of its name."""
    numbers = places_named(survey, household)
    paths = [(*place.above, place) for place in survey.places if place.number in numbers]
    # A key that only some branches have says nothing of the rows in the others.
    shared = (
        [each for each in paths[0][:-1] if all(each in path for path in paths)] if paths else []
    )
    return [*(name for place in shared for name in place.names), household]


def _class_shares(households: Ints, classes: Ints, shares: Floats, size: int) -> list[Part]:
    """A part for each household's first class, one for its second, and so on."""
    cells, places = np.unique(households * size + classes, return_inverse=True)
    owners, codes = np.divmod(cells, size)
    ranks = np.arange(len(cells)) - offsets_of(np.bincount(owners))[owners]
    at = np.zeros((ranks.max() + 1, owners[-1] + 1), int)
    values = np.zeros(at.shape)
    at[ranks, owners], values[ranks, owners] = codes, sum_by(places, shares, len(cells))
    return list(zip(at, values, strict=True))
