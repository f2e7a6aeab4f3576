"""Cox's weighted partial likelihood in one group: its scores, derivative and score residuals.

Efron's rule gives d tied events d terms. In the j-th, the tied rows count only 1 - j/d towards
those at risk, and each term has the tied events' mean weight, as in R. Breslow's rule has one term.
Everything is a running sum, so a step costs time in proportion to the rows.
"""

from dataclasses import dataclass

import numpy as np

from endorder.runtime.arrays import Bools, Floats, offsets_of, owners
from endorder.runtime.survey.models.risk_sets import RiskSets
from endorder.runtime.tree.covariance import gram

# Information that is this small beside the sums that it is a difference of is only rounding.
_CANCELLED = 1e-11


@dataclass(frozen=True)
class _AtFit:
    """By term: the weight of its `events`, that `at_risk`, and their ratio, the baseline `hazard`.

    By row: its relative `risk`, and the events `expected` of it.
    """

    events: Floats
    at_risk: Floats
    hazard: Floats
    risk: Floats
    expected: Floats


class PartialLikelihood:
    """The rows are in order of time. Ties are counted among the rows with a full-sample weight,
    in the replicates too, so that the equations are one smooth function of the weights.
    """

    def __init__(
        self, times: Floats, events: Bools, x: Floats, weights: Floats, efron: bool
    ) -> None:
        self.sets, self.events = RiskSets(times, events), events
        self.x = x - np.mean(x, 1, keepdims=True, where=weights != 0)
        tied = self.sets.of_events((weights != 0) * 1.0).astype(int)
        self.terms = np.maximum(tied, 1) if efron else np.ones_like(tied)
        self.first_terms = offsets_of(self.terms)
        self.time_of = owners(self.first_terms)
        place = np.arange(len(self.time_of)) - self.first_terms[self.time_of]
        self.gone = place / self.terms[self.time_of]

    def equations(
        self, slopes: Floats, weights: Floats, with_derivative: bool
    ) -> tuple[Floats, Floats | None]:
        fit = self._at(slopes, weights)
        scores = self.x @ (weights * (self.events - fit.expected))
        if not with_derivative:
            return scores, None
        squares = gram(self.x, weights * fit.expected, None, 1)[0]
        derivative = squares - gram(self._means(fit, weights), fit.events, None, 1)[0]
        cancelled = (np.abs(derivative.diagonal()) < _CANCELLED * np.abs(squares.diagonal())).any()
        return scores, 0 * derivative if cancelled else derivative

    def residuals(self, slopes: Floats, weights: Floats) -> Floats:
        """The scores' derivative in each row's weight, as columns by rows (Binder 1992)."""
        fit = self._at(slopes, weights)
        found = self.x * (self.events - fit.expected)
        # A column at a time, so that no more arrays of every row and column are held.
        for column, means in zip(found, self._means(fit, weights), strict=True):
            column += fit.risk * self._borne(fit.hazard * means)
            column[self.sets.events] -= self.sets.at_own_time(self._by_time(means) / self.terms)
        return np.asarray(found)

    def _at(self, slopes: Floats, weights: Floats) -> _AtFit:
        predictors = np.where(weights == 0, -np.inf, slopes @ self.x)
        risk = np.exp(predictors - predictors.max())
        events = (self.sets.of_events(weights) / self.terms)[self.time_of]
        at_risk = self._at_risk(weights * risk)
        # A replicate may leave out every row of an event time.
        at_risk[events == 0] = np.inf
        hazard = events / at_risk
        return _AtFit(events, at_risk, hazard, risk, risk * self._borne(hazard))

    def _means(self, fit: _AtFit, weights: Floats) -> Floats:
        """For each term, the columns' means over those at risk."""
        means, exposed = np.empty((len(self.x), len(self.time_of))), weights * fit.risk
        for own, column in zip(means, self.x, strict=True):
            np.divide(self._at_risk(column * exposed), fit.at_risk, out=own)
        return means

    def _at_risk(self, values: Floats) -> Floats:
        everyone, tied = self.sets.at_risk(values), self.sets.of_events(values)
        gone: Floats = self.gone * np.take(tied, self.time_of, -1)
        return np.take(everyone, self.time_of, -1) - gone

    def _borne(self, by_term: Floats) -> Floats:
        """For each row, the sum over the terms, each as far as the row is at risk in it."""
        sums = self.sets.so_far(self._by_time(by_term))
        sums[..., self.sets.events] -= self.sets.at_own_time(self._by_time(by_term * self.gone))
        return sums

    def _by_time(self, by_term: Floats) -> Floats:
        return np.add.reduceat(by_term, self.first_terms[:-1], axis=-1)
