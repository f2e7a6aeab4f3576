"""Check a `data` statement."""

from pathlib import Path

from endorder.dsl import syntax
from endorder.dsl.checks.binding import bind, read_value
from endorder.dsl.checks.scope import Scope
from endorder.dsl.errors import fault
from endorder.dsl.expressions import Argument, Expression, Label, ListOf, Name, as_label
from endorder.dsl.plan import FilePlan, Join, Let, TablePlan
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures.tables import FILE_SETTINGS

_CODES = k.list_of(k.LABEL, 'a list of codes, such as [-9, "refused"]')
_WORDS = k.map_of(k.TEXT, 'a map such as {1 = "Male", 2 = "Female"}')


def check_table(data: syntax.Data, folder: Path, scope: Scope) -> None:
    settings: list[Argument] = []
    missing: list[Label] = []
    by_column: list[tuple[Name, tuple[Label, ...]]] = []
    steps: list[Let | Join] = []
    defined: set[Name] = set()
    labels: dict[Name, tuple[tuple[Label, str], ...]] = {}
    for statement in data.body:
        with scope.noted():
            match statement:
                case syntax.Setting(name=name, value=value):
                    settings.append(Argument(name, value, span=statement.span))
                case syntax.Missing(codes=ListOf(items=())):
                    pass
                case syntax.Missing(column=None):
                    missing += _codes(statement.codes)
                case syntax.Missing(column=Name() as column):
                    by_column.append((column, _codes(statement.codes)))
                case syntax.Labels(column=column):
                    if column in labels:
                        raise fault(f"{column.text} has labels already", column.span, "merge them")
                    labels[column] = tuple(read_value(_WORDS, statement.labels, "labels").items())
                case Join():
                    scope.require("table", statement.table)
                    steps.append(statement)
                case Let(name=name):
                    if name in defined:
                        raise fault(f"let defines {name.text} twice", name.span, "rename one")
                    defined.add(name)
                    steps.append(statement)
                    read_value(k.ROW_VALUE, statement.value, "let")
    scope.declare("table", data.name)
    with scope.noted():
        if not data.path.value.strip():
            raise fault("this names no file", data.path.span, "give a path, relative to the spec")
        bound = bind(FILE_SETTINGS, settings, data.path.span, "")
        file = FilePlan(
            data.path.value, folder, bound, tuple(missing), tuple(by_column), span=data.path.span
        )
        scope.tables[data.name.text] = TablePlan(
            data.name.text, file, tuple(steps), tuple(labels.items()), span=data.name.span
        )


def _codes(value: Expression) -> tuple[Label, ...]:
    """One code needs no brackets."""
    code = as_label(value)
    return (code,) if code else tuple(read_value(_CODES, value, "missing"))
