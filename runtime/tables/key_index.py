"""Find the rows of a large table by their keys, again and again.

A polars join would hash that table anew for every batch. This index is built once.
"""

import math
from collections.abc import Sequence

import numpy as np
import polars as pl

from endorder.runtime.arrays import Ints
from endorder.runtime.tables.matching import RepeatedKey

# Packed codes index an array directly, unless that takes more than so many slots for each key.
_SLOTS_FOR_A_KEY, _FREE_SLOTS = 4, 1 << 16


class KeyIndex:
    """The keys must be distinct. A row with a missing key is never found.

    Each row's keys become one code. Whole numbers are packed into it like digits, where they fit,
    and any other keys are hashed.
    """

    def __init__(self, keys: Sequence[pl.Series]) -> None:
        self._keys = frame = _frame(keys)
        rows: Ints = np.arange(frame.height, dtype=np.int32)
        if any(key.has_nulls() for key in keys):
            rows = rows[_complete(frame).to_numpy()]
            frame = frame[rows]
        self._ranges, self._seed = _ranges(frame), 0
        self._slots: Ints | None = None
        while not self._build(self._codes(frame), rows):
            repeats = frame.select(~pl.struct(pl.all()).is_first_distinct()).to_series()
            for repeat in repeats.arg_true().head(1):
                raise RepeatedKey(int(rows[repeat]))
            # Two different keys have one hash.
            self._seed += 1

    def __reduce__(self) -> tuple[type["KeyIndex"], tuple[list[pl.Series]]]:
        """Another machine may hash differently, so it builds its own."""
        return KeyIndex, (self._keys.get_columns(),)

    def _build(self, codes: Ints, rows: Ints) -> bool:
        """False if two rows have one code."""
        size = math.prod(map(len, self._ranges))
        if self._ranges and size < _SLOTS_FOR_A_KEY * len(codes) + _FREE_SLOTS:
            # The last slot is where the code -1 leads.
            self._slots = np.full(size + 1, -1, rows.dtype)
            self._slots[codes] = rows
            return int(np.count_nonzero(self._slots >= 0)) == len(rows)
        order = np.argsort(codes)
        self._sorted, self._rows = codes[order], rows[order]
        return not (self._sorted[1:] == self._sorted[:-1]).any()

    def _codes(self, keys: pl.DataFrame) -> Ints:
        """Packed keys get -1 if one is missing or outside its range."""
        if not self._ranges:
            return keys.hash_rows(self._seed).to_numpy()
        codes, inside = np.zeros(keys.height, np.int64), _complete(keys).to_numpy()
        for key, known in zip(keys, self._ranges, strict=True):
            values = key.fill_null(known[0]).to_numpy()
            inside = inside & (values >= known[0]) & (values <= known[-1])
            codes = codes * len(known) + (values - known[0])
        return codes if inside.all() else np.where(inside, codes, -1)

    def find(self, keys: Sequence[pl.Series]) -> pl.Series:
        """For each row of `keys`, the row with the same values, or null."""
        frame = _frame(list(map(_cast, keys, self._keys.dtypes)))
        codes = self._codes(frame)
        rows = self._search(codes) if self._slots is None else self._slots[codes]
        found = pl.Series(rows).cast(pl.UInt32, strict=False)
        if self._ranges or not found.count():
            return found
        same = (frame == self._keys[found]).select(pl.all_horizontal(pl.all())).to_series()
        return found.set(~same.fill_null(False), None)

    def _search(self, codes: Ints) -> Ints:
        if not len(self._rows):
            return np.full(len(codes), -1)
        # Searching in sorted order keeps to memory that is already in the cache.
        order, rows = np.argsort(codes), np.empty(len(codes), self._rows.dtype)
        wanted = codes[order]
        places = np.minimum(np.searchsorted(self._sorted, wanted), len(self._rows) - 1)
        rows[order] = np.where(self._sorted[places] == wanted, self._rows[places], -1)
        return rows


def _ranges(keys: pl.DataFrame) -> list[range]:
    """Each key's values from least to greatest; or none, if they cannot be packed."""
    if set(keys.dtypes) != {pl.Int64()} or not keys.height:
        return []
    ends = list(zip(keys.min().row(0), keys.max().row(0), strict=True))
    fits = math.prod(high - low + 1 for low, high in ends) < 2**63
    return [range(low, high + 1) for low, high in ends] if fits else []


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
