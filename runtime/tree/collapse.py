"""Collapsed strata, for designs with one unit in each: Cochran (1977), 5A.56 and 5A.57.

Such a stratum cannot show its own variance, so the spread of a group of strata stands in for it.
"""

import numpy as np

from endorder.dsl.errors import fault
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Ints, offsets_of, owners, sum_by
from endorder.runtime.tables.matching import shown
from endorder.runtime.tree.forms import Spread
from endorder.runtime.tree.site import Site, argument


def collapse(site: Site, call: Bound) -> Spread:
    """The spread of the strata that share a group, over the site's own units and groups."""
    groups = np.unique(site.owner * len(site.units) + _groups(site, call), return_inverse=True)[1]
    shares = np.ones(len(groups))
    if call.given("auxiliary"):
        sizes = site.per_unit(call, "auxiliary")
        site.refuse(
            sizes <= 0,
            call,
            "auxiliary",
            lambda unit: (
                f"{argument(call, 'auxiliary')} is {shown(sizes[unit])} for {site.unit_path(unit)}"
            ),
            "it measures a stratum's size, so it must be above zero",
        )
        shares *= sizes
    shares /= sum_by(groups, shares, len(groups))[groups]
    members = np.bincount(groups)[groups]
    units = np.flatnonzero(members > 1)
    coefficient = members[units] / (members[units] - 1)
    return Spread(units, groups[units], coefficient, np.ones(len(units)), shares[units])


def _groups(site: Site, call: Bound) -> Ints:
    """A number for each stratum's group, below the number of strata, within its parent."""
    position = np.arange(len(site.units)) - site.offsets[site.owner]
    if call.given("size"):
        last = np.maximum(site.counts // call["size"], 1) - 1
        return np.asarray(np.minimum(position // call["size"], last[site.owner]))
    if call.given("sizes"):
        return _listed_groups(site, call, position)
    ranks = site.rows.keys(call["by"]).rank("dense").fill_null(0).to_numpy()
    site.constant(call["by"], ranks, site.depth + 1)
    site.refuse(
        ranks[site.unit_rows] == 0,
        call,
        "by",
        lambda unit: f"{phrase(call['by'])} is missing for {site.unit_path(unit)}",
        "give every stratum a group",
    )
    return np.unique(ranks[site.unit_rows], return_inverse=True)[1]


def _listed_groups(site: Site, call: Bound, position: Ints) -> Ints:
    """The sizes are those of each parent's groups, or of all the groups in tree order."""
    ends = offsets_of(np.array(call["sizes"]))
    if (site.counts == ends[-1]).all():
        return owners(ends)[position]
    if ends[-1] == len(site.units) and np.isin(site.offsets, ends).all():
        return owners(ends)
    parent = int((site.counts != ends[-1]).argmax())
    raise fault(
        f"sizes add up to {ends[-1]}, but {site.parent_path(parent)} has "
        f"{site.counts[parent]} strata",
        call.span_of("sizes"),
        "give every stratum a group, and keep each group within one parent",
    )
