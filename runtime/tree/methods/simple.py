"""Methods that need only each parent's sample size, so that a parent may span batches."""

from collections.abc import Callable

import numpy as np

from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Bools, Floats, Ints
from endorder.runtime.tables.matching import shown
from endorder.runtime.tree.forms import Sampling, Spread
from endorder.runtime.tree.site import Site, argument


def census(site: Site, call: Bound | None = None) -> Sampling:
    units, parents = len(site.units), len(site.parents)
    nobody = np.zeros(parents, int)
    return Sampling(np.ones(units), (), np.zeros(units, bool), nobody, nobody == 1)


def srs(site: Site, call: Bound) -> Sampling:
    fraction = sampling_fraction(site, call)
    drawn = np.where(fraction < 1, site.counts, 0)
    spread = about_the_mean(site, drawn, 1 - fraction)
    each = np.diff(site.offsets)
    random = np.repeat(fraction < 1, each)
    return Sampling(np.repeat(1 / fraction, each), (spread,), random, drawn, drawn == 1)


def with_replacement(site: Site, call: Bound) -> Sampling:
    """Hansen and Hurwitz (1943). Each draw is a unit, so one drawn twice needs two keys."""
    weights: Floats = np.ones(len(site.units))
    if call.given("probability"):
        weights = 1 / (site.counts[site.owner] * probabilities(site, call))
    spread = about_the_mean(site, site.counts, np.ones(len(site.parents)))
    everyone = np.ones(len(weights), bool)
    return Sampling(weights, (spread,), everyone, site.counts, site.counts == 1, replaced=True)


def poisson(site: Site, call: Bound) -> Sampling:
    chances = probabilities(site, call)
    spread = Spread(np.arange(len(chances)), site.owner, 1 - chances, np.zeros(len(chances)))
    never: Bools = np.zeros(len(site.parents), bool)
    return Sampling(1 / chances, (spread,), chances < 1, site.counts, never)


def about_the_mean(site: Site, drawn: Ints, correction: Floats) -> Spread:
    """correction * n / (n - 1) * sum (z - mean z)^2, with n = `drawn`, for each parent."""
    each = np.diff(site.offsets)
    coefficient = np.where(drawn > 1, correction * drawn / np.maximum(drawn - 1, 1), 0.0)
    share = 1 / np.maximum(drawn, 1)
    units = np.arange(len(site.units))
    return Spread(units, site.owner, np.repeat(coefficient, each), np.repeat(share, each))


def probabilities(site: Site, call: Bound) -> Floats:
    chances = site.per_unit(call, "probability")
    cure = "give a probability, not a weight, a size or a percentage"
    _require_chances(site, call, "probability", chances, site.unit_path, cure)
    return chances


def _require_chances(
    site: Site, call: Bound, parameter: str, values: Floats, path: Callable[[int], str], cure: str
) -> None:
    def cause(node: int) -> str:
        value = f"{argument(call, parameter)} is {shown(values[node])}"
        return f"{value} for {path(node)}, outside (0, 1]"

    site.refuse((values <= 0) | (values > 1), call, parameter, cause, cure)


def sampling_fraction(site: Site, call: Bound) -> Floats:
    if call.given("fraction"):
        fraction = site.per_parent(call, "fraction")
        cure = "for a number of units, write population ="
        _require_chances(site, call, "fraction", fraction, site.parent_path, cure)
        return fraction
    population = site.per_parent(call, "population")
    site.refuse(
        population < site.counts,
        call,
        "population",
        lambda parent: (
            f"{argument(call, 'population')} is {shown(population[parent])} for "
            f"{site.parent_path(parent)}, but the sample there has {site.counts[parent]} units"
        ),
        "for a sampling fraction, write fraction ="
        if ((population > 0) & (population < 1)).any()
        else "give the number of units that the parent has in all, and check the level's key",
    )
    return site.counts / population
