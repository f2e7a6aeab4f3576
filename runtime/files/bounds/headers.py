"""Find the header among a table's first records, in text and workbooks alike.

Data begins at the first record that has numbers where the rest have them. The header is the
fullest record above that, so titles, notes and group headings are passed over. Of two as full,
it is the first, unless the second can be neither a row nor a further header. Where the cells
mislead, the columns that the spec names show the way.
"""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from endorder.dsl.errors import counted, fault
from endorder.dsl.plan import Bound, FilePlan
from endorder.runtime.files.bounds.extra_headers import (
    MOST_EXTRA_ROWS,
    count_extra_rows,
    heads_again,
    is_doubtful,
    is_surveymonkey,
)
from endorder.runtime.files.bounds.records import (
    Ordinary,
    Record,
    is_value,
    spelled_lines,
    usual_width,
)
from endorder.runtime.files.columns.numbers import quoted
from endorder.runtime.files.columns.spelling import MISSING, is_number
from endorder.runtime.files.naming import folded

_MOST_TITLES = 60
_TYPICAL_ROWS = 20


@dataclass(frozen=True)
class Header:
    """The columns' names, and the line, from 0, at which the rows begin."""

    names: list[str]
    body: int
    details: list[str]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Clues:
    """`mentioned` are the names that the spec uses, `prose` the lines that are punctuated as a
    sentence is, and `noun` what the file calls a line.
    """

    mentioned: Collection[str]
    noun: str
    row_names: bool = False
    prose: Collection[int] = ()


def find_header(records: Sequence[Record], name: str, plan: FilePlan, clues: Clues) -> Header:
    """`records` are not empty, and begin at the header if the spec gives its line."""
    settings = plan.settings
    given, width = settings["header"], usual_width(records)
    if given == "none" or (given is None and (settings["columns"] or settings["positions"])):
        names = _spec_names(name, settings, width) or [f"column{n + 1}" for n in range(width)]
        return Header(names, records[0].line, ["no header"])
    uncoded = _without_codes(records, plan)
    index = 0 if given else _choose(uncoded, width, clues)
    top = records[index]
    if not given and _is_data(top.cells):
        raise fault(
            f"{name} seems to have no header: {clues.noun} {top.line + 1} holds numbers",
            settings.span,
            'set header = none and columns = ["a", "b"], or give the line, as in header = 1',
        )
    below = uncoded[index + 1 :]
    ordinary = Ordinary.below_headers(below, usual_width(below) or width)
    extra = records[index + 1 :][: count_extra_rows(top, below, ordinary)]
    body = records[index + 1 + len(extra) :]
    names = _names(top.cells, width, body)
    if extra and is_surveymonkey(top.cells, extra[0].cells, ordinary):
        names = _with_options(names, extra[0].cells)
    details = [f"header {'on' if clues.noun == 'line' else 'in'} {clues.noun} {top.line + 1}"]
    if clues.row_names and _has_row_names(len(names), body):
        names, details = ["", *names], [*details, "row names"]
    warnings = []
    if extra:
        warnings.append(
            f"{name} has more header under its names, which is left out: "
            f"{spelled_lines(extra, clues.noun)}{_how_to_keep(top, extra, ordinary)}"
        )
    if len(body) > 1 and is_doubtful(below[len(extra)].cells, ordinary):
        warnings.append(
            f"{name}, {clues.noun} {body[0].line + 1} is read as an observation, though it has "
            f"words in every column of numbers; if it is a header, add skip = [{body[0].line + 1}]"
        )
    names = _spec_names(name, settings, len(names)) or names
    return Header(names, (top, *extra)[-1].end, details, tuple(warnings))


def body_columns(records: Sequence[Record], header: Header) -> list[Sequence[str]]:
    width = len(header.names)
    rows = [cells for line, _, cells in records if line >= header.body and len(cells) == width]
    return list(zip(*rows, strict=True)) or [()] * width


def _how_to_keep(top: Record, extra: Sequence[Record], ordinary: Ordinary) -> str:
    """The end of the warning about further header rows, unless a survey tool has signed them."""
    if is_surveymonkey(top.cells, extra[0].cells, ordinary) or "ImportId" in "".join(
        extra[-1].cells
    ):
        return ""
    if words := dict.fromkeys(w for each in extra for w in ordinary.measurements(each.cells)):
        codes = ", ".join(map(quoted, list(words)[:5])) + ", ..." * (len(words) > 5)
        return f"; to keep it as data, declare its words with missing = [{codes}]"
    lines = ", ".join(map(str, range(1, top.end + 1)))
    return f"; to keep it as data, give the names with columns, and add skip = [{lines}]"


def _spec_names(name: str, settings: Bound, width: int) -> list[str]:
    names = list(settings["columns"] or (key.text for key in settings["positions"] or ()))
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


def _names(cells: Sequence[str], width: int, body: Sequence[Record]) -> list[str]:
    names = [" ".join(unicodedata.normalize("NFC", cell).splitlines()) for cell in cells]
    # numpy and gnuplot write the header as a comment.
    names[0] = names[0].removeprefix("# ")
    if names[0] == "#" and len(names) > width:
        del names[0]
    return _fitted(names, body)


def _with_options(names: Sequence[str], options: Sequence[str]) -> list[str]:
    """A column that has no question above it goes by its option, if no other column does."""
    taken = [*names, *options]
    own = {at: option for at, option in enumerate(options) if taken.count(option) == 1}
    return [name or own.get(at, "") for at, name in enumerate(names)]


def _choose(records: Sequence[Record], width: int, clues: Clues) -> int:
    index = _fullest(records, width, clues.prose)
    ordinary = Ordinary.below_headers(records[index + 1 :], width)
    for _ in range(MOST_EXTRA_ROWS):
        if not (index and _follows_the_names(records[index - 1], records[index], ordinary)):
            break
        index -= 1
    mentioned = set(map(folded, clues.mentioned))

    def named(at: int) -> int:
        return len(mentioned.intersection(map(folded, records[at].cells)))

    rivals = (at for at in range(min(len(records) - 1, _MOST_TITLES)) if named(at) > named(index))
    return max((at for at in rivals if _could_name(records, at, width)), key=named, default=index)


def _follows_the_names(above: Record, chosen: Record, ordinary: Ordinary) -> bool:
    """Whether the record above the one chosen is the true header."""
    filled = sum(map(bool, above.cells))
    if above.end != chosen.line or len(above.cells) != len(chosen.cells) or filled < 2:
        return False
    if is_surveymonkey(above.cells, chosen.cells, ordinary):
        return True
    if filled < sum(map(bool, chosen.cells)) or above.cells[0].startswith("#"):
        return False
    years = _are_years(chosen.cells) or any(map(is_value, chosen.cells))
    return heads_again(above.cells, chosen.cells, ordinary) or (
        not years and ordinary.resembles(chosen.cells)
    )


def _could_name(records: Sequence[Record], index: int, width: int) -> bool:
    """A row that happens to hold a word of the spec must not turn the rows above it into titles."""
    cells, below = records[index].cells, records[index + 1 :]
    if not width - 1 <= len(cells) <= width + 1:
        return False
    ordinary = Ordinary.below_headers(below, width)
    if ordinary.measured:
        return _are_years(cells) or not any(map(is_value, ordinary.measurements(cells)))
    recurring = (a and a == b for each in below for a, b in zip(cells, each.cells, strict=False))
    return index <= MOST_EXTRA_ROWS and not any(recurring) and not ordinary.resembles(cells)


def _fullest(records: Sequence[Record], width: int, prose: Collection[int]) -> int:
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
