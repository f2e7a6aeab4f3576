"""A draw as files: its rows, the other tables that its design needs, and that design's text.

Together they stand alone. Neither the frame nor the spec that drew them is needed again.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import polars as pl

from endorder.dsl.errors import did_you_mean, fault, listing
from endorder.dsl.expressions import Name
from endorder.dsl.phrases import label_phrase, name_phrase, phrase, text_phrase
from endorder.dsl.plan import DesignPlan, Level, Plan, SamplePlan
from endorder.dsl.signatures.designs import DESIGN_SETTINGS
from endorder.runtime.sampling.design import table_name
from endorder.runtime.sampling.frame import open_frame
from endorder.runtime.sampling.running import draw_once
from endorder.runtime.tables.catalog import Catalog
from endorder.runtime.tables.declaring import (
    declarations,
    file_settings,
    value_labels,
    words_like_missing,
)
from endorder.runtime.tables.origins import Needs
from endorder.runtime.tables.rows import Rows
from endorder.runtime.tree.keys import RowKeys, places_of


@dataclass(frozen=True)
class Written:
    """`tables` has the drawn rows first, and then the frames and totals that the design names.

    `declarations` has each table's statements that a file cannot hold, such as its labels.
    """

    design: DesignPlan
    tables: Mapping[str, pl.DataFrame]
    declarations: Mapping[str, list[str]]

    def text(self, paths: Mapping[str, str]) -> str:
        """A spec with the design, given where each table is. It is yet to be laid out."""
        lines = []
        for name in self.tables:
            body = "\n".join(self.declarations[name])
            head = f"data {name_phrase(name)} from {text_phrase(paths[name])}"
            lines.append(f"{head} {{\n{body}\n}}" if body else head)
        design, rows = self.design, next(iter(self.tables))
        lines += ["", f"design {name_phrase(design.name)} on {name_phrase(rows)} {{"]
        return "\n".join([*lines, *_level_lines(design.levels), *_settings(design), "}", ""])


def chosen_sample(plan: Plan, name: str | None) -> SamplePlan:
    samples = {key: each for key, each in plan.designs.items() if isinstance(each, SamplePlan)}
    if not samples:
        raise fault("the spec has no sample to draw", None, "add one; see endorder help sample")
    if name is None and len(samples) > 1:
        cure = f"choose one of {listing(samples)} with --sample"
        raise fault(f"the spec has {len(samples)} samples", None, cure)
    if name is not None and name not in samples:
        raise fault(f"the spec has no sample {name}", None, did_you_mean(name, samples, "samples"))
    return samples[name or next(iter(samples))]


def write_sample(sample: SamplePlan, catalog: Catalog) -> Written:
    def names(columns: list[str]) -> list[Name]:
        return [Name(column, span=sample.span) for column in columns]

    own = names(catalog.schema(sample.table).columns)
    drawn = draw_once(open_frame(sample, catalog, [_as_spelled(own)]), catalog, planning=True)
    design, added = drawn.design, names(drawn.catalog.sample.columns.columns)
    rows = drawn.catalog.open(sample.table, _as_spelled(own + added)).whole()
    found = {table_name(sample, "rows"): (rows, own + added)}
    for place in places_of(design):
        if (method := place.level.method) and method.given("frame"):
            keys = [key for each in (*place.above, place) for key in each.level.keys]
            name, columns = method["frame"].text, [*keys, method["size"]]
            found[name] = drawn.catalog.whole(name, _as_spelled(columns)), columns
    for table in (table for call in design.adjustments for table in call.named("table")):
        columns = names(catalog.schema(table.text).columns)
        found[table.text] = catalog.whole(table.text, _as_spelled(columns)), columns
    return Written(
        _with_drawn_cases(design, rows),
        {name: _values(*each) for name, each in found.items()},
        {name: list(_declarations(*each)) for name, each in found.items()},
    )


def _with_drawn_cases(design: DesignPlan, rows: Rows) -> DesignPlan:
    """A case that named a unit which was not drawn would look like a slip in the written design."""
    places = places_of(design)
    met = {(id(places[n].level), text) for n, text in RowKeys(places, rows).labels_met}

    def pruned(level: Level) -> Level:
        cases = []
        for case in level.branches:
            labels = case.labels and tuple(x for x in case.labels if (id(level), x.text) in met)
            if labels or case.labels is None:
                cases.append(replace(case, labels=labels, levels=tuple(map(pruned, case.levels))))
        return replace(level, branches=tuple(cases))

    return replace(design, levels=tuple(map(pruned, design.levels)))


def _as_spelled(columns: list[Name]) -> Needs:
    """So that a code such as 007 keeps its zeros."""
    needs = Needs()
    needs.add(*columns, identity=True)
    return needs


def _values(rows: Rows, columns: list[Name]) -> pl.DataFrame:
    return pl.DataFrame({column.text: rows.values(column) for column in columns})


def _declarations(rows: Rows, columns: list[Name]) -> Iterator[str]:
    yield from file_settings(rows.table, columns, words_like_missing(rows, columns))
    for column in columns:
        yield from declarations(rows.table, column, value_labels(rows, column))


def _level_lines(levels: tuple[Level, ...]) -> Iterator[str]:
    for level in levels:
        keys = (f"`{key.text}`" if key.text == "rows" else phrase(key) for key in level.keys)
        head = f"{level.kind} {', '.join(keys) or 'rows'}"
        head += f": {level.method.text}" if level.method else ""
        head += f" using {level.using.text}" if level.using else ""
        yield f"{head} {{" if level.branches else head
        for case in level.branches:
            labels = ", ".join(map(label_phrase, case.labels or ()))
            yield f"case {labels} {{" if labels else "else {"
            yield from (*_level_lines(case.levels), "}")
        yield from "}" * bool(level.branches)


def _settings(design: DesignPlan) -> Iterator[str]:
    if design.weight:
        yield f"weight {phrase(design.weight)}"
    negative_weights = "allow" if design.allows_negative_weights else "fail"
    chosen = (design.lonely, design.recursion, negative_weights)
    for setting, value in zip(DESIGN_SETTINGS.parameters, chosen, strict=True):
        if value != setting.default:
            yield f"{setting.name} = {value}"
    yield from (call.text for call in design.adjustments)
    if design.replicates:
        yield f"replicates {design.replicates.text}"
