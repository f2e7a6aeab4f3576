"""Notice a unit that with_replacement(probability =) drew twice, but that has only one key.

Every row of such a unit is repeated. Rows can also agree by chance, or in the few columns that a
run loads, so a suspicion is put to the file's other columns and then weighed against chance.
"""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from endorder.dsl.errors import EndorderError, counted
from endorder.dsl.expressions import Name
from endorder.runtime.survey.batches.batch import Batch, Survey
from endorder.runtime.survey.batches.cutting import in_batches
from endorder.runtime.survey.batches.driver import Driver
from endorder.runtime.survey.batches.needs import design_needs, muted
from endorder.runtime.survey.batches.passes import Job, Pass
from endorder.runtime.tables.catalog import Catalog
from endorder.runtime.tables.schema import STORED, Origin
from endorder.runtime.tree.site import Site

_MOST_COLUMNS = 50
_ROWS_KEPT = 2000
# Rows of one household or town often agree on answers that have no more values than this.
_FEW_VALUES = 5
_UNLIKELY = 0.05


@dataclass(frozen=True)
class Repeats:
    """One level's units. `several` counts those with more than one row.

    `suspects` counts those whose rows are all repeated, by their numbers of rows and of distinct
    rows, and `path` names the first. `varying` has the columns that vary inside some unit, and
    `rows` the first few of the units' distinct rows.
    """

    several: int
    suspects: Counter[tuple[int, int]]
    path: str
    varying: frozenset[str]
    rows: pl.DataFrame

    def merge(self, following: "Repeats") -> "Repeats":
        return Repeats(
            self.several + following.several,
            self.suspects + following.suspects,
            self.path or following.path,
            self.varying | following.varying,
            pl.concat([self.rows, following.rows]).head(_ROWS_KEPT),
        )


def find_repeats(survey: Survey) -> Job[dict[int, Repeats]]:
    """For each level that could hide a second draw, by its place's number."""
    numbers = {place.number for place in survey.places if place.may_hide_a_second_draw}
    if survey.design.drawn or not numbers:
        return {}

    def work(batch: Batch) -> dict[int, Repeats]:
        sites = (layer.site for layers in batch.tree.layers for layer in layers)
        return {s.place.number: _repeats(s) for s in sites if s.place.number in numbers}

    def fold(earlier: dict[int, Repeats], later: dict[int, Repeats]) -> dict[int, Repeats]:
        return earlier | {n: earlier[n].merge(x) if n in earlier else x for n, x in later.items()}

    found: dict[int, Repeats] = yield Pass(work, fold)
    return found


def warn_of_repeated_draws(survey: Survey, found: dict[int, Repeats], catalog: Catalog) -> None:
    if not any(repeats.suspects for repeats in found.values()):
        return
    # A column that cannot be read must not stop a run that has no use for it.
    with suppress(EndorderError):
        found = _in_more_columns(survey, muted(catalog)) or found
    schema = survey.table.schema
    structural = set(map(_heading, schema.trace(design_needs(survey.design, schema)).wanted))
    for number, repeats in found.items():
        if _beyond_chance(repeats, structural):
            level = survey.places[number].level.name
            catalog.warn(
                f"design {survey.design.name}: stage {level} has "
                f"{counted(repeats.suspects.total(), 'unit')} made of identical rows, as at "
                f"{repeats.path}. A unit that was drawn twice counts only once under one key; "
                "give each draw its own key, or write stage rows if each row is a draw"
            )


def _heading(origin: Origin) -> str:
    """A column's name with a prefix, so that polars never takes it for a pattern."""
    return f"column {origin.column}"


def _repeats(site: Site) -> Repeats:
    stored = sorted(origin for origin in site.rows.columns if origin.step == STORED)
    frame = pl.DataFrame({_heading(origin): site.rows.columns[origin] for origin in stored})
    # No column's name has a line break, so these cannot clash with one.
    unit, copies = "\nunit", "\ncopies"
    rows = frame.with_columns(pl.Series(unit, site.context.shape.nodes_of_rows(site.depth + 1)))
    rows = rows if site.members is None else rows.filter(pl.Series(site.members))
    distinct = rows.group_by(pl.all(), maintain_order=True).len(copies)
    counts = distinct[copies].to_numpy()
    starts = np.searchsorted(distinct[unit].to_numpy(), site.units)
    sizes, kinds = np.add.reduceat(counts, starts), np.diff(starts, append=len(counts))
    suspects = np.flatnonzero(np.gcd.reduceat(counts, starts) > 1)
    same_unit = distinct[unit] == distinct[unit].shift()
    varying = (
        c for c in frame.columns if (distinct[c].ne_missing(distinct[c].shift()) & same_unit).any()
    )
    return Repeats(
        int(np.count_nonzero(sizes > 1)),
        Counter(zip(sizes[suspects].tolist(), kinds[suspects].tolist(), strict=True)),
        site.unit_path(int(suspects[0])) if len(suspects) else "",
        frozenset(varying),
        distinct.head(_ROWS_KEPT)[frame.columns],
    )


def _in_more_columns(survey: Survey, catalog: Catalog) -> dict[int, Repeats] | None:
    """The same inquiry with the file's other columns, if it has any."""
    design, schema = survey.design, survey.table.schema
    loaded = {origin.column for origin in survey.columns}
    unused = [name for name in schema.columns if name not in loaded]
    if not unused:
        return None
    needs = design_needs(design, schema)
    needs.add(*(Name(origin.column, span=design.span) for origin in survey.columns))
    needs.add(*(Name(name, span=design.span) for name in unused[:_MOST_COLUMNS]))
    table = catalog.open(design.table, needs)
    wider = replace(survey, table=table, columns=table.wanted, adjustments=(), replicates=None)
    with in_batches(wider, catalog.options, catalog.warn) as cut:
        return Driver(cut, catalog.options, keep=False).run(cut, find_repeats(cut))


def _beyond_chance(repeats: Repeats, structural: set[str]) -> bool:
    measured = [name for name in repeats.rows.columns if name not in structural]
    rows = repeats.rows[sorted(repeats.varying) or measured]
    if not (repeats.suspects and rows.width):
        return False
    values = max(column.n_unique() for column in rows.get_columns())
    if values <= (2 if rows.n_unique() == rows.height else _FEW_VALUES):
        return False
    alike = rows.group_by(pl.all()).len("\ncopies")["\ncopies"].to_numpy().astype(float)
    agree = float(alike @ (alike - 1)) / (rows.height * (rows.height - 1))
    chances = sorted((_chance(*shape, agree), n) for shape, n in repeats.suspects.items())
    units, found = repeats.several, 0
    for chance, count in chances:
        # At most C(units, found) chance^found is the probability of so many such units.
        found += count
        ways = math.lgamma(units + 1) - math.lgamma(found + 1) - math.lgamma(units - found + 1)
        if chance < 2 * _UNLIKELY and ways + found * math.log(chance + 1e-300) < math.log(
            _UNLIKELY
        ):
            return True
    return False


def _chance(rows: int, distinct: int, agree: float) -> float:
    """Roughly how likely a unit is to have every row repeated, if two rows `agree` so often."""
    if distinct == 1:
        return agree ** (rows - 1)
    return float(min(min(rows * agree, 1.0) ** (rows / 2), 0.5 ** (distinct - 1)))
