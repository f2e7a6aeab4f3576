"""The marks beside a row, such as † for a small sample, and the footnotes that explain them."""

from collections.abc import Sequence

from endorder.dsl.signatures.fields import DF, RELEASE, SE, N
from endorder.render.columns import Cells, level_of
from endorder.render.reading import CAUTION, release_notes, verdicts
from endorder.runtime.results import ResultTable

FEW_ROWS = 30
FEW_DEGREES = 8


def marks_of(table: ResultTable, cells: Cells) -> tuple[list[str], list[str]]:
    """Each row's marks, and a note for each mark that is used."""
    flags: list[tuple[str, str, list[bool]]] = []
    # The user's own release rules take the place of these two rules of thumb.
    if {SE, DF, N} <= cells.keys() and RELEASE.name not in table.columns:
        few_rows, few_degrees = _below(cells[N], FEW_ROWS), _below(cells[DF], FEW_DEGREES)
        flags += [
            ("†", f"Rests on fewer than {FEW_ROWS} sample rows.", few_rows),
            ("‡", f"Rests on fewer than {FEW_DEGREES} degrees of freedom.", few_degrees),
        ]
    for field in (field for field in cells if field.role == "flag"):
        note = field.heading.format(level=level_of(table))
        flags.append(("*", note, list(map(bool, cells[field]))))
    used = [(mark, note, rows) for mark, note, rows in flags if any(rows)]
    by_mark = [[mark * flagged for flagged in rows] for mark, _, rows in used]
    by_mark.append([CAUTION * (verdict == "caution") for verdict in verdicts(table)])
    marks = ["".join(row) for row in zip(*by_mark, strict=True)]
    return marks, [*(f"{mark} {note}" for mark, note, _ in used), *release_notes(table)]


def _below(values: Sequence[object], limit: int) -> list[bool]:
    return [isinstance(value, int | float) and value < limit for value in values]
