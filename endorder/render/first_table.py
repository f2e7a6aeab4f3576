"""A summary as a paper's first table: a line for each characteristic, and the groups across."""

from dataclasses import replace

from endorder.dsl.signatures import fields as f
from endorder.render import numbers
from endorder.render.columns import numbers_in
from endorder.render.grid import Places, cell_columns, grid_of, size_cell, with_line
from endorder.render.layout import Column
from endorder.render.naming import with_labels
from endorder.runtime.results import ResultTable, plain

_MEASURES = {"mean": "mean (SE)", "median": "median (quartiles)", "proportion": "proportion (SE)"}


def summary_columns(table: ResultTable) -> tuple[list[Column], list[str]]:
    """The columns, and their footnotes."""
    # A line is known by its place among the arguments, since two of them may share a term.
    pairs = zip(table.columns[f.ARGUMENT.name], table.columns["term"], strict=True)
    grid = grid_of(replace(table, columns={"term": [f"{at} {term}" for at, term in pairs]}))
    lines = _lines(table, grid.lines)
    spread: list[Places] = [
        [None if at is None else column[at] for _, at, _ in lines] for column in grid.columns
    ]
    columns, marks = cell_columns(table, spread)
    sizes = numbers_in(plain(table.columns[f.GROUP_SIZE.name]))
    columns = [
        with_line(column, 0, *size_cell(sizes, rows))
        for column, rows in zip(columns, spread, strict=True)
    ]
    indented = {line for line, (_, _, opens) in enumerate(lines, 1) if opens is None}
    words = [f.GROUP_SIZE.heading, *(text for text, _, _ in lines)]
    columns.insert(0, Column("Characteristic", words, indented=indented))
    notes = ["Estimates are weighted; sample sizes are not. SE is the standard error."]
    notes += _missing(table, grid.columns[-1])
    if tests := table.extras.get("tests"):
        p_values = numbers_in(plain(tests.columns[f.P_VALUE.name]))
        values = [None, *(None if opens is None else p_values[opens] for _, _, opens in lines)]
        cells = ["" if opens is None else numbers.p_value(p_values[opens]) for _, _, opens in lines]
        columns.append(Column(f.P_VALUE.heading, ["", *cells], True, values))
        notes += tests.notes
    return columns, [*notes, *marks]


def _lines(table: ResultTable, rows: list[int]) -> list[tuple[str, int | None, int | None]]:
    """Each line's words, its place in the grid if it has cells, and the argument that it opens."""
    lines: list[tuple[str, int | None, int | None]] = []
    opened = set()
    for at, row in enumerate(rows):
        argument = table.columns[f.ARGUMENT.name][row]
        category = table.columns[f.CATEGORY.name][row]
        if argument not in opened:
            opened.add(argument)
            measure = _MEASURES[table.columns[f.MEASURE.name][row]]
            measure = measure.replace("proportion", "%") if table.presentation.percent else measure
            words = f"{_variable(table, row)}, {measure}"
            lines.append((words, at if category is None else None, argument))
        if category is not None:
            lines.append((category, at, None))
    return lines


def _variable(table: ResultTable, row: int) -> str:
    return with_labels(table.columns[f.VARIABLE.name][row], table.presentation.names)


def _missing(table: ResultTable, overall: Places) -> list[str]:
    """How many sample rows each characteristic lacks, since its figures rest on the others."""
    sizes, used = (numbers_in(plain(table.columns[each.name])) for each in (f.GROUP_SIZE, f.N))
    gaps = {
        _variable(table, row): (sizes[row] or 0) - (used[row] or 0)
        for row in overall
        if row is not None and sizes[row] != used[row]
    }
    counts = [f"{variable}, {gap:,.0f}" for variable, gap in gaps.items()]
    return [f"Missing values: {'; '.join(counts)}."] if counts else []
