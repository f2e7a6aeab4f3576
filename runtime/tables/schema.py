"""Which column a name means: one of the file's, a `let`, or one that a `join` brought.

A `let` may replace a column, so a name's meaning depends on the step that uses it. Throughout this
package, `before` is the index of that step, or None for a use after the last one.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from endorder.dsl import expressions as e
from endorder.dsl.errors import EndorderError, Problem, Span
from endorder.dsl.plan import Join, Let
from endorder.runtime.files.naming import find_column, folded, require_column
from endorder.runtime.tables.choices import names_outside_groups
from endorder.runtime.tables.origins import NO_VALUE, POSITION, STORED, Needs, Origin, Traced
from endorder.runtime.tables.patterns import match_columns

__all__ = ["POSITION", "STORED", "Needs", "Origin", "Schema"]


class Schema:
    """`positions` are the level names of a positional design, usable where no column has them.

    `ordered` are the columns with an `order`, whose spelling must be kept as any key's is.
    """

    def __init__(self, name: str, stored: Sequence[str], positions: Sequence[str] = ()) -> None:
        self.name, self.positions = name, tuple(positions)
        self.steps: list[Let | Join] = []
        self.ordered: set[Origin] = set()
        # For each column, the steps that make or replace it.
        self._makers = {column: [STORED] for column in stored}
        self._joined: dict[int, Schema] = {}
        self._shared_keys: dict[int, set[str]] = {}

    @property
    def columns(self) -> list[str]:
        return list(self._makers)

    @property
    def hidden_columns(self) -> list[str]:
        """Joined columns whose plain names are taken, as TABLE.COLUMN."""
        return [
            f"{other.name}.{column}"
            for step, other in self._joined.items()
            for column in other.columns
            if self._makers.get(column, [step])[0] != step and column not in self._shared_keys[step]
        ]

    def add_let(self, let: Let) -> None:
        self.require([*e.names_in(let.value), *let.by])
        self._makers.setdefault(let.name.text, []).append(len(self.steps))
        self.steps.append(let)

    def add_join(self, join: Join, other: "Schema") -> None:
        """A column whose name is taken can only be reached as TABLE.COLUMN."""
        self.require(join.keys)
        other.require(join.their_keys)
        pairs = zip(join.keys, join.their_keys, strict=True)
        shared = {
            other.resolve(theirs).column
            for own, theirs in pairs
            if folded(own.text) == folded(theirs.text)
        }
        for column in other.columns:
            if column not in shared:
                self._makers.setdefault(column, [len(self.steps)])
        self._joined[len(self.steps)], self._shared_keys[len(self.steps)] = other, shared
        self.steps.append(join)

    def let_of(self, origin: Origin) -> Let | None:
        step = self.steps[origin.step] if origin.step >= 0 else None
        return step if isinstance(step, Let) else None

    def inputs(self, origin: Origin) -> set[Origin]:
        """What a step reads of a row's own to make this column. What it sums up is left out."""
        if origin.step < 0:
            return set()
        step = self.steps[origin.step]
        names = step.keys if isinstance(step, Join) else names_outside_groups(step.value)
        return {self.resolve(name, origin.step) for name in names}

    def name_in_joined(self, origin: Origin, span: Span) -> e.Name:
        """What the joined table calls a column that it brought."""
        if self._makers.get(origin.column, [STORED])[0] == origin.step:
            return e.Name(origin.column, span=span)
        return e.Name(origin.column.removeprefix(f"{self._joined[origin.step].name}."), span=span)

    def resolve(self, name: e.Name, before: int | None = None) -> Origin:
        limit = len(self.steps) if before is None else before
        column = name.text
        if self._makers.get(column, [limit])[0] >= limit:
            known = self._known(limit)
            if find_column(name, known) is None and (origin := self._without_column(name, limit)):
                return origin
            column = require_column(name, known, self.name)
        return Origin(max(maker for maker in self._makers[column] if maker < limit), column)

    def _known(self, limit: int) -> list[str]:
        """For a loose spelling, a joined column gives way to an earlier one that it fits too."""
        first: dict[str, int] = {}
        return [
            column
            for column, (maker, *_) in self._makers.items()
            if maker < limit
            and (first.setdefault(folded(column), maker) == maker or maker not in self._joined)
        ]

    def _without_column(self, name: e.Name, limit: int) -> Origin | None:
        """These meanings come last, so that they never take a name from a column."""
        if name.text in self.positions:
            return Origin(POSITION, name.text)
        if name.text == "missing":
            return Origin(NO_VALUE, name.text)
        for step, other in reversed(self._joined.items()):
            if step < limit and name.text.startswith(prefix := f"{other.name}."):
                column = other.resolve(replace(name, text=name.text.removeprefix(prefix))).column
                plain = self._makers.get(column, [STORED])[0] == step
                return Origin(step, column if plain else prefix + column)
        if name.text.startswith(prefix := f"{self.name}."):
            return self.resolve(replace(name, text=name.text.removeprefix(prefix)), limit)
        return None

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
        columns = self.columns
        for other in self._joined.values():
            prefix = f"{other.name}."
            if pattern.startswith(prefix) and not any(each.startswith(prefix) for each in columns):
                columns = [prefix + column for column in other.columns]
        lets = {index for index, step in enumerate(self.steps) if isinstance(step, Let)}
        made = {column for column, makers in self._makers.items() if lets.issuperset(makers)}
        names = e.names_in(weight)
        named = self._spellings(map(self.resolve, names))
        beneath = self._spellings(self.trace(Needs(list(names))).wanted)
        found = match_columns(pattern, span, self.name, columns, made, named)
        # A weight may be made from one of the matches by a let, but also be the mean of them all.
        if 2 * len(beneath.intersection(found)) <= len(found) or len(found) == 1:
            found = match_columns(pattern, span, self.name, columns, made, beneath)
        return [e.Name(column, span=span) for column in found]

    def _spellings(self, origins: Iterable[Origin]) -> set[str]:
        spellings = set()
        for step, column in origins:
            other = self._joined.get(step)
            spellings |= {column, f"{other.name}.{column}"} if other else {column}
        return spellings

    def trace(self, needs: Needs, before: int | None = None) -> Traced:
        """Every join's keys are among the columns, since each join is checked even if unused."""
        traced = Traced(set(), set(self.ordered), set(), set())

        def add(found: Needs, user: int | None) -> None:
            lists = (found.names, found.identities, found.compared, found.dated)
            for origins, names in zip(traced, lists, strict=True):
                origins.update(self.resolve(name, user) for name in names)

        add(needs, before)
        for index, step in reversed(list(enumerate(self.steps[:before]))):
            inner = Needs()
            if isinstance(step, Join):
                inner.add_keys(*step.keys)
            elif (made := Origin(index, step.name.text)) in traced.wanted:
                inner.add_like(step.value, made, traced)
                inner.add(*step.by, identity=True)
            add(inner, index)
        traced.identities.intersection_update(traced.wanted)
        return traced


def _with_hint(name: e.Name, problem: Problem) -> Problem:
    """A word that is no column may have been meant as a value."""
    if name.text.casefold() in ("na", "nan", "null", "none", "missing"):
        cure = "write x is missing, or x is not missing; the value itself is written missing"
        return replace(problem, cure=cure)
    if problem.cure and problem.cure.startswith("the columns"):
        return replace(problem, cure=f"{problem.cure}; a value goes in quotes")
    return problem
