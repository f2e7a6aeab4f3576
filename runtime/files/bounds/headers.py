"""Find the header among a table's first records, in text and workbooks alike.

Data begins at the first record that has numbers where the rest have them. The header is the
fullest record above that, so titles, notes and group headings are passed over. Of two as full,
it is the first, unless the second cannot be a row. A wrong choice cannot go unseen, because the
spec's column names would not be found.
"""

import re
import unicodedata
from collections.abc import Collection, Sequence

from endorder.dsl.errors import counted, fault
from endorder.dsl.plan import Bound, FilePlan
from endorder.dsl.records import record
from endorder.runtime.files.columns.spelling import MISSING, is_number
from endorder.runtime.files.text.delimiters import usual_width
from endorder.runtime.files.text.splitting import Record

_MOST_TITLES = 60
_TYPICAL_ROWS = 20


@record
class Header:
    """The columns' names, and the line, from 0, at which the rows begin."""

    names: list[str]
    body: int
    details: list[str]


def find_header(
    records: Sequence[Record],
    name: str,
    plan: FilePlan,
    row_names: bool = False,
    prose: Collection[int] = (),
) -> Header:
    """`records` are not empty, and begin at the header if the spec gives its line.

    `prose` are the lines that are punctuated as a sentence is.
    """
    settings = plan.settings
    given, width = settings["header"], usual_width(records)
    if given == "none" or (given is None and settings["columns"]):
        names = _spec_names(name, settings, width) or [f"column{n + 1}" for n in range(width)]
        return Header(names, records[0].line, ["no header"])
    index = 0 if given else _header_index(_without_codes(records, plan), width, prose)
    record = records[index]
    if not given and _is_data(record.cells):
        raise fault(
            f"{name} seems to have no header: line {record.line + 1} holds numbers",
            settings.span,
            'set header = none and columns = ["a", "b"], or give the line, as in header = 1',
        )
    names = [" ".join(unicodedata.normalize("NFC", cell).splitlines()) for cell in record.cells]
    details, body = [f"header on line {record.line + 1}"], records[index + 1 :]
    # numpy and gnuplot write the header as a comment.
    names[0] = names[0].removeprefix("# ")
    if names[0] == "#" and len(names) > width:
        del names[0]
    names = _fitted(names, body)
    if row_names and _has_row_names(len(names), body):
        names, details = ["", *names], [*details, "row names"]
    return Header(_spec_names(name, settings, len(names)) or names, record.end, details)


def body_columns(records: Sequence[Record], header: Header) -> list[Sequence[str]]:
    width = len(header.names)
    rows = [cells for line, _, cells in records if line >= header.body and len(cells) == width]
    return list(zip(*rows, strict=True)) or [()] * width


def _spec_names(name: str, settings: Bound, width: int) -> list[str]:
    names = list(settings["columns"] or ())
    if names and len(names) != width:
        raise fault(
            f"columns has {counted(len(names), 'name')}, but {name} has {counted(width, 'column')}",
            settings.span_of("columns"),
            "name every column; if the file is split wrongly, give delimiter or widths",
        )
    return names


def _without_codes(records: Sequence[Record], plan: FilePlan) -> list[Record]:
    """A first row of answers such as "refused" must not look like names."""
    labels = [*plan.missing, *(label for _, own in plan.missing_by_column for label in own)]
    words = {label.text.strip() for label in labels if label.number is None} - {""}
    return [
        Record(line, end, ["NA" if cell in words else cell for cell in cells])
        for line, end, cells in records
    ]


def _header_index(records: Sequence[Record], width: int, prose: Collection[int]) -> int:
    numeric = _number_columns(records, width)
    # Where the rows are punctuated so too, it marks no title.
    titles = () if records[-1].line in prose else prose
    start = _first_data(records, width, numeric, titles)
    above = range(min(start + 1, len(records), _MOST_TITLES))
    merits = [_merit(records, index, width, start) for index in above]
    first, last = merits.index(max(merits)), start - 1
    if first < last < len(merits) and start < len(records) and merits[last] == merits[first]:
        # One word among numbers may be a slip in the first row, which has an error of its own.
        titled = records[first].line in titles and records[last].line not in titles
        if (titled or len(numeric) > 1) and _names_all(records[last].cells, numeric):
            return last
    return first


def _names_all(cells: Sequence[str], positions: Sequence[int]) -> bool:
    """Whether each of those columns has a word of its own in `cells`."""
    names = {cells[position] for position in positions if position < len(cells)} - {*MISSING}
    return len(names) == len(positions) and all(name[0].isalpha() for name in names)


def _merit(
    records: Sequence[Record], index: int, width: int, start: int
) -> tuple[bool, bool, int, bool, bool]:
    cells = records[index].cells
    words = len({cell for cell in cells if cell not in MISSING})
    # The column of row names has no name, and a trailing delimiter makes another such.
    fullness = min(width, words + (cells[0] == "" and words > 0))
    near = len(cells) >= width - 1 and len(_trimmed(cells)) <= width + (cells[0] == "#")
    plausible = (near or index == 0) and (words > 1 or width <= 2)
    # Of two that are as full, a title is the one with a gap between it and the numbers.
    adjoins = index < start < len(records) and records[index + 1].line == records[index].end
    remark = cells[0].startswith(("#", "```"))
    return plausible and index != start, near, fullness, not remark, adjoins


def _number_columns(records: Sequence[Record], width: int) -> list[int]:
    rows = [record.cells for record in records if len(record.cells) == width]
    typical = rows[len(rows) // 2 :][-_TYPICAL_ROWS:]
    return [
        position
        for position, cells in enumerate(zip(*typical, strict=True))
        if 2 * sum(map(is_number, cells)) > sum(cell not in MISSING for cell in cells)
    ]


def _first_data(
    records: Sequence[Record], width: int, numeric: Sequence[int], titles: Collection[int]
) -> int:
    for index, (line, _, cells) in enumerate(records[:_MOST_TITLES]):
        if index == 0 and line in titles:
            continue
        if len(cells) == width and not _are_years(cells) and not _is_note(records, index):
            present = [cells[position] for position in numeric if cells[position] not in MISSING]
            if present and all(map(is_number, present)):
                return index
    return len(records)


def _is_note(records: Sequence[Record], index: int) -> bool:
    """Whether a record such as `Year,2020,,` has a fuller one, all of words, soon after it."""
    filled = sum(map(bool, records[index].cells))
    later = (set(cells) - {*MISSING} for _, _, cells in records[index + 1 : index + _TYPICAL_ROWS])
    return any(len(words) > filled and not any(map(is_number, words)) for words in later)


def _are_years(cells: Sequence[str]) -> bool:
    """Whether a record's numbers are rising years, as over the columns of a wide table."""
    numbers = [cell for cell in cells if is_number(cell)]
    years = [cell for cell in numbers if re.fullmatch("(19|20)[0-9]{2}", cell)]
    return 1 < len(numbers) < len(cells) and numbers == sorted(set(years))


def _is_data(cells: Sequence[str]) -> bool:
    numbers = [cell for cell in cells if is_number(cell)]
    if all(is_number(cell) or cell in MISSING for cell in cells):
        return bool(numbers)
    return 2 * len(numbers) > len(cells) and not all(cell.isdigit() for cell in numbers)


def _trimmed(cells: Sequence[str]) -> Sequence[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def _fitted(names: list[str], body: Sequence[Record]) -> list[str]:
    """Allow for a trailing delimiter in the header alone, or in the rows alone."""
    width = usual_width(body)
    if len(_trimmed(names)) <= width < len(names):
        return names[:width]
    if width > len(names) and not any(any(record.cells[len(names) :]) for record in body):
        return names + [""] * (width - len(names))
    return names


def _has_row_names(named: int, body: Sequence[Record]) -> bool:
    """R writes one name fewer than there are columns, and a different label on each row."""
    labels = {record.cells[0] for record in body}
    return usual_width(body) == named + 1 and len(labels) == len(body)
