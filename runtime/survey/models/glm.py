"""Generalized linear models: each family's and link's few formulas."""

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.survey.models.model import Entries, Model, Range


class Gaussian(Model):
    linear = True

    def start(self, means: Floats) -> Floats:
        return means

    def scores(self, y: Floats, predictors: Floats) -> Floats:
        return y - predictors

    def derivative(self, y: Floats, predictors: Floats) -> Entries:
        yield 0, 0, np.ones(1)

    def predict(self, predictors: Floats) -> tuple[Floats, Floats]:
        return predictors, np.ones_like(predictors)[None]


class Regression(Gaussian):
    takes_constant_outcome = True


class Logistic(Model):
    outcomes = Range(
        "a logistic response lies from 0 to 1", "write a condition, such as {y} == {value}", 1
    )

    def start(self, means: Floats) -> Floats:
        return np.log(means) - np.log1p(-means)

    def scores(self, y: Floats, predictors: Floats) -> Floats:
        odds = np.exp(np.clip(predictors, -300, 300))
        # Unlike y - p, this keeps its digits when p is nearly 1, so that separation shows.
        return (y - (1 - y) * odds) / (1 + odds)

    def derivative(self, y: Floats, predictors: Floats) -> Entries:
        yield 0, 0, self.predict(predictors)[1][0, 0]

    def predict(self, predictors: Floats) -> tuple[Floats, Floats]:
        odds = np.exp(np.clip(predictors, -300, 300))
        chance = odds / (1 + odds)
        return chance, (chance / (1 + odds))[None]
