"""Prepare an .ods file, whose XML gives a run of like rows or cells once, with their number."""

import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from endorder.runtime.files.workbooks.grid import Amendments, Cell, ClosedUp, Prepared, repacked

_SPACES = {
    name: f"urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"
    for name in ("office", "table", "text")
}
_OFFICE, _TABLE = (f"{{{_SPACES[name]}}}" for name in ("office", "table"))
_ROWS, _COLUMNS = (f"{_TABLE}number-{each}-repeated" for each in ("rows", "columns"))
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_ERROR = r"#[A-Z/0]+[!?]|#N/A|Err:[0-9]+"
_DURATION = re.compile(
    r"(-?)P(?:([0-9]+)D)?T?(?:([0-9]+)H)?(?:([0-9]+)M)?(?:([0-9]+)([.][0-9]+)?S)?"
)
# A value after a long run, in the same sheet or row.
_FAR_OFF = re.compile(
    rb'rows-repeated="[0-9]{4,}"(?:(?!</table:table>).)*?value-type'
    rb'|columns-repeated="[0-9]{3,}"(?:(?!table-row>).)*?value-type',
    re.DOTALL,
)
_LOSES_CELLS = re.compile(f'"error"|time-value|>(?:{_ERROR})<'.encode())


def prepare_ods(data: bytes, archive: zipfile.ZipFile) -> Prepared:
    markup = archive.read("content.xml")
    far_off = _FAR_OFF.search(markup) is not None
    if not far_off and not _LOSES_CELLS.search(markup):
        return Prepared(data, [])
    root = ElementTree.fromstring(markup)
    tables = list(root.iter(f"{_TABLE}table"))
    if not far_off:
        return Prepared(data, [Amendments(list(_lost_cells(table))) for table in tables])
    sheets = [_close_up(table) for table in tables]
    # calamine knows the elements by their usual prefixes.
    for prefix, space in _SPACES.items():
        ElementTree.register_namespace(prefix, space)
    return Prepared(repacked(data, archive, {"content.xml": ElementTree.tostring(root)}), sheets)


def _close_up(table: Element) -> Amendments:
    filled = [(rows, columns) for rows, columns, cell in _cells(table) if _is_filled(cell)]
    rows, columns = ({index for each in filled for index in each[side]} for side in (0, 1))
    moved, lost = ClosedUp.of(rows, columns), list(_lost_cells(table))
    every_row = list(table.iter(f"{_TABLE}table-row"))
    _shorten_runs(every_row, _ROWS, moved.rows)
    for row in every_row:
        _shorten_runs(list(row), _COLUMNS, moved.columns)
    for parent in list(table.iter()):
        parent[:] = [each for each in parent if "0" not in (each.get(_ROWS), each.get(_COLUMNS))]
    return moved.amendments(lost)


def _shorten_runs(elements: Iterable[Element], repeat: str, places: Mapping[int, int]) -> None:
    """Make each empty run as long as it must be for what follows it to land in its place."""
    at, gap = 0, None
    for span, element in list(_runs(elements, repeat)):
        if any(map(_is_filled, element.iter())):
            if gap is not None:
                gap.set(repeat, str(places[span.start] - at))
            at, gap = places[span.start] + len(span), None
        else:
            element.set(repeat, "0")
            gap = element


def _runs(elements: Iterable[Element], repeat: str) -> Iterator[tuple[range, Element]]:
    start = 0
    for element in elements:
        span = range(start, start + int(element.get(repeat, 1)))
        yield span, element
        start = span.stop


def _cells(table: Element) -> Iterator[tuple[range, range, Element]]:
    for rows, row in _runs(table.iter(f"{_TABLE}table-row"), _ROWS):
        for columns, cell in _runs(row, _COLUMNS):
            yield rows, columns, cell


def _is_filled(cell: Element) -> bool:
    return f"{_OFFICE}value-type" in cell.attrib or _CALC_TYPE in cell.attrib


def _lost_cells(table: Element) -> Iterator[Cell]:
    for rows, columns, cell in _cells(table):
        if _is_filled(cell) and (text := _error_in(cell) or _duration_in(cell)):
            yield from ((row, column, text) for row in rows for column in columns)


def _error_in(cell: Element) -> str | None:
    """OpenOffice stores an error as the number 0, and only its text tells."""
    text, computed = cell.findtext("{*}p", ""), f"{_TABLE}formula" in cell.attrib
    if cell.get(_CALC_TYPE) == "error" or (computed and re.fullmatch(_ERROR, text)):
        return text or "#N/A"
    return None


def _duration_in(cell: Element) -> str | None:
    if not (found := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        return None
    days, hours, minutes, seconds = (int(part or 0) for part in found.groups()[1:5])
    fraction = (found[6] or "").rstrip("0").rstrip(".")
    return f"{found[1]}{24 * days + hours:02}:{minutes:02}:{seconds:02}{fraction}"
