"""Read and check the known totals that an adjustment names, in the spec or in a table."""

import math
from dataclasses import replace

import numpy as np

from endorder.dsl.errors import fault, listing
from endorder.dsl.expressions import Label, Name
from endorder.dsl.plan import Bound
from endorder.runtime.survey.domains.class_counts import read_class_counts
from endorder.runtime.survey.weights.adjustments.controls import Margin
from endorder.runtime.survey.weights.adjustments.fitting import SideTables
from endorder.runtime.tables.matching import shown
from endorder.runtime.tables.rows import Rows

_SHARES_TOLERANCE = 1e-6
_MARGINS_TOLERANCE = 1e-9


def _classes(column: Name, totals: dict[Label, float]) -> Margin:
    if not (kept := {label: total for label, total in totals.items() if total}):
        cause = f"every total for {column.text} is 0"
        raise fault(cause, next(iter(totals)).span, "give each class its count")
    empty = tuple(label for label in totals if label not in kept)
    return Margin((column,), np.array(list(kept.values())), labels=tuple(kept), empty=empty)


def post_strata(call: Bound, tables: SideTables) -> Margin:
    margin = _classification(call["columns"], call["shares"] or call["totals"], tables)
    return _from_shares(margin, call) if call.given("shares") else margin


def _classification(
    columns: tuple[Name, ...], known: Name | dict[Label, float], tables: SideTables
) -> Margin:
    if isinstance(known, Name):
        return _from_table(columns, known, tables[known.text])
    return _classes(columns[0], known)


def _from_shares(margin: Margin, call: Bound) -> Margin:
    if abs((whole := float(margin.totals.sum())) - 1) > _SHARES_TOLERANCE:
        cause = f"the shares sum to {whole:.8g}, not 1, for {margin.name}"
        raise fault(cause, call.span_of("shares"), "correct them, or give counts with totals =")
    # Shares are rounded, but margins must agree on the size of the population to the last digit.
    return replace(margin, totals=margin.totals / whole * call["population"])


def _from_table(columns: tuple[Name, ...], table: Name, rows: Rows) -> Margin:
    values, totals, incomplete = read_class_counts(columns, table, rows, "counts")
    if (bad := incomplete | ~(totals >= 0)).any():
        row = int(bad.argmax())
        flaw = "a key is missing" if incomplete[row] else f"the count is {shown(totals[row])}"
        raise fault(
            f"{flaw} at {rows.locate(row)}", table.span, "give each class its keys and count"
        )
    # A class that the population lacks needs no rows; one that has rows all the same is an error.
    kept = np.flatnonzero(totals > 0)
    if not len(kept):
        raise fault(f"every count in {table.text} is 0", table.span, "give each class its count")
    return Margin(columns, totals[kept], keys=tuple(each.gather(kept) for each in values))


def margins_of(call: Bound, tables: SideTables) -> list[Margin]:
    margins = []
    for label, known in (call["totals"] or {}).items():
        column = (Name(label.text, span=label.span),)
        margins.append(
            Margin(column, np.array([known]))
            if isinstance(known, float)
            else _classification(column, known, tables)
        )
    for label, known in (call["shares"] or {}).items():
        column = (Name(label.text, span=label.span),)
        margins.append(_from_shares(_classification(column, known, tables), call))
    if call.given("population"):
        margins.append(Margin((), np.array([call["population"]])))
    sizes = {m.name: float(m.totals.sum()) for m in margins if m.counts_rows}
    if sizes and not math.isclose(
        min(sizes.values()), max(sizes.values()), rel_tol=_MARGINS_TOLERANCE
    ):
        sums = listing((f"{name} {shown(size)}" for name, size in sizes.items()), 10)
        cause = f"the margins disagree on the size of the population: {sums}"
        raise fault(cause, call.span_of("totals"), "make each margin add up to the same number")
    if not sizes:
        return margins
    # With the size fixed, a total is a mean; about that mean, a column of dates loses no digits.
    size = max(sizes.values())
    return [
        each
        if each.name in sizes
        else Margin(each.columns, np.zeros(1), centre=each.totals[0] / size)
        for each in margins
    ]
