"""Prove that a chunk of text is regular: every record has the same number of cells.

polars pads short rows, and overlooks long ones when it reads only some columns, so a chunk goes
to it only after this check. The check keeps one bit for each byte of text, 64 to a word, and so
costs a small part of the parsing.
"""

import re

import numpy as np
from numpy.typing import NDArray

from endorder.runtime.arrays import Ints
from endorder.runtime.files.spelling import PADDING

Bytes = NDArray[np.uint8]
Bits = NDArray[np.uint64]

# Small enough for a block's comparisons to stay in the processor's cache.
_BLOCK = 2**19
_ONE, _TOP = np.uint64(1), np.uint64(63)
_FEED, _RETURN, _QUOTE, _POINT, _ZERO = b'\n\r".0'


def count_regular_rows(data: bytes, delimiter: bytes, width: int) -> int | None:
    """The number of rows, if all have `width` cells, sound quotes and some content.

    `data` ends with a line feed.
    """
    rows = start = 0
    while start < len(data):
        stop = data.find(b"\n", start + _BLOCK) + 1 or len(data)
        count = _count_rows(data[start:stop], delimiter, width)
        if count is None and stop < len(data) and b'"' in data[start:stop]:
            # The block may have ended inside quotes.
            count, stop = _count_rows(data[start:], delimiter, width), len(data)
        if count is None:
            return None
        rows, start = rows + count, stop
    return rows or None


def _count_rows(data: bytes, delimiter: bytes, width: int) -> int | None:
    text = np.frombuffer(data, np.uint8)
    marks, ends = _bits(text, delimiter[0]), np.flatnonzero(text == _FEED)
    if b"\r" in data and (_later(_bits(text, _RETURN)) & ~_bits(text, _FEED)).any():
        return None
    if b'"' in data:
        if (inside := _quoted(text, marks, b"\r" in data)) is None:
            return None
        marks &= ~inside
        ends = ends[(inside[ends >> 6] >> (ends & 63).astype(np.uint64)) & _ONE == 0]
    if len(ends) == 0 or ends[-1] != len(data) - 1:
        return None
    if (np.diff(_count_before(marks, ends), prepend=0) != width - 1).any():
        return None
    return None if _has_empty_row(data, text[ends[:-1] + 1], delimiter) else len(ends)


def may_have_padding(data: bytes) -> bool:
    """Whether some number may begin 0 and go on, in text whose delimiter sorts before "."."""
    text = np.frombuffer(data, np.uint8)
    for start in range(0, len(text), _BLOCK):
        block = text[start : start + _BLOCK + 2]
        found = block[1:-1] == _ZERO
        found &= block[:-2] < _POINT
        found &= block[2:] >= _ZERO
        if found.any():
            return True
    return re.match(rb"0[0-9]", data) is not None


def _bits(text: Bytes, byte: int) -> Bits:
    packed = np.packbits(text == byte, bitorder="little")
    return np.concatenate((packed, np.zeros(-len(packed) % 8, np.uint8))).view("<u8")


def _later(bits: Bits) -> Bits:
    """Each bit moved on to the next byte."""
    moved = bits << _ONE
    moved[1:] |= bits[:-1] >> _TOP
    return moved


def _count_before(bits: Bits, positions: Ints) -> Ints:
    words = positions >> 6
    through_word = np.cumsum(np.bitwise_count(bits), dtype=np.int64)[words]
    before: Ints = through_word - np.bitwise_count(bits[words] >> (positions & 63).astype("u8"))
    return before


def _quoted(text: Bytes, marks: Bits, has_returns: bool) -> Bits | None:
    """The bytes inside quotes, unless some quote is not at the edge of its cell."""
    quotes = _bits(text, _QUOTE)
    inside = quotes.copy()
    # A running exclusive-or: within each word, and then from word to word.
    for step in (1, 2, 4, 8, 16, 32):
        inside ^= inside << np.uint64(step)
    inside[1:] ^= -np.bitwise_xor.accumulate(inside >> _TOP)[:-1]
    edges = marks | quotes | _bits(text, _FEED)
    if has_returns:
        edges |= _bits(text, _RETURN)
    after_edge = _later(edges)
    after_edge[0] |= _ONE
    misplaced = (quotes & inside & ~after_edge) | (_later(quotes & ~inside) & ~edges)
    return None if misplaced.any() else inside


def _has_empty_row(data: bytes, first_bytes: Bytes, delimiter: bytes) -> bool:
    filler = PADDING.replace("\n", '"').encode() + delimiter
    empty = b"[" + re.escape(filler) + b"]*\n"
    if re.match(empty, data):
        return True
    suspect = np.zeros(256, bool)
    suspect[list(filler + b"\n")] = True
    return bool(suspect[first_bytes].any()) and re.search(b"\n" + empty, data) is not None
