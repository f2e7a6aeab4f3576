"""Prepare an .xls file: records in a stream, in the sectors of a compound file (MS-XLS, MS-CFB)."""

import struct
from collections.abc import Iterator, Sequence

import numpy as np

from endorder.runtime.arrays import Ints
from endorder.runtime.files.workbooks.grid import ERRORS, Amendments, ClosedUp, Prepared, is_sparse

_FORMULA, _END, _SHEET, _RUN_OF_NUMBERS, _TRUTH_OR_ERROR = 0x06, 0x0A, 0x85, 0xBD, 0x205
_FILLED_CELLS = {_FORMULA, _RUN_OF_NUMBERS, _TRUTH_OR_ERROR, 0xD6, 0xFD, 0x203, 0x204, 0x27E}
_ENTRY_BYTES, _SMALL_SECTOR_BYTES = 128, 64


def prepare_xls(data: bytes) -> Prepared:
    file = np.frombuffer(data, np.uint8).copy()
    places = _stream_places(data)
    stream = bytearray(file[places])
    starts = [
        _words(stream[at : at + 4])[0] for kind, at, _ in _records(stream, 0) if kind == _SHEET
    ]
    sheets = [_amend(stream, start) for start in starts]
    file[places] = np.frombuffer(stream, np.uint8)
    return Prepared(file.tobytes(), sheets)


def _amend(stream: bytearray, start: int) -> Amendments:
    """A cell's record starts with its row and column. A run's ends with its last column."""
    cells, lost, columns = [], [], set[int]()
    for kind, at, size in _records(stream, start):
        if kind not in _FILLED_CELLS:
            continue
        row, column = struct.unpack_from("<HH", stream, at)
        count = (size - 6) // 6 if kind == _RUN_OF_NUMBERS else 1
        cells.append((row, column, at, at + size - 2 if kind == _RUN_OF_NUMBERS else 0, count))
        columns.update(range(column, column + count))
        if kind == _TRUTH_OR_ERROR and stream[at + 7]:
            lost.append((row, column, ERRORS.get(stream[at + 6], "#N/A")))
        elif kind == _FORMULA and stream[at + 6] == 2 and stream[at + 12 : at + 14] == b"\xff\xff":
            lost.append((row, column, ERRORS.get(stream[at + 8], "#N/A")))
    rows = {cell[0] for cell in cells}
    if not columns or not is_sparse(max(rows) + 1, max(columns) + 1, len(cells)):
        return Amendments(lost)
    moved = ClosedUp.of(rows, columns)
    for row, column, at, run_end, count in cells:
        struct.pack_into("<HH", stream, at, moved.rows[row], moved.columns[column])
        if run_end:
            struct.pack_into("<H", stream, run_end, moved.columns[column] + count - 1)
    return moved.amendments(lost)


def _records(stream: bytearray, at: int) -> Iterator[tuple[int, int, int]]:
    """Each record's kind, where its body starts, and its size."""
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == _END:
            return
        yield kind, at + 4, size
        at += 4 + size


def _stream_places(data: bytes) -> Ints:
    """Where in the file each byte of the workbook's stream is."""
    file, size = np.frombuffer(data, np.uint8), 1 << data[30]
    directory_start, _, least_large, small_links, _, more, count = _words(data[48:76])
    sectors, listed = np.arange(size, len(data), dtype=np.uint32), list(_words(data[76:512]))

    def sector(at: int) -> bytes:
        return data[(at + 1) * size : (at + 2) * size]

    for _ in range(min(count, len(data) // size)):
        *others, more = _words(sector(more))
        listed += others
    links = _words(b"".join(map(sector, listed)))
    directory, streams = file[_chain(sectors, size, links, directory_start)].tobytes(), {}
    for at in range(0, len(directory), _ENTRY_BYTES):
        name = directory[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]
        streams[name.lower()] = _words(directory[at + 116 : at + 124])
    start, length = streams.get("workbook") or streams["book"]
    if length >= least_large:
        return _chain(sectors, size, links, start)
    # Short streams share the root entry's stream, which has sectors and links of its own.
    shared = _chain(sectors, size, links, _words(directory[116:120])[0])
    links = _words(file[_chain(sectors, size, links, small_links)].tobytes())
    return _chain(shared, _SMALL_SECTOR_BYTES, links, start)


def _chain(sectors: Ints, size: int, links: Sequence[int], at: int) -> Ints:
    """A chain ends with a link past the last sector. A damaged one could go round for ever."""
    parts: dict[int, Ints] = {}
    while at < len(links) and at not in parts:
        parts[at] = sectors[at * size : (at + 1) * size]
        at = links[at]
    return np.concatenate([sectors[:0], *parts.values()])


def _words(data: bytes | bytearray) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)
