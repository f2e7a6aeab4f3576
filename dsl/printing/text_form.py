"""Print a syntax tree in the text form: one statement to a line, and blocks indented by two."""

from collections.abc import Sequence
from dataclasses import replace

from endorder.dsl import expressions as e
from endorder.dsl import syntax
from endorder.dsl.errors import fault
from endorder.dsl.parsing.text_parser import QUOTE_OR_COMMENT
from endorder.dsl.plan import Let
from endorder.dsl.printing.layout import lay_out
from endorder.dsl.printing.lines import INDENT, Comments, Line
from endorder.dsl.printing.parts import Item, Part, clause_parts, join_parts, part, with_commas


def text_comments(text: str) -> Comments:
    found = {match.start(): match[1] for match in QUOTE_OR_COMMENT.finditer(text) if match[1]}
    return Comments(text, found)


def text_lines(spec: syntax.Spec, comments: Comments) -> list[Line]:
    lines: list[Line] = []
    previous: type | None = None
    for statement in spec.statements:
        first, *rest = _statement_lines(statement, 0, comments, spec.form == "text")
        # Only a run of one-line statements of one kind may go without blank lines.
        kind = None if rest else type(statement)
        lines += [replace(first, apart=kind is None or kind is not previous), *rest]
        previous = kind
    return lines


def _statement_lines(node: e.Node, indent: int, comments: Comments, had_braces: bool) -> list[Line]:
    _check_spellable(node)
    parts, body = _head(node), _body(node)
    parts[0] = replace(parts[0], start=min(node.span.start, parts[0].start))
    if body is not None:
        parts[-1] = parts[-1].followed_by(" {")
    first, *lines = lay_out(parts, indent, comments)
    lines.insert(0, replace(first, statement=True))
    if body is None:
        return lines
    for child in body:
        lines += _statement_lines(child, indent + INDENT, comments, had_braces)
    closing = node.span.end - 1 if had_braces else None
    return [*lines, Line(indent, "}", closing, statement=True, closes=True)]


def _body(node: e.Node) -> Sequence[e.Node] | None:
    """The statements in a node's braces, or None if it needs no braces."""
    match node:
        case syntax.Data():
            return node.body or None
        case syntax.LevelStatement():
            return node.cases or None
        case syntax.Case():
            return node.levels
        case syntax.Design() | syntax.Estimates() | syntax.Series():
            return node.body
    return None


def _head(node: e.Node) -> list[Part]:
    match node:
        case syntax.LevelStatement():
            method = (": ", node.method) if node.method else ()
            head = part(f"{node.kind} ", *_units(node.units), *method)
            return [head, part("using ", node.using)] if node.using else [head]
        case syntax.Case(labels=None):
            return [Part(node.span.start, node.span.start, ("else",))]
        case syntax.Estimates():
            return [part("estimate on ", node.design), *clause_parts(node.clauses)]
        case syntax.Estimate():
            return [part(node.name, " = ", node.value), *clause_parts(node.clauses)]
        case syntax.Join():
            return join_parts(node, "join ")
        case Let():
            by = clause_parts(syntax.Clauses(node.by))
            return [part("let ", node.name, " = ", node.value), *by]
    return [part(*_words(node))]


def _units(units: tuple[e.Expression, ...]) -> Sequence[Item]:
    match units:
        case [e.Name("rows", quoted=True) as column]:
            # Without its backticks this column would mean that each row is a unit.
            return "`", column, "`"
    return with_commas(units)


def _words(node: e.Node) -> Sequence[Item]:
    match node:
        case syntax.Include():
            return "include ", node.path
        case syntax.Data():
            return "data ", node.name, " from ", node.rows
        case syntax.Setting():
            return node.name, " = ", node.value
        case syntax.Declaration(value=None):
            return f"{node.word} by ", *with_commas(node.by)
        case syntax.Declaration(column=column, value=e.Expression() as value):
            return (f"{node.word} ", column, " = ", value) if column else (f"{node.word} = ", value)
        case syntax.Sample():
            return "sample ", node.name, " on ", node.table
        case syntax.Design():
            return "design ", node.name, " on ", node.table
        case syntax.Case():
            return "case ", *with_commas(node.labels or ())
        case syntax.Weight():
            return "weight ", node.value
        case syntax.Replicates():
            return "replicates ", node.call
        case syntax.Adjustment():
            return (node.call,)
        case syntax.Series(source=source):
            by = (" by ", *with_commas(node.by)) if node.by else ()
            return ("series ", node.name, " on ", source, *by) if source else ("series ", node.name)
        case syntax.SeriesStep(name=name):
            return (name, " = ", node.call) if name else (node.call,)
    raise TypeError(f"{type(node).__name__} is not a statement")


def _check_spellable(statement: e.Node) -> None:
    """YAML has escapes and the text form has none, so some of its text cannot be carried over."""
    pending = list(vars(statement).values())
    while pending:
        match node := pending.pop():
            case e.ListOf(items=items) | e.MapOf(entries=items) | (tuple() as items):
                pending += items
            case e.Text(value=text) | e.Label(text=text):
                quotes = "\"'`" if isinstance(node, e.Label) else "\"'"
                if "\n" in text or all(quote in text for quote in quotes):
                    cause = (
                        "the text form cannot hold a line break, or both kinds of quote, in text"
                    )
                    raise fault(cause, node.span, "reword it, or keep this spec in YAML")
