"""Check a `data` statement: its settings, its declarations, and its joins and lets."""

from pathlib import Path

from endorder.dsl import syntax
from endorder.dsl.checks.binding import bind, bind_call, read_value
from endorder.dsl.checks.scope import Scope
from endorder.dsl.errors import fault
from endorder.dsl.expressions import Argument, Call, ListOf, MapOf, Text
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Declared, FilePlan, Join, Let, Stack, TablePlan
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures.declarations import DECLARATIONS, IMPUTED, MISSING
from endorder.dsl.signatures.rows import check_grouped_expression
from endorder.dsl.signatures.tables import FILE_SETTINGS, JOIN, STACK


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
                case syntax.Join():
                    steps.append(_join(statement, scope))
                case Let(name=name):
                    if name.text in defined:
                        raise fault(f"let defines {name.text} twice", name.span, "rename one")
                    defined.add(name.text)
                    steps.append(statement)
                    _check_let(statement)
    with scope.noted():
        _check_imputations([each for each in declarations if each.word == IMPUTED.name])
    stack = None
    if isinstance(data.rows, Call):
        with scope.noted():
            stack = _stack(data.rows, settings, scope)
    scope.declare("table", data.name)
    with scope.noted():
        file = _file(data, folder, settings, declarations)
        scope.tables[data.name.text] = TablePlan(
            data.name.text, file, tuple(steps), tuple(declarations), stack, span=data.name.span
        )


def _check_imputations(declared: list[Declared]) -> None:
    for each in (each for each in declared if each.by):
        if len(each.by) > 1:
            raise fault("one column numbers the copies", each.by[1].span, "combine them with let")
        if len(declared) > 1:
            cause = "a table's copies are either rows or columns, and not both"
            raise fault(cause, each.span, "keep imputed by, or the imputed columns")


def _check_let(let: Let) -> None:
    if let.by and not isinstance(let.value, ListOf | MapOf):
        check_grouped_expression(let.value)
    else:
        read_value(k.ROW_VALUE, let.value, "let")


def _join(join: syntax.Join, scope: Scope) -> Join:
    scope.require("table", join.table)
    options = bind(JOIN, join.options, join.span, "")
    keys = tuple(own for own, _ in join.keys)
    their_keys = tuple(theirs or own for own, theirs in join.keys)
    return Join(join.table, keys, their_keys, options["unmatched"] == "missing", span=join.span)


def _stack(call: Call, settings: list[Argument], scope: Scope) -> Stack:
    bound = bind_call(call, {STACK.name: STACK}, "table")
    for table in bound["tables"]:
        with scope.noted():
            scope.require("table", table)
    for setting in settings:
        if setting.name and setting.name.text in FILE_SETTINGS.parameter_names:
            cause = f"{setting.name.text} describes a file, and a stack has none of its own"
            scope.add(cause, setting.span, "move it to the tables that are stacked")
    return Stack(bound["tables"], bound["source"], span=call.span)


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
    rows = data.rows
    path = rows if isinstance(rows, Text) else Text(phrase(rows), span=rows.span)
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
