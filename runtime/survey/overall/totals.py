"""Each margin's totals, with their uncertainty and the rows used, from those of the cells."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from endorder.runtime.arrays import Floats, Ints, sum_by
from endorder.runtime.survey.batches.batch import Batch
from endorder.runtime.survey.batches.passes import Job, Pass
from endorder.runtime.survey.overall.cells import Margin
from endorder.runtime.survey.variance.joint import Joint
from endorder.runtime.survey.variance.layout import Layout
from endorder.runtime.survey.variance.moments import leaves_of, with_blocks
from endorder.runtime.survey.variance.statistic import Statistic
from endorder.runtime.survey.variance.usage import Usage
from endorder.runtime.tree.cells import Cells, distinct
from endorder.runtime.tree.walk import Summary, walk

Totals = tuple[Joint, tuple[Usage, ...]]


def margin_totals(
    statistics: Sequence[Statistic], margins: Sequence[Margin], full: bool
) -> Job[list[Totals]]:
    """The statistics' groups are the cells. `full` asks for covariances within each margin."""
    layout = Layout(statistics, full=False, combined=False, from_stage=0)
    layout.check_size()
    summed = _replicated if layout.domain.survey.replicates else _linearized
    joints, usages = yield from summed(layout, margins, full)
    return [
        (joint, tuple(_usage(usage, margin) for usage in usages))
        for joint, margin in zip(joints, margins, strict=True)
    ]


def _replicated(
    layout: Layout, margins: Sequence[Margin], _: bool
) -> Job[tuple[list[Joint], tuple[Usage, ...]]]:
    cells, usages = yield from layout.totals()
    assert cells.replicates is not None
    by_cell = cells.replicates.swapaxes(0, 1)
    return [
        Joint(_summed(cells.values, each), replicates=_summed(by_cell, each).swapaxes(0, 1))
        for each in margins
    ], usages


def _linearized(
    layout: Layout, margins: Sequence[Margin], full: bool
) -> Job[tuple[list[Joint], tuple[Usage, ...]]]:
    """A variance is no sum of the cells' variances, so each margin has its own walk of the tree."""
    # Classes that are walked as groups split each cell, and each group of a margin, alike.
    split, size = (layout.size, 1) if layout.sparse else (1, layout.size)
    counts = [each.grouping.count * split for each in margins]
    places = [(each.of_cells[:, None] * split + np.arange(split)).ravel() for each in margins]
    links = [np.arange(n * size) if (full or layout.sparse) and n > 1 else None for n in counts]

    def work(batch: Batch) -> tuple[tuple[Summary, ...], tuple[Usage, ...]]:
        (entries,), usages = layout.entries(batch, True)
        entries, copies = entries.distinct()
        cells = leaves_of(batch, [entries], batch.weights(), layout.groups * split)
        scaling, summaries = batch.scaling(layout.scope), []
        for into, count, linked in zip(places, counts, links, strict=True):
            own = _regrouped(cells, into, count)
            if linked is None:
                summaries.append(walk(scaling, own, None, copies))
            else:
                own = own.with_values(own.values[copies])
                summaries.append(walk(scaling, own, linked, np.arange(size)))
        assert usages
        return tuple(summaries), usages

    summaries, usages = yield Pass(work)
    joints = []
    for summary in summaries:
        found = summary.finished().covariance
        between = found.blocks[0] if len(found.blocks) == 1 else None
        between = between if found.cross is None else with_blocks(found.cross, found.blocks)
        joint = Joint(summary.totals, found.blocks, between)
        rows = np.arange(summary.totals.size).reshape(-1, layout.size)
        joints.append(joint.picked(rows) if layout.sparse else joint)
    return joints, usages


def _regrouped(cells: Cells, into: Ints, count: int) -> Cells:
    """The nodes' totals when each group goes `into` one of `count` others, or if below 0, none."""
    if count == len(into) and (into == np.arange(count)).all():
        return cells
    (nodes, groups), values = cells.indexes(), cells.values
    groups = into[groups]
    if into.min() < 0:
        kept = groups >= 0
        nodes, groups, values = nodes[kept], groups[kept], values[:, kept]
    if count == 1:
        return Cells(sum_by(nodes, values, cells.node_count), cells.node_count)
    keys, places = distinct(nodes * count + groups, cells.node_count * count)
    return Cells(
        sum_by(places, values, len(keys)), cells.node_count, count, *np.divmod(keys, count)
    )


def _usage(cells: Usage, margin: Margin) -> Usage:
    def counted(counts: Ints) -> Ints:
        return _summed(counts, margin).astype(int)

    return replace(
        cells,
        rows=counted(cells.rows),
        freedom=cells.freedom.of_groups(margin.span),
        products=_summed(cells.products, margin) if cells.products.size else cells.products,
        lonely=0 if isinstance(cells.lonely, int) else counted(cells.lonely),
        varying=0 if isinstance(cells.varying, int) else counted(cells.varying),
        cases=None if cells.cases is None else counted(cells.cases),
    )


def _summed(by_cell: Floats | Ints, margin: Margin) -> Floats:
    sums, kept = np.zeros((margin.grouping.count, *by_cell.shape[1:])), margin.of_cells >= 0
    np.add.at(sums, margin.of_cells[kept], by_cell[kept])
    return sums
