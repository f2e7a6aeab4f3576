"""Trimming: hold the weights that are past a limit at it, and scale the others to keep the sum.

Scaling can take more weights past, so this goes on, a pass for each round, until none is. A weight
that is held stays held. Those are always the smallest and the largest, so two thresholds on the
weights beforehand say which they are. The variance takes the factors as fixed.
"""

from dataclasses import dataclass, replace

import numpy as np

from endorder.dsl.errors import EndorderError, fault
from endorder.dsl.signatures.fields import TERM, Look, figure
from endorder.runtime.arrays import Bools, Floats, divide
from endorder.runtime.results import ResultTable
from endorder.runtime.survey.batches.batch import Adjustment, Batch
from endorder.runtime.survey.batches.passes import Job
from endorder.runtime.survey.weights.adjustments.fitting import (
    Step,
    in_set,
    sums_by_set,
    weight_sets,
)
from endorder.runtime.survey.weights.medians import medians

# Sums that differ by this share differ by rounding.
_SAME_SUM = 1e-12
_LOOK = Look((TERM.headed("Limit"), figure("weight"), figure("rows_held")))


@dataclass(frozen=True, eq=False)
class Trimming(Adjustment):
    """Each array has a row for each set. A weight under `below` is held at `lower`, one over
    `above` at `upper`, and the others are multiplied by `scale`. `held` counts the first two kinds.
    """

    lower: Floats
    upper: Floats
    below: Floats
    above: Floats
    scale: Floats
    held: Floats

    def factors(self, batch: Batch, weights: Floats, sets: slice) -> Floats:
        low, high = self._past(weights, sets)
        factors = self.scale[sets] * np.ones_like(weights)
        np.divide(self.lower[sets], weights, out=factors, where=low)
        np.divide(self.upper[sets], weights, out=factors, where=high)
        return factors

    def apply(self, weights: Floats, factors: Floats, sets: slice) -> Floats:
        """A weight times its factor could round to just past the limit."""
        (low, high), trimmed = self._past(weights, sets), weights * factors
        np.copyto(trimmed, self.lower[sets], where=low)
        np.copyto(trimmed, self.upper[sets], where=high)
        return trimmed

    def details(self) -> tuple[ResultTable, ...]:
        limits = np.append(self.lower[0], self.upper[0])
        given = np.isfinite(limits)
        terms = np.array(["lower", "upper"])[given].tolist()
        columns = {
            "term": terms,
            "weight": limits[given],
            "rows_held": self.held[0, given].astype(int),
        }
        return (ResultTable("limits", "limits", _LOOK, columns),)

    def sums(self, _: Batch, weights: Floats, sets: slice) -> Floats:
        """The numbers of weights that are low, high and free, the free ones' sum, and the whole."""
        low, high = self._past(weights, sets)
        free = (weights != 0) & ~low & ~high
        counts = [np.count_nonzero(each, axis=1) for each in (low, high, free)]
        return np.stack([*counts, (weights * free).sum(1), weights.sum(1)], 1)

    def _past(self, weights: Floats, sets: slice) -> tuple[Bools, Bools]:
        return (weights < self.below[sets]) & (weights != 0), weights > self.above[sets]


def trim(step: Step) -> Job[Adjustment]:
    call, ones = step.call, np.ones((step.sets, 1))
    lower, upper = ones * (call["lower"] or -np.inf), ones * (call["upper"] or np.inf)
    if call.given("times_median"):
        middle, _ = yield from medians(
            lambda batch: (row[row > 0] for _, rows in weight_sets(batch) for row in rows)
        )
        upper = np.where(np.isnan(middle), np.inf, call["times_median"] * middle)[:, None]
    if (crossed := lower >= upper).any():
        index = int(crossed.argmax())
        cause = f"lower is not below the upper limit, {upper[index, 0]:,.6g}{in_set(index)}"
        raise fault(cause, call.span_of("lower"), "reduce lower, or raise times_median")
    limits = np.nan_to_num(np.hstack([lower, upper]), posinf=0.0, neginf=0.0)
    fitted = Trimming(lower, upper, lower, upper, ones, np.zeros((step.sets, 2)))
    while True:
        sums = yield from sums_by_set(fitted.sums)
        held, (free, free_sum, total) = sums[:, :2], sums[:, 2:].T
        if np.array_equal(held, fitted.held):
            _warn_of_harder_replicates(step, held.sum(1) / np.maximum(held.sum(1) + free, 1))
            return fitted
        left = total - (held * limits).sum(1)
        exact = (free == 0) & (np.abs(left) <= _SAME_SUM * total)
        scale = np.where(exact | ~held.any(1), 1.0, divide(left, free_sum))[:, None]
        if (stuck := ~(scale > 0)).any():
            index = int(stuck.argmax())
            raise _cannot_keep_sum(step, fitted, index, sums[index])
        below, above = (
            np.maximum(fitted.below, lower / scale),
            np.minimum(fitted.above, upper / scale),
        )
        # A threshold must not pass the other, or a held weight would change sides.
        below, above = np.minimum(below, fitted.above), np.maximum(above, fitted.below)
        fitted = replace(fitted, below=below, above=above, scale=scale, held=held)


def _warn_of_harder_replicates(step: Step, shares_held: Floats) -> None:
    """A half-sample doubles its weights, so the same limit cuts far more of them."""
    if step.sets > 1 and (share := shares_held[1:].mean()) > 1.5 * shares_held[0] + 0.02:
        step.warn(
            f"trim holds {share:.0%} of the weights in a replicate but {shares_held[0]:.0%} in the "
            "full sample, which can inflate standard errors; replicates that change each weight "
            "less, such as brr(fay = 0.8), avoid that"
        )


def _cannot_keep_sum(step: Step, fitted: Trimming, index: int, sums: Floats) -> EndorderError:
    rows, total = sums[:3].sum(), sums[-1]
    mean, lower, upper = total / rows, fitted.lower[index, 0], fitted.upper[index, 0]
    parameter = "upper" if step.call.given("upper") else "times_median"
    if upper < mean:
        flaw, cure = (
            f"the limit, {upper:,.6g}, is below their mean, {mean:,.6g}",
            f"raise {parameter}",
        )
    elif lower > mean:
        parameter = "lower"
        flaw, cure = f"the limit, {lower:,.6g}, is above their mean, {mean:,.6g}", "reduce lower"
    else:
        flaw = "too little of it is left between the limits to scale"
        cure = "widen the limits, or trim one end at a time"
    if index:
        cure += "; or use replicates that change each weight less, such as brr(fay = 0.8)"
    cause = f"trim cannot keep the sum of the weights, {total:,.6g}{in_set(index)}: {flaw}"
    return fault(cause, step.call.span_of(parameter), cure)
