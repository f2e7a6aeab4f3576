"""Generalized linear models: a class for each family and link.

Newton's steps use the observed information, with which they converge quickly. The sandwich's bread
is the expected information, as in R. The two differ only where the link is not the canonical one.
"""

import numpy as np

from endorder.dsl.plan import Bound
from endorder.dsl.signatures.models import link_of
from endorder.runtime.arrays import Floats
from endorder.runtime.survey.models import binomial, links
from endorder.runtime.survey.models.model import Entries, Model, Range

_ABOVE_ZERO = Range(
    "family = gamma needs an outcome above 0",
    "leave such rows out with where {y} > 0, or use family = poisson, which allows zeros",
    includes_zero=False,
)


class Gaussian(Model):
    link, linear = links.IDENTITY, True

    def scores(self, y: Floats, predictors: Floats) -> Floats:
        return y - predictors

    def derivative(self, y: Floats, predictors: Floats) -> Entries:
        yield 0, 0, np.ones(1)


class Regression(Gaussian):
    takes_constant_outcome = True


class Poisson(Model):
    link = links.LOG
    outcomes = Range(
        "a count under family = poisson cannot be negative",
        "if {value} is a code for no answer, declare it with missing {y} = [{value}]",
    )

    def scores(self, y: Floats, predictors: Floats) -> Floats:
        return y - np.exp(predictors)

    def derivative(self, y: Floats, predictors: Floats) -> Entries:
        yield 0, 0, np.exp(predictors[0])


class GammaLog(Model):
    link, outcomes = links.LOG, _ABOVE_ZERO

    def scores(self, y: Floats, predictors: Floats) -> Floats:
        return y * np.exp(-predictors) - 1

    def derivative(self, y: Floats, predictors: Floats) -> Entries:
        yield 0, 0, y[0] * np.exp(-predictors[0])

    def bread(self, y: Floats, predictors: Floats) -> Entries:
        yield 0, 0, np.ones(1)


class GammaInverse(Model):
    link, outcomes = links.INVERSE, _ABOVE_ZERO

    def scores(self, y: Floats, predictors: Floats) -> Floats:
        return self.link.back(predictors) - y

    def derivative(self, y: Floats, predictors: Floats) -> Entries:
        yield 0, 0, 1 / predictors[0] ** 2

    def unit(self, start: Floats) -> Floats:
        return np.asarray(start[0])


_BY_FAMILY_AND_LINK: dict[tuple[str, str], type[Model]] = {
    ("gaussian", "identity"): Gaussian,
    ("binomial", "logit"): binomial.Logit,
    ("binomial", "probit"): binomial.Probit,
    ("binomial", "cloglog"): binomial.Cloglog,
    ("binomial", "log"): binomial.Log,
    ("poisson", "log"): Poisson,
    ("gamma", "log"): GammaLog,
    ("gamma", "inverse"): GammaInverse,
}


def glm(call: Bound) -> Model:
    return _BY_FAMILY_AND_LINK[call["family"], link_of(call)]()
