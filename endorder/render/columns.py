"""The columns of a result's table: their headings, their order, and how each is written.

All of that follows from the fields that the result declares, so a new estimator or step needs no
code in this folder.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from endorder.dsl.signatures.fields import DEFF, Field, Format, Role
from endorder.render import numbers
from endorder.runtime.results import Key, ResultTable, plain

# Each field's cells as plain Python values: numbers, words, truths or lists of numbers.
Cells = Mapping[Field, list[Any]]

_LIMITS = ("lower", "upper", "ratio_lower", "ratio_upper")
_WRITERS: Mapping[Format, Callable[[numbers.Number], str]] = {
    "p_value": numbers.p_value,
    "percent": numbers.percent,
    "two_decimals": lambda value: numbers.written(value, 2),
    "exact": numbers.plain_digits,
}


@dataclass(frozen=True)
class Column:
    """`numeric` cells line up on their decimal points. The others are words, set on the left."""

    heading: str
    cells: Sequence[str]
    numeric: bool = False


def cells_of(table: ResultTable, role: Role | None = None) -> dict[Field, list[Any]]:
    """All the fields' cells, or those of the fields with one role."""
    fields = {table.look.field(name): column for name, column in table.columns.items()}
    return {field: plain(each) for field, each in fields.items() if role in (None, field.role)}


def label_columns(table: ResultTable) -> list[Column]:
    """The columns that say what each row is: its group and its term."""
    columns = [
        Column(name, _labelled(keys, table.labels.get(name, {})))
        for name, keys in (table.groups or {}).items()
    ]
    for field, cells in cells_of(table, "label").items():
        # A term that every group shares is in the title already, unless it is a category.
        if cells and not (columns and len(set(cells)) == 1 and cells[0] in table.title):
            columns.append(
                Column(field.heading, _labelled(cells, table.labels.get(field.name, {})))
            )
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


def figure_columns(table: ResultTable, cells: Cells) -> list[Column]:
    by_role = {field.role: values for field, values in cells.items()}
    hidden = {"label", "flag", *(("lower", "upper") if "ratio" in by_role else ())}
    # Few estimators have a design effect.
    shown = [
        field
        for field, values in cells.items()
        if field.role not in hidden and not (field == DEFF and all(v is None for v in values))
    ]
    rounded: dict[Field, list[str]] = {}
    if "error" in by_role:
        shown.sort(key=lambda field: field.role == "sample")
        rounded = _error_led(table, cells, by_role["estimate"], by_role["error"])
    if "ratio" in by_role:
        rounded |= _ratios(cells, by_role["ratio"], by_role["error"])
    columns: list[Column] = []
    for field in shown:
        heading = f"{field.heading} {level_of(table) * (field.role in _LIMITS)}".rstrip()
        if field in rounded:
            columns.append(Column(heading, rounded[field], numeric=True))
        elif field.format == "matrix":
            columns += _matrix_columns(by_role["label"], cells[field])
        else:
            columns.append(_on_its_own(field, heading, cells[field]))
    return columns


def level_of(table: ResultTable) -> str:
    return f"{100 * table.confidence:g}%" if table.confidence else ""


def _key_text(key: Key | None) -> str:
    if isinstance(key, bool):
        return str(key).lower()
    return "" if key is None else str(key).removesuffix(".0" if isinstance(key, float) else "")


def _labelled(keys: Sequence[Key | None], labels: Mapping[Key, str]) -> list[str]:
    return [labels[key] if key is not None and key in labels else _key_text(key) for key in keys]


def _error_led(
    table: ResultTable,
    cells: Cells,
    estimates: Sequence[numbers.Number],
    errors: Sequence[numbers.Number],
) -> dict[Field, list[str]]:
    errors, terms = numbers.true_errors(estimates, errors), table.column_for("label")
    scales: Sequence[object] = [None] * len(estimates)
    if terms is not None and table.look.terms != "categories":
        scales = list(terms)
    decimals = numbers.error_led_decimals(estimates, errors, scales)
    led = {
        field: errors if field.role == "error" else values
        for field, values in cells.items()
        if field.format in ("with_error", "plus_minus")
    }
    grouped = numbers.needs_grouping(*led.values())

    def written(field: Field, value: numbers.Number, places: int) -> str:
        sign = "±" if field.format == "plus_minus" and value is not None else ""
        return sign + numbers.written(value, places, grouped)

    return {
        field: [written(field, *pair) for pair in zip(values, decimals, strict=True)]
        for field, values in led.items()
    }


def _ratios(
    cells: Cells, ratios: Sequence[numbers.Number], errors: Sequence[numbers.Number]
) -> dict[Field, list[str]]:
    """An odds ratio's own standard error is the coefficient's times the ratio."""
    decimals = [
        max(numbers.decimals_for(ratio, 3), numbers.decimals_for(ratio * min(error or 1, 1), 2))
        if ratio
        else 0
        for ratio, error in zip(ratios, errors, strict=True)
    ]
    return {
        field: list(map(numbers.with_two_digits, values, decimals))
        for field, values in cells.items()
        if field.format == "ratio"
    }


def _on_its_own(field: Field, heading: str, values: list[Any]) -> Column:
    sample = next((value for value in values if value is not None), None)
    if isinstance(sample, str | bool):
        return Column(heading, [_key_text(value) for value in values])
    if isinstance(sample, list):
        return Column(heading, [_listed(value or ()) for value in values])
    if field.format == "steps" and len(values) > 1:
        decimals = numbers.decimals_for(values[1] - values[0], 2)
        cells = [numbers.written(value, decimals) for value in values]
    elif field.format in _WRITERS:
        cells = list(map(_WRITERS[field.format], values))
    else:
        cells = numbers.alike(values)
    return Column(heading, cells, numeric=True)


def _matrix_columns(terms: Sequence[str], rows: Sequence[Sequence[float]]) -> list[Column]:
    cells = numbers.alike([value for row in rows for value in row])
    return [Column(term, cells[at :: len(terms)], numeric=True) for at, term in enumerate(terms)]


def _listed(values: Sequence[numbers.Number]) -> str:
    return ", ".join(numbers.alike(values)) or "none"
