"""Scales on which an interval is formed, so that its limits stay where the estimate can lie."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from endorder.runtime.arrays import Floats


@dataclass(frozen=True)
class Scale:
    """A monotone function, its derivative and its inverse."""

    forward: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]
    inverse: Callable[[Floats], Floats]

    def limits(self, values: Floats, reach: Floats) -> tuple[Floats, Floats]:
        """`reach` is t times the standard error, on the estimate's own scale."""
        with np.errstate(all="ignore"):
            centre, moved = self.forward(values), reach * self.slope(values)
            lower, upper = self.inverse(centre - moved), self.inverse(centre + moved)
        return np.where(reach == 0, values, lower), np.where(reach == 0, values, upper)

    def t(self, values: Floats, se: Floats) -> Floats:
        """How many standard errors the estimate lies from 0 on this scale."""
        with np.errstate(all="ignore"):
            t = self.forward(values) / (se * np.abs(self.slope(values)))
        return np.where(np.isfinite(t), t, np.nan)


PLAIN = Scale(np.positive, np.ones_like, np.positive)
LOG = Scale(np.log, np.reciprocal, np.exp)
