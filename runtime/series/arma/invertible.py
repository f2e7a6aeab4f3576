"""The region in which an ARMA fit's MA part is invertible, and the ways to keep a search in it."""

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.series.arma.likelihood import Likelihood
from endorder.runtime.series.arma.orders import Factor
from endorder.runtime.series.arma.polynomials import reflected

_EDGE, _NEAR_EDGE = 1 - 1e-9, 0.999


class Invertible:
    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood, self.factors = likelihood, likelihood.orders.ma_factors
        # Finding the MA roots is an eigenvalue problem.
        self.rooting_work = sum(10 * factor.last_lag**3 for factor in self.factors)

    def holds(self, point: Floats) -> bool:
        return all(factor.is_stable(point) for factor in self.factors)

    def edge_near(self, point: Floats) -> "Edge | None":
        near = [factor for factor in self.factors if not factor.is_stable(point, _NEAR_EDGE)]
        return Edge(self, near) if near else None

    def confine(self, point: Floats) -> Floats:
        """With no lag left out, a model past the edge has a twin inside, of equal likelihood."""
        for factor in self.factors:
            if factor.evenly_spaced and not factor.is_stable(point):
                twin = reflected(factor.polynomial(point)[:: factor.spacing])
                point = factor.replaced(point, twin[1:])
            if not factor.is_stable(point):
                point = self.with_radius(point, factor, _EDGE)
        return point

    def with_radius(self, point: Floats, factor: Factor, radius: float) -> Floats:
        self.likelihood.work += self.rooting_work
        return factor.scaled(point, radius / factor.radius(point))


class Edge:
    """The models in which each of some MA factors has a root on the unit circle."""

    def __init__(self, region: Invertible, factors: list[Factor]) -> None:
        self.region, self.factors, self.likelihood = region, factors, region.likelihood
        # The twins make the likelihood symmetric about such an edge, so it is flat there.
        self.is_mirror = all(factor.evenly_spaced for factor in factors)

    def onto(self, point: Floats) -> Floats:
        return self.region.confine(self._at(point, _EDGE))

    def inward(self, point: Floats) -> Floats:
        for factor in self.factors:
            point = self.region.with_radius(point, factor, 0.98 ** (1 / factor.last_lag))
        return point

    def loss(self, point: Floats) -> float:
        return self.likelihood.loss(self.onto(point))

    def penalized_loss(self, point: Floats) -> float:
        """Scaling the roots changes nothing, so a penalty gives Newton's method a bend there."""
        moved = self._at(point, _EDGE)
        return self.likelihood.total_loss(moved) + 100 * float(np.square(moved - point).sum())

    def rises_beyond(self, point: Floats) -> bool:
        """Whether the likelihood goes on rising across the edge."""
        inside, outside = (
            self.likelihood.total_loss(self._at(point, 1 + by)) for by in (-1e-6, 1e-6)
        )
        return not self.is_mirror and inside - outside > 1e-8

    def _at(self, point: Floats, radius: float) -> Floats:
        for factor in self.factors:
            point = self.region.with_radius(point, factor, radius)
        return point
