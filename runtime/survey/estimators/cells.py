"""The share of each cell of a two-way table, on which a test of independence rests."""

from dataclasses import replace
from itertools import product

from endorder.dsl import limits
from endorder.dsl.errors import fault
from endorder.dsl.plan import Bound
from endorder.runtime.survey.batches.passes import Job, together
from endorder.runtime.survey.estimators.ratios import scatter_of_shares
from endorder.runtime.survey.variance.statistic import Domain, Sample, Statistic, Variables


def cell_shares(call: Bound, domain: Domain) -> Job[list[Statistic]]:
    domain = replace(domain, required=(call["a"], call["b"]))
    down, across = yield from together([domain.classes(each) for each in domain.required])
    rows, columns = down.values() or [None], across.values() or [None]
    if (size := len(rows) * len(columns)) > limits.CATEGORIES:
        cause = f"this table has {size:,} cells, past the limit of {limits.CATEGORIES:,}"
        raise fault(cause, call.span, "group the values with cut() or let")

    def variables(sample: Sample) -> Variables:
        row, column = down.codes(sample.batch), across.codes(sample.batch)
        counted = sample.indicator * ((row >= 0) & (column >= 0))
        return Variables([counted], classes=row * len(columns) + column)

    cells = list(product(rows, columns))
    return [
        Statistic(
            domain,
            [repr(cell) for cell in cells],
            size,
            variables,
            lambda totals: totals / totals.sum(),
            categorical=True,
            is_proportion=True,
            scatter=scatter_of_shares,
            keys={"a": [a for a, _ in cells], "b": [b for _, b in cells]},
        )
    ]
