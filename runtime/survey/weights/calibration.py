"""Fit an adjustment, for the full sample and for every replicate.

The distances are Deville and Sarndal's (1992): g = F(x' lambda), with lambda found by Newton's
method, a pass for each step. Post-stratification needs no iteration.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from endorder.dsl.errors import EndorderError, fault, listing
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Floats, divide
from endorder.runtime.survey.batches.batch import Batch, Survey
from endorder.runtime.survey.batches.passes import Job, Pass, together
from endorder.runtime.survey.weights.controls import Adjustment, Controls

_MOST_PASSES = 80
_MET = 1e-12
_MET_TO_ROUNDING = 1e-8
_LONGEST_STEP = 8.0
_MOST_CELLS = 200_000_000


@dataclass(frozen=True)
class _Distance:
    """`ratio` is F, and `slope` is its derivative given its value."""

    name: str
    ratio: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]


def _distance(call: Bound) -> _Distance:
    method = "raking" if call.name == "rake" else call["method"]
    if method == "linear":
        return _Distance(method, lambda u: 1 + u, np.ones_like)
    if method == "raking":
        return _Distance(method, lambda u: np.exp(np.minimum(u, 200)), lambda g: g)
    low, high = call["bounds"]
    rate = (high - low) / ((1 - low) * (high - 1))
    shift = np.log((1 - low) / (high - 1))
    return _Distance(
        method,
        lambda u: low + (high - low) * (1 + np.tanh((rate * u + shift) / 2)) / 2,
        lambda g: rate * (g - low) * (high - g) / (high - low),
    )


def fit_adjustment(survey: Survey, call: Bound, controls: Controls) -> Job[Adjustment]:
    fit = _poststratify if call.name == "poststratify" else _calibrate
    replicates = len(survey.replicates.scales) if survey.replicates else 0
    if survey.design.allows_negative_weights and (
        call.name == "poststratify" or _distance(call).name != "linear"
    ):
        yield from _require_positive_classes(call, controls)
    sets = [0, replicates] if replicates else [0]
    (multipliers, solve), *others = yield from together([fit(call, controls, n) for n in sets])
    ratio = (lambda u: u) if call.name == "poststratify" else _distance(call).ratio
    return Adjustment(
        call, controls, ratio, solve, multipliers[0], others[0][0] if others else multipliers
    )


def _require_positive_classes(call: Bound, controls: Controls) -> Job[None]:
    """Scaling a class from a negative sum to its total would turn the sign of all its weights."""
    sizes = yield Pass(lambda batch: controls.of(batch).totals(batch.weights()))
    if (negative := (sizes < 0) & controls.classes).any():
        control = int(negative.argmax())
        cause = (
            f"the weights of ({controls.spell(control)}) add up to {sizes[control]:,.6g}, below 0"
        )
        raise fault(cause, call.span, "merge that class with a neighbour, using let")


def _weight_sets(batch: Batch, replicates: int) -> Iterable[tuple[slice, Floats]]:
    return batch.replicate_weights() if replicates else [(slice(0, 1), batch.weights()[None])]


def _where(replicates: int, index: int) -> str:
    return f" in replicate {index + 1}" if replicates else ""


def _check_classes(call: Bound, controls: Controls, sizes: Floats, replicates: int) -> None:
    """`sizes` is 0 for a class that has no row with a weight."""
    if (empty := (sizes == 0) & controls.classes).any():
        index = int(empty.any(1).argmax())
        names = listing(
            f"({controls.spell(int(control))})" for control in np.flatnonzero(empty[index])
        )
        cause = (
            f"there is a total for {names}, but no row with a weight has "
            f"it{_where(replicates, index)}"
        )
        raise fault(cause, call.span, "merge an empty class with a neighbour, using let")


def _poststratify(
    call: Bound, controls: Controls, replicates: int
) -> Job[tuple[Floats, Callable[[Floats], Floats]]]:
    def work(batch: Batch) -> Floats:
        x = controls.of(batch)
        return np.vstack([x.totals(weights) for _, weights in _weight_sets(batch, replicates)])

    sizes = yield Pass(work)
    _check_classes(call, controls, sizes, replicates)
    return controls.totals / sizes, partial(np.multiply, 1 / sizes[0][:, None])


def _calibrate(
    call: Bound, controls: Controls, replicates: int
) -> Job[tuple[Floats, Callable[[Floats], Floats]]]:
    distance, targets = _distance(call), controls.totals
    if max(replicates, 1) * len(targets) ** 2 > _MOST_CELLS:
        cause = f"{replicates:,} replicates of {len(targets):,} controls are past the limit"
        raise fault(cause, call.span, "use fewer replicates, or merge classes")
    multipliers = np.zeros((max(replicates, 1), len(targets)))
    totals, curvature, largest = yield from _measure(controls, distance, multipliers, replicates)
    sizes = np.abs(np.diagonal(curvature, axis1=1, axis2=2))
    _check_classes(call, controls, sizes, replicates)
    solve = partial(np.matmul, _inverse(curvature[0]))
    scale = np.abs(targets) + np.nan_to_num(divide(sizes, largest)) + np.finfo(float).tiny ** 0.5
    length = np.ones((len(multipliers), 1))
    for _ in range(_MOST_PASSES):
        gap = np.linalg.norm((targets - totals) / scale, axis=1)
        stalled = (length[:, 0] < 1) & (gap < _MET_TO_ROUNDING) | (length[:, 0] < 1e-6)
        if ((gap < _MET) | stalled).all():
            break
        step = np.einsum("rij,rj->ri", _inverse(curvature), targets - totals)
        if distance.name != "linear":
            reach = np.abs(step * largest).max(1, keepdims=True)
            step *= _LONGEST_STEP / np.maximum(reach, _LONGEST_STEP)
        trial = multipliers + length * step
        tried, bent, _ = yield from _measure(controls, distance, trial, replicates)
        better = np.linalg.norm((targets - tried) / scale, axis=1) < gap
        multipliers[better], totals[better], curvature[better] = (
            trial[better],
            tried[better],
            bent[better],
        )
        length = np.where(better[:, None], 1.0, length / 4)
    misses = np.abs(targets - totals) / scale
    if misses.max() > _MET_TO_ROUNDING:
        raise _failure(call, controls, totals, misses, replicates)
    return multipliers, solve


def _measure(
    controls: Controls, distance: _Distance, multipliers: Floats, replicates: int
) -> Job[tuple[Floats, Floats, Floats]]:
    """The totals at these multipliers, their derivatives, and each control's largest value."""

    def work(batch: Batch) -> tuple[Floats, Floats, Floats]:
        x, totals, curvature = controls.of(batch), [], []
        for chosen, weights in _weight_sets(batch, replicates):
            g = distance.ratio(x.times(multipliers[chosen]))
            totals.append(x.totals(weights * g))
            curvature.append(x.gram(weights * distance.slope(g), x))
        largest = [1.0 if values is None else np.abs(values).max() for _, values in x.parts]
        sizes = [len(margin.totals) for margin in controls.margins]
        return np.vstack(totals), np.vstack(curvature), np.repeat(largest, sizes)

    found: tuple[Floats, Floats, Floats] = yield Pass(
        work, lambda a, b: (a[0] + b[0], a[1] + b[1], np.maximum(a[2], b[2]))
    )
    return found


def _inverse(matrices: Floats) -> Floats:
    """A generalized inverse, since every margin repeats the size of the population."""
    scale = np.nan_to_num(divide(1.0, np.sqrt(np.abs(np.diagonal(matrices, axis1=-2, axis2=-1)))))
    outer = scale[..., :, None] * scale[..., None, :]
    return np.asarray(np.linalg.pinv(matrices * outer, rtol=1e-12, hermitian=True) * outer)


def _failure(
    call: Bound, controls: Controls, totals: Floats, misses: Floats, replicates: int
) -> EndorderError:
    index, control = np.unravel_index(misses.argmax(), misses.shape)
    worst = (
        f"{_where(replicates, int(index))}: {controls.spell(int(control))} misses its total by "
        f"{totals[index, control] - controls.totals[control]:,.6g}"
    )
    if call.values.get("bounds"):
        cause = f"the totals cannot be met within the bounds {list(call['bounds'])}{worst}"
        return fault(cause, call.span_of("bounds"), "widen the bounds, or check the totals")
    cure = "check the totals; controls that move together in the sample need totals that agree"
    return fault(f"{call.name} does not converge{worst}", call.span, cure)
