"""What fastexcel does not tell of an .xlsx file: its unpacked size, and its error cells.

fastexcel gives a cell such as #DIV/0! as empty, which would make a broken formula a missing value
with no word said. The sheet's XML marks such cells with t="e".
"""

import io
import re
import zipfile
from collections import defaultdict
from xml.etree import ElementTree

from endorder.runtime.files import limits
from endorder.runtime.files.content import Content, too_large

_ERROR_CELL = re.compile(
    rb'<(?:\w+:)?c (?=[^>]*\bt="e")[^>]*?\br="([A-Z]+)([0-9]+)"[^>]*(?<!/)>'
    rb"(?:<(?:\w+:)?f\b[^>]*>(?:[^<]*</(?:\w+:)?f>)?)?<(?:\w+:)?v>([^<]*)"
)


def check_size(data: bytes, content: Content) -> None:
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_BYTES:
                raise too_large(content)


def error_cells(data: bytes, sheet: str) -> dict[int, dict[int, str]]:
    """The text of each error cell, by column and then row, both from 0."""
    found: dict[int, dict[int, str]] = defaultdict(dict)
    markup = _sheet_markup(data, sheet) if data.startswith(b"PK") else b""
    if b't="e"' in markup:
        for letters, row, text in _ERROR_CELL.findall(markup):
            column = sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))
            found[column - 1][int(row) - 1] = text.decode()
    return found


def _sheet_markup(data: bytes, sheet: str) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return b""
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        entry = next(entry for entry in sheets if entry.get("name") == sheet)
        key = next(value for name, value in entry.items() if name.endswith("}id"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
        return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
