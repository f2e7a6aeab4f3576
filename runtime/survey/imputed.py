"""Measure on every imputed copy the results that rest on imputed values, and pool them.

Each copy is a prepared design of its own, since its weights and even its keys may be imputed.
Pooling comes before any comparison or test, so those use the pooled covariance.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from endorder.dsl.errors import EndorderError, fault
from endorder.dsl.expressions import Name
from endorder.dsl.plan import DesignPlan, EstimatePlan, all_levels
from endorder.runtime.inference.derivation import Task
from endorder.runtime.inference.estimates import Estimates
from endorder.runtime.inference.pooling import pool
from endorder.runtime.survey.batches.needs import (
    add_estimate,
    design_needs,
    estimators_in,
    position_names,
    replicate_columns,
    with_nested,
)
from endorder.runtime.tables.catalog import Catalog
from endorder.runtime.tables.imputation import CopyCatalog
from endorder.runtime.tables.origins import Needs


def copies_for(design: DesignPlan, plans: Iterable[EstimatePlan], catalog: Catalog) -> int:
    """How many imputed copies these results need: 1 if they rest on no imputed value."""
    if not isinstance(catalog, CopyCatalog):
        return 1
    positions = position_names(design)
    schema = catalog.schema(design.table, positions)
    needs = design_needs(design, schema)
    needs.add(*replicate_columns(design, schema))
    calls = [
        call for each in all_levels(design.levels) for call in (each.method, each.using) if call
    ]
    for plan in with_nested(plans):
        add_estimate(needs, plan)
        needs.add(*plan.classes)
        calls += [each.call for each in estimators_in(plan.value)]
    wanted = [(design.table, needs, positions)]
    for table in (table for call in (*calls, *design.adjustments) for table in call.named("table")):
        columns = [Name(each, span=table.span) for each in catalog.schema(table.text).columns]
        wanted.append((table.text, Needs(columns), []))
    return catalog.copies(wanted)


def pool_copies(
    design: DesignPlan,
    tasks: Sequence[Task],
    catalog: Catalog,
    measure: Callable[[Catalog, Sequence[Task]], object],
) -> int:
    """The tasks come with the first copy's findings. Gives the number of copies."""
    if (count := copies_for(design, [task.plan for task in tasks], catalog)) == 1:
        return count
    imputed = [task for task in tasks if copies_for(design, [task.plan], catalog) > 1]
    for task in (task for task in imputed if not isinstance(task.finding, Estimates)):
        cause = f"{task.plan.call.name} has no covariance to pool over imputed copies"
        raise fault(cause, task.plan.value.span, "use one copy's column, or a table of one copy")
    copies = [imputed]
    for number in range(1, count):
        copies.append([Task(task.plan, None) for task in imputed])
        with _naming_the_copy(number):
            measure(CopyCatalog(catalog, number), copies[-1])
    for task, *others in zip(*copies, strict=True):
        found = [each.finding for each in (task, *others) if isinstance(each.finding, Estimates)]
        task.warnings[:] = _one_of_each([w for each in (task, *others) for w in each.warnings])
        if any(each.groups.count for each in found):
            task.finding = pool(found, task.plan.value.span, task.warnings.append)
    return count


@contextmanager
def _naming_the_copy(number: int) -> Iterator[None]:
    try:
        yield
    except EndorderError as error:
        within = f"in imputed copy {number + 1}, "
        problems = [replace(each, cause=within + each.cause) for each in error.problems]
        raise EndorderError(problems) from None


def _one_of_each(warnings: Sequence[str]) -> list[str]:
    """Copies give the same warning with slightly different counts of rows."""
    firsts: dict[str, str] = {}
    for warning in warnings:
        firsts.setdefault(re.sub(r"[0-9][0-9,]* rows?", "", warning), warning)
    return list(firsts.values())
