"""The first stages of preparing a design: put its rows in order, cut them into batches, and count.

A table in tree order is streamed. One that is not is sorted first, since any of its units could
come back later. The plan says which nodes a batch may not split, so the cuts are settled before
any job starts.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from itertools import chain, pairwise

from endorder.dsl.signatures.designs import NODE_ESTIMATORS, method_signature
from endorder.runtime.options import RunOptions
from endorder.runtime.survey.batches.batch import Survey
from endorder.runtime.survey.batches.driver import Driver, map_batches
from endorder.runtime.survey.batches.needs import design_needs, key_columns
from endorder.runtime.survey.batches.passes import Pass
from endorder.runtime.survey.batches.sorting import in_tree_order
from endorder.runtime.tables.schema import Origin
from endorder.runtime.tables.table import Table
from endorder.runtime.tree.boundaries import (
    Outline,
    cuts_between,
    in_order,
    stitch,
    with_families,
)
from endorder.runtime.tree.keys import Place, RowKeys
from endorder.runtime.tree.lonely import count_families, may_borrow
from endorder.runtime.tree.shape import Shape

_BATCHES_IN_A_KEY_READ, _FEWEST_KEY_READS = 4, 16


@contextmanager
def in_batches(
    survey: Survey, options: RunOptions, warn: Callable[[str], None]
) -> Iterator[Survey]:
    """Its rows can be read only inside the block, since they may be in temporary files."""
    with ExitStack() as files:
        cuts = survey.table.even_cuts(options.batch_rows)
        if not in_order(outlines := _outlines(survey, cuts, options)):
            survey = replace(survey, table=in_tree_order(survey, options, warn, files))
            cuts = survey.table.even_cuts(options.batch_rows)
            outlines = _outlines(survey, cuts, options)
        yield _cut(survey, cuts, outlines, options)


def _cut(
    survey: Survey, cuts: Sequence[int], outlines: Sequence[Outline], options: RunOptions
) -> Survey:
    boundaries = stitch(cuts, outlines)
    depths = [depth for place in survey.places if (depth := _whole_depth(place)) is not None]
    if depths and any(boundary.left >= min(depths) for boundary in boundaries):
        cuts = cuts_between(min(depths), boundaries, outlines)
        boundaries = stitch(cuts, _outlines(survey, cuts, options))
    return _with_families_counted(replace(survey, boundaries=boundaries), options)


def _whole_depth(place: Place) -> int | None:
    """The depth of the nodes that must each lie in one batch for this level's sake, if any."""
    method, using = place.level.method, place.level.using
    calls = [call for call in (method, using) if call]
    in_a_case = any(each.branch is not None for each in (*place.above, place))
    # Only the whole tree can say which entry of a list goes with a node inside a case.
    if in_a_case and any(call.using("per_node") for call in calls):
        return 0
    if using:
        return 0 if NODE_ESTIMATORS[using.name].whole_design(using) else place.depth
    if method and method_signature(method).whole_parents:
        return place.depth
    return place.depth + 1 if place.may_hide_a_second_draw else None


def _outlines(survey: Survey, cuts: Sequence[int], options: RunOptions) -> list[Outline]:
    """Each batch's, as far as the first that is out of order."""
    task = partial(_read_outlines, survey.table, survey.places, key_columns(survey))
    # Read several batches' keys in one task, to save scheduling.
    step = min(1 + len(cuts) // _FEWEST_KEY_READS, _BATCHES_IN_A_KEY_READ)
    runs = [cuts[first : first + step + 1] for first in range(0, len(cuts) - 1, step)]
    doing = f"{survey.design.name}: reading the keys"
    outlines: list[Outline] = []
    for outline in chain.from_iterable(map_batches(options, doing, task, runs)):
        outlines.append(outline)
        if not in_order(outlines[-2:]):
            break
    return outlines


def _read_outlines(
    table: Table, places: list[Place], keys: frozenset[Origin], cuts: Sequence[int]
) -> list[Outline]:
    rows = table.read(cuts[0], cuts[-1], keys)
    return [Outline.of(Shape(RowKeys(places, rows.between(*cut)))) for cut in pairwise(cuts)]


def _with_families_counted(survey: Survey, options: RunOptions) -> Survey:
    """A lonely stratum may borrow from siblings that lie in other batches, so count those first."""
    if len(survey.boundaries) == 1 or not may_borrow(survey.design):
        return survey
    schema = survey.table.schema
    columns = frozenset(schema.trace(design_needs(survey.design, schema))[0])
    counting = Pass(lambda batch: count_families(batch.tree), only=columns)
    parts = list(Driver(survey, options, keep=False).each(survey, counting))
    return replace(survey, boundaries=with_families(survey.boundaries, parts))
