"""Turn the syntax tree of a spec that compiles into the YAML form's tree."""

from collections.abc import Sequence
from itertools import groupby

from endorder.dsl import expressions as e
from endorder.dsl import syntax
from endorder.dsl.parsing.yaml_keys import DESIGN_CHOICES
from endorder.dsl.plan import Let
from endorder.dsl.printing.parts import clause_parts, join_parts, part, with_commas
from endorder.dsl.printing.yaml_tree import Entries, Items, Phrase, Scalar, Value
from endorder.dsl.signatures.declarations import DECLARATIONS
from endorder.dsl.signatures.kinds import constant

Entry = tuple[Scalar, Value]

_SECTIONS = {
    syntax.Include: "include",
    syntax.Data: "data",
    syntax.Design: "designs",
    syntax.Sample: "samples",
    syntax.Estimates: "estimates",
    syntax.Series: "series",
}


def yaml_documents(spec: syntax.Spec) -> list[Entries]:
    """One document, unless its sections would change the order of includes or of results."""
    documents: list[dict[str, list[syntax.Statement]]] = [{}]
    for statement in spec.statements:
        section, sections = _SECTIONS[type(statement)], documents[-1]
        results = [each for each in sections if each in ("estimates", "series")]
        if section in results[:-1] or (section == "include" and sections.keys() - {section}):
            documents.append({})
        documents[-1].setdefault(section, []).append(statement)
    return [
        Entries([(Scalar(section), _section(found)) for section, found in sections.items()])
        for sections in documents
    ]


def _section(statements: list[syntax.Statement]) -> Value:
    items: list[Value] = []
    entries: list[Entry] = []
    for statement in statements:
        match statement:
            case syntax.Include():
                items.append(_data(statement.path))
            case syntax.Estimates():
                items.append(_estimates(statement))
            case syntax.Data():
                entries.append((_name(statement.name), _table(statement)))
            case syntax.Design():
                entries.append((_name(statement.name), _design(statement)))
            case syntax.Series():
                entries.append((_name(statement.name), _series(statement)))
    return Items(items) if items else Entries(entries)


def _key(word: str, node: e.Node) -> Scalar:
    return Scalar(word, start=node.span.start)


def _name(name: e.Name) -> Scalar:
    text = name.text
    # These would read as a count, as several names, or as `rows`.
    misleads = e.read_number(text) is not None or "," in text or text.startswith("[")
    if misleads or text != text.strip() or (text == "rows" and name.quoted):
        text = f"`{text}`"
    return Scalar(text, True, name.span.start)


def _names(names: Sequence[e.Name]) -> Value:
    return _name(names[0]) if len(names) == 1 else Items([_name(name) for name in names])


def _label(label: e.Label) -> Scalar:
    return Scalar(label.text, label.quoted or label.number is None, label.span.start)


def _data(value: e.Expression) -> Value:
    match value:
        case e.ListOf():
            return Items([_data(item) for item in value.items])
        case e.MapOf():
            return Entries([(_label(key), _data(each)) for key, each in value.entries])
        case e.Name():
            return Scalar(value.text, True, value.span.start)
    if label := e.as_label(value):
        return _label(label)
    return _key(f"{constant(value):.0f}", value)


def _phrase(value: e.Expression) -> Phrase:
    return Phrase([part(value)])


def _table(table: syntax.Data) -> Entries:
    rows = _phrase(table.rows) if isinstance(table.rows, e.Call) else _data(table.rows)
    entries: list[Entry] = [(_key("from", table.rows), rows)]
    steps: list[Entry] = []
    for _, run in groupby(table.body, _run_of):
        first, *rest = run
        if isinstance(first, syntax.Setting):
            entries.append((_key(first.name.text, first), _data(first.value)))
        else:
            steps += _table_steps([first, *rest])
    if len({key.text for key, _ in steps}) < len(steps):
        steps = [(Scalar("steps"), Items([Entries([step]) for step in steps]))]
    return Entries(entries + steps)


def _run_of(statement: syntax.TableStatement) -> object:
    """Neighbours that are equal in this can share a key."""
    match statement:
        case syntax.Setting() | syntax.Declaration(column=None, by=()):
            return object()
    return _word(statement)


def _word(statement: syntax.TableStatement) -> str:
    if isinstance(statement, syntax.Declaration):
        return statement.word
    return "let" if isinstance(statement, Let) else "join"


def _table_steps(run: list[syntax.TableStatement]) -> list[Entry]:
    key = Scalar(_word(run[0]))
    entries: list[Entry] = []
    for statement in run:
        match statement:
            case Let():
                parts = [part(statement.value), *clause_parts(syntax.Clauses(statement.by))]
                entries.append((_name(statement.name), Phrase(parts)))
            case syntax.Declaration(column=e.Name() as column):
                entries.append((_declared_column(statement.word, column), _declared(statement)))
            case syntax.Declaration(by=()):
                return [(_key(statement.word, statement), _declared(statement))]
            case syntax.Declaration():
                entries.append((_key("by", statement), _declared(statement)))
    if not entries:
        joins = [each for each in run if isinstance(each, syntax.Join)]
        return [(key, Items([Phrase(join_parts(each)) for each in joins]))]
    if len({name.text for name, _ in entries}) < len(entries):
        return [(key, Entries([entry])) for entry in entries]
    return [(key, Entries(entries))]


def _declared_column(word: str, column: e.Name) -> Scalar:
    """Backticks keep a column called `by` from being read as the clause."""
    if column.text == "by" and DECLARATIONS[word].takes_by:
        return Scalar("`by`", True, column.span.start)
    return _name(column)


def _declared(statement: syntax.Declaration) -> Value:
    if statement.value is None:
        return _names(statement.by)
    value, listed = _data(statement.value), DECLARATIONS[statement.word].shape in ("codes", "list")
    return Items([value]) if listed and not isinstance(value, Items) else value


def _design(design: syntax.Design) -> Entries:
    entries: list[Entry] = [(_key("on", design.table), _name(design.table))]
    if levels := [each for each in design.body if isinstance(each, syntax.LevelStatement)]:
        entries.append((Scalar("levels"), _levels(levels)))
    adjustments: list[Value] = []
    for statement in design.body:
        match statement:
            case syntax.Weight():
                entries.append((_key("weight", statement), _phrase(statement.value)))
            case syntax.Replicates():
                entries.append((_key("replicates", statement), _phrase(statement.call)))
            case syntax.Setting():
                write = _data if statement.name.text in DESIGN_CHOICES else _phrase
                entries.append((_key(statement.name.text, statement), write(statement.value)))
            case syntax.Adjustment():
                adjustments.append(_phrase(statement.call))
    return Entries([*entries, (Scalar("adjust"), Items(adjustments))] if adjustments else entries)


def _levels(levels: Sequence[syntax.LevelStatement]) -> Items:
    return Items([_level(level) for level in levels])


def _level(level: syntax.LevelStatement) -> Entries:
    keys = [unit for unit in level.units if isinstance(unit, e.Name)]
    entries = [(_key(level.kind, level), _names(keys) if keys else _data(level.units[0]))]
    for word, call in (("method", level.method), ("using", level.using)):
        if call:
            entries.append((Scalar(word), _phrase(call)))
    if cases := [_case(case, case.labels) for case in level.cases if case.labels]:
        entries.append((Scalar("cases"), Items(cases)))
    others = [case for case in level.cases if not case.labels]
    return Entries(entries + [(_key("else", case), _levels(case.levels)) for case in others])


def _case(case: syntax.Case, labels: tuple[e.Label, ...]) -> Entries:
    covered = (_key("case", case), Items([_label(label) for label in labels]))
    return Entries([covered, (Scalar("levels"), _levels(case.levels))])


def _estimates(block: syntax.Estimates) -> Entries:
    clauses = block.clauses
    given: dict[str, Value | None] = {
        "by": _names(clauses.by) if clauses.by else None,
        "within": _name(clauses.within) if clauses.within else None,
        "where": _phrase(clauses.where) if clauses.where else None,
        "with": Phrase([part(*with_commas(clauses.options))]) if clauses.options else None,
        "results": Entries([_estimate(line) for line in block.body]),
    }
    rest = [(Scalar(word), value) for word, value in given.items() if value]
    return Entries([(_key("on", block), _name(block.design)), *rest])


def _estimate(line: syntax.Estimate) -> Entry:
    return _name(line.name), Phrase([part(line.value), *clause_parts(line.clauses)])


def _series(series: syntax.Series) -> Entries:
    steps = [
        Entries([(_name(step.name), _phrase(step.call))]) if step.name else _phrase(step.call)
        for step in series.body
    ]
    source = [(Scalar("on"), _name(series.source))] if series.source else []
    by = [(Scalar("by"), _names(series.by))] if series.by else []
    return Entries([*source, *by, (Scalar("steps"), Items(steps))])
