"""Check a `data` statement: its settings, its declarations, and its joins and lets."""

from pathlib import Path

from endorder.dsl import syntax
from endorder.dsl.checks.binding import bind, read_value
from endorder.dsl.checks.scope import Scope
from endorder.dsl.errors import fault
from endorder.dsl.expressions import Argument
from endorder.dsl.plan import Declared, FilePlan, Join, Let, TablePlan
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures.declarations import DECLARATIONS, MISSING
from endorder.dsl.signatures.tables import FILE_SETTINGS


def check_table(data: syntax.Data, folder: Path, scope: Scope) -> None:
    settings: list[Argument] = []
    declarations: list[Declared] = []
    steps: list[Let | Join] = []
    defined: set[str] = set()
    declared: set[tuple[str, str | None]] = set()
    for statement in data.body:
        with scope.noted():
            match statement:
                case syntax.Setting(name=name, value=value):
                    settings.append(Argument(name, value, span=statement.span))
                case syntax.Declaration():
                    # An empty list declares nothing.
                    if (found := _declaration(statement, declared)).value != ():
                        declarations.append(found)
                case Join():
                    scope.require("table", statement.table)
                    steps.append(statement)
                case Let(name=name):
                    if name.text in defined:
                        raise fault(f"let defines {name.text} twice", name.span, "rename one")
                    defined.add(name.text)
                    steps.append(statement)
                    read_value(k.ROW_VALUE, statement.value, "let")
    scope.declare("table", data.name)
    with scope.noted():
        file = _file(data, folder, settings, declarations)
        scope.tables[data.name.text] = TablePlan(
            data.name.text, file, tuple(steps), tuple(declarations), span=data.name.span
        )


def _declaration(statement: syntax.Declaration, earlier: set[tuple[str, str | None]]) -> Declared:
    word, column, span = statement.word, statement.column, statement.span
    signature = DECLARATIONS[word]
    allowed = signature.takes_by if statement.by else column or signature.column_optional
    if not allowed:
        cause = f"{word} takes no by" if statement.by else f"{word} needs a column"
        raise fault(cause, span, f"for example: {signature.example}")
    if signature.repeated and (word, column.text if column else None) in earlier:
        subject = column.text if column else "this table"
        raise fault(f"{subject} {signature.repeated}", (column or statement).span, "merge them")
    value = statement.value and read_value(signature.value, statement.value, word)
    earlier.add((word, column.text if column else None))
    return Declared(word, column, value, statement.by, span=span)


def _file(
    data: syntax.Data, folder: Path, settings: list[Argument], declarations: list[Declared]
) -> FilePlan:
    """The reader needs the missing codes, since they decide each column's type."""
    path = data.path
    if not path.value.strip():
        raise fault("this names no file", path.span, "give a path, relative to the spec")
    codes = [each for each in declarations if each.word == MISSING.name]
    return FilePlan(
        path.value,
        folder,
        bind(FILE_SETTINGS, settings, path.span, ""),
        tuple(code for each in codes if not each.column for code in each.value),
        tuple((each.column, each.value) for each in codes if each.column),
        span=path.span,
    )
