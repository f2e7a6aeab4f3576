"""The maximum of an ARMA likelihood over the stationary, invertible models at chosen lags.

With lags left out, that region has no handy parametrization, so the search is on the coefficients
themselves and treats the outside as infinitely bad. There are often several local maxima, chiefly
where an AR and an MA root nearly cancel, so it sets out from many points. The maximum can also be
on the edge of invertibility, as after one difference too many, so the edge is searched as well.
Near an AR unit root this search only finds the ridge, and Newton's method goes on from there.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from itertools import islice

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.series.arma import ridge
from endorder.runtime.series.arma.descent import Minimum, descend
from endorder.runtime.series.arma.invertible import Invertible
from endorder.runtime.series.arma.likelihood import Likelihood, work_of
from endorder.runtime.series.arma.models import Model
from endorder.runtime.series.arma.polynomials import is_stable, lag_polynomial, root_radius
from endorder.runtime.series.arma.standard_errors import standard_errors

_ROUGH, _FINE = 1e-7, 1e-13
_RIDGE_STARTS = 12
# The error's share of the AR part's variance, below which the peak is a ridge, and a narrow one.
_RIDGE_SHARE, _NARROW_SHARE = 1e-2, 1e-3
# Starts are compared on this many values at most.
_PILOT_LENGTH = 5_000
_EFFORT = 10_000_000_000
_MOST_STEPS = 300

_Climb = Callable[[Likelihood, Floats, float], Minimum]


@dataclass(frozen=True)
class Maximum:
    """`se` has the coefficients' standard errors, and then the mean's if there is one."""

    model: Model
    se: Floats
    log_likelihood: float
    cautions: tuple[str, ...]


def maximize(likelihood: Likelihood) -> Maximum:
    pilot = _pilot(likelihood)
    starts = _starts(pilot)
    found = [_climb(pilot, next(starts), _ROUGH)]
    # On so narrow a ridge, more climbs of this kind would be slow, and stall as well.
    if pilot.work <= _EFFORT and not ridge.is_on_ridge(pilot, found[0].point, _NARROW_SHARE):
        found = sorted(found + _climbs(_climb, pilot, starts, _ROUGH), key=_value)
    if not ridge.is_on_ridge(likelihood, found[0].point, _RIDGE_SHARE):
        found = _climbs(_climb, likelihood, sorted(_distinct(found), key=likelihood.loss), _FINE)
    if ridge.is_on_ridge(likelihood, found[0].point, _RIDGE_SHARE):
        found = _ridge_peaks(likelihood, _distinct(found))
    best = found[0]
    model, log_likelihood = likelihood.fitted(best.point)
    se = standard_errors(likelihood, best.point)
    return Maximum(model, se, log_likelihood, tuple(_cautions(model, best, se)))


def _pilot(likelihood: Likelihood) -> Likelihood:
    pilot = copy(likelihood)
    pilot.values, pilot.work = likelihood.values[:_PILOT_LENGTH], 0
    return pilot


def _ridge_peaks(likelihood: Likelihood, reached: list[Floats]) -> list[Minimum]:
    """The first search may have stalled anywhere on the ridge, so there are fresh starts too."""
    pilot = _pilot(likelihood)
    scatter = islice(_starts(pilot), _RIDGE_STARTS if pilot.ma_lags else 1)
    fresh = [ridge.onto_ridge(pilot, start) for start in scatter]
    found = _climbs(_climb_ridge, pilot, [fresh[0], *reached, *fresh[1:]], ridge.ROUGH)
    peaks = sorted(_distinct(found), key=likelihood.loss)
    return _climbs(_climb_ridge, likelihood, peaks, ridge.FINE)


def _climb_ridge(likelihood: Likelihood, start: Floats, tolerance: float) -> Minimum:
    cost = work_of(len(likelihood.values), likelihood.ar_lags, likelihood.ma_lags)
    steps = max(_affordable_steps(cost * len(start) ** 2) // 3, 10)
    return ridge.climb_ridge(likelihood, start, tolerance, steps)


def _value(minimum: Minimum) -> float:
    return minimum.value


def _climbs(
    climb: _Climb, likelihood: Likelihood, starts: Iterable[Floats], tolerance: float
) -> list[Minimum]:
    """The best first. No further climb is begun once the effort is spent."""
    found = []
    for start in starts:
        found.append(climb(likelihood, start, tolerance))
        if likelihood.work > _EFFORT:
            break
    return sorted(found, key=_value)


def _distinct(found: list[Minimum]) -> list[Floats]:
    """The best three that are apart, since a rough climb may have put them in the wrong order."""
    chosen: list[Floats] = []
    for each in found:
        if all(np.abs(each.point - other).max(initial=0) > 0.05 for other in chosen):
            chosen.append(each.point)
    return chosen[:3]


def _starts(likelihood: Likelihood) -> Iterator[Floats]:
    """White noise, and then a fixed scatter, in half of which the two parts nearly cancel."""
    ar_lags, ma_lags = likelihood.ar_lags, likelihood.ma_lags
    terms = len(ar_lags) + len(ma_lags)
    yield np.zeros(terms)
    random = np.random.RandomState(0)
    for index in range(min(6 * terms, 30) if ma_lags else 2 * (terms > 1)):
        ar, ma = _stable_draw(ar_lags, random), _stable_draw(ma_lags, random)
        if index % 2 and (shared := sorted({*ar_lags} & {*ma_lags})):
            ar = _stable_draw(shared, random)
            ma = {lag: value * 0.97**lag for lag, value in ar.items()}
        yield np.array(
            [*(-ar.get(lag, 0.0) for lag in ar_lags), *(ma.get(lag, 0.0) for lag in ma_lags)]
        )


def _stable_draw(lags: Sequence[int], random: np.random.RandomState) -> dict[int, float]:
    """A polynomial's coefficients, from partial correlations that favour the ends of (-1, 1)."""
    polynomial = np.ones(1)
    for partial in 0.97 * np.cos(random.uniform(0, np.pi, len(lags))):
        polynomial = np.append(polynomial, 0)
        polynomial = polynomial + partial * polynomial[::-1]
    drawn = dict(zip(lags, polynomial[1:].tolist(), strict=True))
    while not is_stable(lag_polynomial(drawn, 1)):
        drawn = {lag: 0.9 * value for lag, value in drawn.items()}
    return drawn


def _climb(likelihood: Likelihood, start: Floats, tolerance: float) -> Minimum:
    """Inside the region; and if that ends at the edge, along the edge and inside once more."""
    region = Invertible(likelihood)

    def inside(point: Floats) -> float:
        return likelihood.loss(point) if region.holds(point) else math.inf

    def on_edge(point: Floats) -> float:
        return likelihood.loss(region.with_radius(point))

    cost = work_of(len(likelihood.values), likelihood.ar_lags, likelihood.ma_lags)
    steps = _affordable_steps(cost * len(start))
    best = descend(inside, start, tolerance, steps)
    if not region.is_near_edge(best.point):
        return best
    edge_steps = _affordable_steps((cost + region.rooting) * len(start))
    edge = descend(on_edge, best.point, tolerance, edge_steps)
    edge = Minimum(region.with_radius(edge.point), edge.value, edge.converged)
    again = descend(inside, region.inward(edge.point), tolerance, steps)
    return min(best, edge, again, key=_value)


def _affordable_steps(cost_of_one: int) -> int:
    return min(_MOST_STEPS, 6 * _EFFORT // max(cost_of_one, 1))


def _cautions(model: Model, best: Minimum, se: Floats) -> Iterator[str]:
    if not best.converged:
        yield "the search for the maximum did not settle; the model may have too many terms"
    if root_radius(model.ma_polynomial) > 1 - 1e-5:
        yield (
            "the maximum is on the edge of the invertible models, where standard errors do not "
            "hold; the series may have been differenced once too often, or the model be too large"
        )
    if root_radius(model.ar_polynomial) > 1 - 1e-5:
        yield "the maximum is at the edge of the stationary models; try difference()"
    if np.isnan(se).any():
        yield "the likelihood has no clear peak, so there are no standard errors; try fewer terms"
