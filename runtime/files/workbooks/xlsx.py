"""Prepare an .xlsx file, whose sheets are XML. Patterns search it far faster than a parser."""

import re
import zipfile
from functools import cache
from itertools import groupby
from xml.etree import ElementTree

from endorder.runtime.files.workbooks.grid import (
    Amendments,
    Cell,
    ClosedUp,
    Prepared,
    is_sparse,
    repacked,
    sheet_members,
)

_FILLED_CELL = re.compile(
    rb'(<(?:\w+:)?c (?:[^>]*? )??r=")([A-Z]+)([0-9]+)("[^>]*(?<!/)>.*?</(?:\w+:)?c>)', re.DOTALL
)
_ERROR_CELL = re.compile(
    rb'<(?:\w+:)?c (?=[^>]*\bt="e")[^>]*?\br="([A-Z]+)([0-9]+)"[^>]*(?<!/)>'
    rb"(?:<(?:\w+:)?f\b[^>]*>(?:[^<]*</(?:\w+:)?f>)?)?<(?:\w+:)?v>([^<]*)"
)
# A formula that a script wrote and no spreadsheet has computed. Text may be empty, and has t="str".
_UNCOMPUTED_CELL = re.compile(
    rb'<(?:\w+:)?c (?![^>]*\bt="(?:str|e)")[^>]*?\br="([A-Z]+)([0-9]+)"[^>]*(?<!/)>'
    rb"<(?:\w+:)?f\b[^>]*>(?:[^<]*</(?:\w+:)?f>)?"
    rb"(?:<(?:\w+:)?v ?/>|<(?:\w+:)?v></(?:\w+:)?v>)?</(?:\w+:)?c>"
)


def prepare_xlsx(data: bytes, archive: zipfile.ZipFile) -> Prepared:
    listed = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    keys = [next((v for k, v in entry.items() if k.endswith("}id")), "") for entry in listed]
    sheets, changed = [], {}
    for member in sheet_members(archive, "workbook.xml", keys):
        markup = archive.read(member) if member in archive.namelist() else b""
        amendments = Amendments(_lost_cells(markup))
        if _may_be_sparse(markup) and (cells := _FILLED_CELL.findall(markup)):
            moved = ClosedUp.of((int(c[2]) - 1 for c in cells), (_column(c[1]) for c in cells))
            changed[member], amendments = (
                _rewritten(cells, moved),
                moved.amendments(amendments.lost),
            )
        sheets.append(amendments)
    return Prepared(repacked(data, archive, changed), sheets)


def _lost_cells(markup: bytes) -> list[Cell]:
    cells = _ERROR_CELL.findall(markup) if b't="e"' in markup else []
    if b"</f>" in markup or b":f>" in markup:
        cells += [(*place, b"#UNCOMPUTED") for place in _UNCOMPUTED_CELL.findall(markup)]
    return [(int(row) - 1, _column(letters), text.decode()) for letters, row, text in cells]


def _may_be_sparse(markup: bytes) -> bool:
    """A sheet's own record of its size cannot be trusted."""
    last_place = markup.rfind(b' r="', 0, markup.rfind(b"sheetData>"))
    last = re.compile(rb' r="[A-Z]*([0-9]+)').match(markup, max(last_place, 0))
    letters = max((n for n in (2, 3) if re.search(rb' r="[A-Z]{%d}' % n, markup)), default=1)
    filled = markup.count(b"</c>") + markup.count(b":c>")
    return is_sparse(int(last[1]) if last else 0, 26**letters, filled)


def _rewritten(cells: list[tuple[bytes, bytes, bytes, bytes]], moved: ClosedUp) -> bytes:
    parts = [b"<worksheet><sheetData>"]
    for row, own in groupby(cells, lambda cell: moved.rows[int(cell[2]) - 1] + 1):
        parts.append(b'<row r="%d">' % row)
        for opening, letters, _, rest in own:
            parts.append(
                b"%b%b%d%b" % (opening, _letters(moved.columns[_column(letters)]), row, rest)
            )
        parts.append(b"</row>")
    return b"".join([*parts, b"</sheetData></worksheet>"])


@cache
def _column(letters: bytes) -> int:
    return int(sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))) - 1


def _letters(column: int) -> bytes:
    earlier, last = divmod(column, 26)
    return (_letters(earlier - 1) if earlier else b"") + bytes([65 + last])
