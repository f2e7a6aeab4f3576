"""The columns of a result's table: their headings, their order, and how each is written.

A field that is not named here is still shown, by the type of its values, so a new estimator or
step needs no code in this folder.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from endorder.render import numbers
from endorder.runtime.results import Key, ResultTable, plain

Fields = Mapping[str, list[Any]]

_HEADINGS = {
    "se": "SE",
    "df": "df",
    "df1": "df1",
    "df2": "df2",
    "n": "n",
    "t": "t",
    "t_ratio": "t",
    "p_value": "p",
    "bic": "BIC",
    "tau2": "tau2",
    "odds_lower": "Lower",
    "odds_upper": "Upper",
}
_HEADINGS_BY_KIND = {("components", "term"): "Stage", ("components", "estimate"): "Variance"}
_LIMITS = ("lower", "upper", "odds_lower", "odds_upper")
_ERROR_LED = ("estimate", "se", "lower", "upper", "band")
_ODDS = ("odds_ratio", "odds_lower", "odds_upper")
_LAST = ("df", "deff", "n")
_WRITERS: Mapping[str, Callable[[Any], str]] = {
    "p_value": numbers.p_value,
    "share": numbers.percent,
    "deff": lambda value: numbers.written(value, 2),
    "t": lambda value: numbers.written(value, 2),
    "t_ratio": lambda value: numbers.written(value, 2),
    "bic": lambda value: numbers.written(value, 2),
}


@dataclass(frozen=True)
class Column:
    """`numeric` cells line up on their decimal points. The others are words, set on the left."""

    heading: str
    cells: Sequence[str]
    numeric: bool = False


def label_columns(table: ResultTable) -> list[Column]:
    """The columns that say what each row is: its group and its term."""
    columns = [
        Column(name, _labelled(keys, table.labels.get(name, {})))
        for name, keys in (table.groups or {}).items()
    ]
    if "node" in table.fields:
        columns.append(Column("Node", plain(table.fields["node"])))
    terms = plain(table.fields.get("term", ()))
    labels = table.labels.get("term", {})
    # A term that every group shares is in the title already, unless it is a category.
    if terms and not (columns and len(set(terms)) == 1 and terms[0] in table.title):
        columns.append(Column(_heading("term", table), _labelled(terms, labels)))
    return columns


def row_names(table: ResultTable) -> list[str]:
    """Each row in a phrase, for places with no headings. A bare code gets its column's name."""
    parts = []
    for column in label_columns(table):
        coded = not all(any(map(str.isalpha, cell)) for cell in column.cells if cell)
        parts.append(
            [f"{column.heading}={cell}" if coded and cell else cell for cell in column.cells]
        )
    return [", ".join(filter(None, row)) for row in zip(*parts, strict=True)] or [""] * len(table)


def figure_columns(table: ResultTable, fields: Fields) -> list[Column]:
    hidden = {"term", "node", "outside"}
    if "odds_ratio" in fields:
        hidden |= {"lower", "upper"}
    if not any(value is not None for value in fields.get("deff", ())):
        hidden.add("deff")
    names = [name for name in fields if name not in hidden]
    if "se" in fields:
        names.sort(key=lambda name: _LAST.index(name) if name in _LAST else -1)
    rounded = _error_led(table, fields) if "se" in fields and "estimate" in fields else {}
    if "odds_ratio" in fields:
        rounded |= _odds(fields)
    columns: list[Column] = []
    for name in names:
        heading = _heading(name, table)
        if name in rounded:
            columns.append(Column(heading, rounded[name], numeric=True))
        else:
            columns += _by_type(table.kind, name, heading, fields)
    return columns


def level_of(table: ResultTable) -> str:
    return f"{100 * table.confidence:g}%" if table.confidence else ""


def _key_text(key: Key | None) -> str:
    if isinstance(key, bool):
        return str(key).lower()
    return "" if key is None else str(key).removesuffix(".0" if isinstance(key, float) else "")


def _labelled(keys: Sequence[Key | None], labels: Mapping[Key, str]) -> list[str]:
    return [labels[key] if key is not None and key in labels else _key_text(key) for key in keys]


def _heading(name: str, table: ResultTable) -> str:
    special = _HEADINGS_BY_KIND.get((table.kind, name)) or _HEADINGS.get(name)
    heading = special or name.replace("_", " ").capitalize()
    return f"{heading} {level_of(table)}".rstrip() if name in _LIMITS else heading


def _error_led(table: ResultTable, fields: Fields) -> dict[str, list[str]]:
    estimates = fields["estimate"]
    errors = numbers.true_errors(estimates, fields["se"])
    one_scale = table.kind == "proportion" or "term" not in fields
    scales = [None] * len(estimates) if one_scale else fields["term"]
    decimals = numbers.error_led_decimals(estimates, errors, scales)
    led = {name: fields[name] for name in _ERROR_LED if name in fields} | {"se": errors}
    grouped = numbers.needs_grouping(*led.values())
    cells = {
        name: [numbers.written(*pair, grouped) for pair in zip(values, decimals, strict=True)]
        for name, values in led.items()
    }
    if "band" in cells:
        cells["band"] = [cell if cell == numbers.ABSENT else f"±{cell}" for cell in cells["band"]]
    return cells


def _odds(fields: Fields) -> dict[str, list[str]]:
    """An odds ratio's own standard error is the coefficient's times the ratio."""
    pairs = zip(fields["odds_ratio"], fields["se"], strict=True)
    decimals = [
        max(numbers.decimals_for(ratio, 3), numbers.decimals_for(ratio * min(error or 1, 1), 2))
        if ratio
        else 0
        for ratio, error in pairs
    ]
    return {name: list(map(numbers.with_two_digits, fields[name], decimals)) for name in _ODDS}


def _by_type(kind: str, name: str, heading: str, fields: Fields) -> list[Column]:
    values = fields[name]
    sample = next((value for value in values if value is not None), None)
    if isinstance(sample, str | bool):
        return [Column(heading, [_key_text(value) for value in values])]
    if name == "information":
        return _matrix_columns(fields["term"], values)
    if isinstance(sample, list):
        return [Column(heading, [_listed(value or ()) for value in values])]
    if kind == "trace":
        cells = list(map(numbers.plain_digits, values))
    elif name == "frequency" and len(values) > 1:
        # Neighbours must differ, however long the series.
        decimals = numbers.decimals_for(values[1] - values[0], 2)
        cells = [numbers.written(value, decimals) for value in values]
    elif name in _WRITERS:
        cells = list(map(_WRITERS[name], values))
    else:
        cells = numbers.alike(values)
    return [Column(heading, cells, numeric=True)]


def _matrix_columns(terms: Sequence[str], rows: Sequence[Sequence[float]]) -> list[Column]:
    cells = numbers.alike([value for row in rows for value in row])
    return [Column(term, cells[at :: len(terms)], numeric=True) for at, term in enumerate(terms)]


def _listed(values: Sequence[numbers.Number]) -> str:
    return ", ".join(numbers.alike(values)) or "none"
