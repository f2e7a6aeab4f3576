"""Each group's weighted distribution of a variable, for quantiles and measures of inequality.

It is the distinct values in order, with their weights, so memory grows with those values and not
with the rows. All groups lie end to end in the same arrays, and no step loops over them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from endorder.dsl.expressions import Expression
from endorder.runtime.arrays import Floats, Ints, divide, sum_by
from endorder.runtime.survey.batches.batch import Batch
from endorder.runtime.survey.batches.passes import Job, Pass
from endorder.runtime.survey.variance.statistic import Domain, Sample

# Sums of weights are not exact, and a tie must still reach its probability.
_REACHES = 1e-11


@dataclass(frozen=True)
class Distribution:
    """An entry for each distinct value in each of `count` groups, sorted by group and value.

    A function that takes or gives probabilities has a row of them for each group.
    """

    count: int
    groups: Ints
    values: Floats
    weights: Floats

    def sums(self, entries: Floats) -> Floats:
        return sum_by(self.groups, entries, self.count)

    @cached_property
    def sizes(self) -> Floats:
        """Each group's weight. NaN unless it is above 0, which negative weights may prevent."""
        sizes = self.sums(self.weights)
        return np.where(sizes > 0, sizes, np.nan)

    @cached_property
    def shares(self) -> Floats:
        return np.nan_to_num(self.weights / self.sizes[self.groups])

    @cached_property
    def means(self) -> Floats:
        return self.sums(self.weights * self.values) / self.sizes

    @cached_property
    def reached(self) -> Floats:
        """The distribution function at each entry."""
        return self.running(self.shares)

    def running(self, entries: Floats) -> Floats:
        """Running sums that start again with each group."""
        starts = np.flatnonzero(np.diff(self.groups, prepend=-1))
        # Taking off each group's sum as the next begins keeps small groups' digits.
        steps = entries.copy()
        steps[starts[1:]] -= self.sums(entries)[self.groups[starts[:-1]]]
        sums = np.cumsum(steps)
        left_over = sums[starts] - entries[starts]
        return sums - np.repeat(left_over, np.diff(starts, append=len(sums)))

    def places(self, sample: Sample, y: Expression) -> Ints:
        """Each used row's entry. Any other row gets some entry, or the place after the last."""
        wanted = _pairs(0 if sample.groups is None else sample.groups, sample.numbers(y))
        return np.searchsorted(self._keys, wanted)

    def reaching(self, probabilities: Floats) -> Ints:
        """The first entry at which the distribution function reaches each probability, or -1."""
        group = np.arange(self.count)[:, None]
        place = np.searchsorted(self._steps, _pairs(group, np.nan_to_num(probabilities) - _REACHES))
        exists = (np.append(self.groups, -1)[place] == group) & (probabilities > -_REACHES)
        return np.where(exists & (self.sizes[:, None] > 0), place, -1)

    def quantiles(self, probabilities: Floats) -> Floats:
        return at(self.values, self.reaching(probabilities))

    def interpolated_quantiles(self, probabilities: Floats) -> Floats:
        """Linear between the steps: Hyndman and Fan's (1996) fourth rule, with weights."""
        upper = self.reaching(probabilities)
        starts_group = np.append(np.diff(self.groups, prepend=-1) > 0, True)
        lower = np.where(starts_group[upper], upper, upper - 1)
        short = at(self.reached, upper) - probabilities
        # A probability on a step gives that value exactly, so that rows compare equal to it.
        back = np.where(short > _REACHES, divide(short, at(self.shares, upper)), 0.0)
        return at(self.values, upper) - back * (at(self.values, upper) - at(self.values, lower))

    def density(self, point: float) -> Floats:
        """By a Gaussian kernel with bandwidth sd / W^0.2 (Osier 2009). NaN if nothing varies."""
        variances = self.sums(self.shares * (self.values - self.means[self.groups]) ** 2)
        widths = np.sqrt(np.where(variances > 0, variances, np.nan)) / self.sizes**0.2
        distances = np.clip((point - self.values) / widths[self.groups], -40, 40)
        heights = np.exp(-(distances**2) / 2) / np.sqrt(2 * np.pi)
        return divide(self.sums(self.shares * heights), widths)

    @cached_property
    def _keys(self) -> NDArray[np.complex128]:
        return _pairs(self.groups, self.values)

    @cached_property
    def _steps(self) -> NDArray[np.complex128]:
        """Under negative weights the distribution function can fall, so its peak so far is used."""
        return np.maximum.accumulate(_pairs(self.groups, self.reached))


def at(entries: Floats, places: Ints) -> Floats:
    """NaN where a place is negative."""
    found = entries[np.maximum(places, 0)] if len(entries) else np.nan
    return np.where(places >= 0, found, np.nan)


def _pairs(groups: Ints | int, values: Floats) -> NDArray[np.complex128]:
    """Complex numbers sort by their real part and then their imaginary part, as pairs do."""
    return np.asarray(groups + 1j * values)


def find_distribution(
    domain: Domain, y: Expression, zero_weights: bool = False
) -> Job[Distribution]:
    """The values of rows with weight 0 are entries only if asked for. Replicates may weigh them."""

    def merged(parts: list[pl.DataFrame]) -> pl.DataFrame:
        return pl.concat(parts).group_by("group", "value").agg(pl.col("weight").sum())

    def work(batch: Batch) -> list[pl.DataFrame]:
        sample = domain.sample(batch)
        groups = np.zeros(batch.height, int) if sample.groups is None else sample.groups
        values, weights = sample.numbers(y), domain.grouping.weights(batch)
        rows = pl.DataFrame({"group": groups, "value": values, "weight": weights})
        return [merged([rows if sample.used is None else rows.filter(pl.Series(sample.used))])]

    def fold(earlier: list[pl.DataFrame], later: list[pl.DataFrame]) -> list[pl.DataFrame]:
        parts = earlier + later
        return [merged(parts)] if sum(map(len, parts[1:])) > 4 * len(parts[0]) else parts

    table = merged((yield Pass(work, fold))).sort("group", "value")
    table = table if zero_weights else table.filter(pl.col("weight") != 0)
    return Distribution(domain.grouping.count, *(column.to_numpy() for column in table))
