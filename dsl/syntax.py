"""The syntax tree: a spec's statements as written, before any name is resolved."""

from dataclasses import field

from endorder.dsl.errors import SpecText
from endorder.dsl.expressions import Argument, Call, Expression, Label, Name, Node, Text
from endorder.dsl.plan import Join, Let
from endorder.dsl.records import record


@record
class Include(Node):
    path: Text


@record
class Setting(Node):
    name: Name
    value: Expression


@record
class Missing(Node):
    column: Name | None
    codes: Expression


@record
class Labels(Node):
    column: Name
    labels: Expression


TableStatement = Setting | Missing | Join | Let | Labels


@record
class Data(Node):
    name: Name
    path: Text
    body: tuple[TableStatement, ...]


@record
class Case(Node):
    """`labels` is None for `else`."""

    labels: tuple[Label, ...] | None
    levels: tuple["LevelStatement", ...]


@record
class LevelStatement(Node):
    """`units` holds key columns, or else one count or one list of counts."""

    kind: str
    units: tuple[Expression, ...]
    method: Call | None
    using: Call | None
    cases: tuple[Case, ...]


@record
class Weight(Node):
    value: Expression


@record
class Replicates(Node):
    call: Call


@record
class Adjustment(Node):
    call: Call


DesignStatement = LevelStatement | Weight | Replicates | Setting | Adjustment


@record
class Design(Node):
    name: Name
    table: Name
    body: tuple[DesignStatement, ...]


@record
class Clauses:
    by: tuple[Name, ...] = ()
    within: Name | None = None
    where: Expression | None = None
    options: tuple[Argument, ...] = ()


@record
class Estimate(Node):
    name: Name
    value: Expression
    clauses: Clauses


@record
class Estimates(Node):
    design: Name
    clauses: Clauses
    body: tuple[Estimate, ...]


@record
class SeriesStep(Node):
    name: Name | None
    call: Call


@record
class Series(Node):
    name: Name
    source: Name | None
    body: tuple[SeriesStep, ...]


Statement = Include | Data | Design | Estimates | Series


@record
class Spec:
    """One parsed file. `form` is "text" or "yaml"."""

    statements: tuple[Statement, ...]
    source: SpecText = field(compare=False, repr=False)
    form: str = field(compare=False)
