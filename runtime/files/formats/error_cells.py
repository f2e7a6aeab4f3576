"""What fastexcel does not tell of a workbook: its unpacked size, and its error cells.

fastexcel gives a cell such as #DIV/0! as empty, which would make a broken formula a missing value
with no word said. So it does a formula that a script wrote and no spreadsheet has yet computed.
"""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from xml.etree import ElementTree

from endorder.runtime.files import limits
from endorder.runtime.files.content import Content, too_large
from endorder.runtime.files.formats.old_excel import old_error_cells

_ERROR_CELL = re.compile(
    rb'<(?:\w+:)?c (?=[^>]*\bt="e")[^>]*?\br="([A-Z]+)([0-9]+)"[^>]*(?<!/)>'
    rb"(?:<(?:\w+:)?f\b[^>]*>(?:[^<]*</(?:\w+:)?f>)?)?<(?:\w+:)?v>([^<]*)"
)
# Text that a formula gives may be empty, and has t="str".
_UNCOMPUTED_CELL = re.compile(
    rb'<(?:\w+:)?c (?![^>]*\bt="(?:str|e)")[^>]*?\br="([A-Z]+)([0-9]+)"[^>]*(?<!/)>'
    rb"<(?:\w+:)?f\b[^>]*>(?:[^<]*</(?:\w+:)?f>)?"
    rb"(?:<(?:\w+:)?v ?/>|<(?:\w+:)?v></(?:\w+:)?v>)?</(?:\w+:)?c>"
)
_OPEN_ERROR = r"#[A-Z/0]+[!?]|#N/A|Err:[0-9]+"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"

# A cell's row and column, both from 0, and what it shows.
Cell = tuple[int, int, str]


def check_size(data: bytes, content: Content) -> None:
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_BYTES:
                raise too_large(content)


def error_cells(data: bytes, sheet: str, position: int) -> dict[int, dict[int, str]]:
    """The text of each error cell, by column and then row. `position` is the sheet's, from 0."""
    found: dict[int, dict[int, str]] = defaultdict(dict)
    cells = (
        _zipped_cells(data, sheet) if data.startswith(b"PK") else old_error_cells(data, position)
    )
    for row, column, text in cells:
        found[column][row] = text
    return found


def _zipped_cells(data: bytes, sheet: str) -> Iterable[Cell]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" in archive.namelist():
            return _excel_cells(_sheet_markup(archive, sheet))
        if "content.xml" in archive.namelist():
            return _open_document_cells(archive.read("content.xml"), sheet)
    return ()


def _sheet_markup(archive: zipfile.ZipFile, sheet: str) -> bytes:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    entry = next(entry for entry in sheets if entry.get("name") == sheet)
    key = next(value for name, value in entry.items() if name.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
    return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")


def _excel_cells(markup: bytes) -> Iterator[Cell]:
    cells = _ERROR_CELL.findall(markup) if b't="e"' in markup else []
    if b"</f>" in markup or b":f>" in markup:
        cells += [(*place, b"#UNCOMPUTED") for place in _UNCOMPUTED_CELL.findall(markup)]
    for letters, row, text in cells:
        column = sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))
        yield int(row) - 1, column - 1, text.decode()


def _open_document_cells(markup: bytes, sheet: str) -> Iterator[Cell]:
    if b'"error"' not in markup and not re.search(f">(?:{_OPEN_ERROR})<".encode(), markup):
        return
    row, inside = 0, False
    for event, element in ElementTree.iterparse(io.BytesIO(markup), ("start", "end")):
        if (event, element.tag) == ("start", f"{_TABLE}table"):
            inside = element.get(f"{_TABLE}name") == sheet
        elif (event, element.tag) == ("end", f"{_TABLE}table-row"):
            if inside:
                rows = range(row, row + int(element.get(f"{_TABLE}number-rows-repeated", 1)))
                for column, text in _errors_in_row(element):
                    yield from ((each, column, text) for each in rows)
                row = rows.stop
            element.clear()


def _errors_in_row(row: ElementTree.Element) -> Iterator[tuple[int, str]]:
    """OpenOffice stores an error as the number 0, and only its text tells."""
    column = 0
    for cell in row:
        columns = range(column, column + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
        text = cell.findtext("{*}p", "")
        computed = f"{_TABLE}formula" in cell.attrib
        if cell.get(_CALC_TYPE) == "error" or (computed and re.fullmatch(_OPEN_ERROR, text)):
            yield from ((each, text or "#N/A") for each in columns)
        column = columns.stop
