"""Settle whether a file has a row of totals, by adding up its other rows."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np
import polars as pl

from endorder.dsl.errors import Span, fault
from endorder.runtime.arrays import Floats
from endorder.runtime.files.bounds.totals import Figures, Suspect, suspects
from endorder.runtime.files.columns.amounts import bare_numbers
from endorder.runtime.files.columns.numbers import quoted
from endorder.runtime.files.columns.spelling import plainly_spelled
from endorder.runtime.files.parts import unnamed
from endorder.runtime.files.scanning import Member
from endorder.runtime.files.table import Table

# Loads some columns of one file.
Load = Callable[[Member, Sequence[str]], Table]


def check_for_totals(member: Member, load: Load, span: Span) -> Iterator[str]:
    """Refuses a row of totals, and gives a warning for one that may be."""
    names = {position: name for name, position in member.positions.items()}
    for suspect in suspects(member.part.edges, len(member.part.names)):
        table = load(member, [names[at] for at in suspect.positions if at in names])
        row = suspect.row % table.height
        verdict = suspect.verdict([_figures(table, name, suspect) for name in table.columns])
        if verdict == "fine":
            continue
        place = table.locate(row)
        cure = f"leave it out with skip = [{place.rpartition(' ')[2]}]"
        if verdict == "totals":
            raise fault(f"{place} is a row of totals, not an observation", span, cure)
        sign = f"it begins {quoted(suspect.label)}"
        sign = sign if suspect.name == "total" else "its figures are the sums of the other rows"
        yield f"{place} is read as an observation, though {sign}; if it is a total, {cure}"


def _figures(table: Table, name: str, suspect: Suspect) -> Figures:
    """A total near the end is that of the rows above it."""
    row = suspect.row % table.height
    start, stop = (0, row) if row else (1, table.height)
    others, count = 0.0, 0
    for cut in pairwise([start, *(cut for cut in table.cuts if start < cut < stop), stop]):
        values = _values(table, name, *cut)
        others, count = others + float(values.sum()), count + int(np.count_nonzero(values))
    return Figures(float(_values(table, name, row, row + 1)[0]), others, count)


def _values(table: Table, name: str, start: int, stop: int) -> Floats:
    """Any cell that is no number counts as 0, as in a spreadsheet's sum."""
    cells = unnamed(table.read(start, stop, [name]).to_series())
    if cells.dtype == pl.String:
        cells = plainly_spelled(bare_numbers(cells), table.columns[name].mark or ".")
    return cells.cast(pl.Float64, strict=False).fill_nan(None).fill_null(0).to_numpy()
