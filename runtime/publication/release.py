"""Release rules: give each row its verdict, which is show, caution or suppress.

No figure is removed here, since JSON and CSV keep them all. render/reading.py withholds them.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from endorder.dsl.errors import fault
from endorder.dsl.expressions import Expression, Name, Unary, names_in
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import EstimatePlan
from endorder.dsl.signatures import fields as f
from endorder.dsl.signatures.estimators import gives_proportions
from endorder.runtime.arrays import Bools, Floats, divide
from endorder.runtime.publication import nchs
from endorder.runtime.publication.inheriting import inherited
from endorder.runtime.publication.verdicts import Ruling, with_verdicts
from endorder.runtime.results import Column, ResultTable, plain
from endorder.runtime.tables.catalog import Catalog
from endorder.runtime.tables.schema import Needs


def released(
    plan: EstimatePlan, table: ResultTable, sources: Sequence[ResultTable], catalog: Catalog
) -> ResultTable:
    asked, rulings = plan.publishing, list[Ruling]()
    if not (asked.nchs or asked.rules or sources):
        return table
    if asked.nchs and len(table):
        table, rulings = _by_nchs(table, plan.options["confidence"])
    for verdict, rule in asked.rules.items() if len(table) else ():
        rulings.append(Ruling(verdict, _holds(rule, plan, table, catalog), _in_words(rule)))
    for source in sources:
        rulings += inherited(table, source)
    return with_verdicts(table, rulings)


def _numbers(table: ResultTable, name: str) -> Floats:
    return np.array(table.columns[name], float)


def _by_nchs(table: ResultTable, confidence: float) -> tuple[ResultTable, list[Ruling]]:
    """With the standard's own interval. A summary's means and medians are not judged."""
    p, se, df, n = (_numbers(table, name) for name in ("estimate", "se", "df", "n"))
    shares = np.array(table.columns.get(f.IS_SHARE.name, np.ones(len(table))), bool)
    ends = zip(("lower", "upper"), nchs.limits(p, se, df, n, confidence), strict=True)
    limits = {name: np.where(shares, own, _numbers(table, name)) for name, own in ends}
    found = nchs.verdicts(p, se, df, n).items()
    rulings = [Ruling(verdict, rows & shares, nchs.WORDS[verdict]) for verdict, rows in found]
    return replace(table, columns={**table.columns, **limits}), rulings


def _holds(rule: Expression, plan: EstimatePlan, table: ResultTable, catalog: Catalog) -> Bools:
    """A rule that comes out missing holds: what cannot be judged is not released."""
    nothing = np.full(len(table), np.nan)
    own: dict[str, Column] = {f.IMPUTATION_SHARE.name: np.zeros(len(table)), **table.fields}
    if table.column_for("error") is not None:
        own["cv"] = divide(_numbers(table, "se"), np.abs(_numbers(table, "estimate")))
        own[f.CASES.name] = _cases(plan, table) if plan.counts_cases else nothing
    fields: dict[str, Column] = {**(table.groups or {}), **own}
    needs = Needs()
    needs.add(rule)
    # A field hides a group column of the same name.
    orders = {name: order for name, order in table.orders.items() if name not in own}
    bare = ResultTable(table.name, table.kind, f.NO_RESULT, fields, orders=orders)
    rows = catalog.from_result(bare, Name(table.name, span=rule.span), needs)
    return ~rows.passes(Unary("not", rule, span=rule.span))


def _cases(plan: EstimatePlan, table: ResultTable) -> Column:
    """An estimate that is no sum over some of its rows, such as a median, rests on them all."""
    cases = table.columns.get(f.CASES.name)
    if cases is None and gives_proportions(plan):
        cause = f"{table.kind} does not count its cases"
        raise fault(cause, plan.span, "state the rule with n, or with cv")
    sizes = plain(table.columns[f.N.name])
    pairs = zip(sizes if cases is None else plain(cases), sizes, strict=True)
    return [size if own is None else own for own, size in pairs]


def _in_words(rule: Expression) -> str:
    meanings = {
        "cv": "cv is the standard error over the estimate",
        "n": "n is the sample size",
        "cases": "cases are the sample rows that count towards the estimate",
    }
    used = dict.fromkeys(meanings[name.text] for name in names_in(rule) if name.text in meanings)
    return phrase(rule) + (f" ({'; '.join(used)})" if used else "")
