"""The region in which an ARMA fit's MA part is invertible, and the ways to keep a search in it."""

import math

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.series.arma.descent import Minimum
from endorder.runtime.series.arma.likelihood import Likelihood
from endorder.runtime.series.arma.polynomials import is_stable, reflected, root_radius

_EDGE, _NEAR_EDGE = 1 - 1e-9, 0.999


class Invertible:
    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood, ma_lags = likelihood, likelihood.ma_lags
        self.lags = np.array([*[0] * len(likelihood.ar_lags), *ma_lags])
        # Finding the MA roots is an eigenvalue problem.
        self.rooting = 10 * max(ma_lags, default=0) ** 3
        self.spacing = math.gcd(*ma_lags)
        # With no gaps in the lags, a model past the edge has a twin inside of equal likelihood.
        self.gapless = max(ma_lags, default=0) == len(ma_lags) * self.spacing

    def _ma(self, point: Floats) -> Floats:
        return self.likelihood.model(point).ma_polynomial

    def is_near_edge(self, point: Floats) -> bool:
        return not self.holds(point / _NEAR_EDGE**self.lags)

    def with_radius(self, point: Floats, wanted: float = _EDGE) -> Floats:
        """Scaling the MA coefficient at lag k by c^k scales every reciprocal root by c."""
        self.likelihood.work += self.rooting
        return np.asarray(point * (wanted / root_radius(self._ma(point))) ** self.lags)

    def inward(self, point: Floats) -> Floats:
        return self.with_radius(point, 0.98 ** (1 / self.lags.max()))

    def holds(self, point: Floats) -> bool:
        return is_stable(self._ma(point))

    def confine(self, point: Floats) -> Floats:
        if is_stable(ma := self._ma(point)):
            return point
        if self.gapless:
            twin = reflected(ma[:: self.spacing])[np.array(self.likelihood.ma_lags) // self.spacing]
            point = np.append(point[: len(self.likelihood.ar_lags)], twin)
        return point if self.holds(point) else self.with_radius(point)

    def edge_loss(self, point: Floats) -> float:
        """The loss is flat as the roots are scaled, so a penalty gives that direction a bend."""
        moved = self.with_radius(point)
        return self.likelihood.total_loss(moved) + 100 * float(np.square(moved - point).sum())

    def presses(self, edge: Minimum) -> bool:
        """Whether the likelihood goes on rising across the edge. With no gaps it turns there."""
        inward, outward = (self.with_radius(edge.point, 1 + gap) for gap in (-1e-6, 1e-6))
        slope = self.likelihood.total_loss(inward) - self.likelihood.total_loss(outward)
        return not self.gapless and slope > 1e-8
