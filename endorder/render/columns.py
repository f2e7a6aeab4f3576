"""The columns of figures in a result's table: their headings, their order and their rounding.

All of that follows from the fields that the result declares, so a new estimator or step needs no
code in this folder.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest

from endorder.dsl.signatures.fields import DEFF, Field, Format, Role
from endorder.render import numbers
from endorder.render.layout import Column
from endorder.render.naming import key_text, term_text
from endorder.render.numbers import Number
from endorder.runtime.results import ResultTable, plain

Cell = Number | str | bool | list[Number]
Cells = Mapping[Field, Sequence[Cell]]

_LIMITS = ("lower", "upper", "ratio_lower", "ratio_upper")
_WRITERS: Mapping[Format, Callable[[Number], str]] = {
    "p_value": numbers.p_value,
    "percent": numbers.percent,
    "two_decimals": lambda value: numbers.written(value, 2),
    "exact": numbers.plain_digits,
}


def cells_of(table: ResultTable) -> dict[Field, Sequence[Cell]]:
    return {table.look.field(name): plain(column) for name, column in table.columns.items()}


def figure_columns(table: ResultTable, cells: Cells) -> list[tuple[Field, Column]]:
    roles = {field.role for field in cells}
    hidden = {"label", "flag", "release", "layout"}
    hidden |= {"lower", "upper"} if "ratio" in roles else set()
    # Few estimators have a design effect.
    shown = [
        field
        for field, values in cells.items()
        if field.role not in hidden and not (field == DEFF and all(v is None for v in values))
    ]
    if "error" in roles:
        shown.sort(key=lambda field: field.role == "sample")
    rounded = rounded_together(table, cells)
    columns: list[tuple[Field, Column]] = []
    for field in shown:
        heading = f"{field.heading} {level_of(table) * (field.role in _LIMITS)}".rstrip()
        if field in rounded:
            columns.append((field, Column(heading, rounded[field], True, numbers_in(cells[field]))))
        elif field.format == "matrix":
            columns += [(field, column) for column in _matrix_columns(table, cells[field])]
        else:
            columns.append((field, _on_its_own(field, heading, cells[field])))
    return columns


def level_of(table: ResultTable) -> str:
    return f"{100 * table.confidence:g}%" if table.confidence else ""


def numbers_in(cells: Sequence[Cell]) -> list[Number]:
    return [cell if isinstance(cell, int | float) else None for cell in cells]


def row_decimals(table: ResultTable) -> list[int]:
    """The decimals of each row's estimate, and of everything else in the same units."""
    if table.presentation.digits is not None:
        return [table.presentation.digits] * len(table)
    estimates, errors = _having(table, "estimate"), _having(table, "error")
    terms = table.column_for("label")
    apart = terms is not None and table.look.terms != "categories"
    scales = list(terms) if terms is not None and apart else [None] * len(table)
    return numbers.error_led_decimals(estimates, numbers.true_errors(estimates, errors), scales)


def rounded_together(table: ResultTable, cells: Cells) -> dict[Field, list[str]]:
    """The fields whose decimals the standard error sets, or else the option `digits`."""
    roles, digits = {field.role for field in cells}, table.presentation.digits
    if "error" not in roles and digits is None:
        return {}
    led = {
        field: numbers_in(values)
        for field, values in cells.items()
        if field.format in ("with_error", "plus_minus")
        or ("error" not in roles and field.format == "alike" and _is_measured(field, values))
    }
    if (error := table.look.having("error")) in led:
        led[error] = numbers.true_errors(_having(table, "estimate"), led[error])
    decimals, grouped = row_decimals(table), numbers.needs_grouping(*led.values())

    def written(field: Field, value: Number, places: int) -> str:
        sign = "±" if field.format == "plus_minus" and value is not None else ""
        return sign + numbers.written(value, places, grouped)

    rounded = {
        field: [written(field, *pair) for pair in zip(values, decimals, strict=True)]
        for field, values in led.items()
    }
    return rounded | (_ratios(table, cells) if "ratio" in roles else {})


def _having(table: ResultTable, role: Role) -> list[Number]:
    column = table.column_for(role)
    return [None] * len(table) if column is None else plain(column)


def _is_measured(field: Field, values: Sequence[Cell]) -> bool:
    """Whether it is a figure such as a test's statistic, and not a count or degrees of freedom."""
    return field.role == "figure" and any(isinstance(value, float) for value in values)


def _ratios(table: ResultTable, cells: Cells) -> dict[Field, list[str]]:
    ratios = {field: numbers_in(each) for field, each in cells.items() if field.format == "ratio"}
    if (digits := table.presentation.digits) is not None:
        return {f: [numbers.written(v, digits) for v in values] for f, values in ratios.items()}
    # An odds ratio's own standard error is the coefficient's times the ratio.
    decimals = [
        max(numbers.decimals_for(ratio, 3), numbers.decimals_for(ratio * min(error or 1, 1), 2))
        if ratio
        else 0
        for ratio, error in zip(_having(table, "ratio"), _having(table, "error"), strict=True)
    ]
    return {f: list(map(numbers.with_two_digits, each, decimals)) for f, each in ratios.items()}


def _on_its_own(field: Field, heading: str, cells: Sequence[Cell]) -> Column:
    sample = next((cell for cell in cells if cell is not None), None)
    if isinstance(sample, str | bool) or field.format == "time":
        return Column(heading, [key_text(cell) for cell in cells])
    if isinstance(sample, list):
        return _lists(heading, [cell if isinstance(cell, list) else [] for cell in cells])
    values = numbers_in(cells)
    if field.format == "steps" and len(values) > 1:
        decimals = numbers.decimals_for((values[1] or 0) - (values[0] or 0), 2)
        written = [numbers.written(value, decimals) for value in values]
    elif field.format in _WRITERS:
        written = list(map(_WRITERS[field.format], values))
    else:
        written = numbers.alike(values)
    return Column(heading, written, True, values)


def _matrix_columns(table: ResultTable, rows: Sequence[Cell]) -> list[Column]:
    terms = [term_text(table, term) for term in plain(table.columns["term"])]
    values = [value for row in rows for value in (row if isinstance(row, list) else [])]
    cells, step = numbers.alike(values), len(terms)
    return [Column(term, cells[at::step], True, values[at::step]) for at, term in enumerate(terms)]


def _lists(heading: str, lists: Sequence[list[Number]]) -> Column:
    written = [numbers.alike(each) for each in lists]
    column = Column(heading, [", ".join(each) or "none" for each in written])
    # Whole numbers, such as lags, lose nothing as text.
    if all(isinstance(value, int) for each in lists for value in each):
        return column
    places = zip(zip_longest(*written, fillvalue=""), zip_longest(*lists), strict=True)
    return replace(column, parts=[Column("", cells, True, values) for cells, values in places])
