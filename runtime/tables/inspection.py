"""What `endorder check` and `endorder describe` say of a table."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from endorder.dsl.errors import counted, listing
from endorder.dsl.expressions import Name
from endorder.dsl.plan import Join
from endorder.dsl.signatures.declarations import IMPUTED, ORDER
from endorder.runtime.tables.catalog import Catalog
from endorder.runtime.tables.codebook import entries
from endorder.runtime.tables.entries import Entry
from endorder.runtime.tables.imputation import first_copy
from endorder.runtime.tables.imputed_columns import copies_of_columns
from endorder.runtime.tables.origins import Needs
from endorder.runtime.tables.rows import Rows


@dataclass(frozen=True)
class Codebook:
    """`notes` say how the table's files were read, and how its joins matched."""

    table: str
    rows: int
    notes: tuple[str, ...]
    columns: tuple[Entry, ...]


def codebook_of(catalog: Catalog, name: str) -> Codebook:
    catalog = first_copy(catalog)
    notes = (
        *catalog.readings(name),
        *_imputation_lines(catalog, name),
        *_join_lines(catalog, name),
    )
    schema, span = catalog.schema(name), catalog.plans[name].span
    names = [Name(column, span=span) for column in (*schema.columns, *schema.hidden_columns)]
    height = catalog.sources[name].height
    return Codebook(name, height, notes, tuple(entries(catalog, name, names)))


def table_lines(catalog: Catalog, name: str) -> tuple[str, ...]:
    """Each derived column is shown, used or not, so that a recode can be verified by eye."""
    catalog, plan = first_copy(catalog), catalog.plans[name]
    lines = [
        *catalog.readings(name),
        *_imputation_lines(catalog, name),
        *_join_lines(catalog, name),
    ]
    names = [step.name for step in plan.steps if not isinstance(step, Join)]
    names += [column for column, _ in plan.by_column(ORDER.name) if column not in names]
    for entry in entries(catalog, name, names) if names else ():
        if entry.fault:
            catalog.warn(f"{entry.name} in {name} cannot be used: {entry.values_in_words()}")
            continue
        missing = f"{entry.missing:,} missing" if entry.missing else "none missing"
        values = entry.values_in_words()
        lines.append(f"{entry.name}: {entry.type}, {missing}{'; ' if values else ''}{values}.")
    return tuple(lines)


def _imputation_lines(catalog: Catalog, name: str) -> Iterator[str]:
    if not (declared := catalog.plans[name].declared(IMPUTED.name)):
        return
    for column, copies in copies_of_columns(catalog.plans[name], catalog.stored(name)).items():
        yield f"imputed {column.text}: {len(copies)} copies, {listing(copies, 10)}."
    by = "".join(f" by {column.text}" for column in declared[0].by)
    yield f"Columns are described as they are in the first imputed copy{by}."


def _join_lines(catalog: Catalog, name: str) -> Iterator[str]:
    steps = catalog.schema(name).steps
    joins = {index: step for index, step in enumerate(steps) if isinstance(step, Join)}
    if not joins:
        return
    table = catalog.open(name, Needs(), *catalog.numbered.get(name, ()))
    used = {index: np.zeros(table.joined[index].source.height, bool) for index in joins}
    unmatched = dict.fromkeys(joins, 0)

    def matches(rows: Rows) -> dict[int, pl.Series]:
        return {index: match.rows for index, match in rows.matches.items()}

    for batch in catalog.reader.each(table, table.wanted, matches):
        for index, found in batch.items():
            used[index][found.drop_nulls().to_numpy()] = True
            unmatched[index] += found.null_count()
    for index, join in joins.items():
        other, unused = join.table.text, int(np.count_nonzero(~used[index]))
        line = f"join {other}: {counted(table.height - unmatched[index], 'row')} matched"
        line += f", and {unmatched[index]:,} unmatched" if unmatched[index] else ""
        yield line + (f"; no row matches {counted(unused, 'row')} of {other}." if unused else ".")
