"""The proportional-odds model: logit P(y <= k) = cut_k - x'b.

It has an equation for each cut, and the equations share their slopes. With F the logistic function,
a class between the predictors a and b has the chance F(b) (1 - F(a)) (1 - exp(a - b)). The
log-likelihood is a sum of those three logs, which needs no difference of nearly equal chances.
"""

from itertools import pairwise

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.survey.models import links
from endorder.runtime.survey.models.model import Entries, Level, Model, Term


class Ordinal(Model):
    link, categorical, ordered = links.LOGIT, True, True

    def start(self, means: Floats) -> Floats:
        return self.link.forward(np.cumsum(means, 0)[:-1])

    def scores(self, y: Floats, predictors: Floats) -> Floats:
        below, above = self.link.back(predictors), self.link.back(-predictors)
        pull = _gap_slopes(predictors)
        return y[:-1] * (above + pull[:-1]) - y[1:] * (below + pull[1:])

    def derivative(self, y: Floats, predictors: Floats) -> Entries:
        pull = _gap_slopes(predictors)
        gaps = y * pull * (1 + pull)
        for cut, density in enumerate(self.link.slope(predictors)):
            yield cut, cut, (y[cut] + y[cut + 1]) * density + gaps[cut] + gaps[cut + 1]
            if cut:
                yield cut - 1, cut, -gaps[cut]

    def predict(self, predictors: Floats) -> tuple[Floats, Floats]:
        chances = np.diff(self.link.back(predictors), axis=0, prepend=0.0, append=1.0)
        slopes = np.zeros((len(chances), *predictors.shape))
        cuts, density = np.arange(len(predictors)), self.link.slope(predictors)
        slopes[cuts, cuts], slopes[cuts + 1, cuts] = density, -density
        return chances, slopes

    def constraints(self, equations: int, columns: int) -> Floats:
        """The first column is the intercept, whose coefficient in each equation is that cut."""
        own = np.eye(columns)
        slopes = np.tile(-own[:, 1:], (equations, 1))
        return np.hstack([slopes, np.kron(np.eye(equations), own[:, :1])])

    def terms(self, columns: list[Term], classes: list[Level]) -> list[Term]:
        return [*columns[1:], *(_cut(*pair) for pair in pairwise(classes))]


def _cut(low: Level, high: Level) -> Term:
    return Term(f"{low.name}|{high.value}", f"{low.label}|{high.word}")


def _gap_slopes(predictors: Floats) -> Floats:
    """For each class, the slope of log(1 - exp(-gap)). Cuts that are out of order give NaN."""
    gaps = np.diff(predictors, axis=0, prepend=-np.inf, append=np.inf)
    return np.where(gaps > 0, 1 / np.expm1(gaps), np.nan)
