"""Release rules: give each row its verdict, which is show, caution or suppress.

No figure is removed here, since JSON and CSV keep them all. render/reading.py withholds them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from endorder.dsl.errors import fault
from endorder.dsl.expressions import Expression, Name, Unary, names_in
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import EstimatePlan
from endorder.dsl.signatures import fields as f
from endorder.dsl.signatures.estimators import gives_proportions
from endorder.runtime.arrays import Bools, Floats, divide
from endorder.runtime.publication import nchs
from endorder.runtime.publication.stacking import group_keys
from endorder.runtime.results import Column, ResultTable, plain
from endorder.runtime.tables.catalog import Catalog
from endorder.runtime.tables.matching import shown
from endorder.runtime.tables.schema import Needs

VERDICTS = ("caution", "suppress")


@dataclass(frozen=True)
class Ruling:
    """The rows that one rule catches, and that rule in words."""

    verdict: str
    rows: Bools
    words: str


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
        rulings += _inherited(table, source)
    return with_verdicts(table, rulings)


def with_verdicts(table: ResultTable, rulings: Sequence[Ruling]) -> ResultTable:
    """The sterner verdict wins."""
    verdicts, words = np.full(len(table), "show", object), {}
    for verdict in VERDICTS:
        used = [each for each in rulings if each.verdict == verdict and each.rows.any()]
        for ruling in used:
            verdicts[ruling.rows] = verdict
        words[verdict] = "; or ".join(dict.fromkeys(ruling.words for ruling in used))
    return replace(
        table,
        look=replace(table.look, fields=(*table.look.fields, f.RELEASE)),
        columns={**table.columns, f.RELEASE.name: verdicts.tolist()},
        presentation=replace(table.presentation, rules=words),
    )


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
    fields: dict[str, Column] = {
        **(table.groups or {}),
        f.IMPUTATION_SHARE.name: np.zeros(len(table)),
    }
    fields |= table.fields
    if table.column_for("error") is not None:
        fields["cv"] = divide(_numbers(table, "se"), np.abs(_numbers(table, "estimate")))
        fields[f.CASES.name] = _cases(plan, table) if plan.counts_cases else nothing
    needs = Needs()
    needs.add(rule)
    bare = ResultTable(table.name, table.kind, f.NO_RESULT, fields)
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


def _inherited(table: ResultTable, source: ResultTable) -> Iterator[Ruling]:
    """A row that is worked out from another gets its verdict, or else it would give that away.

    It rests on the source's rows in its own group: all of them or, if it compares two, on those.
    """
    shared = [name for name in source.groups or () if name in (table.groups or ())]
    sides = [term.split(" vs ") for term in plain(table.columns[f.TERM.name])]
    compared = {side for pair in sides if len(pair) == 2 for side in pair}
    rows = list(zip(group_keys(table, shared), sides, strict=True))
    theirs = zip(group_keys(source, shared), _sides(source, shared), strict=True)
    judged = list(zip(theirs, source.columns[f.RELEASE.name], strict=True))
    for verdict in VERDICTS:
        caught = {
            (group, side if side in compared else "")
            for (group, side), own in judged
            if own == verdict
        }
        found = [any((group, side) in caught for side in ("", *pair)) for group, pair in rows]
        kind = "suppressed" if verdict == "suppress" else "marked for caution"
        yield Ruling(verdict, np.array(found, bool), f"rests on a figure {kind} in {source.name}")


def _sides(source: ResultTable, shared: Sequence[str]) -> list[str]:
    """Each row as a comparison would name it."""
    own = [name for name in source.groups or () if name not in shared]
    if not own:
        return plain(source.columns[f.TERM.name])
    return [
        ", ".join(f"{n}={shown(key)}" for n, key in zip(own, keys, strict=True) if key is not None)
        for keys in group_keys(source, own)
    ]
