"""A `let`: a column that is worked out from others, row by row or over groups of rows.

With `by`, a pass over the table first sums up each group. What is kept is one entry for each
group, which any batch can look its rows up in, so the table itself is still streamed.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import polars as pl

from endorder.dsl import expressions as e
from endorder.dsl.plan import Let
from endorder.dsl.signatures.row_functions import GROUP_FUNCTIONS, over_group
from endorder.runtime.tables.evaluation import Evaluator
from endorder.runtime.tables.key_index import KeyIndex
from endorder.runtime.tables.origins import Needs, Origin
from endorder.runtime.tables.passes import Reader
from endorder.runtime.tables.rows import Rows
from endorder.runtime.tables.steps.summaries import SUMMARIES, Summary, merged
from endorder.runtime.tables.table import Table

# A call such as sum(x), with the step that it stands in.
Site = tuple[int, e.Call]

# Batches' groups pile up until they have this many rows, and four times those already merged.
_ROWS_BEFORE_MERGING = 1 << 23


@dataclass(frozen=True, eq=False)
class Groups:
    """The groups of some `by` columns, and each one's value of some calls."""

    by: Sequence[Origin]
    index: KeyIndex
    values: Mapping[Site, pl.Series]

    def add_summaries(self, rows: Rows) -> None:
        groups = self.index.find([rows.full(rows.column(origin)) for origin in self.by])
        for site, values in self.values.items():
            rows.summaries[site] = _summary(site).for_rows(values.gather(groups), rows)


@dataclass(frozen=True)
class LetStep:
    index: int
    let: Let
    groups: tuple[Groups, ...] = ()

    def add_columns(self, rows: Rows, wanted: Collection[Origin]) -> None:
        if (made := Origin(self.index, self.let.name.text)) not in wanted:
            return
        if not self.let.by:
            rows.columns[made] = rows.values(self.let.value, self.index)
            return
        context = self.in_groups(rows)
        values = rows.full(context.value(self.let.value))
        values = values.cast(pl.Float64) if values.dtype == pl.Null else values
        inside = context.active
        rows.columns[made] = values if inside is None else values.set(pl.Series(~inside), None)

    def in_groups(self, rows: Rows) -> Evaluator:
        """Ready for the let's expression, with only the rows that have every `by` value active."""
        for groups in self.groups:
            if any(site not in rows.summaries for site in groups.values):
                groups.add_summaries(rows)
        context = Evaluator(rows, self.index)
        for key in (rows.keys(name, self.index) for name in self.let.by):
            context = context.only(key.is_not_null()) if key.has_nulls() else context
        return context


def with_lets(table: Table, lets: Mapping[int, Let], reader: Reader) -> Table:
    """Add a run of lets. Calls on the same groups share a pass, unless one needs another."""
    steps = {index: LetStep(index, let) for index, let in lets.items()}
    pending = [(index, call) for index, let in lets.items() for call in _calls_in(let.value)]
    while pending:
        table = replace(table, steps={**table.steps, **steps})
        by = _by(table, steps[pending[0][0]])
        ready = {
            site: inputs
            for site in pending
            if _by(table, steps[site[0]]) == by
            and not _waits(site, inputs := _inputs(table, site, steps[site[0]].let), pending)
        }
        work = partial(_summarise, [(site, steps[site[0]]) for site in ready])
        groups = _groups(by, list(ready), reader.each(table, set().union(*ready.values()), work))
        for index in {index for index, _ in ready}:
            steps[index] = replace(steps[index], groups=(*steps[index].groups, groups))
        pending = [site for site in pending if site not in ready]
    return replace(table, steps={**table.steps, **steps})


def _calls_in(*expressions: e.Expression) -> list[e.Call]:
    """Those that work over a group, the inner ones first."""
    nodes = [node for expression in expressions for node in e.descendants(expression)]
    return list(
        dict.fromkeys(n for n in reversed(nodes) if isinstance(n, e.Call) and over_group(n))
    )


def _by(table: Table, step: LetStep) -> list[Origin]:
    return [table.schema.resolve(name, step.index) for name in step.let.by]


def _inputs(table: Table, site: Site, let: Let) -> set[Origin]:
    return table.schema.trace(Needs(e.names_in(site[1], *let.by)), site[0]).wanted


def _waits(site: Site, inputs: set[Origin], pending: Sequence[Site]) -> bool:
    inner = [(site[0], call) for call in _calls_in(*site[1].children())]
    unfinished = {index for index, _ in pending}
    return any(each in pending for each in inner) or any(at.step in unfinished for at in inputs)


def _summary(site: Site) -> Summary:
    return SUMMARIES[site[1].function.text]


def _summarise(sites: Sequence[tuple[Site, LetStep]], rows: Rows) -> pl.DataFrame:
    """One batch's groups: their keys, and the parts of each call under its number."""
    step = sites[0][1]
    columns = {f"key {i}": rows.keys(name, step.index) for i, name in enumerate(step.let.by)}
    for number, (site, step) in enumerate(sites):
        context, call = step.in_groups(rows), site[1]
        chosen = rows.full(context.truth(call.where)).fill_null(False) if call.where else None
        operands = GROUP_FUNCTIONS[call.function.text].arguments(call).operands
        context = context if chosen is None else context.only(chosen)
        for part, values in _summary(site).parts(context, operands).items():
            values = rows.full(values)
            columns[f"{part} {number}"] = values if chosen is None else values.set(~chosen, None)
    return merged([pl.DataFrame(columns)])


def _groups(by: Sequence[Origin], sites: Sequence[Site], batches: Iterable[pl.DataFrame]) -> Groups:
    frames: list[pl.DataFrame] = []
    for frame in batches:
        frames.append(frame)
        if sum(map(len, frames)) > max(_ROWS_BEFORE_MERGING, 4 * len(frames[0])):
            frames = [merged(frames)]
    whole = merged(frames)
    frames.clear()
    values = {}
    for number, site in enumerate(sites):
        own = (each for each in whole.get_columns()[len(by) :] if each.name.endswith(f" {number}"))
        parts = {column.name.split()[0]: column for column in own}
        values[site] = _summary(site).finish(parts)
    return Groups(by, KeyIndex(whole.get_columns()[: len(by)]), values)
