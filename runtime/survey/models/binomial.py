"""Models for an outcome from 0 to 1, with a chance p that depends on one predictor.

None of them forms y - p. When p is nearly 1 that rounds to 0, and separated data would seem to
have converged.
"""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.survey.models import links
from endorder.runtime.survey.models.links import bounded_exp
from endorder.runtime.survey.models.model import Entries, Model, Range

_A_CHANCE = Range(
    "a binomial response lies from 0 to 1", "write a condition, such as {y} == {value}", 1
)


class Logit(Model):
    link, outcomes = links.LOGIT, _A_CHANCE

    def scores(self, y: Floats, predictors: Floats) -> Floats:
        odds = bounded_exp(predictors)
        return (y - (1 - y) * odds) / (1 + odds)

    def derivative(self, y: Floats, predictors: Floats) -> Entries:
        yield 0, 0, self.link.slope(predictors[0])


class Logistic(Logit):
    outcomes = replace(_A_CHANCE, rule="a logistic response lies from 0 to 1")


class _OtherLink(Model):
    """The log-likelihood is y log(p) + (1 - y) log(1 - p), so a link is known by those two logs."""

    outcomes = _A_CHANCE

    @abstractmethod
    def slopes(self, x: Floats) -> tuple[Floats, Floats]:
        """The slopes of log(p) and of -log(1 - p) at the predictor x."""

    @abstractmethod
    def curvatures(self, x: Floats, yes: Floats, no: Floats) -> tuple[Floats, Floats]:
        """The second derivatives of -log(p) and of -log(1 - p), given the two slopes."""

    def scores(self, y: Floats, predictors: Floats) -> Floats:
        yes, no = self.slopes(predictors)
        return y * yes - (1 - y) * no

    def derivative(self, y: Floats, predictors: Floats) -> Entries:
        yes, no = self.curvatures(predictors, *self.slopes(predictors))
        yield 0, 0, (y * yes + (1 - y) * no)[0]

    def bread(self, y: Floats, predictors: Floats) -> Entries:
        yes, no = self.slopes(predictors[0])
        yield 0, 0, yes * no


class Probit(_OtherLink):
    link = links.PROBIT

    def slopes(self, x: Floats) -> tuple[Floats, Floats]:
        from scipy.special import erfcx

        # The density over a tail's area, in a form that holds however far out the tail is.
        height = np.sqrt(2 / np.pi)
        return height / erfcx(-x / np.sqrt(2)), height / erfcx(x / np.sqrt(2))

    def curvatures(self, x: Floats, yes: Floats, no: Floats) -> tuple[Floats, Floats]:
        return yes * (yes + x), no * (no - x)


class Cloglog(_OtherLink):
    link = links.CLOGLOG

    def slopes(self, x: Floats) -> tuple[Floats, Floats]:
        hazard = bounded_exp(x)
        return hazard / np.expm1(hazard), hazard

    def curvatures(self, x: Floats, yes: Floats, no: Floats) -> tuple[Floats, Floats]:
        return yes * (yes + no - 1), no


class Log(_OtherLink):
    link = links.LOG

    def slopes(self, x: Floats) -> tuple[Floats, Floats]:
        return np.ones_like(x), np.where(x < 0, 1 / np.expm1(-x), np.nan)

    def curvatures(self, x: Floats, yes: Floats, no: Floats) -> tuple[Floats, Floats]:
        return np.zeros_like(x), no * (1 + no)
