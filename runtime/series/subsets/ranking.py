"""The criteria that rank subsets of lags, and the best subsets found so far.

Residuals here are shares of the variance s0. Both criteria are then n ln s0 less than their
printed values, and the empty model scores 0.
"""

from dataclasses import dataclass

import numpy as np

from endorder.runtime.arrays import Floats, Ints

Lags = tuple[int, ...]


@dataclass(frozen=True)
class Criterion:
    """At each size the score never falls as the residual grows, which the search relies on."""

    name: str
    n: int

    def score(self, sizes: Ints | int, residuals: Floats | float) -> Floats:
        """Infinite for a model that is not ranked."""
        n, q, s = self.n, np.asarray(sizes, dtype=float), np.asarray(residuals)
        if self.name == "schwarz":
            return np.asarray(n * np.log(s) + q * np.log(n))
        # Oyetunji (1.3). It peaks, at 0, where s = 1 - q/n, and beyond that falls without bound.
        peak = 1 - q / n
        with np.errstate(divide="ignore", invalid="ignore"):
            scores = (n - q) * np.log(s / peak) + q * np.log(n * (1 - s) / q)
        return np.where((s < peak) & (q > 0), scores, np.inf)


class Leaders:
    """The `keep` best subsets so far. A tie goes to the fewer, and then the smaller, lags."""

    def __init__(self, keep: int) -> None:
        self.keep = keep
        self.scores: dict[Lags, float] = {}
        # The score to beat. It is finite, so that a model which is not ranked never does.
        self.threshold = float(np.finfo(float).max)

    def offer(self, scores: dict[Lags, float]) -> None:
        entries = [each for each in (self.scores | scores).items() if each[1] <= self.threshold]
        entries.sort(key=lambda each: (round(each[1], 9), len(each[0]), each[0]))
        self.scores = dict(entries[: self.keep])
        if len(self.scores) == self.keep:
            self.threshold = max(self.scores.values()) + 1e-9
