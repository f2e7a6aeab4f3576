"""Find a table's names and the line at which its rows begin, in text and workbooks alike.

The spec's settings come first, then `header_choice`. Any row that is left out under the names gets
a warning, since it could be a respondent.
"""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from endorder.dsl.errors import counted, fault
from endorder.runtime.files.bounds.extra_headers import (
    count_extra_rows,
    is_doubtful,
    is_surveymonkey,
)
from endorder.runtime.files.bounds.header_choice import (
    Clues,
    choose_header,
    without_trailing_blanks,
)
from endorder.runtime.files.bounds.records import (
    Record,
    TypicalRows,
    spelled_lines,
    usual_width,
)
from endorder.runtime.files.columns.numbers import quoted
from endorder.runtime.files.columns.spelling import MISSING, is_number
from endorder.runtime.files.settings import FileSettings


@dataclass(frozen=True)
class Header:
    """The columns' names, and the line, from 0, at which the rows begin."""

    names: list[str]
    body: int
    details: list[str]
    warnings: tuple[str, ...] = ()


def find_header(
    records: Sequence[Record], name: str, settings: FileSettings, clues: Clues
) -> Header:
    """`records` are not empty, and begin at the header if the spec gives its line."""
    given, width = settings.header, usual_width(records)
    if given == "none" or (given is None and (settings.columns or settings.positions)):
        names = _spec_names(name, settings, width) or [f"column{n + 1}" for n in range(width)]
        return Header(names, records[0].line, ["no header"])
    uncoded = _without_codes(records, settings)
    index = 0 if given else choose_header(uncoded, width, clues)
    top = records[index]
    if not given and _is_data(top.cells):
        raise fault(
            f"{name} seems to have no header: {clues.noun} {top.line + 1} holds numbers",
            settings.block_span,
            'set header = none and columns = ["a", "b"], or give the line, as in header = 1',
        )
    below = uncoded[index + 1 :]
    typical = TypicalRows.below_headers(below, usual_width(below) or width)
    extra = records[index + 1 :][: count_extra_rows(top, below, typical)]
    body = records[index + 1 + len(extra) :]
    names = _names(top.cells, width, body)
    if extra and is_surveymonkey(top.cells, extra[0].cells, typical):
        names = _with_options(names, extra[0].cells)
    details = [f"header {'on' if clues.noun == 'line' else 'in'} {clues.noun} {top.line + 1}"]
    if clues.row_names and _has_row_names(len(names), body):
        names, details = ["", *names], [*details, "row names"]
    warnings = []
    if extra:
        warnings.append(
            f"{name} has more header under its names, which is left out: "
            f"{spelled_lines(extra, clues.noun)}{_how_to_keep(top, extra, typical)}"
        )
    if len(body) > 1 and is_doubtful(below[len(extra)].cells, typical):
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


def _how_to_keep(top: Record, extra: Sequence[Record], typical: TypicalRows) -> str:
    """The end of the warning about further header rows, unless a survey tool has signed them."""
    if is_surveymonkey(top.cells, extra[0].cells, typical) or "ImportId" in "".join(
        extra[-1].cells
    ):
        return ""
    if words := dict.fromkeys(w for each in extra for w in typical.measurements(each.cells)):
        codes = ", ".join(map(quoted, list(words)[:5])) + ", ..." * (len(words) > 5)
        return f"; to keep it as data, declare its words with missing = [{codes}]"
    lines = ", ".join(map(str, range(1, top.end + 1)))
    return f"; to keep it as data, give the names with columns, and add skip = [{lines}]"


def _spec_names(name: str, settings: FileSettings, width: int) -> list[str]:
    names = list(settings.columns or (key.text for key in settings.positions or ()))
    if names and len(names) != width:
        raise fault(
            f"columns has {counted(len(names), 'name')}, but {name} has {counted(width, 'column')}",
            settings.span_of("columns"),
            "name every column; if the file is split wrongly, give delimiter or widths",
        )
    return names


def _without_codes(records: Sequence[Record], settings: FileSettings) -> list[Record]:
    """Show declared missing words as NA, lest a first row of "refused" look like names."""
    labels = [*settings.missing, *(label for _, own in settings.missing_by_column for label in own)]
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


def _is_data(cells: Sequence[str]) -> bool:
    numbers = [cell for cell in cells if is_number(cell)]
    if all(is_number(cell) or cell in MISSING for cell in cells):
        return bool(numbers)
    return 2 * len(numbers) > len(cells) and not all(cell.isdigit() for cell in numbers)


def _fitted(names: list[str], body: Sequence[Record]) -> list[str]:
    """Allow for a trailing delimiter in the header alone, or in the rows alone."""
    width = usual_width(body)
    if len(without_trailing_blanks(names)) <= width < len(names):
        return names[:width]
    if width > len(names) and not any(any(record.cells[len(names) :]) for record in body):
        return names + [""] * (width - len(names))
    return names


def _has_row_names(named: int, body: Sequence[Record]) -> bool:
    """R writes one name fewer than there are columns, and a different label on each row."""
    labels = {record.cells[0] for record in body}
    return usual_width(body) == named + 1 and len(labels) == len(body)
