"""The last step for a result: its release rules, and how the spec asks for it to be shown."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from endorder.dsl.errors import fault
from endorder.dsl.plan import EstimatePlan
from endorder.dsl.signatures.estimators import gives_proportions, look_of
from endorder.dsl.signatures.fields import CASES, IS_SHARE
from endorder.runtime.publication.release import released
from endorder.runtime.results import ResultTable
from endorder.runtime.tables.catalog import Catalog


def published(
    plans: Mapping[str, EstimatePlan], tables: Mapping[str, ResultTable], catalog: Catalog
) -> dict[str, ResultTable]:
    """Each result is judged after those that it is worked out from."""
    finished: dict[str, ResultTable] = {}

    def finish(name: str) -> ResultTable:
        if name not in finished:
            plan = plans[name]
            sources = [finish(each) for each in plan.publishing.sources]
            finished[name] = _presented(plan, released(plan, tables[name], sources, catalog))
        return finished[name]

    return {name: finish(name) for name in tables}


def _presented(plan: EstimatePlan, table: ResultTable) -> ResultTable:
    asked, look = plan.publishing, look_of(plan)
    if asked.percent and not gives_proportions(plan) and IS_SHARE not in look.fields:
        estimates = np.array(table.columns["estimate"], float)
        if (np.abs(estimates) > 1 + 1e-12).any():
            cause = f"percent is for proportions, and {plan.name} has estimates beyond 1"
            raise fault(cause, asked.percent, "remove it, or multiply by 100 in a formula")
    groups = tuple(table.groups or ())
    across = {"list": (), "crosstab": groups[-1:], "summary": groups}[look.layout]
    if asked.across and look.layout != "summary":
        named = [name for name in groups if name.casefold() == asked.across.text.casefold()]
        across = (asked.across.text,) if asked.across.text in groups else tuple(named[:1])
    presentation = replace(
        table.presentation,
        title=asked.title,
        note=asked.note,
        across=across,
        digits=asked.digits,
        percent=asked.percent is not None,
        overall=bool(plan.overall) or look.layout != "list",
    )
    # Cases that were counted only for a rule are no field of the result.
    counted = () if CASES in look.fields else (CASES.name,)
    columns = {name: each for name, each in table.columns.items() if name not in counted}
    return replace(table, columns=columns, presentation=presentation)
