"""Calibration and raking: move the weights as little as possible to meet known totals.

A row's factor is g = F(x' lambda). Newton's method finds the multipliers lambda, with one pass for
each step, so that no more than a batch of rows is ever held.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from endorder.dsl.errors import EndorderError, fault
from endorder.runtime.arrays import Floats, divide
from endorder.runtime.survey.batches.batch import Adjustment, Batch
from endorder.runtime.survey.batches.columns import Linearization
from endorder.runtime.survey.batches.passes import Job, Pass
from endorder.runtime.survey.weights.adjustments.controls import Controls
from endorder.runtime.survey.weights.adjustments.distances import DISTANCES, Distance, raking
from endorder.runtime.survey.weights.adjustments.fitting import Step, in_set, weight_sets
from endorder.runtime.survey.weights.adjustments.margins import margins_of

_MOST_PASSES = 80
# Relative gaps: the aim, and what is accepted when rounding stops any further progress.
_MET, _MET_TO_ROUNDING = 1e-12, 1e-8
# The most that one control may move x' lambda in a step, so that exp() cannot run away.
_LONGEST_STEP = 8.0
_MOST_CELLS = 200_000_000


@dataclass(frozen=True, eq=False)
class Calibration(Adjustment):
    """`multipliers` has a row for each set. `inverse` is that of X' W X, at the earlier weights."""

    controls: Controls
    distance: Distance
    multipliers: Floats
    inverse: Floats

    @property
    def size(self) -> int:
        return len(self.inverse)

    def factors(self, batch: Batch, weights: Floats, sets: slice) -> Floats:
        return self.distance.factor(self.controls.of(batch).times(self.multipliers[sets]))

    def linearize(self, batch: Batch, factors: Floats) -> Linearization:
        return self.controls.linearize(batch, factors)

    def solve(self, totals: Floats) -> Floats:
        return self.inverse @ totals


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
    controls = Controls(step.call, tuple(margins_of(step.call)))
    count, replicates = len(controls.totals), step.sets - 1
    if replicates * count**2 > _MOST_CELLS:
        cause = f"{replicates:,} replicates of {count:,} controls are past the limit"
        raise fault(cause, step.call.span, "use fewer replicates, or merge classes")
    if step.survey.design.allows_negative_weights and not distance.linear:
        yield from controls.require_positive_classes()
    start = yield from _measure(controls, distance, np.zeros((step.sets, count)))
    multipliers = yield from _newton(controls, distance, start)
    return Calibration(controls, distance, multipliers, _inverse(start.derivatives[0]))


def _newton(controls: Controls, distance: Distance, start: _Reached) -> Job[Floats]:
    """A step that does not bring a set nearer to its totals is tried again at a quarter."""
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
        step = np.einsum("rij,rj->ri", _inverse(derivatives), targets - totals)
        if not distance.linear:
            reach = np.abs(step * start.largest).max(1, keepdims=True)
            step *= _LONGEST_STEP / np.maximum(reach, _LONGEST_STEP)
        trial = multipliers + length[:, None] * step
        tried = yield from _measure(controls, distance, trial)
        better = ~finished & (np.linalg.norm((targets - tried.totals) / scale, axis=1) < gap)
        multipliers[better], totals[better] = trial[better], tried.totals[better]
        derivatives[better] = tried.derivatives[better]
        length = np.where(better, 1.0, length / 4)
    if (misses := np.abs(targets - totals) / scale).max() > _MET_TO_ROUNDING:
        raise _failure(controls, totals, misses)
    return multipliers


def _measure(controls: Controls, distance: Distance, multipliers: Floats) -> Job[_Reached]:
    def work(batch: Batch) -> _Reached:
        x, totals, derivatives = controls.of(batch), [], []
        for sets, weights in weight_sets(batch):
            g = distance.factor(x.times(multipliers[sets]))
            totals.append(x.totals(weights * g))
            derivatives.append(x.gram(weights * distance.slope(g), x))
        largest = [1.0 if values is None else np.abs(values).max() for _, values in x.parts]
        sizes = [len(margin.totals) for margin in controls.margins]
        return _Reached(np.vstack(totals), np.vstack(derivatives), np.repeat(largest, sizes))

    reached: _Reached = yield Pass(work, _Reached.merge)
    return reached


def _inverse(matrices: Floats) -> Floats:
    """A generalized inverse, since every margin repeats the size of the population."""
    scale = np.nan_to_num(divide(1.0, np.sqrt(np.abs(np.diagonal(matrices, axis1=-2, axis2=-1)))))
    outer = scale[..., :, None] * scale[..., None, :]
    return np.asarray(np.linalg.pinv(matrices * outer, rtol=1e-12, hermitian=True) * outer)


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
