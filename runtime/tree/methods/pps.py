"""Any pps design without replacement, from probabilities that come with the data."""

from dataclasses import replace

import numpy as np

from endorder.dsl.errors import fault
from endorder.dsl.expressions import Name
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Floats
from endorder.runtime.tables.matching import match_rows, shown
from endorder.runtime.tree.forms import Sampling
from endorder.runtime.tree.keys import Place
from endorder.runtime.tree.methods.joint import SampledPairs
from endorder.runtime.tree.methods.simple import about_the_mean, probabilities
from endorder.runtime.tree.site import Site

JOINT_COLUMNS = ("first", "second", "probability")
_SAME = 1e-6


def pps(site: Site, call: Bound) -> Sampling:
    chances = probabilities(site, call)
    if call["joint"] == "brewer":
        return _brewer(site, chances)
    pairs = SampledPairs.of(site, call, chances)
    read = _from_table if isinstance(call["joint"], Name) else _from_columns
    one_way, other_way = read(pairs, call)
    pairs.refuse(
        np.abs(one_way - other_way) > _SAME * np.abs(one_way),
        call,
        lambda pair: f"asymmetric: both {shown(one_way[pair])} and {shown(other_way[pair])}",
        "give each pair one value, and check the order of the units",
    )
    return pairs.sampling(call, np.where(np.isnan(one_way), other_way, one_way))


def keys_above(place: Place, table: Name) -> list[Name]:
    """The columns by which a frame or joint table says which parent a row is about."""
    return [Name(key, span=table.span) for each in place.above for key in each.level.key_names]


def _brewer(site: Site, chances: Floats) -> Sampling:
    random = chances < 1
    drawn = np.bincount(site.owner[random], minlength=len(site.parents))
    spread = about_the_mean(site, drawn, np.ones(len(drawn)))
    spread = replace(
        spread, coefficient=spread.coefficient * (1 - chances), share=spread.share * random
    )
    return Sampling(1 / chances, (spread,), random, drawn, drawn == 1)


def _from_table(pairs: SampledPairs, call: Bound) -> tuple[Floats, Floats]:
    """The least and the greatest value that the table gives each pair, either way round."""
    site, table, span = pairs.site, pairs.site.side_table, call.span_of("joint")
    if len(own := site.unit_keys()) > 1:
        cure = "combine the keys into one column with let"
        raise fault("a joint table names each unit by one key, but this level has more", span, cure)
    known = [*site.parent_keys(site.unit_rows), *own]
    above = [table.values(key) for key in keys_above(site.place, call["joint"])]
    first, second = (
        match_rows([*above, table.values(Name(column, span=span))], known, site.counted)
        for column in JOINT_COLUMNS[:2]
    )
    size = len(site.units)
    wanted = pairs.first * size + pairs.second
    given = np.minimum(first, second) * size + np.maximum(first, second)
    place = np.searchsorted(wanted, given)
    used = (np.minimum(first, second) >= 0) & (np.append(wanted, -1)[place] == given)
    values = table.numbers(Name("probability", span=span))[used]
    least, greatest = np.full((2, len(wanted)), np.nan)
    np.fmin.at(least, place[used], values)
    np.fmax.at(greatest, place[used], values)
    return least, greatest


def _from_columns(pairs: SampledPairs, call: Bound) -> tuple[Floats, Floats]:
    """SAS's layout: the k-th column is about the k-th of the parent's units to appear."""
    site = pairs.site
    columns = site.rows.table.schema.matching(
        call["joint"], call.span_of("joint"), site.context.weight
    )
    starts = site.context.shape.starts[site.depth + 1]
    appearance = np.minimum.reduceat(site.rows.file_rows(), starts[:-1])[site.units]
    rank = np.empty(len(site.units), int)
    rank[np.lexsort((appearance, site.owner))] = np.arange(len(rank)) - site.offsets[site.owner]
    values = np.full((len(columns) + 1, len(rank)), np.nan)
    for index, column in enumerate(columns[: site.counts.max()]):
        numbers = site.rows.numbers(column)
        site.constant(column, numbers, site.depth + 1)
        values[index] = numbers[site.unit_rows]
    rank = np.minimum(rank, len(columns))
    return values[rank[pairs.second], pairs.first], values[rank[pairs.first], pairs.second]
