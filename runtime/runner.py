"""Run a plan: its estimates design by design, and its series."""

from endorder.dsl.errors import did_you_mean, fault
from endorder.dsl.plan import EstimatePlan, Plan, SeriesPlan
from endorder.runtime.options import RunOptions
from endorder.runtime.results import DesignSummary, Outcome, ResultTable
from endorder.runtime.tables.catalog import Catalog
from endorder.runtime.tables.schema import Needs


def run_plan(plan: Plan, options: RunOptions) -> Outcome:
    warnings: dict[str, None] = {}
    catalog = Catalog(plan, options, warnings.setdefault)
    shown = _chosen(plan, options)
    needed = _with_sources(plan, shown)
    results: dict[str, ResultTable] = {}
    designs: dict[str, DesignSummary] = {}
    for design in plan.designs.values():
        if estimates := [each for each in _estimates(plan, design.name) if each.name in needed]:
            from endorder.runtime.survey.estimation import run_estimates

            tables, designs[design.name] = run_estimates(design, estimates, catalog)
            results |= {table.name: table for table in tables}
    for series in plan.analyses:
        if isinstance(series, SeriesPlan) and any(step.name in needed for step in series.steps):
            tables = _run_series(series, catalog, results, needed)
            results |= {table.name: table for table in tables}
    catalog.warn_of_undefined()
    hashes = catalog.hashes() if options.hashes else {}
    return Outcome({name: results[name] for name in shown}, tuple(warnings), designs, hashes)


def _chosen(plan: Plan, options: RunOptions) -> list[str]:
    names = plan.result_names
    for name in options.only:
        if name not in names:
            raise fault(
                f"the spec has no result {name}", None, did_you_mean(name, names, "results")
            )
    return [name for name in names if name in options.only or not options.only]


def _with_sources(plan: Plan, names: list[str]) -> set[str]:
    """The results, and the earlier results that their series are taken from."""
    needed = set(names)
    for series in reversed(plan.analyses):
        fed = isinstance(series, SeriesPlan) and series.on_result
        if fed and series.source and any(step.name in needed for step in series.steps):
            needed.add(series.source.text)
    return needed


def _estimates(plan: Plan, design: str) -> list[EstimatePlan]:
    return [e for e in plan.analyses if isinstance(e, EstimatePlan) and e.design == design]


def _series_needs(series: SeriesPlan) -> Needs:
    from endorder.runtime.series.pipeline import series_columns

    return Needs(series_columns(series))


def _run_series(
    series: SeriesPlan, catalog: Catalog, results: dict[str, ResultTable], needed: set[str]
) -> list[ResultTable]:
    from endorder.runtime.series.pipeline import run_series

    rows = None
    if series.source and series.on_result:
        rows = catalog.from_result(
            results[series.source.text], series.source, _series_needs(series)
        )
    elif series.source:
        rows = catalog.whole(series.source.text, _series_needs(series))
    return run_series(series, rows, catalog.warn, needed)
