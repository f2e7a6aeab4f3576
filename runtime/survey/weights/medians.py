"""Exact medians of weights, without holding the weights.

A first pass counts them in narrow bins, which shows the bin that holds the middle. A second keeps
the distinct values of that bin alone: a few in a thousand, unless the weights hardly vary.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from endorder.runtime.arrays import Floats, Ints, sum_by
from endorder.runtime.survey.batches.batch import Batch
from endorder.runtime.survey.batches.passes import Job, Pass

# Keeps a float's sign, its exponent and 9 bits of its fraction, so bins are at most 0.2% wide.
_LEADING_BITS = -(1 << 43)


@dataclass(frozen=True)
class Tally:
    """Distinct values, rising, and how often each occurs."""

    values: Floats
    counts: Ints

    @staticmethod
    def of(values: Floats) -> "Tally":
        return Tally(*np.unique(values, return_counts=True))

    def merge(self, following: "Tally") -> "Tally":
        values, places = np.unique(np.append(self.values, following.values), return_inverse=True)
        counts = sum_by(places, np.append(self.counts, following.counts), len(values))
        return Tally(values, counts.astype(int))

    def at(self, ranks: Ints) -> Floats:
        """The values with so many before them."""
        return self.values[np.searchsorted(np.cumsum(self.counts), ranks, side="right")]


def medians(select: Callable[[Batch], Iterable[Floats]]) -> Job[tuple[Floats, tuple[Tally, ...]]]:
    """For each array that `select` gives: its median over all batches, or NaN, and its bins."""
    bins: tuple[Tally, ...] = yield Pass(
        lambda batch: tuple(Tally.of(_binned(values)) for values in select(batch))
    )
    middles = [(each.counts.sum() - np.array([1, 0])) // 2 for each in bins]
    ends = [b.at(m) if len(b.values) else np.zeros(2) for b, m in zip(bins, middles, strict=True)]

    def within(values: Floats, low: float, high: float) -> Tally:
        binned = _binned(values)
        return Tally.of(values[(binned == low) | (binned == high)])

    central = yield Pass(
        lambda batch: tuple(within(v, *end) for v, end in zip(select(batch), ends, strict=True))
    )
    found = [
        own.at(ranks - each.counts[each.values < low].sum()).mean() if len(own.values) else np.nan
        for own, ranks, each, (low, _) in zip(central, middles, bins, ends, strict=True)
    ]
    return np.array(found), bins


def _binned(values: Floats) -> Floats:
    """Rounded towards 0, which keeps their order."""
    return (values.view(np.int64) & _LEADING_BITS).view(np.float64)
