"""The first-stage units of a whole design, from which replicates are made.

A replicate's factors depend on whole strata, so one pass lists every unit, a few numbers for each.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from endorder.dsl.errors import fault
from endorder.dsl.plan import Bound
from endorder.dsl.signatures.designs import method_signature
from endorder.runtime.arrays import Bools, Floats, Ints, offsets_of, sum_by
from endorder.runtime.survey.batches.batch import Batch, Survey
from endorder.runtime.survey.batches.passes import Job, Pass
from endorder.runtime.tree.keys import RowKeys
from endorder.runtime.tree.lonely import policy_of
from endorder.runtime.tree.scaling import FirstStage, Scope

FIRST_STAGE = Scope(first_stage_only=True)
_LARGE_FRACTION = 0.1


@dataclass(frozen=True)
class Draws:
    """Units in tree order, in pools: a stratum, or a group of collapsed strata.

    A unit `varies` if it was drawn at random with others; `ranks` numbers those within their pool.
    For each pool, `sizes` counts them and `corrections` is 1 - n/N. `offsets` numbers each
    batch's first unit.
    """

    pools: Ints
    varies: Bools
    ranks: Ints
    sizes: Ints
    corrections: Floats
    offsets: Ints
    path: Callable[[int], str]


def find_draws(survey: Survey, call: Bound, warn: Callable[[str], None]) -> Job[Draws]:
    def work(batch: Batch) -> list[tuple[Ints, Floats, bool, bool]]:
        stage = batch.first_stage(FIRST_STAGE)
        facts = [_facts(batch, each, call) for each in batch.scaling(FIRST_STAGE).first_stages]
        table = np.hstack([np.zeros((5, 0)), *facts])[:, stage.order]
        return [(stage.pools, table, stage.unit_continues, stage.pool_continues)]

    pools, tables, repeats, numbered = [np.zeros(0, int)], [], [], 0
    for local, table, unit_continues, pool_continues in (yield Pass(work)):
        found = local + numbered
        if pool_continues:
            found[local == local[0]] = next(each for each in reversed(pools) if len(each))[-1]
        numbered += len(local)
        pools.append(found[unit_continues:])
        tables.append(table[:, unit_continues:])
        repeats.append(unit_continues)
    _, first, pool = np.unique(np.concatenate(pools), return_index=True, return_inverse=True)
    pool, first = np.argsort(np.argsort(first))[pool], np.sort(first)
    random, chances, scales, rows, places = np.hstack(tables)
    sizes = sum_by(pool, random, len(first)).astype(int)
    fractions = sum_by(pool, random * chances, len(first)) / np.maximum(sizes, 1)
    varies = (random > 0) & (sizes[pool] > 1)
    _check(
        survey, call, bool(varies.any()), fractions.max(initial=0) if random.all() else 1.0, warn
    )
    order = np.lexsort((~varies, pool))
    ranks = np.empty(len(pool), int)
    ranks[order] = np.arange(len(pool)) - offsets_of(np.bincount(pool))[pool[order]]

    def path(index: int) -> str:
        row, place = int(rows[first[index]]), survey.places[int(places[first[index]])]
        above = place.above if place.level.kind == "stage" else (*place.above, place)
        return RowKeys(survey.places, survey.table.read(row, row + 1)).path(above, 0)

    offsets = offsets_of(np.array([len(each) for each in pools[1:]]))[:-1] - np.array(repeats)
    return Draws(pool, varies, ranks, sizes, (1 - fractions) * scales[first], offsets, path)


def _facts(batch: Batch, stage: FirstStage, call: Bound) -> Floats:
    """For each unit: whether it is random, its probability, its scale, its first row and place."""
    layer, units = stage.layer, stage.units
    site, sampling = layer.site, layer.sampling
    cure = "leave out the replicates: the linearized variance handles it"
    if layer.collapsed and (using := site.place.level.using) and using.given("auxiliary"):
        raise fault(
            "replicates cannot be made from strata collapsed by an auxiliary", call.span, cure
        )
    if sampling.lonely[site.owner[units]].any() and policy_of(batch.tree, layer) == "adjust":
        cure += "; or use collapse, or lonely = average or certainty"
        raise fault("replicates cannot be made with lonely = adjust", call.span, cure)
    random, chances = sampling.random[units], sampling.probabilities[units]
    if layer.collapsed:
        random, chances = np.ones(len(units), bool), np.zeros(len(units))
    rows = site.unit_rows[units] + batch.boundary.start
    return np.stack([random, chances, stage.scales, rows, np.full(len(units), site.place.number)])


def _check(
    survey: Survey, call: Bound, varies: bool, fraction: float, warn: Callable[[str], None]
) -> None:
    if not varies:
        cause = "replicates are made from the first stage, and it is complete: no unit could vary"
        raise fault(cause, call.span, "leave out the replicates, or write that level as strata")
    stages = [
        (place.stages_above, method_signature(place.level.method))
        for place in survey.places
        if place.level.method
    ]
    if fraction > _LARGE_FRACTION and any(above and not each.complete for above, each in stages):
        warn(
            f"made replicates see the first stage only, and its sampling fraction reaches "
            f"{fraction:.0%}, so they miss some of the variance of the stages below it"
        )
    for name in {each.name: None for above, each in stages if not (above or each.fixed_size)}:
        warn(
            f"made replicates hold the sample size fixed, so they understate {name}'s "
            "variance of a total"
        )
