"""The words that say what a row is: its group and its term, with labels in place of names."""

import re
from collections.abc import Mapping, Sequence

from endorder.render.layout import Column
from endorder.runtime.results import Key, ResultTable, plain

OVERALL = "Overall"
# In a term such as `race=2:log(age)`: quoted text, the value of a class, or a variable's name.
_PIECE = re.compile(
    r"""
    "[^"]*" | '[^']*'
    | (?<![<>=!\ ])=(?!=).*?(?=\ vs\ |:|,\ [^\s,=]+=|$)
    | `(?P<quoted>[^`]+)`
    | (?<![\w.])(?P<bare>[^\W\d][\w.]*+)(?!\()
    """,
    re.VERBOSE,
)


def label_columns(table: ResultTable) -> list[Column]:
    columns = [group_column(table, name, keys) for name, keys in (table.groups or {}).items()]
    for name, column in table.columns.items():
        field = table.look.field(name)
        if field.role == "label" and len(column) and _shared_term(table, name) is None:
            columns.append(Column(field.heading, _terms(table, name, plain(column))))
    return columns


def group_column(table: ResultTable, name: str, keys: Sequence[Key | None]) -> Column:
    labels, absent = table.labels.get(name, {}), OVERALL * table.presentation.overall
    cells = [absent if key is None else labels.get(key, key_text(key)) for key in keys]
    codes = [key if _is_exact_number(key) and key not in labels else None for key in keys]
    values = [float(code) if code is not None else None for code in codes]
    return Column(table.presentation.names.get(name, name), cells, values=values)


def subject_of(table: ResultTable) -> str:
    """The label of a term that has no column, unless the title or the headings already give it."""
    term = _shared_term(table, "term")
    if term is None or table.look.layout != "list":
        return ""
    words = with_labels(term, table.presentation.names)
    return "" if words == term or words.casefold() in table.presentation.title.casefold() else words


def row_names(table: ResultTable) -> list[str]:
    """Each row in a phrase, for places with no headings. A bare code gets its column's name."""
    parts = []
    for column in label_columns(table):
        coded = not all(any(map(str.isalpha, cell)) for cell in column.cells if cell)
        parts.append(
            [
                f"{column.heading}={cell}" if coded and cell not in ("", OVERALL) else cell
                for cell in column.cells
            ]
        )
    rows = (row[:1] if set(row) == {OVERALL} else row for row in zip(*parts, strict=True))
    return [", ".join(filter(None, row)) for row in rows] or [""] * len(table)


def term_text(table: ResultTable, term: str) -> str:
    return _terms(table, "term", [term])[0]


def with_labels(text: str, names: Mapping[str, str]) -> str:
    def labelled(piece: re.Match[str]) -> str:
        return names.get(piece["quoted"] or piece["bare"], piece[0])

    return _PIECE.sub(labelled, text) if names else text


def key_text(key: object) -> str:
    if isinstance(key, bool):
        return str(key).lower()
    return "" if key is None else str(key).removesuffix(".0" if isinstance(key, float) else "")


def _terms(table: ResultTable, field: str, terms: Sequence[Key | None]) -> list[str]:
    labels, names = table.labels.get(field, {}), table.presentation.names
    words = {
        term: with_labels("" if term is None else labels.get(term, key_text(term)), names)
        for term in set(terms)
    }
    return [words[term] for term in terms]


def _shared_term(table: ResultTable, field: str) -> str | None:
    """A term that all rows share needs no column, if the statement has it and others name them."""
    distinct = set(table.columns.get(field, ()))
    leads = field == next((f for f in table.columns if table.look.field(f).role == "label"), None)
    if len(distinct) != 1 or (leads and not table.groups and not table.presentation.across):
        return None
    term = key_text(distinct.pop())
    return term if term in table.title else None


def _is_exact_number(key: Key | None) -> bool:
    """A spreadsheet would round an identifier of more than 15 digits."""
    return isinstance(key, int | float) and not isinstance(key, bool) and abs(key) < 1e15
