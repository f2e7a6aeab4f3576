"""Links: the scales on which a model's means are linear in its covariates."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.inference.scales import Scale

# Beyond this an exponential is as good as 0 or infinite, and its square would overflow.
_FAR = 300


@dataclass(frozen=True)
class Link:
    """`forward` takes a mean to a predictor, and `back` returns. `slope` is that of `back`."""

    forward: Callable[[Floats], Floats]
    back: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]

    @property
    def scale(self) -> Scale:
        """For an interval that is symmetric in the predictor."""
        return Scale(self.forward, lambda mean: 1 / self.slope(self.forward(mean)), self.back)


def bounded_exp(values: Floats) -> Floats:
    return np.exp(np.clip(values, -_FAR, _FAR))


def _chance(log_odds: Floats) -> Floats:
    return 1 / (1 + bounded_exp(-log_odds))


def _chance_slope(log_odds: Floats) -> Floats:
    odds = bounded_exp(log_odds)
    return odds / (1 + odds) ** 2


def _normal_quantile(chances: Floats) -> Floats:
    from scipy.special import ndtri

    return np.asarray(ndtri(chances))


def _normal_distribution(values: Floats) -> Floats:
    from scipy.special import ndtr

    return np.asarray(ndtr(values))


def _reciprocal(values: Floats) -> Floats:
    """The means that take this link are above 0."""
    return np.where(values > 0, 1 / values, np.nan)


IDENTITY = Link(lambda mean: mean, lambda x: x, np.ones_like)
LOG = Link(np.log, np.exp, np.exp)
LOGIT = Link(lambda p: np.log(p / (1 - p)), _chance, _chance_slope)
PROBIT = Link(
    _normal_quantile, _normal_distribution, lambda x: np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi)
)
CLOGLOG = Link(
    lambda p: np.log(-np.log1p(-p)),
    lambda x: -np.expm1(-np.exp(x)),
    lambda x: np.exp(x - np.exp(x)),
)
LOG_LOG = Link(
    lambda p: np.log(-np.log(p)), lambda x: np.exp(-np.exp(x)), lambda x: -np.exp(x - np.exp(x))
)
INVERSE = Link(_reciprocal, _reciprocal, lambda x: -1 / x**2)
