"""Calibration and raking: move the weights as little as possible to meet known totals.

A row's factor is g = F(x' lambda). Newton's method finds the multipliers lambda, with one pass for
each step, so that no more than a batch of rows is ever held.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from endorder.dsl.errors import EndorderError, fault
from endorder.runtime.arrays import Floats, divide
from endorder.runtime.results import ResultTable
from endorder.runtime.survey.batches.batch import Adjustment, Batch
from endorder.runtime.survey.batches.columns import Columns, Linearization
from endorder.runtime.survey.batches.passes import Job, Pass
from endorder.runtime.survey.weights.adjustments.controls import Controls
from endorder.runtime.survey.weights.adjustments.distances import DISTANCES, Distance, raking
from endorder.runtime.survey.weights.adjustments.fitting import Step, in_set, weight_sets
from endorder.runtime.survey.weights.adjustments.households import HouseholdMeans, household_means
from endorder.runtime.survey.weights.adjustments.margins import margins_of

_MOST_PASSES = 80
# Relative gaps: the aim, and what is accepted when rounding stops any further progress.
_MET, _MET_TO_ROUNDING = 1e-12, 1e-8
# The most that one control may move x' lambda in a step, so that exp() cannot run away.
_LONGEST_STEP = 8.0
_MOST_CELLS = 200_000_000


@dataclass(frozen=True)
class _Problem:
    """With `households`, their means stand for x in F, and the rows' own x must meet the totals."""

    controls: Controls
    distance: Distance
    households: HouseholdMeans | None

    def predictors(self, batch: Batch) -> Columns:
        return (self.households or self.controls).of(batch)

    def factors(self, batch: Batch, multipliers: Floats) -> Floats:
        return self.distance.factor(self.predictors(batch).times(multipliers))

    def inverse(self, matrices: Floats) -> Floats:
        """A generalized inverse, since every margin repeats the size of the population."""
        diagonal = np.abs(np.diagonal(matrices, axis1=-2, axis2=-1))
        scale = np.nan_to_num(divide(1.0, np.sqrt(diagonal)))
        outer = scale[..., :, None] * scale[..., None, :]
        inverse = np.linalg.pinv(matrices * outer, rtol=1e-12, hermitian=not self.households)
        return np.asarray(inverse * outer)


@dataclass(frozen=True, eq=False)
class Calibration(Adjustment):
    """`multipliers` has a row for each set. `inverse` is that of X' W X, at the earlier weights."""

    problem: _Problem
    multipliers: Floats
    inverse: Floats
    before: Floats
    after: Floats

    @property
    def size(self) -> int:
        return len(self.inverse)

    def factors(self, batch: Batch, weights: Floats, sets: slice) -> Floats:
        return self.problem.factors(batch, self.multipliers[sets])

    def linearize(self, batch: Batch, factors: Floats) -> Linearization:
        residuals = self.problem.controls.linearize(batch, factors)
        return replace(residuals, regression=self.problem.predictors(batch))

    def solve(self, totals: Floats) -> Floats:
        return self.inverse @ totals

    def details(self) -> tuple[ResultTable, ...]:
        return (self.problem.controls.before_and_after(self.before, self.after),)


class _Reached(NamedTuple):
    """Each set's totals and their derivatives, and each control's largest value in any row."""

    totals: Floats
    derivatives: Floats
    largest: Floats

    def merge(self, other: "_Reached") -> "_Reached":
        largest = np.maximum(self.largest, other.largest)
        return _Reached(self.totals + other.totals, self.derivatives + other.derivatives, largest)


def calibrate(step: Step) -> Job[Adjustment]:
    return _fit(step, DISTANCES[step.call["method"]](step.call["bounds"]))


def rake(step: Step) -> Job[Adjustment]:
    return _fit(step, raking(None))


def _fit(step: Step, distance: Distance) -> Job[Adjustment]:
    controls = Controls(step.call, tuple(margins_of(step.call, step.tables)))
    count, replicates = len(controls.totals), step.sets - 1
    if replicates * count**2 > _MOST_CELLS:
        cause = f"{replicates:,} replicates of {count:,} controls are past the limit"
        raise fault(cause, step.call.span, "use fewer replicates, or merge classes")
    if step.survey.design.allows_negative_weights and not distance.linear:
        yield from controls.require_positive_classes()
    households = None
    if step.call.given("same_within"):
        households = yield from household_means(step.survey, controls)
    problem = _Problem(controls, distance, households)
    start = yield from _measure(problem, np.zeros((step.sets, count)))
    multipliers, totals = yield from _newton(problem, start)
    inverse = problem.inverse(start.derivatives[0].T)
    return Calibration(problem, multipliers, inverse, start.totals[0], totals[0])


def _newton(problem: _Problem, start: _Reached) -> Job[tuple[Floats, Floats]]:
    """The multipliers and their totals. A step that is no gain is tried again at a quarter."""
    controls, distance = problem.controls, problem.distance
    targets, totals, derivatives = controls.totals, start.totals.copy(), start.derivatives.copy()
    sizes = np.abs(np.diagonal(derivatives, axis1=1, axis2=2))
    controls.require_rows(sizes)
    # A total may be 0, so gaps are measured against the size of the control's values too.
    scale = np.abs(targets) + np.nan_to_num(divide(sizes, start.largest))
    scale += np.finfo(float).tiny ** 0.5
    multipliers, length = np.zeros_like(totals), np.ones(len(totals))
    for _ in range(_MOST_PASSES):
        gap = np.linalg.norm((targets - totals) / scale, axis=1)
        stalled = (length < 1) & (gap < _MET_TO_ROUNDING) | (length < 1e-6)
        if (finished := (gap < _MET) | stalled).all():
            break
        step = np.einsum("rij,rj->ri", problem.inverse(derivatives), targets - totals)
        if not distance.linear:
            reach = np.abs(step * start.largest).max(1, keepdims=True)
            step *= _LONGEST_STEP / np.maximum(reach, _LONGEST_STEP)
        trial = multipliers + length[:, None] * step
        tried = yield from _measure(problem, trial)
        better = np.linalg.norm((targets - tried.totals) / scale, axis=1) < gap
        if distance.truncated:
            # The gap stays level while rows are at a bound, but a step short of the line's best
            # point is a gain all the same: the problem is convex.
            better |= ((targets - tried.totals) * step).sum(1) > 0
        better &= ~finished
        multipliers[better], totals[better] = trial[better], tried.totals[better]
        derivatives[better] = tried.derivatives[better]
        length = np.where(better, 1.0, length / 4)
    if (misses := np.abs(targets - totals) / scale).max() > _MET_TO_ROUNDING:
        raise _failure(controls, totals, misses)
    return multipliers, totals


def _measure(problem: _Problem, multipliers: Floats) -> Job[_Reached]:
    controls = problem.controls

    def work(batch: Batch) -> _Reached:
        x, totals, derivatives = controls.of(batch), [], []
        for sets, weights in weight_sets(batch):
            g = problem.factors(batch, multipliers[sets])
            totals.append(x.totals(weights * g))
            derivatives.append(
                x.gram(weights * problem.distance.slope(g), problem.predictors(batch))
            )
        largest = [1.0 if values is None else np.abs(values).max() for _, values in x.parts]
        sizes = [len(margin.totals) for margin in controls.margins]
        return _Reached(np.vstack(totals), np.vstack(derivatives), np.repeat(largest, sizes))

    reached: _Reached = yield Pass(work, _Reached.merge)
    return reached


def _failure(controls: Controls, totals: Floats, misses: Floats) -> EndorderError:
    """The full sample's worst miss if it has one, and otherwise the replicates'."""
    call, misses = controls.call, misses[:1] if misses[0].max() > _MET_TO_ROUNDING else misses
    index, control = np.unravel_index(misses.argmax(), misses.shape)
    worst = (
        f"{in_set(int(index))}: {controls.spell(int(control))} misses its total by "
        f"{totals[index, control] - controls.totals[control]:,.6g}"
    )
    if call.values.get("bounds"):
        cause = f"the totals cannot be met within the bounds {list(call['bounds'])}{worst}"
        return fault(cause, call.span_of("bounds"), "widen the bounds, or check the totals")
    cure = "check the totals; controls that move together in the sample need totals that agree"
    return fault(f"{call.name} does not converge{worst}", call.span, cure)
