"""The cheapest stratified sample that meets several targets for variances (Bethel 1989).

Make the sum of cost * n least, while each target's sum of load / n is at most 1. Given a price for
each target, the best n is sqrt(sum of price * load / cost), held within its bounds. The right
prices maximise a concave function, whose slope is each target's excess over 1. They are found to
the last digits, and without a library's optimiser, because the sizes are then rounded up and must
come out the same in every release.
"""

from dataclasses import dataclass

import numpy as np

from endorder.runtime.arrays import Floats, Ints

_SOLVED = 1e-13
_MOST_ROUNDS = 200
# A size this close above a whole number is that number, but for rounding.
_WHOLE = 1e-10


def cheapest_sizes(loads: Floats, costs: Floats, least: Ints, most: Ints) -> Ints:
    """`loads` is targets by strata. Taking `most` everywhere must meet every target."""
    problem = _Problem(loads, costs / costs.max(), least, most)
    prices: Floats = np.zeros(len(loads))
    for _ in range(_MOST_ROUNDS):
        # One price at a time always makes progress; Newton's step then finishes quickly.
        for direction in np.eye(len(prices)):
            prices = problem.best_along(prices, direction)
        # A step is cut short where a price or a size meets a bound, so it takes several.
        for _ in range(2 * len(prices)):
            prices = problem.best_along(prices, problem.newton_direction(prices))
        excess = problem.excess(prices)
        if np.where(prices > 0, np.abs(excess), excess).max() < _SOLVED:
            break
    return np.asarray(np.ceil(problem.sizes(prices) * (1 - _WHOLE)), np.int64)


@dataclass(frozen=True)
class _Problem:
    loads: Floats
    costs: Floats
    least: Ints
    most: Ints

    def sizes(self, prices: Floats) -> Floats:
        wanted = np.sqrt(np.maximum(prices, 0) @ self.loads / self.costs)
        return np.asarray(np.clip(wanted, self.least, self.most))

    def excess(self, prices: Floats) -> Floats:
        return np.asarray(self.loads @ (1 / self.sizes(prices)) - 1)

    def newton_direction(self, prices: Floats) -> Floats:
        """For the targets that have a price. The ridge lets two that are alike trade places."""
        sizes, binding = self.sizes(prices), prices > 0
        free = (self.least < sizes) & (sizes < self.most)
        scaled = self.loads[binding] * np.sqrt(free / (2 * self.costs * sizes**3))
        curvature, direction = scaled @ scaled.T, np.zeros(len(prices))
        ridge = np.diag(np.where(curvature.diagonal() > 0, 1e-12 * curvature.diagonal(), 1))
        direction[binding] = np.linalg.solve(curvature + ridge, self.excess(prices)[binding])
        return direction

    def best_along(self, prices: Floats, direction: Floats) -> Floats:
        """The best prices on a line, none of them negative."""

        def slope(step: float) -> float:
            return float(self.excess(prices + step * direction) @ direction)

        if abs(slope(0)) <= _SOLVED / 10 * np.abs(direction).sum():
            return prices
        direction = direction * np.sign(slope(0)) / np.abs(direction).max()
        with np.errstate(all="ignore"):
            to_zero = np.where(direction < 0, prices / -direction, np.inf)
        farthest = min(float(to_zero.min()), 1e100)
        # Positive floats are in the same order as their bits, so halving those ends in 63 steps.
        low, high = 0, int(np.float64(farthest).view(np.int64))
        while high - low > 1:
            middle = (low + high) // 2
            rising = slope(float(np.int64(middle).view(float))) > 0
            low, high = (middle, high) if rising else (low, middle)
        step = float(np.int64(high).view(float))
        return np.where(to_zero <= step, 0.0, prices + step * direction)
