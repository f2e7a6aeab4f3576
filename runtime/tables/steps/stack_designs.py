"""Notice a design on a stack that takes units of different tables for one unit."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from endorder.dsl.errors import listing
from endorder.dsl.expressions import Name
from endorder.dsl.plan import DesignPlan, all_levels
from endorder.runtime.tables.matching import shown
from endorder.runtime.tables.origins import Needs
from endorder.runtime.tables.passes import Reader
from endorder.runtime.tables.rows import Rows
from endorder.runtime.tables.steps.stack_source import StackSource
from endorder.runtime.tables.table import Table


def warn_of_merged_units(design: DesignPlan, table: Table, reader: Reader) -> None:
    """Surveys often number their strata from 1, so that stacking them would merge strata."""
    source, schema = table.source, table.schema
    if not (isinstance(source, StackSource) and design.levels and design.levels[0].keys):
        return
    top = design.levels[0]
    every_key = [key for level in all_levels(design.levels) for key in level.keys]
    keys = list(dict.fromkeys([*top.keys, *(key for key in every_key if _is_source(table, key))]))
    owners, heights = zip(*_stacked_tables(source), strict=True)

    def work(rows: Rows) -> pl.DataFrame:
        owner = np.searchsorted(np.cumsum(heights), rows.file_rows(), side="right")
        columns = {f"key{index}": rows.values(key) for index, key in enumerate(keys)}
        return pl.DataFrame(columns | {"owner": pl.Series(owner)}).drop_nulls().unique()

    batches = reader.each(table, schema.trace(Needs(keys)).wanted, work)
    found = pl.concat(batches, how="vertical_relaxed").unique()
    shared = found.group_by(found.columns[:-1]).agg(pl.col("owner").sort())
    shared = shared.filter(pl.col("owner").list.len() > 1).sort(found.columns[:-1])
    for *values, sharing in shared.head(1).iter_rows():
        path = ", ".join(f"{k.text} = {shown(v)}" for k, v in zip(top.keys, values, strict=False))
        name, units = source.source_column or "cycle", "strata" if top.kind == "strata" else "units"
        cure = "" if source.source_column else f"add source = {name} to stack, and "
        reader.warn(
            f"design {design.name}: {listing(owners[index] for index in sharing)} share keys, such "
            f"as {path}, so their {units} are being merged; "
            f"if they are separate samples, {cure}write {top.kind} {name}, {top.name}"
        )


def _is_source(table: Table, key: Name) -> bool:
    found = table.stored_behind(key)
    return bool(found and isinstance(found[0], StackSource) and _names_tables(found[0], found[1]))


def _names_tables(source: StackSource, column: str) -> bool:
    shares = source.stacked[column].shares
    return column == source.source_column or any(_is_source(*share) for share in shares)


def _stacked_tables(source: StackSource) -> Iterator[tuple[str, int]]:
    """Each one's name and height, with a stack inside a stack taken apart."""
    for part in source.parts:
        if isinstance(part.source, StackSource):
            yield from _stacked_tables(part.source)
        else:
            yield part.schema.name, part.height
