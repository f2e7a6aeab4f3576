"""The multinomial logit: an equation for the log odds of each class against the first."""

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.survey.models import links
from endorder.runtime.survey.models.model import Entries, Level, Model, Term


class Multinomial(Model):
    link, categorical = links.LOGIT, True

    def start(self, means: Floats) -> Floats:
        return np.asarray(np.log(means[1:] / means[0]))

    def scores(self, y: Floats, predictors: Floats) -> Floats:
        chances = _chances(predictors)
        return y[1:] * _complements(chances) - (1 - y[1:]) * chances[1:]

    def derivative(self, y: Floats, predictors: Floats) -> Entries:
        chances = _chances(predictors)
        for row, complement in enumerate(_complements(chances)):
            yield row, row, chances[row + 1] * complement
            for column in range(row + 1, len(predictors)):
                yield row, column, -chances[row + 1] * chances[column + 1]

    def predict(self, predictors: Floats) -> tuple[Floats, Floats]:
        chances = _chances(predictors)
        slopes = -chances[:, None] * chances[1:]
        own = np.arange(len(predictors))
        slopes[own + 1, own] += chances[1:]
        return chances, slopes

    def terms(self, columns: list[Term], classes: list[Level]) -> list[Term]:
        return [column.under(each, classes[0].name) for each in classes[1:] for column in columns]


def _chances(predictors: Floats) -> Floats:
    log_odds = np.concatenate([np.zeros_like(predictors[:1]), predictors])
    odds = np.exp(log_odds - log_odds.max(0))
    return np.asarray(odds / odds.sum(0))


def _complements(chances: Floats) -> Floats:
    """1 - p for each class after the first. As a sum of the others it keeps its digits near 0."""
    return np.tensordot(1 - np.eye(len(chances))[1:], chances, 1)
