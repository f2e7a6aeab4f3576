"""The jackknife: drop one first-stage unit at a time, and scale up the rest of its stratum."""

import numpy as np

from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Floats, Ints, offsets_of
from endorder.runtime.survey.weights.replicates.first_stage import Draws
from endorder.runtime.survey.weights.replicates.method import (
    Factors,
    Finding,
    ReplicateMethod,
    Shortcut,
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


def _shortcut(draws: Draws) -> Shortcut:
    """A replicate's total is that of the other pools, and of the rest of its own scaled up."""
    dropped = np.flatnonzero(draws.varies)
    _, pools, sizes = np.unique(draws.pools[dropped], return_inverse=True, return_counts=True)
    order, starts = np.argsort(pools, kind="stable"), offsets_of(sizes)[:-1]
    # Pools of one size are worked together, as a matrix of replicates with a row for each pool.
    blocks = [order[starts[sizes == size, None] + np.arange(size)] for size in np.unique(sizes)]

    def totals(units: Ints, of_units: Floats) -> Floats:
        sums = np.zeros((len(dropped), of_units.shape[1]))
        sums[np.searchsorted(dropped, units)] = of_units
        of_pools = np.add.reduceat(sums[order], starts)
        for block in blocks:
            size = block.shape[1]
            sums[block] = _all_but_each(sums[block]) * (size / (size - 1))
        sums += _all_but_each(of_pools)[pools]
        return sums

    return totals


def _all_but_each(values: Floats) -> Floats:
    """For each row, the sum of the others. Subtracting would lose them beside a huge one."""
    others = np.zeros_like(values)
    np.cumsum(values[..., :-1, :], axis=-2, out=others[..., 1:, :])
    others[..., :-1, :] += np.cumsum(values[..., :0:-1, :], axis=-2)[..., ::-1, :]
    return others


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
    lambda call, count: call["scale"] or (count - 1) / count,
    _make,
    _inspect,
    may_pair=True,
    shortcut=_shortcut,
)
