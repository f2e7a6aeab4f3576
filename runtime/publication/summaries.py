"""A paper's first table: each characteristic in each group and in all, with a test across them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import polars as pl

from endorder.dsl import expressions as e
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import EstimatePlan
from endorder.dsl.signatures import fields as f
from endorder.dsl.signatures.estimators import look_of
from endorder.dsl.signatures.publishing import GROUP_TESTS, Characteristic
from endorder.runtime.inference.derivation import Derivation, Finding, as_table
from endorder.runtime.inference.estimates import Estimates
from endorder.runtime.inference.registry import DERIVATIONS
from endorder.runtime.inference.tabulation import Warn
from endorder.runtime.publication.parts import part
from endorder.runtime.publication.stacking import group_keys, stacked
from endorder.runtime.results import Column, ResultTable, plain

TypeOf = Callable[[e.Expression], pl.DataType]
_Measure = Literal["mean", "proportion", "median"]
_QUARTILES = (0.25, 0.5, 0.75)
_TESTS = {
    "mean": "Wald test of means",
    "proportion": "Rao-Scott test of proportions",
    "median": "rank test for medians",
}


@dataclass(frozen=True)
class _Line:
    """One argument: what it estimates, and the test of that across the groups."""

    variable: str
    measure: _Measure
    estimate: EstimatePlan
    test: EstimatePlan | None

    @property
    def test_needs(self) -> Sequence[EstimatePlan]:
        return DERIVATIONS[self.test.call.name].needs(self.test) if self.test else ()


def summary(plan: EstimatePlan, type_of: TypeOf) -> Derivation:
    lines = [_line(plan, each, type_of) for each in plan.call["characteristics"]]
    sizes = replace(part(plan, "count", plan.by, plan.by), counts_cases=False)

    def needs(_: EstimatePlan) -> list[EstimatePlan]:
        tested = (each for line in lines for each in line.test_needs)
        return [sizes, *(line.estimate for line in lines), *tested]

    def derive(_: EstimatePlan, found: Sequence[Finding], warn: Warn) -> ResultTable:
        remaining = iter(found)
        groups = as_table(sizes, next(remaining), lambda _: None)
        parts = [_rows(at, line, next(remaining), warn) for at, line in enumerate(lines)]
        table = _by_group(plan, stacked(parts), groups)
        return _with_tests(table, lines, remaining, warn) if len(plan.by) == 1 else table

    return Derivation(needs, derive)


def _line(plan: EstimatePlan, argument: Characteristic, type_of: TypeOf) -> _Line:
    x, by, testing = argument.of, plan.by, replace(plan, counts_cases=False)

    def line(measure: _Measure, estimate: EstimatePlan, test: Callable[[], EstimatePlan]) -> _Line:
        return _Line(phrase(x), measure, estimate, test() if len(by) == 1 else None)

    if argument.form == "median":
        options = {"y": x, "probabilities": _QUARTILES, **argument.options}
        quartiles = part(plan, "quantile", by, by, (), **options)
        return line("median", quartiles, lambda: part(testing, "rank_test", (), y=x, g=by[0]))
    kind = type_of(x)
    if argument.form == "value" and kind.is_numeric():
        mean = part(testing, "mean", (), variables=(x,))
        return line(
            "mean",
            part(plan, "mean", by, by, variables=(x,)),
            lambda: part(testing, "test", (), of=part(testing, "compare", (), of=mean, g=by[0])),
        )
    shared = x
    # To proportion(), a column of truths has two values and any other condition has one.
    if kind == pl.Boolean and isinstance(x, e.Name) == (argument.form == "value"):
        shared = _as_condition(x) if argument.form == "value" else _as_classes(x)
    shares = part(plan, "proportion", by, by, of=shared)
    return line("proportion", shares, lambda: part(testing, "chisq", (), a=x, b=by[0]))


def _as_condition(column: e.Expression) -> e.Expression:
    return e.Comparison((column, e.Truth(True, span=column.span)), ("==",), span=column.span)


def _as_classes(condition: e.Expression) -> e.Expression:
    yes, no = (e.Text(word, span=condition.span) for word in ("true", "false"))
    return e.Conditional(condition, yes, no, span=condition.span)


def _rows(argument: int, line: _Line, finding: Finding, warn: Warn) -> ResultTable:
    table = replace(as_table(line.estimate, finding, warn), covariance=None)
    quartiles: Column = [None] * len(table)
    if line.measure == "median":
        values = plain(table.columns["estimate"])
        quartiles = [list(pair) for pair in zip(values[::3], values[2::3], strict=True)]
        table = table.with_rows(range(1, len(table), 3))
    terms = plain(table.columns["term"])
    categories: Sequence[str | None] = [None] * len(table)
    if isinstance(finding, Estimates) and finding.categorical:
        # A term is the variable, an equals sign and the value, for which a label may stand.
        start, labels = len(phrase(line.estimate.call["of"])) + 1, table.labels.get("term", {})
        categories = [labels.get(term, term)[start:] for term in terms]
        terms = [f"{line.variable}={term[start:]}" for term in terms]
    elif line.measure != "median":
        terms = [line.variable] * len(table)
    alike = {
        f.ARGUMENT: argument,
        f.VARIABLE: line.variable,
        f.MEASURE: line.measure,
        f.IS_SHARE: line.measure == "proportion",
    }
    columns = {field.name: [value] * len(table) for field, value in alike.items()}
    own = {"term": terms, f.QUARTILES.name: quartiles, f.CATEGORY.name: categories}
    return replace(table, columns={**table.columns, **own, **columns})


def _by_group(plan: EstimatePlan, table: ResultTable, groups: ResultTable) -> ResultTable:
    """Each group's rows together, and last those of everyone."""
    names = [name.text for name in plan.by]
    places = {
        key: place
        for place, key in enumerate(group_keys(groups, names))
        if plan.overall or len({each is None for each in key}) <= 1
    }
    own = [places.get(key, -1) for key in group_keys(table, names)]
    sizes = plain(groups.columns["n"])
    look = look_of(plan)
    table = replace(
        table,
        kind=plan.call.name,
        look=replace(look, fields=tuple(dict.fromkeys((*look.fields, *table.look.fields)))),
        columns={**table.columns, f.GROUP_SIZE.name: [sizes[place] for place in own]},
    )
    rows = [row for row, place in enumerate(own) if place >= 0]
    return table.with_rows(sorted(rows, key=own.__getitem__))


def _with_tests(
    table: ResultTable, lines: Sequence[_Line], found: Iterator[Finding], warn: Warn
) -> ResultTable:
    (column,) = (table.groups or {}).values()
    if len(set(column) - {None}) < 2:
        warn("there are no tests, since there are not two groups to compare")
        return table
    tests = []
    for line in lines:
        assert line.test
        parts = [next(found) for _ in line.test_needs]
        messages: list[str] = []
        test = DERIVATIONS[line.test.call.name].derive(line.test, parts, messages.append)
        tests.append(as_table(line.test, test, warn))
        for message in messages:
            warn(f"{line.variable}: {message}")
    columns = {**stacked(tests).columns, "term": [line.variable for line in lines]}
    table = table.with_extra(GROUP_TESTS, columns)
    kinds = dict.fromkeys(_TESTS[line.measure] for line in lines)
    extra = replace(table.extras[GROUP_TESTS.name], notes=(f"p: {'; '.join(kinds)}.",))
    return replace(table, extras={GROUP_TESTS.name: extra})
