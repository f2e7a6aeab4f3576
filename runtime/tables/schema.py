"""Which column a name means: one of the file's, a `let`, or one that a `join` brought."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from endorder.dsl import expressions as e
from endorder.dsl.errors import EndorderError, Problem, Span, fault
from endorder.dsl.plan import Join, Let
from endorder.runtime.files.naming import find_column, require_column
from endorder.runtime.tables.patterns import match_columns

STORED = -1
POSITION = -2


class Origin(NamedTuple):
    """A column, and the step of the table that makes it (or STORED, or POSITION)."""

    step: int
    column: str


@dataclass(eq=False)
class Needs:
    """The names that an analysis reads. `identities` name things, so their spelling matters.

    `compared` may be wanted as times if they are text, and `dated` even if they are numbers.
    """

    names: list[e.Name] = field(default_factory=list)
    identities: list[e.Name] = field(default_factory=list)
    compared: list[e.Name] = field(default_factory=list)
    dated: list[e.Name] = field(default_factory=list)

    def add(self, *expressions: e.Expression | None, identity: bool = False) -> None:
        for expression in filter(None, expressions):
            self.names += e.names_in(expression)
            if identity:
                self.identities += _passed_through(expression)
            for node in e.descendants(expression):
                if _meets_text(node):
                    self.identities += [x for x in node.children() if isinstance(x, e.Name)]
                self._add_comparison(node)

    def _add_comparison(self, node: e.Expression) -> None:
        listed = isinstance(node, e.Binary) and isinstance(node.right, e.ListOf)
        if listed or isinstance(node, e.Comparison):
            names = [name for side in node.children() for name in _passed_through(side)]
            self.compared += names
            texts = (each.value for each in e.descendants(node) if isinstance(each, e.Text))
            if any(re.match("[0-9]{4}[-/ A-Z]", text, re.IGNORECASE) for text in texts):
                self.dated += names


class Traced(NamedTuple):
    """`Needs`, as every column that they rest on."""

    wanted: set[Origin]
    identities: set[Origin]
    compared: set[Origin]
    dated: set[Origin]


def _passed_through(expression: e.Expression) -> list[e.Name]:
    if isinstance(expression, e.Conditional):
        return _passed_through(expression.then) + _passed_through(expression.otherwise)
    return [expression] if isinstance(expression, e.Name) else []


def _meets_text(node: e.Expression) -> bool:
    if isinstance(node, e.Binary) and isinstance(node.right, e.ListOf):
        return any(isinstance(item, e.Text) for item in node.right.items)
    return isinstance(node, e.Comparison) and any(isinstance(x, e.Text) for x in node.operands)


def _with_hint(name: e.Name, problem: Problem) -> Problem:
    """A word that is no column may have been meant as a value."""
    if name.text.casefold() in ("na", "nan", "null", "none", "missing"):
        return replace(problem, cure="write x is missing, or x is not missing")
    if problem.cure and problem.cure.startswith("the columns"):
        return replace(problem, cure=f"{problem.cure}; a value goes in quotes")
    return problem


class Schema:
    """`positions` are the level names of a positional design, usable where no column has them."""

    def __init__(self, name: str, stored: Sequence[str], positions: Sequence[str] = ()) -> None:
        self.name, self.positions = name, tuple(positions)
        self.steps: list[Let | Join] = []
        self._makers = {column: [STORED] for column in stored}

    @property
    def columns(self) -> list[str]:
        return list(self._makers)

    def add_step(self, step: Let | Join, columns: Iterable[str]) -> None:
        self.require(step.keys if isinstance(step, Join) else e.names_in(step.value))
        for column in columns:
            self._makers.setdefault(column, []).append(len(self.steps))
        self.steps.append(step)

    def resolve(self, name: e.Name, before: int | None = None) -> Origin:
        """What `name` means to step `before`, or after the last step."""
        limit = len(self.steps) if before is None else before
        column = name.text
        if self._makers.get(column, [limit])[0] >= limit:
            known = [column for column, makers in self._makers.items() if makers[0] < limit]
            if name.text in self.positions and find_column(name, known) is None:
                return Origin(POSITION, name.text)
            column = require_column(name, known, self.name)
        makers = [maker for maker in self._makers[column] if maker < limit]
        if len(makers) > 1 and isinstance(join := self.steps[makers[-1]], Join):
            cause = f"both {self.name} and {join.table.text} have a column {column}"
            cure = "join by it too, or give the one you mean another name with let before the join"
            raise fault(cause, name.span, cure)
        return Origin(makers[-1], column)

    def require(self, names: Iterable[e.Name]) -> None:
        """Report every name that means no column, not only the first."""
        problems: list[Problem] = []
        for name in names:
            try:
                self.resolve(name)
            except EndorderError as error:
                problems += [_with_hint(name, problem) for problem in error.problems]
        if problems:
            raise EndorderError(list(dict.fromkeys(problems)))

    def matching(
        self, pattern: str, span: Span, weight: e.Expression | None = None
    ) -> list[e.Name]:
        """The columns that a pattern such as "rep*" matches, apart from the weight's own."""
        lets = {index for index, step in enumerate(self.steps) if isinstance(step, Let)}
        made = {column for column, makers in self._makers.items() if lets.issuperset(makers)}
        names = e.names_in(weight)
        named = {self.resolve(name).column for name in names}
        beneath = {origin.column for origin in self.trace(Needs(list(names)))[0]}
        found = match_columns(pattern, span, self.name, self.columns, made, named)
        # A weight may be made from one of the matches by a let, but also be the mean of them all.
        if 2 * len(beneath.intersection(found)) <= len(found) or len(found) == 1:
            found = match_columns(pattern, span, self.name, self.columns, made, beneath)
        return [e.Name(column, span=span) for column in found]

    def trace(self, needs: Needs) -> Traced:
        traced = Traced(set(), set(), set(), set())

        def add(found: Needs, before: int | None) -> None:
            lists = (found.names, found.identities, found.compared, found.dated)
            for origins, names in zip(traced, lists, strict=True):
                origins.update(self.resolve(name, before) for name in names)

        add(needs, None)
        for index, step in reversed(list(enumerate(self.steps))):
            inner = Needs()
            if isinstance(step, Join):
                inner.add(*step.keys, identity=True)
            elif (made := Origin(index, step.name.text)) in traced.wanted:
                inner.add(step.value, identity=made in traced.identities)
                inner.compared += _passed_through(step.value) * (made in traced.compared)
                inner.dated += _passed_through(step.value) * (made in traced.dated)
            add(inner, index)
        return traced
