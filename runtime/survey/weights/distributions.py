"""The distribution of some weights, exact where it matters, without holding the weights.

A first pass counts and sums them in narrow bins. That is enough to work out roughly where a median
or a limit falls. A second pass replaces the bins there by their distinct values: a few in a
thousand of the weights, unless these hardly vary. A third is seldom needed.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from endorder.runtime.arrays import Bools, Floats, Ints, sum_by
from endorder.runtime.survey.batches.batch import Batch
from endorder.runtime.survey.batches.passes import Job, Pass

# A bin is a float's exponent and the first 9 bits of its fraction, so it is at most 0.2% wide.
_BITS_DROPPED = 43


@dataclass(frozen=True)
class Tally:
    """Distinct keys, rising, with the number and the sum of the weights that have each."""

    keys: Floats
    counts: Floats
    sums: Floats

    def merge(self, following: "Tally") -> "Tally":
        keys, places = np.unique(np.append(self.keys, following.keys), return_inverse=True)
        counts = sum_by(places, np.append(self.counts, following.counts), len(keys))
        return Tally(keys, counts, sum_by(places, np.append(self.sums, following.sums), len(keys)))


@dataclass(frozen=True)
class Distribution:
    """Weights other than 0, rising. Each of the `values` is `exact`, or else its bin's mean."""

    values: Floats
    counts: Floats
    bins: Ints
    exact: Bools

    def middle(self, positive: bool = False) -> Floats:
        """The two values whose mean is the median, or none if there are no weights."""
        ranks = np.cumsum(self.counts * (self.values > 0) if positive else self.counts)
        if not ranks.any():
            return np.zeros(0)
        before = (ranks[-1] - np.array([1, 0])) // 2
        return np.asarray(self.values[np.searchsorted(ranks, before, "right")])

    def median(self, positive: bool = False) -> float:
        return float(middle.mean()) if len(middle := self.middle(positive)) else np.nan

    def rough_bins(self, points: Floats, reach: int = 0) -> Ints:
        """The bins that are not yet exact, of those within `reach` of the points' own."""
        near = _bins(points[np.isfinite(points)])[:, None] + np.arange(-reach, reach + 1)
        return np.intersect1d(self.bins[~self.exact], near)

    def refined(self, found: Tally) -> "Distribution":
        kept = ~np.isin(self.bins, bins := _bins(found.keys))
        parts = (found.keys, found.counts, bins, np.ones(len(bins), bool))
        values, counts, bins, exact = (
            np.append(old[kept], new) for old, new in zip(vars(self).values(), parts, strict=True)
        )
        order = np.lexsort((values, bins))
        return Distribution(values[order], counts[order], bins[order], exact[order])


def distributions(
    select: Callable[[Batch], Iterable[Floats]], decisive: Callable[[Distribution], Floats]
) -> Job[list[Distribution]]:
    """One for each array that `select` gives, exact around the points that are `decisive` in it."""
    tallies = yield Pass(lambda batch: tuple(map(_by_bin, select(batch))))
    found = [
        Distribution(t.sums / t.counts, t.counts, t.keys.astype(int), np.zeros(len(t.keys), bool))
        for t in tallies
    ]
    while True:
        points = [(each, decisive(each)) for each in found]
        if not any(len(each.rough_bins(own)) for each, own in points):
            return found
        # The points will move a little once the values are exact, so take in their neighbours.
        tallies = yield _exact_values(select, [each.rough_bins(own, 1) for each, own in points])
        found = [each.refined(tally) for each, tally in zip(found, tallies, strict=True)]


def _bins(values: Floats) -> Ints:
    """Numbered in the order of their values."""
    bins = values.view(np.int64) >> _BITS_DROPPED
    if values.min(initial=0) < 0:
        return np.where(values < 0, -1 - (np.abs(values).view(np.int64) >> _BITS_DROPPED), bins)
    return bins


def _by_bin(weights: Floats) -> Tally:
    bins = _bins(weights := weights[weights != 0])
    first = bins.min() if len(bins) else 0
    counts, sums = np.bincount(places := bins - first), np.bincount(places, weights)
    filled = np.flatnonzero(counts)
    return Tally(filled + float(first), counts[filled] * 1.0, sums[filled] * 1.0)


def _exact_values(select: Callable[[Batch], Iterable[Floats]], wanted: list[Ints]) -> Pass:
    def within(weights: Floats, bins: Ints) -> Tally:
        inside = np.isin(_bins(weights), bins) & (weights != 0)
        values, counts = np.unique(weights[inside], return_counts=True)
        return Tally(values, counts * 1.0, values * counts)

    return Pass(lambda batch: tuple(map(within, select(batch), wanted)))
