"""Open a design's tables with only the columns that it and its estimates name."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import partial

from endorder.dsl import expressions as e
from endorder.dsl.plan import Bound, DesignPlan, EstimatePlan, Estimator
from endorder.runtime.files.naming import find_column
from endorder.runtime.survey.batches.batch import Survey
from endorder.runtime.tables.catalog import Catalog
from endorder.runtime.tables.rows import Rows
from endorder.runtime.tables.schema import Needs, Origin, Schema
from endorder.runtime.tables.steps.stack_designs import warn_of_merged_units
from endorder.runtime.tree.keys import Place, places_of
from endorder.runtime.tree.methods.pps import JOINT_COLUMNS, keys_above
from endorder.runtime.tree.positions import Positions


def open_survey(
    design: DesignPlan,
    estimates: Iterable[EstimatePlan],
    catalog: Catalog,
    kept: Sequence[e.Name] = (),
) -> Survey:
    """The `kept` columns can be read from its table, as they are spelled, but no batch has them."""
    places, positions = places_of(design), position_names(design)
    schema = catalog.schema(design.table, positions)
    needs = design_needs(design, schema)
    named_tables: dict[str, Rows] = {}
    for estimate in with_nested(estimates):
        add_estimate(needs, estimate)
        for estimator in estimators_in(estimate.value):
            named_tables |= adjustment_tables(estimator.call, catalog)
    names = [*needs.names, *replicate_columns(design, schema), *kept]
    everything = replace(needs, names=names, identities=[*needs.identities, *kept])
    numbering = partial(Positions, design) if design.positional else None
    table = catalog.open(design.table, everything, positions, numbering)
    warn_of_merged_units(design, table, catalog.reader)
    sides = {place.number: _side_table(place, catalog) for place in places}
    side_tables = {number: rows for number, rows in sides.items() if rows}
    return Survey(
        design, places, table, frozenset(schema.trace(needs)[0]), side_tables, named_tables
    )


def position_names(design: DesignPlan) -> list[str]:
    """The names under which a positional design's unit numbers can be read."""
    names = [name.text for place in places_of(design) for name in place.names if design.positional]
    return names + [name.strip() for name in names]


def add_estimate(needs: Needs, estimate: EstimatePlan) -> None:
    needs.add(*estimate.by, identity=True)
    needs.add(*estimate.conditions)
    for estimator in estimators_in(estimate.value):
        needs.add(*estimator.conditions)
        _add_call(needs, estimator.call)


def muted(catalog: Catalog) -> Catalog:
    """The same open files, for a side inquiry that must leave no trace in the outcome."""
    quiet = copy(catalog)
    quiet.warn, quiet.sources = lambda _: None, {}
    return quiet


def estimators_in(value: e.Expression) -> list[Estimator]:
    found: list[Estimator] = []
    for node in e.descendants(value):
        if isinstance(node, Estimator) and node not in found:
            found.append(node)
    return found


def with_nested(plans: Iterable[EstimatePlan]) -> Iterator[EstimatePlan]:
    """The plans, and those that their estimators take as arguments."""
    for plan in plans:
        yield plan
        for estimator in estimators_in(plan.value):
            yield from with_nested(estimator.call.nested)


def key_needs(places: list[Place]) -> Needs:
    needs = Needs()
    needs.add(*(name for place in places for name in place.names), identity=True)
    return needs


def key_columns(survey: Survey) -> frozenset[Origin]:
    return frozenset(survey.table.schema.trace(key_needs(survey.places))[0])


def design_needs(design: DesignPlan, schema: Schema) -> Needs:
    places = places_of(design)
    needs = key_needs(places)
    needs.add(design.weight, design.replicates["times"] if design.replicates else None)
    calls = [call for place in places for call in (place.level.method, place.level.using) if call]
    for call in (*calls, *design.adjustments):
        _add_call(needs, call)
        for pattern in call.using("pattern"):
            assert isinstance(pattern, e.Text)
            needs.add(*schema.matching(pattern.value, pattern.span, design.weight))
    return needs


def replicate_columns(design: DesignPlan, schema: Schema) -> list[e.Name]:
    if not ((call := design.replicates) and design.supplied_replicates):
        return []
    found = schema.matching(call["weights"], call.span_of("weights"), design.weight)
    multipliers = {schema.resolve(name) for name in e.names_in(call["times"])}
    return [name for name in found if schema.resolve(name) not in multipliers]


def adjustment_tables(call: Bound, catalog: Catalog) -> dict[str, Rows]:
    """The whole of each table that the call names. The columns that it classifies by are keys."""
    tables = {}
    for table in call.named("table"):
        columns, needs = catalog.schema(table.text).columns, Needs()
        needs.add(*(e.Name(column, span=table.span) for column in columns))
        needs.add(*(n for n in call.named("classes") if find_column(n, columns)), identity=True)
        tables[table.text] = catalog.whole(table.text, needs)
    return tables


def _add_call(needs: Needs, call: Bound) -> None:
    for use in call.uses:
        if use.role in ("numbers", "values", "classes"):
            needs.add(use.value, identity=use.role == "classes")
        elif use.role == "order":
            needs.add(use.value, identity=True)
            needs.compared += e.names_in(use.value)


def _side_table(place: Place, catalog: Catalog) -> Rows | None:
    call, needs = place.level.method, Needs()
    if call is None or not call.named("table"):
        return None
    (table,) = call.named("table")
    needs.add(*keys_above(place, table), identity=True)
    if call.given("frame"):
        needs.add(call["size"])
    else:
        first, second, probability = (e.Name(column, span=table.span) for column in JOINT_COLUMNS)
        needs.add(first, second, identity=True)
        needs.add(probability)
    return catalog.whole(table.text, needs)
