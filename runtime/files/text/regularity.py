"""Prove that a chunk of text is regular: every record has the same number of cells.

polars pads short rows, and overlooks long ones when it reads only some columns, so a chunk goes
to it only after this check. The check keeps one bit for each byte of text, 64 to a word, and so
costs a small part of the parsing.
"""

import re

import numpy as np
from numpy.typing import NDArray

from endorder.runtime.arrays import Ints
from endorder.runtime.files.columns.spelling import PADDING

Bytes = NDArray[np.uint8]
Bits = NDArray[np.uint64]

# A multiple of 8, and small enough for a block's comparisons to stay in the processor's cache.
_BLOCK = 2**19
_ONE, _TOP = np.uint64(1), np.uint64(63)
_FEED, _RETURN, _QUOTE, _POINT, _ZERO = b'\n\r".0'


def count_regular_rows(
    data: bytes, delimiter: bytes, width: int, quoted: bool = True
) -> int | None:
    """The number of rows, if all have `width` cells, sound quotes and some content.

    `data` ends with a line feed.
    """
    text, has_returns = np.frombuffer(data, np.uint8), b"\r" in data
    marks, feeds = _bits(text, delimiter[0], _FEED)
    edges = marks | feeds
    if has_returns:
        (returns,) = _bits(text, _RETURN)
        if (_later(returns) & ~feeds).any():
            return None
        edges |= returns
    if quoted and b'"' in data:
        if (inside := _quoted(_bits(text, _QUOTE)[0], edges)) is None:
            return None
        if (feeds & inside).any() and _joins_whole_rows(marks, feeds, inside, width):
            return None
        marks, feeds = marks & ~inside, feeds & ~inside
    ends = _positions(feeds)
    if len(ends) == 0 or ends[-1] != len(data) - 1:
        return None
    if (np.diff(_count_before(marks, ends), prepend=0) != width - 1).any():
        return None
    return None if _has_empty_row(data, text[ends[:-1] + 1], delimiter) else len(ends)


def may_have_padding(data: bytes) -> bool:
    """Whether some number may have a leading zero. The delimiter must sort before "."."""
    text = np.frombuffer(data, np.uint8)
    for start in range(0, len(text), _BLOCK):
        block = text[start : start + _BLOCK + 2]
        found = block[1:-1] == _ZERO
        found &= block[:-2] < _POINT
        found &= block[2:] >= _ZERO
        if found.any():
            return True
    return re.match(rb"0[0-9]", data) is not None


def _bits(text: Bytes, *wanted: int) -> Bits:
    """A row for each wanted byte, which marks where the text has it."""
    packed = np.zeros((len(wanted), -(-len(text) // 64) * 8), np.uint8)
    for start in range(0, len(text), _BLOCK):
        for row, byte in zip(packed, wanted, strict=True):
            found = np.packbits(text[start : start + _BLOCK] == byte, bitorder="little")
            row[start // 8 :][: len(found)] = found
    return packed.view("<u8")


def _positions(bits: Bits) -> Ints:
    packed = bits.view(np.uint8)
    places = np.flatnonzero(packed != 0)
    found = packed[places]
    below = found - np.uint8(1)
    if (found & below).any():  # Some byte has two bits, so some row is very short.
        return np.flatnonzero(np.unpackbits(packed, bitorder="little"))
    positions: Ints = places * 8 + np.bitwise_count(below)
    return positions


def _later(bits: Bits) -> Bits:
    """Each bit moved to the place of the next byte."""
    moved = bits << _ONE
    moved[1:] |= bits[:-1] >> _TOP
    return moved


def _count_before(bits: Bits, positions: Ints) -> Ints:
    words = positions >> 6
    through_word = np.cumsum(np.bitwise_count(bits), dtype=np.int64)[words]
    before: Ints = through_word - np.bitwise_count(bits[words] >> (positions & 63).astype("u8"))
    return before


def _quoted(quotes: Bits, edges: Bits) -> Bits | None:
    """The bytes inside quotes, unless some quote is not at the edge of its cell."""
    inside = quotes.copy()
    # A running exclusive-or: within each word, and then from word to word.
    for step in (1, 2, 4, 8, 16, 32):
        inside ^= inside << np.uint64(step)
    inside[1:] ^= -np.bitwise_xor.accumulate(inside >> _TOP)[:-1]
    edges = edges | quotes
    after_edge = _later(edges)
    after_edge[0] |= _ONE
    misplaced = (quotes & inside & ~after_edge) | (_later(quotes & ~inside) & ~edges)
    return None if misplaced.any() else inside


def _joins_whole_rows(marks: Bits, feeds: Bits, inside: Bits, width: int) -> bool:
    """Whether some record has several lines, each of which would be a whole row by itself."""
    ends = _positions(feeds)
    whole = np.diff(_count_before(marks, ends), prepend=0) == width - 1
    goes_on = np.isin(ends, _positions(feeds & inside), assume_unique=True)
    firsts = np.flatnonzero(np.append(True, ~goes_on[:-1]))
    return bool((np.logical_and.reduceat(whole, firsts) & goes_on[firsts]).any())


def _has_empty_row(data: bytes, first_bytes: Bytes, delimiter: bytes) -> bool:
    filler = PADDING.replace("\n", '"').encode() + delimiter
    empty = b"[" + re.escape(filler) + b"]*\n"
    if re.match(empty, data):
        return True
    suspect = np.zeros(256, bool)
    suspect[list(filler + b"\n")] = True
    return bool(suspect[first_bytes].any()) and re.search(b"\n" + empty, data) is not None
