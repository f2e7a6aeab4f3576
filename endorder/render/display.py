"""A result as a reader sees it: rounded, labelled and annotated, but in no format yet.

Text, Markdown and HTML all draw this one model, so they agree in every digit and note. Its
strings are still the user's own; each format makes them safe in its own way.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from endorder.dsl.errors import counted
from endorder.dsl.signatures.fields import DF, SE, Field, N
from endorder.render import numbers
from endorder.render.columns import (
    Cells,
    Column,
    cells_of,
    figure_columns,
    label_columns,
    level_of,
    row_names,
)
from endorder.runtime.results import DesignSummary, Outcome, ResultTable, plain

FEW_ROWS = 30
FEW_DEGREES = 8
MOST_COVARIANCE_ROWS = 20
_AFTER_UNITS = re.compile(r"(?<=[0-9])(?![0-9,]).+")


@dataclass(frozen=True)
class Display:
    """`subject` says what a series report analysed."""

    name: str
    title: str
    columns: Sequence[Column]
    notes: Sequence[str] = ()
    subject: str = ""


def displays_of(
    table: ResultTable, most_rows: int | None = None, subject: str = ""
) -> Iterator[Display]:
    """The result's table, then its extras, and its covariance matrix if it has one."""
    yield display_of(table, most_rows, subject)
    for _, extra in table.stored_extras():
        yield display_of(extra, most_rows)
    if table.covariance is not None and len(table):
        yield _covariance(table, most_rows and MOST_COVARIANCE_ROWS)


def display_of(table: ResultTable, most_rows: int | None = None, subject: str = "") -> Display:
    shown = _first_rows(table, most_rows)
    cells = cells_of(shown)
    marks, notes = _marks(cells, level_of(table))
    if table.look.terms == "coefficients":
        notes = [*_take_constants(cells), *notes]
    columns = [*label_columns(shown), *figure_columns(shown, cells)]
    if any(marks):
        columns.append(Column("", marks))
    if len(shown) < len(table):
        notes.append(_shortened(len(shown), len(table)))
    if not len(table):
        notes.append("This result has no rows.")
    return Display(table.name, table.title, columns, [*table.notes, *notes], subject)


def chosen_rows(table: ResultTable, rows: Sequence[int]) -> ResultTable:
    def pick(columns: Mapping[str, Any]) -> dict[str, list[Any]]:
        return {name: [column[row] for row in rows] for name, column in columns.items()}

    return replace(table, columns=pick(table.columns), groups=table.groups and pick(table.groups))


def _first_rows(table: ResultTable, count: int | None) -> ResultTable:
    return chosen_rows(table, range(count)) if count and len(table) > count else table


def overhangs(cells: Sequence[str]) -> list[int]:
    """The blanks that each number needs on its right for the decimal points to line up."""
    tails = [len(found[0]) if (found := _AFTER_UNITS.search(cell)) else 0 for cell in cells]
    longest = max(tails, default=0)
    return [
        0 if cell == numbers.ABSENT else longest - tail
        for cell, tail in zip(cells, tails, strict=True)
    ]


def weight_sentences(outcome: Outcome) -> list[str]:
    return [
        f"Design {design.name}: {sentence}"
        for design in outcome.designs.values()
        if (sentence := _weight_sentence(design))
    ]


def design_sentences(design: DesignSummary) -> list[str]:
    return [*design.words, *filter(None, [_weight_sentence(design)])]


def _weight_sentence(design: DesignSummary) -> str | None:
    if (weights := design.weights) is None:
        return None
    smallest, largest = map(numbers.significant, plain([weights.smallest_g, weights.largest_g]))
    return (
        f"g, the adjusted weight over the design's, is from {smallest} to {largest}. "
        "Kish's effective sample size is "
        f"{weights.effective_size:,.0f} of {counted(weights.rows, 'row')}."
    )


def _shortened(shown: int, total: int) -> str:
    return f"Showing the first {shown:,} of {total:,} rows; --format csv gives them all."


def _marks(cells: Cells, level: str) -> tuple[list[str], list[str]]:
    """Each row's marks, and a note for each mark that is used."""
    flags: list[tuple[str, str, list[bool]]] = []
    if {SE, DF, N} <= cells.keys():
        flags += [
            ("†", f"Rests on fewer than {FEW_ROWS} sample rows.", _below(cells[N], FEW_ROWS)),
            (
                "‡",
                f"Rests on fewer than {FEW_DEGREES} degrees of freedom.",
                _below(cells[DF], FEW_DEGREES),
            ),
        ]
    for field in (field for field in cells if field.role == "flag"):
        flags.append(("*", field.heading.format(level=level), list(map(bool, cells[field]))))
    used = [(mark, note, rows) for mark, note, rows in flags if any(rows)]
    by_mark = ([mark * flagged for flagged in rows] for mark, _, rows in used)
    marks = ["".join(row) for row in zip(*by_mark, strict=True)]
    return marks, [f"{mark} {note}" for mark, note, _ in used]


def _below(values: Sequence[object], limit: int) -> list[bool]:
    return [isinstance(value, int | float) and value < limit for value in values]


def _take_constants(cells: dict[Field, list[Any]]) -> list[str]:
    """A model's terms share their n and df, which read better once than in two columns."""
    constant = [field for field in (N, DF) if len(set(cells.get(field, ()))) == 1]
    phrases = [f"{field.name} = {numbers.alike(cells.pop(field)[:1])[0]}" for field in constant]
    return [", ".join(phrases) + "."] if phrases else []


def _covariance(table: ResultTable, most_rows: int | None) -> Display:
    shown = _first_rows(table, most_rows)
    matrix = np.asarray(table.covariance)[: len(shown), : len(shown)]
    names = [f"{row}  {name}" for row, name in enumerate(row_names(shown), 1)]
    cells = numbers.covariance_cells([plain(row) for row in matrix])
    columns = [Column(str(row), each, numeric=True) for row, each in enumerate(cells, 1)]
    notes = [_shortened(len(shown), len(table))] if len(shown) < len(table) else []
    return Display(
        table.name, "covariance between the rows", [Column("Row", names), *columns], notes
    )
