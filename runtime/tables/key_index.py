"""Find the rows of a large table by their keys, again and again.

A polars join would hash that table anew for every batch. This index is built once.
"""

from collections.abc import Sequence
from itertools import count

import numpy as np
import polars as pl

from endorder.runtime.arrays import Ints
from endorder.runtime.tables.matching import RepeatedKey

# Whole numbers index an array directly, unless that takes more than so many slots for each key.
_SLOTS_FOR_A_KEY, _FREE_SLOTS = 4, 1 << 16


class KeyIndex:
    """The keys must be distinct. A row with a missing key is never found.

    Keys other than one whole number are hashed, and the hashes kept sorted.
    """

    def __init__(self, keys: Sequence[pl.Series]) -> None:
        self._keys = frame = _frame(keys)
        self._whole = frame.dtypes == [pl.Int64]
        self._slots: Ints | None = None
        rows: Ints = np.arange(frame.height, dtype=np.int32)
        if any(key.has_nulls() for key in keys):
            rows = rows[_complete(frame).to_numpy()]
            frame = frame[rows]
        for self._seed in count():
            if self._build(self._codes(frame), rows):
                break
            for repeat in (
                frame.select(~pl.struct(pl.all()).is_first_distinct()).to_series().arg_true()
            ):
                raise RepeatedKey(int(rows[repeat]))

    def __reduce__(self) -> tuple[type["KeyIndex"], tuple[list[pl.Series]]]:
        """Another machine may hash differently, so it builds its own."""
        return KeyIndex, (self._keys.get_columns(),)

    def _build(self, codes: Ints, rows: Ints) -> bool:
        """False if two rows have one code."""
        self._low, high = (int(codes.min()), int(codes.max())) if len(codes) else (0, 0)
        if self._whole and high - self._low < _SLOTS_FOR_A_KEY * len(codes) + _FREE_SLOTS:
            self._slots = np.full(high - self._low + 1, -1, rows.dtype)
            self._slots[codes - self._low] = rows
            return int(np.count_nonzero(self._slots >= 0)) == len(rows)
        order = np.argsort(codes)
        self._sorted, self._rows = codes[order], rows[order]
        return not (self._sorted[1:] == self._sorted[:-1]).any()

    def _codes(self, keys: pl.DataFrame) -> Ints:
        if self._whole:
            return keys.to_series().fill_null(0).to_numpy()
        return keys.hash_rows(self._seed).to_numpy()

    def find(self, keys: Sequence[pl.Series]) -> pl.Series:
        """For each row of `keys`, the row with the same values, or null."""
        frame = _frame(
            [_cast(key, kind) for key, kind in zip(keys, self._keys.dtypes, strict=True)]
        )
        codes = self._codes(frame)
        if self._slots is not None:
            clipped = np.clip(codes, self._low, self._low + len(self._slots) - 1)
            rows = self._slots[clipped - self._low]
            found = pl.Series((clipped == codes) & (rows >= 0)) & _complete(frame)
        elif len(self._rows):
            # Searching in sorted order keeps to memory that is already in the cache.
            order, rows = np.argsort(codes), np.empty(len(codes), self._rows.dtype)
            places = np.searchsorted(self._sorted, codes[order])
            rows[order] = self._rows[np.minimum(places, len(self._rows) - 1)]
            same = (frame == self._keys[rows]).select(pl.all_horizontal(pl.all()))
            found = same.to_series().fill_null(False)
        else:
            return pl.Series(dtype=pl.UInt32).clear(frame.height)
        places_found = pl.Series(rows.astype(np.uint32))
        return places_found if found.all() else places_found.set(~found, None)


def _frame(keys: Sequence[pl.Series]) -> pl.DataFrame:
    return pl.DataFrame({f"key{index}": key for index, key in enumerate(keys)})


def _complete(keys: pl.DataFrame) -> pl.Series:
    return keys.select(pl.all_horizontal(pl.all().is_not_null())).to_series()


def _cast(keys: pl.Series, kind: pl.DataType) -> pl.Series:
    """7.0 is the whole number 7, and 7.5 is none."""
    if keys.dtype == kind:
        return keys
    cast = keys.cast(kind, strict=False)
    return cast.set(cast.ne_missing(keys), None) if keys.dtype.is_float() else cast
