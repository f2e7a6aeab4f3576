"""What to do at a node with one sampled unit, which cannot show how its units vary."""

import numpy as np

from endorder.dsl.errors import EndorderError, counted, fault, listing
from endorder.runtime.arrays import Bools, Floats, Ints, sum_by
from endorder.runtime.tree.evaluation import Layer, Tree
from endorder.runtime.tree.forms import Spread


def policy_of(tree: Tree, layer: Layer) -> str:
    method = layer.site.place.level.method
    return str((method and method["lonely"]) or tree.design.lonely)


def lonely_error(layer: Layer, lonely: Bools) -> EndorderError:
    site, found = layer.site, np.flatnonzero(lonely)
    paths = (f"({site.parent_path(int(parent))})" for parent in found)
    return fault(
        f"stage {site.place.level.name} has one sampled unit out of several, too few for a "
        f"variance, in {counted(len(found), 'node')}: {listing(paths, 8, len(found))}",
        site.place.level.span,
        "group the strata with using collapse(...), or set lonely = certainty, remove, adjust or "
        "average, for the design or as an argument of this stage's method",
    )


def check_siblings(tree: Tree, layer: Layer, lonely: Bools, policy: str) -> None:
    """`adjust` and `average` borrow from sibling strata, so there must be some."""
    site = layer.site
    alone = lonely
    if site.place.above and site.place.above[-1].level.kind == "strata":
        site.require_whole(1)
        family = tree.shape.parents[site.depth - 1][site.parents]
        alone = lonely & (np.diff(tree.shape.children[site.depth - 1])[family] == 1)
    if alone.any():
        raise fault(
            f"lonely = {policy} borrows from sibling strata, and "
            f"{site.parent_path(int(alone.argmax()))} has none",
            site.place.level.span,
            "give this stage's method lonely = certainty",
        )


def average_factors(tree: Tree, depth: int, lonely: Bools, counts: Bools, layer: Layer) -> Floats:
    """For each stratum at `depth`: 0 if it is lonely, and else all its family over the others."""
    family, families = tree.shape.parents[depth - 1], tree.shape.count(depth - 1)
    everyone = sum_by(family, counts, families)[family]
    others = everyone - sum_by(family, lonely, families)[family]
    if (lonely & (others == 0)).any():
        cause = "lonely = average has nothing to average: all the sibling strata are lonely too"
        cure = "use collapse, or lonely = adjust or certainty"
        raise fault(cause, layer.site.place.level.span, cure)
    return np.where(lonely, 0.0, np.where(others > 0, everyone / np.maximum(others, 1), 1.0))


def adjusted_spread(tree: Tree, layer: Layer, lonely: Bools) -> Spread:
    """(1 - pi)(z - m)^2, with m the mean over the units of the node and its sibling strata."""
    site, shape = layer.site, tree.shape
    sampled, coefficient = np.zeros((2, shape.count(site.depth + 1)))
    for each in tree.layers[site.depth]:
        # The units of a stratum taken whole count; a certain unit among random ones does not.
        complete = (each.sampling.drawn == 0)[each.site.owner]
        sampled[each.site.units] = (each.site.place.level.kind == "stage") & (
            each.sampling.random | complete
        )
    own = lonely[site.owner] & layer.sampling.random
    coefficient[site.units] = own * (1 - layer.sampling.probabilities)
    families: Ints = shape.parents[site.depth - 1][shape.parents[site.depth]]
    share = sampled / np.maximum(sum_by(families, sampled, len(families)), 1)[families]
    return Spread(np.arange(len(families)), families, coefficient, share)
