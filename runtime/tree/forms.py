"""Variance estimators as data, so that the walk needs to know no method.

A method's variance estimator, g, is a quadratic form of its units' weighted totals, z. Every g is a
sum of the two kinds of term here. Both square differences rather than subtract squares, so large
totals cost no precision.
"""

from dataclasses import dataclass, replace

import numpy as np

from endorder.runtime.arrays import Bools, Floats, Ints, sum_by


@dataclass(frozen=True)
class Spread:
    """The sum over units of coefficient * (z - target * centre)^2.

    Each pool of units has its own centre: its sum of share * z. `target` is 1 if None. A pool
    is the units' parent or, `by_family`, that parent together with its sibling strata.
    """

    units: Ints
    pools: Ints
    coefficient: Floats
    share: Floats
    target: Floats | None = None
    by_family: bool = False

    def scaled(self, factors: Floats) -> "Spread":
        """`factors` has one entry for each unit."""
        return replace(self, coefficient=self.coefficient * factors[self.units])

    def placed(self, units: Ints, pools: Ints) -> "Spread":
        return replace(self, units=units[self.units], pools=pools[self.pools])

    def applied(self, z: Floats) -> Floats:
        """Q z, where the form is z' Q z."""
        target, size = 1.0 if self.target is None else self.target, int(self.pools.max()) + 1
        centres = sum_by(self.pools, self.share * z[self.units], size)
        pulls = self.coefficient * (z[self.units] - target * centres[self.pools])
        pooled = sum_by(self.pools, target * pulls, size)
        return sum_by(self.units, pulls - self.share * pooled[self.pools], len(z))

    def diagonal(self, size: int, pool_sizes: Ints) -> Floats:
        """The coefficient of each z^2. Units of a pool in other batches are like those here."""
        present = np.bincount(self.pools, minlength=len(pool_sizes))[self.pools]
        pooled = sum_by(self.pools, self.coefficient, len(pool_sizes))[self.pools]
        pooled *= pool_sizes[self.pools] / present
        own = self.coefficient * (1 - 2 * self.share) + self.share**2 * pooled
        return sum_by(self.units, own, size)


@dataclass(frozen=True)
class Pairs:
    """The sum over pairs of units of coefficient * (z_first - z_second)^2."""

    first: Ints
    second: Ints
    coefficient: Floats

    def scaled(self, factors: Floats) -> "Pairs":
        return replace(self, coefficient=self.coefficient * factors[self.first])

    def placed(self, units: Ints, pools: Ints) -> "Pairs":
        return replace(self, first=units[self.first], second=units[self.second])

    def applied(self, z: Floats) -> Floats:
        pulls = self.coefficient * (z[self.first] - z[self.second])
        return sum_by(self.first, pulls, len(z)) - sum_by(self.second, pulls, len(z))

    def diagonal(self, size: int, pool_sizes: Ints) -> Floats:
        ends = (self.first, self.second)
        return np.asarray(sum(sum_by(end, self.coefficient, size) for end in ends))


Term = Spread | Pairs


@dataclass(frozen=True)
class Sampling:
    """What a method says of one level's units.

    `random` marks those not taken with certainty, and `drawn` counts them for each parent. With
    `replaced`, g already holds the variance of the lower stages. A `lonely` parent has one
    random unit, too few for g, and its terms are 0.
    """

    weights: Floats
    terms: tuple[Term, ...]
    random: Bools
    drawn: Ints
    lonely: Bools
    replaced: bool = False

    @property
    def probabilities(self) -> Floats:
        """What each unit contributes to a finite-population correction."""
        return np.zeros(len(self.weights)) if self.replaced else 1 / self.weights
