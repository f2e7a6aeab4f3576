"""Several summary rows: subtotals among the observations, or Total, Mean, SD and N under them.

Each is found by its label and confirmed by its figures. Total may also be a category, as when each
year has rows for Men, Women and Total; such a table is meant to be filtered, and is left alone.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

import numpy as np
import polars as pl

from endorder.runtime.files.loaded_table import LoadedTable
from endorder.runtime.files.parts import EndRows, unnamed
from endorder.runtime.files.totals.labels import LabelKind, label_kind
from endorder.runtime.files.totals.sums import ROUNDED, SplitColumn

_SURE = ("total", "subtotal")
_TOTALS = (*_SURE, "named total")


def closing_statistics(end_rows: EndRows, position: int) -> list[LabelKind]:
    """The kinds of the last rows' labels in one column, if they are more than a lone total."""
    labels = [cells[position] for cells in end_rows.last]
    kinds: list[LabelKind] = []
    while labels and (kind := label_kind(labels[-1])) and labels[-1] not in labels[:-1]:
        kinds.insert(0, kind)
        labels.pop()
    summarises = "mean" in kinds or ("total" in kinds and len(kinds) > 1)
    return kinds if summarises and len(labels) > 1 else []


def statistics_hold(kinds: Sequence[LabelKind], columns: Sequence[SplitColumn]) -> bool:
    """Whether a total or a mean among the last rows is that of the rows above them."""
    for at, kind in enumerate(kinds):
        figures = [(each.values[at], each.blocks[0]) for each in columns if each.values[at]]
        if kind == "total" and any(block.adds_up_to(value, ROUNDED) for value, block in figures):
            return True
        if kind == "mean" and figures and all(block.averages(value) for value, block in figures):
            return True
    return False


def may_have_subtotals(end_rows: EndRows, position: int, quoted: Collection[str]) -> bool:
    """`quoted` are the texts in the spec. One that selects by this column knows what it holds."""
    first, last = ([cells[position] for cells in rows] for rows in (end_rows.first, end_rows.last))
    kinds = {label: label_kind(label) for label in {*first, *last}}
    if not set(kinds.values()).intersection(_TOTALS) or not kinds.keys().isdisjoint(quoted):
        return False
    if "subtotal" in kinds.values():
        return True
    totals = {label for label, kind in kinds.items() if kind in _TOTALS}
    at_both_ends = totals.issuperset([*first[:1], *last[-1:]])
    repeated = any(sum(label in totals for label in labels) > 1 for labels in (first, last))
    return (at_both_ends or repeated) and not any(_is_category(x, totals) for x in (first, last))


def _is_category(labels: Sequence[str], totals: Collection[str]) -> bool:
    """Whether one label of a total comes twice running, or comes again as the other labels do."""
    rows = [row for row, label in enumerate(labels) if label in totals]
    if len({labels[row] for row in rows}) == len(rows):
        return False
    if any(b == a + 1 and labels[a] == labels[b] for a, b in pairwise(rows)):
        return True
    blocks = [set(labels[a + 1 : b]) - {""} for a, b in pairwise([-1, *rows, len(labels)])]
    return any(2 * len(a & b) > len(b) for a, b in pairwise(blocks))


def rows_called_totals(table: LoadedTable, name: str) -> Iterator[tuple[int, str]]:
    for start, stop in pairwise(table.cuts):
        cells = unnamed(table.read(start, stop, [name]).to_series()).cast(pl.String)
        labels = [label for label in cells.unique().drop_nulls() if label_kind(label) in _TOTALS]
        rows = cells.is_in(pl.Series(labels, dtype=pl.String).implode()).arg_true()
        yield from zip((rows + start).to_list(), cells.gather(rows).to_list(), strict=True)


def true_subtotals(labels: Sequence[str], columns: Sequence[SplitColumn]) -> list[int]:
    """Which of the labelled rows are totals. A subtotal may stand under its rows, or over them."""
    adds_up = np.zeros(len(labels), bool)
    for column in columns:
        for at, value in enumerate(column.values):
            beside = column.blocks[at : at + 2]
            adds_up[at] |= any(b.terms > 1 and b.adds_up_to(value, ROUNDED) for b in beside)
    kinds = [label_kind(label) for label in labels]
    sure = np.array([kind in _SURE for kind in kinds], bool)
    if not ((adds_up & sure).any() or adds_up.sum() > 1):
        return []
    # A group of one row has a total too, which only repeats that row.
    for column in columns:
        for at, value in enumerate(column.values):
            adds_up[at] |= any(b.adds_up_to(value, ROUNDED) for b in column.blocks[at : at + 2])
    return np.flatnonzero(adds_up | sure).tolist()
