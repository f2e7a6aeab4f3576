"""A systematic sample from an ordered list, whose variance comes from successive differences.

One random start gives no unbiased variance. Neighbours in the list are alike in the way that units
of one stratum are, so their differences stand in for the spread within strata.
"""

import numpy as np
import polars as pl

from endorder.dsl.expressions import Expression
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Ints, sum_by
from endorder.runtime.tables.evaluation import Evaluator
from endorder.runtime.tables.times import times_of
from endorder.runtime.tree.forms import Pairs, Sampling
from endorder.runtime.tree.methods.simple import probabilities, sampling_fraction
from endorder.runtime.tree.site import Site


def systematic(site: Site, call: Bound) -> Sampling:
    """(1 - f) n / (2 (n - 1)) * sum (z_i - z_(i-1))^2, over the units that are not certain."""
    by_size = call.given("probability")
    chances = probabilities(site, call) if by_size else sampling_fraction(site, call)[site.owner]
    random, order = chances < 1, units_in_order(site, call)
    line, parents = order[random[order]], len(site.parents)
    owner = site.owner[line]
    drawn = np.bincount(owner, minlength=parents)
    coefficient = (drawn - sum_by(owner, chances[line], parents)) / (2 * np.maximum(drawn - 1, 1))
    neighbours = np.flatnonzero(owner[1:] == owner[:-1])
    pairs = Pairs(line[neighbours], line[neighbours + 1], coefficient[owner[neighbours]])
    return Sampling(1 / chances, (pairs,), random, drawn, drawn == 1)


def units_in_order(site: Site, call: Bound) -> Ints:
    """The level's units, sorted by `order` within each parent. Ties stay in the order of keys."""
    given = call["order"] or ()
    ranks = [_ranks(site, call, each) for each in (given if isinstance(given, tuple) else [given])]
    return np.lexsort((*reversed(ranks), site.owner))


def _ranks(site: Site, call: Bound, value: Expression) -> Ints:
    rows = site.rows
    keys = rows.table.sort_keys(value, rows.keys(value))
    # As text, 31/01/2024 would come after 01/02/2024.
    if keys.dtype == pl.String and rows.table.time_columns(value, None):
        keys = times_of(Evaluator(rows), value).instants
    ranks = keys.rank("dense").fill_null(0).to_numpy()
    site.constant(value, ranks, site.depth + 1)
    ranks = ranks[site.unit_rows]
    if (absent := ranks == 0).any():
        cure = "fill it in, since every unit needs its place in the list"
        why, cure = rows.why_missing(value, site.unit_rows[absent.argmax()], cure)
        site.refuse(
            absent,
            call,
            "order",
            lambda unit: f"the order {phrase(value)} is missing for {site.unit_path(unit)}{why}",
            cure,
        )
    return ranks
