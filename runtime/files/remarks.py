"""What a user should hear about a table that was read: warnings, and a row of totals."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from endorder.dsl.errors import counted, fault
from endorder.runtime.files.columns.spelling import PADDING
from endorder.runtime.files.columns.types import Column
from endorder.runtime.files.scanning import Scan
from endorder.runtime.files.table import Table, shown

_TOTAL = r"(grand )?(totals?|totale|totaal|sum|summe|gesamt|insgesamt|suma|итого|合计|合計):?"
_REMARKS = {
    "stray": "{name} holds numbers but is read as text, because {place} has {value}",
    "rounded": "{name} names things by floating-point numbers too large to be exact, such as "
    "{value} in {place}, so different ids may have become one; store them as text",
    "twins": "{name} is read as text, to keep {bare} apart",
    "thousands": "{name} is read with points between thousands, as in {value} in {place}, because "
    'other columns have decimal commas; set decimal = "," to confirm that',
}


def remarks(table: Table, scans: Sequence[Scan]) -> Iterator[str]:
    start = 0
    for scan in scans:
        part = scan.member.part
        yield from part.warnings
        if scan.empty_rows and len(part.names) == 1:
            yield (
                f"{part.name} has one column and {counted(scan.empty_rows, 'empty row')}, skipped; "
                "write NA where a value is missing"
            )
        yield from _footer(table, scan, start)
        start += scan.height
    for column in table.columns.values():
        if column.remark and column.witness:
            row, value, _ = column.witness
            words = {"name": column.name, "value": shown(value), "bare": value}
            yield _REMARKS[column.remark].format(place=table.locate(row), **words)


def _footer(table: Table, scan: Scan, start: int) -> Iterator[str]:
    """A row of totals would double every total, and a footnote would count as an observation."""
    filled = [text for cell in scan.last_row if (text := cell.strip(PADDING))]
    if scan.height < 3 or not filled:
        return
    last = start + scan.height - 1
    if re.fullmatch(_TOTAL, filled[0], re.IGNORECASE):
        if any(_adds_up(table, column, start, last) for column in table.columns.values()):
            cause = f"{table.locate(last)} is a row of totals, not an observation"
            raise fault(cause, table.span, "remove that row from the file")
    elif len(filled) > 1 or len(scan.last_row) < 3 or not re.search(r": |\w \w+ \w", filled[0]):
        return
    yield f"{table.locate(last)} is read as an observation, though it begins {shown(filled[0])}"


def _adds_up(table: Table, column: Column, start: int, last: int) -> bool:
    if not column.dtype.is_numeric():
        return False
    if not (claimed := table.read(last, last + 1, [column.name]).item()):
        return False
    cuts = [start, *(cut for cut in table.cuts if start < cut < last), last]
    batches = (table.read(first, end, [column.name]).to_series() for first, end in pairwise(cuts))
    return math.isclose(sum(float(batch.sum()) for batch in batches), claimed, rel_tol=1e-4)
