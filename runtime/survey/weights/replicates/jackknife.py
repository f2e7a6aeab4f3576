"""The jackknife: drop one first-stage unit at a time, and scale up the rest of its stratum."""

import numpy as np

from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Floats, Ints
from endorder.runtime.survey.weights.replicates.first_stage import Draws
from endorder.runtime.survey.weights.replicates.method import (
    Factors,
    Finding,
    ReplicateMethod,
    check_count,
)

_NEEDS_SCALE = (
    "the jackknife's weights show strata, but the default scale, (R - 1)/R, is for one without; "
    "give scale a list with (n - 1)/n for each replicate, where its stratum has n units, or "
    "scale = 1 if each stratum has one replicate"
)


def _make(draws: Draws, call: Bound) -> tuple[Floats, Factors]:
    dropped = np.flatnonzero(draws.varies)
    check_count(len(dropped), call)
    sizes = np.maximum(draws.sizes, 2)[draws.pools]

    def make(replicates: Ints, units: Ints) -> Floats:
        gone = dropped[replicates]
        others = np.where(
            draws.pools[gone] == draws.pools[units], (sizes / (sizes - 1))[units], 1.0
        )
        return np.where(gone == units, 0.0, others)

    return (draws.corrections[draws.pools] * (sizes - 1) / sizes)[dropped], make


def _inspect(call: Bound, factors: Floats) -> Finding | None:
    if not _shows_strata(factors):
        return None
    sentence = "The replicates show strata: each reweights only part of the sample."
    return Finding(sentence, None if call.given("scale") else _NEEDS_SCALE)


def _shows_strata(factors: Floats) -> bool:
    """In a stratified jackknife a row is dropped once, and gains as much in a few replicates."""
    ordered = np.sort(factors, axis=0)
    usual = ordered[1 + (len(ordered) - 2) // 3]
    if len(ordered) < 3 or (ordered[0] < 0.05 * usual).mean() < 0.1:
        return False
    raised = ordered > usual * 1.02 + 2 * (usual - ordered[1])
    rises = (ordered / usual - 1) * raised
    gains = rises.sum(0)
    # A stratum's replicates raise a row by equal amounts, which an adjustment does not.
    equal = np.where(raised, rises, np.inf).min(0) > 0.6 * rises[-1]
    # Among few replicates, an adjustment alone can raise a row by nearly as much.
    near = 0.15 if len(ordered) < 10 else 0.35
    return bool((equal & (np.abs(gains - 1) < near)).mean() > 0.3)


JACKKNIFE = ReplicateMethod(
    lambda call, count: call["scale"] or (count - 1) / count, _make, _inspect, may_pair=True
)
