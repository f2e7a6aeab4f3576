"""A sample's frame as a tree, with each level set up to draw from it.

The frame is held whole, as one batch. Its keys, sizes and allocations are checked here, in every
unit, so that a faulty frame is refused whichever units a seed would take.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from endorder.dsl.errors import counted, fault
from endorder.dsl.plan import SamplePlan
from endorder.runtime.arrays import Ints
from endorder.runtime.sampling.columns import AddedColumns
from endorder.runtime.sampling.methods.registry import stage_at
from endorder.runtime.sampling.methods.stage import Stage
from endorder.runtime.survey.batches.audit import unmet_cases
from endorder.runtime.survey.batches.needs import design_needs
from endorder.runtime.tables.catalog import Catalog
from endorder.runtime.tables.origins import Needs, Traced
from endorder.runtime.tables.table import Table
from endorder.runtime.tree.boundaries import Outline, stitch
from endorder.runtime.tree.keys import RowKeys, places_of
from endorder.runtime.tree.positions import Positions
from endorder.runtime.tree.shape import Shape, tree_order
from endorder.runtime.tree.site import BatchContext, Site

# A key is meant to name single rows if no more than one unit in so many has several.
_UNITS_FOR_EACH_REPEAT = 10
_FEWEST_UNITS_TO_JUDGE = 3


@dataclass(frozen=True, eq=False)
class Frame:
    """`table` is in memory and in tree order. `loaded` says which columns it has.

    `stages` has each level that some row passes through, by its place's number.
    """

    sample: SamplePlan
    table: Table
    loaded: Traced
    shape: Shape
    stages: dict[int, Stage]
    added: AddedColumns

    def file_rows(self, rows: Ints) -> Ints:
        return rows if self.table.order is None else self.table.order[rows]

    def stages_at(self, depth: int) -> list[Stage]:
        return [stage for stage in self.stages.values() if stage.site.depth == depth]


def open_frame(sample: SamplePlan, catalog: Catalog, others: Sequence[Needs] = ()) -> Frame:
    """`others` is what will be wanted of the drawn rows, so that the file is read only once."""
    places = places_of(sample)
    positions = [name.text for place in places for name in place.names if sample.positional]
    positions += [name.strip() for name in positions]
    schema = catalog.schema(sample.table, positions)
    for name in {name.casefold() for name in schema.columns}.intersection(positions):
        cause = f"{sample.table} has a column {name}, which is what a positional level is called"
        raise fault(cause, sample.span, "name the key columns, in place of counts")
    own = design_needs(replace(sample, adjustments=()), schema)
    needs = _joined([own, *others])
    numbering = partial(Positions, sample) if sample.positional else None
    table = catalog.open(sample.table, needs, positions, numbering).in_memory()
    columns = frozenset(schema.trace(own)[0])
    keys = RowKeys(places, table.read(0, table.height, columns))
    if not (outline := Outline.of(shape := Shape(keys))).ordered:
        table = replace(table, order=tree_order(keys))
        keys = RowKeys(places, table.read(0, table.height, columns))
        outline = Outline.of(shape := Shape(keys))
    for warning in unmet_cases(sample, places, keys.labels_met):
        catalog.warn(warning)
    context = BatchContext(keys, shape, stitch([0, table.height], [outline])[0], {})
    sites = [site for place in places if len((site := Site(place, context)).parents)]
    for site in sites:
        if not any(site.place in other.above for other in places):
            _refuse_repeated_keys(site)
    stages = {site.place.number: stage_at(site) for site in sites}
    return Frame(sample, table, schema.trace(needs), shape, stages, AddedColumns(schema.columns))


def _joined(parts: Sequence[Needs]) -> Needs:
    lists = zip(*(vars(part).values() for part in parts), strict=True)
    return Needs(*([name for names in each for name in names] for each in lists))


def _refuse_repeated_keys(site: Site) -> None:
    """At a last stage. Its units may be clusters of rows, but not when nearly all are one row."""
    level, units = site.place.level, len(site.units)
    if not (level.method and level.keys) or units < _FEWEST_UNITS_TO_JUDGE:
        return
    repeated = np.flatnonzero(np.diff(site.context.shape.starts[site.depth + 1])[site.slots] > 1)
    if 0 < len(repeated) <= max(1, units // _UNITS_FOR_EACH_REPEAT):
        row, others = int(site.unit_rows[repeated[0]]), len(repeated) - 1
        raise fault(
            f"the frame has a duplicate key: {site.unit_path(repeated[0])} is at "
            f"{site.rows.locate(row)} and again at {site.rows.locate(row + 1)}"
            + (f" (and {counted(others, 'more key')} like it)" if others else ""),
            level.keys[0].span,
            "keep one row for each unit; or, if a unit may be several rows, add "
            "stage rows: census() below this stage",
        )
