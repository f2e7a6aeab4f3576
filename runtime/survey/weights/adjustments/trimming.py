"""Trimming: hold the weights that are past a limit at it, and scale the others to keep the sum.

Scaling can take more weights past, so this goes on in rounds until none is. A weight that is held
stays held. Those are always the smallest and the largest, so two thresholds on the weights
beforehand say which they are, and the rounds need only the weights' distribution. The variance
takes the factors as fixed.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from endorder.dsl.errors import EndorderError, fault
from endorder.dsl.plan import Bound
from endorder.dsl.signatures.fields import TERM, Look, figure
from endorder.runtime.arrays import Bools, Floats, divide
from endorder.runtime.results import ResultTable
from endorder.runtime.survey.batches.batch import Adjustment, Batch
from endorder.runtime.survey.batches.passes import Job
from endorder.runtime.survey.weights.adjustments.fitting import Step, in_set, weight_sets
from endorder.runtime.survey.weights.distributions import Distribution, distributions

# Sums that differ by this share differ by rounding.
_SAME_SUM = 1e-12
_LOOK = Look((TERM.headed("Limit"), figure("weight"), figure("rows_held")))


class _Rule(NamedTuple):
    """A weight under `below` is held at `lower`, and one over `above` at `upper`. The others are
    multiplied by `scale`, which is NaN if no scale can keep the sum.
    """

    lower: float
    upper: float
    below: float
    above: float
    scale: float

    def held(self, spread: Distribution) -> tuple[int, int]:
        low, high = spread.values < self.below, spread.values > self.above
        return int(spread.counts[low].sum()), int(spread.counts[high].sum())


@dataclass(frozen=True, eq=False)
class Trimming(Adjustment):
    """`rules` has a `_Rule` for each set. `held` counts the full sample's weights at each limit."""

    rules: Floats
    held: tuple[int, int]

    def factors(self, batch: Batch, weights: Floats, sets: slice) -> Floats:
        factors = self.rules[sets, -1:] * np.ones_like(weights)
        for limit, past in self._past(weights, sets):
            np.divide(limit, weights, out=factors, where=past)
        return factors

    def apply(self, weights: Floats, factors: Floats, sets: slice) -> Floats:
        """A weight times its factor could round to just past the limit."""
        trimmed = weights * factors
        for limit, past in self._past(weights, sets):
            np.copyto(trimmed, limit, where=past)
        return trimmed

    def details(self) -> tuple[ResultTable, ...]:
        limits = zip(("lower", "upper"), self.rules[0], self.held, strict=False)
        rows = [row for row in limits if np.isfinite(row[1])]
        columns = {name: [row[at] for row in rows] for at, name in enumerate(_LOOK.stored_names)}
        return (ResultTable("limits", "limits", _LOOK, columns),)

    def _past(self, weights: Floats, sets: slice) -> list[tuple[Floats, Bools]]:
        lower, upper, below, above, _ = self.rules[sets].T[..., None]
        return [(lower, (weights < below) & (weights != 0)), (upper, weights > above)]


def trim(step: Step) -> Job[Adjustment]:
    def decisive(spread: Distribution) -> Floats:
        thresholds = [(rule.below, rule.above) for rule in _rounds(step.call, spread)]
        return np.append(thresholds, spread.middle(True) if step.call["times_median"] else [])

    spreads = yield from distributions(
        lambda batch: (row for _, rows in weight_sets(batch) for row in rows), decisive
    )
    rules = [_rounds(step.call, spread)[-1] for spread in spreads]
    pairs = list(zip(rules, spreads, strict=True))
    for index, (rule, spread) in enumerate(pairs):
        if np.isnan(rule.scale):
            raise _failure(step.call, rule, spread, index)
    _warn_of_harder_replicates(step, [sum(r.held(s)) / max(s.counts.sum(), 1) for r, s in pairs])
    return Trimming(np.array(rules), rules[0].held(spreads[0]))


def _rounds(call: Bound, spread: Distribution) -> list[_Rule]:
    lower, upper = call["lower"] or -np.inf, call["upper"] or np.inf
    if call["times_median"] and (median := spread.median(positive=True)) > 0:
        upper = call["times_median"] * median
    if lower >= upper:
        return [_Rule(lower, upper, lower, upper, np.nan)]
    values, sums = spread.values, spread.values * spread.counts
    rounds, settled = [rule := _Rule(lower, upper, lower, upper, 1.0)], (0, 0)
    while (held := rule.held(spread)) != settled:
        free = sums[(values >= rule.below) & (values <= rule.above)]
        left = sums.sum() - sum(n * limit for n, limit in zip(held, rule, strict=False) if n)
        if not len(free) and abs(left) <= _SAME_SUM * sums.sum():
            break
        if not (scale := float(divide(left, free.sum()))) > 0:
            return [*rounds, rule._replace(scale=np.nan)]
        # A threshold only moves inwards, and never past the other: a held weight stays as it is.
        below, above = np.clip([lower / scale, upper / scale], rule.below, rule.above)
        rule, settled = _Rule(lower, upper, below, above, scale), held
        rounds.append(rule)
    return rounds


def _warn_of_harder_replicates(step: Step, shares_held: list[float]) -> None:
    """A half-sample doubles its weights, so the same limit cuts far more of them."""
    own, *others = shares_held
    if others and (share := np.mean(others)) > 1.5 * own + 0.02:
        step.warn(
            f"trim holds {share:.0%} of the weights in a replicate but {own:.0%} in the full "
            "sample, which can inflate standard errors; replicates that change each weight less, "
            "such as brr(fay = 0.8), avoid that"
        )


def _failure(call: Bound, rule: _Rule, spread: Distribution, index: int) -> EndorderError:
    if rule.lower >= rule.upper:
        cause = f"lower is not below the upper limit, {rule.upper:,.6g}{in_set(index)}"
        return fault(cause, call.span_of("lower"), "reduce lower, or raise times_median")
    total = spread.values @ spread.counts
    mean, parameter = total / spread.counts.sum(), "upper" if call["upper"] else "times_median"
    if rule.upper < mean:
        flaw = f"the limit, {rule.upper:,.6g}, is below their mean, {mean:,.6g}"
        cure = f"raise {parameter}"
    elif rule.lower > mean:
        flaw = f"the limit, {rule.lower:,.6g}, is above their mean, {mean:,.6g}"
        parameter, cure = "lower", "reduce lower"
    else:
        flaw = "too little of it is left between the limits to scale"
        cure = "widen the limits, or trim one end at a time"
    if index:
        cure += "; or use replicates that change each weight less, such as brr(fay = 0.8)"
    cause = f"trim cannot keep the sum of the weights, {total:,.6g}{in_set(index)}: {flaw}"
    return fault(cause, call.span_of(parameter), cure)
