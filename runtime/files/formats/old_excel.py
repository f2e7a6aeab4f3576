"""The error cells of an .xls file: records in a stream, in the sectors of a compound file."""

import struct
from collections.abc import Iterator, Sequence

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_FORMULA, _END, _SHEET, _TRUTH_OR_ERROR = 0x06, 0x0A, 0x85, 0x205
_ENTRY_BYTES, _SMALL_SECTOR_BYTES = 128, 64


def old_error_cells(data: bytes, sheet: int) -> Iterator[tuple[int, int, str]]:
    """Each one's row, column and text. Sheets, rows and columns count from 0."""
    stream = _workbook_stream(data)
    starts = [_words(body[:4])[0] for kind, body in _records(stream, 0) if kind == _SHEET]
    for kind, body in _records(stream, starts[sheet]):
        if kind == _TRUTH_OR_ERROR and body[7]:
            code = body[6]
        elif kind == _FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff":
            code = body[8]
        else:
            continue
        row, column = struct.unpack_from("<HH", body)
        yield row, column, _ERRORS.get(code, "#N/A")


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == _END:
            return
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _workbook_stream(data: bytes) -> bytes:
    size = 1 << data[30]
    directory_start, _, least_large, small_links, _, more, count = _words(data[48:76])
    sectors, listed = data[size:], list(_words(data[76:512]))
    for _ in range(min(count, len(data) // size)):
        *others, more = _words(sectors[more * size : (more + 1) * size])
        listed += others
    links = _words(b"".join(sectors[at * size : (at + 1) * size] for at in listed))
    directory, streams = _chain(sectors, size, links, directory_start), {}
    for at in range(0, len(directory), _ENTRY_BYTES):
        name = directory[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]
        streams[name.lower()] = _words(directory[at + 116 : at + 124])
    start, length = streams.get("workbook") or streams["book"]
    if length >= least_large:
        return _chain(sectors, size, links, start)
    # Short streams share the root entry's stream, which has sectors and links of its own.
    shared = _chain(sectors, size, links, _words(directory[116:120])[0])
    links = _words(_chain(sectors, size, links, small_links))
    return _chain(shared, _SMALL_SECTOR_BYTES, links, start)


def _chain(sectors: bytes, size: int, links: Sequence[int], at: int) -> bytes:
    """A chain ends with a link past the last sector. A damaged one could go round for ever."""
    parts: dict[int, bytes] = {}
    while at < len(links) and at not in parts:
        parts[at] = sectors[at * size : (at + 1) * size]
        at = links[at]
    return b"".join(parts.values())


def _words(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)
