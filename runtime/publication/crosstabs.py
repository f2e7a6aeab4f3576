"""A two-way table of shares, with its margins and its test of independence.

Each share is the proportion that a spec could ask for alone, so it has that one's error, interval
and degrees of freedom, under replicates too.
"""

from collections.abc import Sequence
from dataclasses import replace

from endorder.dsl.expressions import Name, Unary
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import EstimatePlan
from endorder.dsl.signatures.fields import CASES
from endorder.dsl.signatures.publishing import COUNT, INDEPENDENCE
from endorder.runtime.inference.derivation import Derivation, Finding, as_table
from endorder.runtime.inference.estimates import Estimates
from endorder.runtime.inference.independence import CHISQ
from endorder.runtime.inference.tabulation import Warn, report, tabulate
from endorder.runtime.publication.parts import part
from endorder.runtime.publication.stacking import group_keys, margin_order, stacked
from endorder.runtime.results import Key, ResultTable, plain


def _needs(plan: EstimatePlan) -> list[EstimatePlan]:
    """The cells' sizes, what the test rests on, and then the shares."""
    plan, a, b = replace(plan, counts_cases=False), plan.call["a"], plan.call["b"]
    both = tuple(Unary("is not missing", each, span=each.span) for each in (a, b))
    sizes = part(plan, "count", (*plan.by, a, b), (a, b), both)
    # Its groups are found among all the rows, so that a warning counts those left out.
    sizes = replace(sizes, conditions=plan.conditions)
    shares = [
        part(plan, "proportion", (*plan.by, *base), base, both, of=shared)
        for shared, base in _proportions(plan)
    ]
    return [sizes, *CHISQ.needs(_test(plan)), *shares]


def _test(plan: EstimatePlan) -> EstimatePlan:
    return part(plan, "chisq", plan.by, a=plan.call["a"], b=plan.call["b"])


def _proportions(plan: EstimatePlan) -> list[tuple[Name, tuple[Name, ...]]]:
    """Each column whose proportions the table has, with the column that they are taken within."""
    a, b = plan.call["a"], plan.call["b"]
    choices: dict[str, list[tuple[Name, tuple[Name, ...]]]] = {
        "row": [(b, (a,))],
        "column": [(a, (b,))],
        "table": [(a, ()), (b, ())],
    }
    return choices[plan.call["shares_of"]]


def _crosstab(plan: EstimatePlan, found: Sequence[Finding], warn: Warn) -> ResultTable:
    sizes, cells, *shares = (each for each in found if isinstance(each, Estimates))
    a, b = plan.call["a"].text, plan.call["b"].text
    if not sizes.n.any():
        warn(f"no row has both {a} and {b}")
        return report(plan, sizes.groups, {})
    parts = [
        _shares(plan, each, {shared.text: "category"}, warn)
        for (shared, _), each in zip(_proportions(plan), shares, strict=True)
    ]
    if plan.call["shares_of"] == "table":
        parts.insert(0, _shares(plan, cells, {a: "a", b: "b"}, warn))
    table = _with_sizes(stacked(parts), as_table(_needs(plan)[0], sizes, lambda _: None), a, b)
    term = f"{phrase(plan.call['a'])}, {phrase(plan.call['b'])}"
    table = replace(
        table,
        columns={**table.columns, "term": [term] * len(table)},
        notes=(f"Shares of {_base_in_words(plan)}.",),
    )
    test = as_table(plan, CHISQ.derive(_test(plan), [cells], warn), warn)
    return table.with_extra(INDEPENDENCE, test.columns, test.groups or None)


def _base_in_words(plan: EstimatePlan) -> str:
    """As the page has it: `across` turns the grid, so that its rows become columns."""
    if plan.call["shares_of"] == "table":
        return "the whole table"
    ((shared, (base,)),) = _proportions(plan)
    across = plan.publishing.across or plan.call["b"]
    lines = {base.text.casefold(): "each column", shared.text.casefold(): "each row"}
    return lines.get(across.text.casefold(), f"each value of {base.text}")


def _shares(
    plan: EstimatePlan, estimates: Estimates, keys: dict[str, str], warn: Warn
) -> ResultTable:
    """The rows of some proportions, whose categories become groups under these columns."""
    table = replace(tabulate(plan, estimates, warn), covariance=None)
    own = {name: list(estimates.keys[key]) * estimates.groups.count for name, key in keys.items()}
    return replace(table, groups={**(table.groups or {}), **own})


def _with_sizes(table: ResultTable, sizes: ResultTable, a: str, b: str) -> ResultTable:
    """With each cell's cases and count, in order. A group keeps only the values that it has."""
    names = list(sizes.groups or ())
    figures = zip(plain(sizes.columns["n"]), plain(sizes.columns["estimate"]), strict=True)
    cells = dict(zip(group_keys(sizes, names), figures, strict=True))
    keys = group_keys(table, names)
    cases, counts = zip(*(cells.get(key, (0, 0.0)) for key in keys), strict=True)
    table = replace(
        table,
        columns={**table.columns, CASES.name: cases, COUNT.name: counts},
        groups={name: (table.groups or {})[name] for name in names},
        labels=sizes.labels,
    )

    def occurs(key: tuple[Key | None, ...]) -> bool:
        margins = ((*key[:-1], None), (*key[:-2], None, key[-1]))
        return key[-2:] != (None, None) and all(cells.get(each, (0, 0.0))[0] for each in margins)

    table = table.with_rows([row for row, key in enumerate(keys) if occurs(key)])
    return table.with_rows(margin_order(table.groups or {}, (a, b), like=sizes.groups))


CROSSTAB = Derivation(_needs, _crosstab)
