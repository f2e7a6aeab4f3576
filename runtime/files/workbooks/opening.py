"""Find the table on a sheet, and give its columns."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from endorder.dsl.errors import counted, fault
from endorder.dsl.plan import Bound, FilePlan
from endorder.runtime.files import limits
from endorder.runtime.files.bounds.headers import Clues, body_columns, find_header
from endorder.runtime.files.bounds.notes import find_notes, notes_warnings
from endorder.runtime.files.bounds.records import Ordinary, Record
from endorder.runtime.files.columns.codes import Codes, codes_by_position
from endorder.runtime.files.columns.spelling import MISSING, marks_shown
from endorder.runtime.files.content import Content
from endorder.runtime.files.formats.frames import WholePart
from endorder.runtime.files.parts import DAMAGED, Cells, Edges, Form, Part, Piece, reading
from endorder.runtime.files.workbooks.cell_times import STAMP, shown_times
from endorder.runtime.files.workbooks.sheets import Sheet, choose_sheet


@dataclass(frozen=True)
class SheetRows(Piece):
    """`numbers` has the cells that are stored as numbers, and null for the others.

    `gaps` are the empty rows among `rows`.
    """

    content: Content
    sheet: Sheet
    numbers: pl.DataFrame
    rows: pl.Series
    gaps: pl.Series
    mark: str
    codes: Sequence[Codes]

    def read(self, wanted: Mapping[int, Form], rows: slice = slice(None)) -> Cells:
        with reading(self.content.name, "Excel", self.content.span):
            columns = [self._column(position)[rows] for position in wanted]
        return Cells(columns, len(self.rows), len(self.gaps))

    def locate(self, row: int) -> str:
        return self._place(self.rows[row])

    def empty_rows(self) -> list[tuple[int, str]]:
        return list(
            zip(self.rows.search_sorted(self.gaps), map(self._place, self.gaps), strict=True)
        )

    def _place(self, row: int) -> str:
        return f"{self.content.name}, sheet {self.sheet.name}, row {self.sheet.lines[row] + 1}"

    @cached_property
    def _times(self) -> pl.DataFrame:
        return self.sheet.typed("duration")

    def _column(self, position: int) -> pl.Series:
        text = self.sheet.text.to_series(position).gather(self.rows)
        numbers = self.numbers.to_series(position).gather(self.rows)
        if text.str.contains(STAMP).any():
            stored = self._times.to_series(position).gather(self.rows).dt.total_milliseconds()
            text = shown_times(
                text, stored, self.codes[position], lambda row: self._is_duration(row, position)
            )
            if text.dtype != pl.String:
                return text
        whole = (numbers == numbers.floor()) & (numbers.abs() < 2**53)
        if (numbers.is_not_null() | text.is_in(MISSING)).all() and numbers.is_not_null().any():
            return numbers.cast(pl.Int64) if whole.all() else numbers
        # A fourth decimal keeps a stored 1.234 from being taken for a thousand.
        spelled = numbers.cast(pl.String).str.replace(r"(\.[0-9]{3})$", "${1}0")
        return text.zip_with(
            whole.fill_null(True), spelled.str.replace(".", self.mark, literal=True)
        )

    def _is_duration(self, row: int, position: int) -> bool:
        """fastexcel shows a cell's format only in the type that it would guess for it."""
        sheet = self.sheet
        cell = sheet.book.load_sheet(
            sheet.name, header_row=None, skip_rows=self.rows[row], n_rows=1
        )
        found = (
            c for c in cell.selected_columns if c.absolute_index == sheet.first_column + position
        )
        return any(column.dtype == "duration" for column in found)


def open_workbook(content: Content, plan: FilePlan, mentioned: Collection[str]) -> Part:
    settings = plan.settings
    sheet, warnings = choose_sheet(content, settings)
    unskipped = _unskipped(sheet, content, settings)
    rows = _from_line(sheet, sheet.filled_rows(), _header_line(settings) or 0, unskipped)
    records = sheet.records(rows.head(limits.HEAD_RECORDS))
    _require_header(records, sheet, content, settings)
    header = find_header(records, content.name, plan, Clues(mentioned, "row"))
    warnings += header.warnings
    width = max((at + 1 for at, name in enumerate(header.names) if name), default=0)
    body = _from_line(sheet, sheet.filled_rows(width), header.body, unskipped)
    if beside := len(_from_line(sheet, rows, header.body, unskipped)) - len(body):
        warnings.append(
            f"{content.name} has {counted(beside, 'row')} with cells only beside the table, "
            "in columns that have no name; such rows are left out"
        )
    first, last = (
        sheet.records(body.head(limits.HEAD_RECORDS)),
        sheet.records(body.tail(limits.TAIL_LINES)),
    )
    count, doubtful = find_notes(last, Ordinary.above_notes(first, len(header.names)))
    warnings += notes_warnings(content.name, last[len(last) - count :], doubtful, "row")
    if count:
        body, last = body.head(-count), last[:-count]
    numbers = _stored_numbers(sheet)
    typed = _without_numbers(records, numbers[rows.head(len(records))])
    marks = marks_shown(body_columns(typed, header))
    mark = settings["decimal"] or ("," if marks == {","} else ".")
    codes = codes_by_position(plan, header.names)
    return WholePart(
        name=content.name,
        format="excel",
        names=header.names,
        details=[f"sheet {sheet.name}", *header.details],
        warnings=warnings,
        edges=Edges([each.cells for each in first], [each.cells for each in last]),
        marks=marks,
        piece=SheetRows(content, sheet, numbers, body, _gaps(body, unskipped), mark, codes),
    )


def _header_line(settings: Bound) -> int | None:
    return settings["header"] - 1 if isinstance(settings["header"], int) else None


def _require_header(
    records: Sequence[Record], sheet: Sheet, content: Content, settings: Bound
) -> None:
    line = _header_line(settings)
    if line is not None and (not records or records[0].line != line):
        cause = f"sheet {sheet.name} of {content.name} has no header in row {line + 1}"
        raise fault(cause, settings.span_of("header"), "give the row's number as Excel shows it")
    if not records:
        raise fault(f"sheet {sheet.name} of {content.name} is empty", content.span, DAMAGED)


def _unskipped(sheet: Sheet, content: Content, settings: Bound) -> pl.Series:
    """For each row, whether the spec keeps it."""
    numbers = settings["skip"] or ()
    if len(sheet.lines) and (absent := [n for n in numbers if n > sheet.lines[-1] + 1]):
        cause = f"sheet {sheet.name} of {content.name} has no row {absent[0]} to skip"
        raise fault(cause, settings.span_of("skip"), "give the row's number as Excel shows it")
    return ~(sheet.lines + 1).is_in(pl.Series(numbers, dtype=pl.Int64).implode())


def _from_line(sheet: Sheet, rows: pl.Series, line: int, unskipped: pl.Series) -> pl.Series:
    return rows.filter((sheet.lines.gather(rows) >= line) & unskipped.gather(rows))


def _gaps(body: pl.Series, unskipped: pl.Series) -> pl.Series:
    rows = unskipped.arg_true()
    inside = rows.filter(rows.is_between(body[0], body[-1])) if len(body) else body
    return inside.filter(~inside.is_in(body.implode()))


def _stored_numbers(sheet: Sheet) -> pl.DataFrame:
    """As floats, text of digits converts too; as booleans, only numbers and truths do."""
    columns = zip(sheet.text, sheet.typed("float"), sheet.typed("boolean"), strict=False)
    numbers = []
    for text, floats, truths in columns:
        stored = truths.is_not_null() & text.cast(pl.Float64, strict=False).is_not_null()
        numbers.append(floats.set(~stored, None))
    return pl.DataFrame(numbers)


def _without_numbers(records: Sequence[Record], numbers: pl.DataFrame) -> list[Record]:
    """A stored number has no decimal mark, so it says nothing of those typed as text."""
    typed = []
    for (line, end, cells), row in zip(records, numbers.iter_rows(), strict=True):
        pairs = zip(cells, row, strict=True)
        typed.append(Record(line, end, [cell if number is None else "" for cell, number in pairs]))
    return typed
