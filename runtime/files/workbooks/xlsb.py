"""Prepare an .xlsb file, whose sheets are runs of binary records (Microsoft's MS-XLSB)."""

import struct
import zipfile
from collections.abc import Iterator

from endorder.runtime.files.workbooks.grid import (
    ERRORS,
    Amendments,
    ClosedUp,
    Prepared,
    is_sparse,
    repacked,
    sheet_members,
)

_ROW, _SHEET, _ERROR_CELLS, _FILLED_CELLS = 0, 156, (3, 11), range(2, 12)
_NUMBER = struct.Struct("<I")


def prepare_xlsb(data: bytes, archive: zipfile.ZipFile) -> Prepared:
    book = archive.read("xl/workbook.bin")
    keys = [_text(book, at + 8) for kind, at in _records(book) if kind == _SHEET]
    sheets, changed = [], {}
    for member in sheet_members(archive, "workbook.bin", keys):
        stream = bytearray(archive.read(member) if member in archive.namelist() else b"")
        sheets.append(_amend(stream))
        if sheets[-1].rows:
            changed[member] = bytes(stream)
    return Prepared(repacked(data, archive, changed), sheets)


def _amend(stream: bytearray) -> Amendments:
    """A row's record starts with its number, and each of its cells' with a column."""
    cells, lost, row, row_at = [], [], 0, 0
    for kind, at in _records(stream):
        if kind == _ROW:
            (row,), row_at = _NUMBER.unpack_from(stream, at), at
        elif kind in _FILLED_CELLS and row_at:
            (column,) = _NUMBER.unpack_from(stream, at)
            cells.append((row, column, row_at, at))
            if kind in _ERROR_CELLS:
                lost.append((row, column, ERRORS.get(stream[at + 8], "#N/A")))
    rows, columns = {cell[0] for cell in cells}, {cell[1] for cell in cells}
    if not cells or not is_sparse(max(rows) + 1, max(columns) + 1, len(cells)):
        return Amendments(lost)
    moved = ClosedUp.of(rows, columns)
    for row, column, row_at, at in cells:
        _NUMBER.pack_into(stream, row_at, moved.rows[row])
        _NUMBER.pack_into(stream, at, moved.columns[column])
    return moved.amendments(lost)


def _records(stream: bytes | bytearray) -> Iterator[tuple[int, int]]:
    """Each record's kind, and where its body starts."""
    at = 0
    while at < len(stream):
        kind, at = _packed_number(stream, at)
        size, at = _packed_number(stream, at)
        yield kind, at
        at += size


def _packed_number(stream: bytes | bytearray, at: int) -> tuple[int, int]:
    """Seven bits to a byte, lowest first. The eighth says that more follow."""
    number = shift = 0
    while stream[at] & 0x80:
        number, shift, at = number | (stream[at] & 0x7F) << shift, shift + 7, at + 1
    return number | stream[at] << shift, at + 1


def _text(stream: bytes, at: int) -> str:
    (length,) = _NUMBER.unpack_from(stream, at)
    return stream[at + 4 : at + 4 + 2 * length].decode("utf-16-le", "replace")
