"""The warnings about a table that was read.

Deciding a type only names the warning and its row. The words are put together here, once the table
can say on which line that row is.
"""

from collections.abc import Iterator, Sequence

from endorder.dsl.errors import counted
from endorder.runtime.files.columns.numbers import quoted
from endorder.runtime.files.loaded_table import LoadedTable
from endorder.runtime.files.scanning import Scan

_REMARKS = {
    "stray": "{name} holds numbers but is read as text, because {place} has {value}",
    "rounded": "{name} names things by floating-point numbers too large to be exact, such as "
    "{value} in {place}, so different ids may have become one; store them as text",
    "twins": "{name} is read as text, to keep {bare} apart",
    "thousands": "{name} is read with points between thousands, as in {value} in {place}, because "
    'other columns have decimal commas; set decimal = "," to confirm that',
    "shortened": "{name} names things by numbers that have lost their last digits, such as {value} "
    "in {place}, so different ids may have become one; export them again as text",
    "NA": "{name} holds short codes, and its NA, as in {place}, is read as missing; if NA is one "
    'of them, set not_missing = ["NA"], and if it is not, confirm that with missing = ["NA"]',
    "own name": "{place} repeats the header, and is read as an observation; leave it out with skip",
}


def remarks(table: LoadedTable, scans: Sequence[Scan]) -> Iterator[str]:
    for scan in scans:
        part = scan.file.part
        yield from part.warnings
        if scan.empty_rows and len(part.names) == 1:
            yield (
                f"{part.name} has one column and {counted(scan.empty_rows, 'empty row')}, skipped; "
                "write NA where a value is missing"
            )
    for column in table.columns.values():
        for remark, (row, value, _) in column.remarks:
            if remark != "own name" or table.repeats_the_header(row):
                words = {"name": column.name, "value": quoted(value), "bare": value}
                yield _REMARKS[remark].format(place=table.locate(row), **words)
