"""Give a result its variables' labels, which stand for their names, and its groups' orders."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from endorder.dsl.errors import EndorderError
from endorder.dsl.expressions import Name, names_in
from endorder.dsl.plan import EstimatePlan, Estimator
from endorder.runtime.results import ResultTable
from endorder.runtime.tables.metadata import Metadata


def with_labels(result: ResultTable, names: Iterable[Name], table: Metadata) -> ResultTable:
    labels, orders = {}, {}
    for name in names:
        # A level known by position, or a column that only a drawn sample has, is in no file.
        with suppress(EndorderError):
            if label := table.label_of(name):
                labels[name.text] = label
            if name.text in (result.groups or ()) and (order := table.order_of(name)):
                orders[name.text] = order
    return replace(result, presentation=replace(result.presentation, names=labels), orders=orders)


def variables_of(plan: EstimatePlan) -> Iterator[Name]:
    """Those in its groups and its terms. A formula's term is its own name, and no variable's."""
    yield from names_in(*plan.by, plan.within)
    if isinstance(plan.value, Estimator):
        yield from names_in(*plan.call.using("numbers", "classes", "values"))
        for inner in plan.call.nested:
            yield from variables_of(inner)
