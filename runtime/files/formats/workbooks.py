"""Excel and OpenDocument workbooks, read by calamine through fastexcel.

Left to guess types, fastexcel turns words such as "n/a" into nulls. So a sheet is read as text,
like a delimited file, and its true numbers are then fetched again at full precision.
"""

from collections.abc import Mapping, Sequence
from typing import Literal

import fastexcel
import polars as pl

from endorder.dsl.errors import did_you_mean, fault, listing
from endorder.dsl.plan import Bound, FilePlan
from endorder.dsl.records import record
from endorder.runtime.files import limits
from endorder.runtime.files.bounds.headers import body_columns, find_header
from endorder.runtime.files.columns.spelling import MISSING, PADDING, is_number, marks_shown
from endorder.runtime.files.content import Content
from endorder.runtime.files.formats.error_cells import check_size, error_cells
from endorder.runtime.files.formats.frames import WholePart
from endorder.runtime.files.parts import DAMAGED, Cells, Form, Part, Piece, reading
from endorder.runtime.files.text.splitting import Record

_STAMP = r"^([0-9]{4}-[0-9]{2}-[0-9]{2}) ([0-9]{2}:[0-9]{2}:[0-9]{2})"


@record
class Sheet:
    """A sheet's cells as trimmed text, from its row 1."""

    book: fastexcel.ExcelReader
    name: str
    text: pl.DataFrame

    def typed(self, dtype: Literal["float", "boolean"]) -> pl.DataFrame:
        return _load(self.book, self.name, dtype).to_polars()

    def filled_rows(self, start: int) -> pl.Series:
        if self.text.is_empty():
            return pl.Series(dtype=pl.UInt32)
        rows = self.text.select(pl.any_horizontal(pl.all() != "")).to_series().arg_true()
        return rows.filter(rows >= start)

    def records(self, start: int = 0) -> list[Record]:
        rows = self.filled_rows(start).head(limits.HEAD_RECORDS)
        return [Record(row, row + 1, list(self.text.row(row))) for row in rows]

    @property
    def likeness(self) -> int:
        """How like a table it is: 2 with numbers, 1 with words in columns, 0 for mere notes."""
        rows = [record.cells for record in self.records()]
        if sum(any(map(is_number, cells)) for cells in rows) > 1:
            return 2
        return int(sum(sum(map(bool, cells)) > 1 for cells in rows) > 1) if rows else -1


@record
class SheetRows(Piece):
    """`numbers` has the cells that are stored as numbers, and null for the others."""

    content: Content
    sheet: Sheet
    numbers: pl.DataFrame
    rows: pl.Series
    mark: str

    def read(self, wanted: Mapping[int, Form], rows: slice = slice(None)) -> Cells:
        with reading(self.content.name, "Excel", self.content.span):
            columns = [self._column(position)[rows] for position in wanted]
        if self.rows.is_empty():
            return Cells(columns, 0)
        first, last = self.rows[0], self.rows[-1]
        empty_rows = last + 1 - first - len(self.rows)
        return Cells(columns, len(self.rows), empty_rows, last_row=self.sheet.text.row(last))

    def locate(self, row: int) -> str:
        return f"{self.content.name}, sheet {self.sheet.name}, row {self.rows[row] + 1}"

    def _column(self, position: int) -> pl.Series:
        text = self.sheet.text.to_series(position).gather(self.rows)
        numbers = self.numbers.to_series(position).gather(self.rows)
        whole = (numbers == numbers.floor()) & (numbers.abs() < 2**53)
        if (numbers.is_not_null() | text.is_in(MISSING)).all():
            return numbers.cast(pl.Int64) if whole.all() else numbers
        # A fourth decimal keeps a stored 1.234 from being taken for a thousand.
        spelled = numbers.cast(pl.String).str.replace(r"(\.[0-9]{3})$", "${1}0")
        spelled = spelled.str.replace(".", self.mark, literal=True)
        return _with_iso_dates(text).zip_with(whole.fill_null(True), spelled)


def open_workbook(content: Content, plan: FilePlan) -> Part:
    data, settings = content.whole(), plan.settings
    check_size(data, content)
    sheet, warnings = _choose_sheet(fastexcel.read_excel(data), data, content, settings)
    line = settings["header"] if isinstance(settings["header"], int) else None
    records = sheet.records(line - 1 if line else 0)
    if line and (not records or records[0].line != line - 1):
        cause = f"sheet {sheet.name} of {content.name} has no header in row {line}"
        raise fault(cause, settings.span_of("header"), "give the row's number as Excel shows it")
    if not records:
        raise fault(f"sheet {sheet.name} of {content.name} is empty", content.span, DAMAGED)
    header = find_header(records, content.name, plan)
    numbers = _stored_numbers(sheet)
    marks = marks_shown(body_columns(_without_numbers(records, numbers), header))
    mark = settings["decimal"] or ("," if marks == {","} else ".")
    details = [detail.replace("on line", "in row") for detail in header.details]
    return WholePart(
        name=content.name,
        format="excel",
        names=header.names,
        details=[f"sheet {sheet.name}", *details],
        warnings=warnings,
        marks=marks,
        piece=SheetRows(content, sheet, numbers, sheet.filled_rows(header.body), mark),
    )


def _load(
    book: fastexcel.ExcelReader, name: str, dtype: Literal["string", "float", "boolean"]
) -> fastexcel.ExcelSheet:
    # Skipping no rows keeps the empty ones at the top, so that rows have Excel's numbers.
    return book.load_sheet(name, header_row=None, skip_rows=0, dtypes=dtype)


def _read_sheet(book: fastexcel.ExcelReader, name: str, data: bytes | None = None) -> Sheet:
    """With the workbook's `data`, cells such as #DIV/0! are shown and not left empty."""
    loaded = _load(book, name, "string")
    text = loaded.to_polars().select(pl.all().str.strip_chars(PADDING).fill_null(""))
    errors = error_cells(data, name, book.sheet_names.index(name)) if data else {}
    for position, column in enumerate(loaded.selected_columns):
        own = errors.get(column.absolute_index, {})
        # Formulas without values may lie below the last cell that has one.
        if found := {row: shown for row, shown in own.items() if row < text.height}:
            cells = text.to_series(position).scatter(list(found), list(found.values()))
            text = text.with_columns(cells)
    return Sheet(book, name, text)


def _choose_sheet(
    book: fastexcel.ExcelReader, data: bytes, content: Content, settings: Bound
) -> tuple[Sheet, list[str]]:
    names, given = book.sheet_names, settings["sheet"]
    if given is not None:
        return _read_sheet(book, _named_sheet(names, given, content, settings), data), []
    if len(names) == 1:
        return _read_sheet(book, names[0], data), []
    likeness = {name: _likeness(book, name) for name in names}
    first, *others = [name for name in names if likeness[name] == max(likeness.values())]
    warning = (
        f"{content.name} has several sheets that could be the table, and {first} was read, not "
        f'{listing(others)}; set sheet = "{first}" to confirm that, or name another'
    )
    return _read_sheet(book, first, data), [warning] if others else []


def _likeness(book: fastexcel.ExcelReader, name: str) -> int:
    try:
        hidden = book.load_sheet(name, n_rows=0).visible != "visible"
        return -1 if hidden else _read_sheet(book, name).likeness
    except fastexcel.FastExcelError:
        # A chart on a sheet of its own.
        return -2


def _named_sheet(names: Sequence[str], given: str | int, content: Content, settings: Bound) -> str:
    if isinstance(given, int) and 1 <= given <= len(names):
        return names[given - 1]
    for name in names:
        if name.strip().casefold() == str(given).strip().casefold():
            return name
    cure = did_you_mean(str(given), names, "sheets")
    raise fault(f"{content.name} has no sheet {given}", settings.span_of("sheet"), cure)


def _stored_numbers(sheet: Sheet) -> pl.DataFrame:
    """As floats, text of digits converts too; as booleans, only numbers and truths do."""
    columns = zip(sheet.text, sheet.typed("float"), sheet.typed("boolean"), strict=True)
    numbers = []
    for text, floats, truths in columns:
        stored = truths.is_not_null() & text.cast(pl.Float64, strict=False).is_not_null()
        numbers.append(floats.set(~stored, None))
    return pl.DataFrame(numbers)


def _without_numbers(records: Sequence[Record], numbers: pl.DataFrame) -> list[Record]:
    """A stored number has no decimal mark, so it says nothing of those typed as text."""
    typed = []
    for line, end, cells in records:
        pairs = zip(cells, numbers.row(line), strict=True)
        typed.append(Record(line, end, [cell if number is None else "" for cell, number in pairs]))
    return typed


def _with_iso_dates(text: pl.Series) -> pl.Series:
    times = text.str.extract(_STAMP, 2).drop_nulls()
    return text.str.replace(_STAMP, "${1}" if (times == "00:00:00").all() else "${1}T${2}")
