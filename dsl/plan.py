"""The checked plan: what a spec asks for, with includes merged and arguments bound.

This is all that the runtime sees of the language. Column names are still as the spec spells them,
because only the data can say whether they exist.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from endorder.dsl.errors import Span, SpecText
from endorder.dsl.expressions import Expression, Label, Name, Node

UseRole = Literal["numbers", "classes", "values", "order", "table", "result", "pattern", "per_node"]


@dataclass(frozen=True)
class Use:
    """What an argument asks of the data.

    An expression on rows is wanted as `numbers`, as `classes` that tell rows apart, or as its
    `values` of whatever type, or to put rows in `order`. A name may be a `table` or an earlier
    `result`, and text a `pattern` of columns. A list is `per_node` if it has an entry for each
    node of a level.
    """

    role: UseRole
    value: Expression


@dataclass(frozen=True)
class Bound(Node):
    """A call whose arguments have been matched to its signature, with defaults filled in.

    A constant arrives as a Python value and anything about the rows as an `Expression`; the
    parameter's kind in `signatures.kinds` says which. An absent optional argument is None.
    """

    name: str
    values: Mapping[str, Any]
    spans: Mapping[str, Span] = field(compare=False, repr=False)
    text: str = field(compare=False)
    uses: tuple[Use, ...] = field(default=(), compare=False, repr=False)

    def using(self, *roles: UseRole) -> list[Expression]:
        return [use.value for use in self.uses if use.role in roles]

    def named(self, role: UseRole) -> list[Name]:
        """The tables, or the results, that its arguments name."""
        return [value for value in self.using(role) if isinstance(value, Name)]

    @property
    def nested(self) -> list["EstimatePlan"]:
        """The estimators, or earlier results, that it takes as arguments."""
        return [value for value in self.values.values() if isinstance(value, EstimatePlan)]

    def __getitem__(self, parameter: str) -> Any:
        return self.values[parameter]

    def given(self, parameter: str) -> bool:
        return parameter in self.spans

    def span_of(self, parameter: str) -> Span:
        return self.spans.get(parameter, self.span)


@dataclass(frozen=True)
class FilePlan(Node):
    """Where a table's rows are, and the settings that override what is recognised.

    `settings` has `format`, `delimiter`, `decimal`, `encoding` and `sha256` (text), `sheet` (text
    or a position from 1), `header` (a line number or "none"), `columns` and `widths` (tuples).
    """

    path: str
    folder: Path = field(compare=False)
    settings: Bound
    missing: tuple[Label, ...] = ()
    missing_by_column: tuple[tuple[Name, tuple[Label, ...]], ...] = ()


@dataclass(frozen=True)
class Let(Node):
    """With `by`, functions such as `sum` work over the rows that share those columns' values."""

    name: Name
    value: Expression
    by: tuple[Name, ...] = ()


@dataclass(frozen=True)
class Join(Node):
    """`their_keys` are the other table's names for the `keys`."""

    table: Name
    keys: tuple[Name, ...]
    their_keys: tuple[Name, ...]
    keeps_unmatched: bool = False


@dataclass(frozen=True)
class Stack(Node):
    """Tables end to end. `source` names a new column that says which table each row is from."""

    tables: tuple[Name, ...]
    source: Name | None


@dataclass(frozen=True)
class Declared(Node):
    """A checked declaration. `value` is what its signature's kind keeps, or None with `by`."""

    word: str
    column: Name | None
    value: Any
    by: tuple[Name, ...] = ()


@dataclass(frozen=True)
class TablePlan(Node):
    """A `stack` takes the place of the file, whose plan then only holds the missing codes."""

    name: str
    file: FilePlan
    steps: tuple[Let | Join, ...]
    declarations: tuple[Declared, ...]
    stack: Stack | None = None

    def declared(self, word: str) -> list[Declared]:
        return [each for each in self.declarations if each.word == word]

    def by_column(self, word: str) -> list[tuple[Name, Any]]:
        """Each column that has this declaration, with its value."""
        return [(each.column, each.value) for each in self.declared(word) if each.column]


@dataclass(frozen=True)
class Branch(Node):
    """The levels under some units. `labels` is None for `else`."""

    labels: tuple[Label, ...] | None
    levels: tuple["Level", ...]


@dataclass(frozen=True)
class Level(Node):
    """One level of a design. `depth` is that of its parents: 0 for the children of the root.

    A keyed level has `keys`, a positional one has `counts`, and `rows` has neither.
    """

    kind: str
    depth: int
    keys: tuple[Name, ...]
    counts: int | tuple[int, ...] | None
    method: Bound | None
    using: Bound | None
    branches: tuple[Branch, ...]

    @property
    def key_names(self) -> tuple[str, ...]:
        if self.counts is not None:
            return (f"level{self.depth + 1}",)
        return tuple(key.text for key in self.keys)

    @property
    def name(self) -> str:
        return ", ".join(self.key_names) or "rows"


def all_levels(levels: tuple[Level, ...]) -> Iterator[Level]:
    """Every level, those in branches too, from the top down."""
    for level in levels:
        yield level
        for branch in level.branches:
            yield from all_levels(branch.levels)


@dataclass(frozen=True)
class DesignPlan(Node):
    name: str
    table: str
    levels: tuple[Level, ...]
    weight: Expression | None
    lonely: str
    recursion: str
    adjustments: tuple[Bound, ...]
    replicates: Bound | None
    allows_negative_weights: bool = False
    # It describes a sample's draw, so each draw of a unit is known to have its own key.
    drawn: bool = False

    @property
    def positional(self) -> bool:
        return bool(self.levels) and self.levels[0].counts is not None

    @property
    def supplied_replicates(self) -> bool:
        return self.replicates is not None and self.replicates["weights"] is not None


@dataclass(frozen=True, kw_only=True)
class SamplePlan(DesignPlan):
    """A design to draw from its table, the frame. Its methods are those of `signatures.samples`."""

    seed: int


@dataclass(frozen=True)
class Formula:
    """A model. Each term is the product of its parts; a `factor(g)` part is still that call."""

    response: Expression
    terms: tuple[tuple[Expression, ...], ...]
    intercept: bool


@dataclass(frozen=True)
class Estimator(Expression):
    """An estimator inside a result's expression, with every condition that applies to it.

    It is `ungrouped` when it comes from an earlier result that has no `by`.
    """

    call: Bound
    conditions: tuple[Expression, ...]
    ungrouped: bool = False


@dataclass(frozen=True)
class Publishing:
    """How a result is shown, and the rules that say which of its rows may be.

    `percent` is where the spec asks for it. `rules` has a condition for "suppress", for
    "caution", or for each. `sources` names the results with rules whose figures this one is worked
    out from, and so could give away.
    """

    title: str = ""
    note: str = ""
    across: Name | None = None
    digits: int | None = None
    percent: Span | None = None
    nchs: bool = False
    rules: Mapping[str, Expression] = field(default_factory=dict)
    sources: tuple[str, ...] = ()


@dataclass(frozen=True)
class EstimatePlan(Node):
    """One result. `value` is an `Estimator`, or arithmetic on estimators and numbers.

    An estimator written inside another is a plan too, with no name. With `classes`, it is estimated
    for each of their values within each group, to be compared. It also has rows for all values
    together of the columns in `overall`, which are the last of `by`. One that `feeds_series` gives
    the covariance between all its rows, however many they are.
    """

    name: str
    design: str
    value: Expression
    by: tuple[Name, ...]
    within: Name | None
    conditions: tuple[Expression, ...]
    options: Bound
    text: str = field(compare=False)
    classes: tuple[Expression, ...] = ()
    overall: tuple[Name, ...] = ()
    counts_cases: bool = False
    feeds_series: bool = False
    publishing: Publishing = field(default=Publishing(), compare=False)

    @property
    def call(self) -> Bound:
        """The call of a result that is one estimator."""
        assert isinstance(self.value, Estimator)
        return self.value.call


@dataclass(frozen=True)
class Step(Node):
    """A report when it has a name, and otherwise a transform."""

    name: str | None
    call: Bound


@dataclass(frozen=True)
class SeriesPlan(Node):
    """`source` names a table or, if `on_result`, an earlier result. `by` divides its rows."""

    name: str
    source: Name | None
    on_result: bool
    steps: tuple[Step, ...]
    by: tuple[Name, ...] = ()


@dataclass(frozen=True)
class Plan:
    tables: Mapping[str, TablePlan]
    designs: Mapping[str, DesignPlan]
    analyses: tuple[EstimatePlan | SeriesPlan, ...]
    sources: tuple[SpecText, ...] = field(compare=False, repr=False)

    @property
    def result_names(self) -> list[str]:
        names: list[str] = []
        for analysis in self.analyses:
            if isinstance(analysis, EstimatePlan):
                names.append(analysis.name)
            else:
                names += [step.name for step in analysis.steps if step.name]
        return names
