"""The syntax tree: a spec's statements as written, before any name is resolved."""

from dataclasses import dataclass, field

from endorder.dsl.errors import SpecText
from endorder.dsl.expressions import Argument, Call, Expression, Label, Name, Node, Text
from endorder.dsl.plan import Let


@dataclass(frozen=True)
class Include(Node):
    path: Text


@dataclass(frozen=True)
class Setting(Node):
    name: Name
    value: Expression


@dataclass(frozen=True)
class Declaration(Node):
    """`WORD COLUMN = VALUE`, perhaps without the column; or else `WORD by COLUMNS`."""

    word: str
    column: Name | None
    value: Expression | None
    by: tuple[Name, ...] = ()


@dataclass(frozen=True)
class Join(Node):
    """Each key comes with its name in the other table, if that is written."""

    table: Name
    keys: tuple[tuple[Name, Name | None], ...]
    options: tuple[Argument, ...] = ()


TableStatement = Setting | Declaration | Join | Let


@dataclass(frozen=True)
class Data(Node):
    """`rows` is a file's path, or a call such as `stack(early, late)`."""

    name: Name
    rows: Text | Call
    body: tuple[TableStatement, ...]


@dataclass(frozen=True)
class Case(Node):
    """`labels` is None for `else`."""

    labels: tuple[Label, ...] | None
    levels: tuple["LevelStatement", ...]


@dataclass(frozen=True)
class LevelStatement(Node):
    """`units` holds key columns, or else one count or one list of counts."""

    kind: str
    units: tuple[Expression, ...]
    method: Call | None
    using: Call | None
    cases: tuple[Case, ...]


@dataclass(frozen=True)
class Weight(Node):
    value: Expression


@dataclass(frozen=True)
class Replicates(Node):
    call: Call


@dataclass(frozen=True)
class Adjustment(Node):
    call: Call


DesignStatement = LevelStatement | Weight | Replicates | Setting | Adjustment


@dataclass(frozen=True)
class Design(Node):
    name: Name
    table: Name
    body: tuple[DesignStatement, ...]


@dataclass(frozen=True)
class Sample(Design):
    """A design that is yet to be drawn from its table."""


@dataclass(frozen=True)
class Clauses:
    by: tuple[Name, ...] = ()
    within: Name | None = None
    where: Expression | None = None
    options: tuple[Argument, ...] = ()


@dataclass(frozen=True)
class Estimate(Node):
    name: Name
    value: Expression
    clauses: Clauses


@dataclass(frozen=True)
class Estimates(Node):
    design: Name
    clauses: Clauses
    body: tuple[Estimate, ...]


@dataclass(frozen=True)
class SeriesStep(Node):
    name: Name | None
    call: Call


@dataclass(frozen=True)
class Series(Node):
    name: Name
    source: Name | None
    body: tuple[SeriesStep, ...]
    by: tuple[Name, ...] = ()


Statement = Include | Data | Design | Estimates | Series


@dataclass(frozen=True)
class Spec:
    """One parsed file."""

    statements: tuple[Statement, ...]
    source: SpecText = field(compare=False, repr=False)

    @property
    def form(self) -> str:
        return self.source.form
