"""The plan's tables as they are in one imputed copy.

The plain catalog refuses imputed values, so that nothing can take one copy for the data by
oversight. Whatever pools the copies, or says that it shows the first, asks for these.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np
import polars as pl

from endorder.dsl.errors import fault
from endorder.dsl.expressions import Name
from endorder.dsl.plan import Join, TablePlan
from endorder.dsl.signatures.declarations import IMPUTED
from endorder.runtime.files.source import Files, Source
from endorder.runtime.tables.catalog import Catalog
from endorder.runtime.tables.imputed_columns import copies_of_columns, imputation_used
from endorder.runtime.tables.imputed_rows import CopySource, RowCopies
from endorder.runtime.tables.origins import STORED, Needs, Origin, Traced
from endorder.runtime.tables.steps.stack import StackedTables


def has_imputations(catalog: Catalog) -> bool:
    return any(plan.declared(IMPUTED.name) for plan in catalog.plans.values())


def first_copy(catalog: Catalog) -> Catalog:
    """A catalog of some other kind, such as a drawn sample's, stays as it is and refuses."""
    return (
        CopyCatalog(catalog) if type(catalog) is Catalog and has_imputations(catalog) else catalog
    )


class CopyCatalog(Catalog):
    """The copies share their open files and whatever has been read of them."""

    def __init__(self, catalog: Catalog, copy: int = 0) -> None:
        self._held: dict[int, pl.DataFrame] = {}
        self._row_copies: dict[str, RowCopies] = {}
        vars(self).update(vars(catalog))
        self.copy = copy

    def copies(self, wanted: Iterable[tuple[str, Needs, list[str]]]) -> int:
        """How many copies differ in what is needed of some tables: 1 if none of it is imputed.

        Each table comes with the names of its positions, as for `schema`.
        """
        counts = {name: count for each in wanted for name, count in self._counts(*each).items()}
        if len(set(counts.values())) > 1:
            found = ", ".join(f"{table} has {count}" for table, count in counts.items())
            cause = f"these tables have different numbers of imputed copies: {found}"
            raise fault(
                cause,
                self.plans[next(iter(counts))].span,
                "copies go in step, so give each as many",
            )
        return max(counts.values(), default=1)

    def _counts(self, name: str, needs: Needs, positions: list[str]) -> dict[str, int]:
        plan, schema, files = self.plans[name], self.schema(name, positions), self._open_files(name)
        wanted, counts = schema.trace(needs).wanted, {}
        if (declared := imputation_used(plan, wanted)) and declared.column:
            counts[name] = len(copies_of_columns(plan, files.columns)[declared.column])
        elif declared:
            counts[name] = len(self._rows_by_copy(plan, files, declared.by[0]).rows)
        for index, step in enumerate(schema.steps):
            brought = [origin for origin in wanted if origin.step == index]
            if isinstance(step, Join) and brought:
                theirs = [schema.name_in_joined(origin, step.span) for origin in brought]
                counts |= self._counts(step.table.text, Needs([*theirs, *step.their_keys]), [])
        if isinstance(files, StackedTables):
            stored = [origin.column for origin in wanted if origin.step == STORED]
            for part in files.stack.tables:
                counts |= self._counts(part.text, files.needs_of(part, stored, ()), [])
        return counts

    def _source(self, plan: TablePlan, files: Files | StackedTables, traced: Traced) -> Source:
        if not (declared := imputation_used(plan, traced.wanted)):
            return self._load(plan, files, traced)
        if declared.column and isinstance(files, StackedTables):
            return self._load(plan, files, traced)
        source = self._load(plan, files, _with_all_copies(plan, files, traced))
        if declared.column and source.in_memory:
            return source
        # A stack is made afresh for each copy, since its parts may be imputed too.
        held = {} if isinstance(files, StackedTables) else self._held
        if id(source) not in held:
            parts = [source.read(*cut, list(source.columns)) for cut in pairwise(source.cuts)]
            held[id(source)] = pl.concat(parts, rechunk=True)
        frame = held[id(source)]
        if declared.column:
            return CopySource(source, frame, np.arange(source.height))
        copies = self._rows_by_copy(plan, files, declared.by[0])
        copies.refuse_the_original(frame)
        return CopySource(source, frame, copies.rows[min(self.copy, len(copies.rows) - 1)])

    def _rows_by_copy(self, plan: TablePlan, files: Files | StackedTables, by: Name) -> RowCopies:
        """A let may make the column, so the steps up to that one are taken on the whole file."""
        if plan.name not in self._row_copies:
            steps = plan.steps[: self.schema(plan.name).resolve(by).step + 1]
            needs = Needs()
            needs.add(by, identity=True)
            whole = self._table(replace(plan, steps=steps, declarations=()), files, needs).whole()
            self._row_copies[plan.name] = RowCopies.of(whole, by, self.warn)
        return self._row_copies[plan.name]


def _with_all_copies(plan: TablePlan, files: Files | StackedTables, traced: Traced) -> Traced:
    """Every copy then asks for the same columns, so they are read once."""
    families = [
        {Origin(STORED, column) for column in columns}
        for columns in copies_of_columns(plan, files.columns).values()
    ]
    return Traced(*(own.union(*(family for family in families if family & own)) for own in traced))
