"""Match keys across tables, and the labels in a spec to a column's values."""

import unicodedata
from collections.abc import Sequence

import numpy as np
import polars as pl

from endorder.dsl.expressions import Label, read_number
from endorder.runtime.arrays import Ints
from endorder.runtime.results import Key


class RepeatedKey(Exception):
    """The table being looked in holds one key twice, at `row`."""

    def __init__(self, row: int) -> None:
        super().__init__(row)
        self.row = row


def match_rows(keys: Sequence[pl.Series], known: Sequence[pl.Series]) -> Ints:
    """For each row of `keys`, the row of `known` with the same values, or -1."""
    if len(keys) == 1 and (found := _match_small_numbers(keys[0], known[0])) is not None:
        return found
    pairs = [_comparable(*pair) for pair in zip(keys, known, strict=True)]
    left, right = (
        pl.DataFrame({f"k{index}": pair[side] for index, pair in enumerate(pairs)})
        for side in (0, 1)
    )
    right = right.with_row_index("row").drop_nulls()
    repeats = right.filter(~pl.struct(left.columns).is_first_distinct())
    if repeats.height:
        raise RepeatedKey(repeats["row"][0])
    joined = left.join(right, on=left.columns, how="left", maintain_order="left")
    return joined["row"].cast(pl.Int64).fill_null(-1).to_numpy()


def _match_small_numbers(keys: pl.Series, known: pl.Series) -> Ints | None:
    """Codes are mostly small whole numbers, for which a lookup table beats a hash join."""
    if not (keys.dtype == known.dtype == pl.Int64) or known.has_nulls() or not len(known):
        return None
    values = known.to_numpy()
    low, high = int(values.min()), int(values.max())
    if high - low > 1 << 18 or max(-low, high) > 1 << 60:
        return None
    table = np.full(high - low + 3, -1)
    table[values - (low - 1)] = np.arange(len(values))
    if np.count_nonzero(table >= 0) < len(values):
        return None
    places = np.clip(keys.fill_null(low - 1).to_numpy(), low - 1, high + 1)
    return np.asarray(table[places - (low - 1)])


def _comparable(left: pl.Series, right: pl.Series) -> tuple[pl.Series, pl.Series]:
    if left.dtype == right.dtype:
        return left, right
    common = pl.Float64 if pl.Float64 in (left.dtype, right.dtype) else pl.Int64
    return _as_numbers(left, common), _as_numbers(right, common)


def _as_numbers(keys: pl.Series, kind: type[pl.DataType]) -> pl.Series:
    """The code 007 matches the number 7, unless 7 is a key in its own right."""
    numbers = keys.cast(kind, strict=False)
    if (
        keys.dtype != pl.String
        or numbers.drop_nulls().n_unique() == keys.filter(numbers.is_not_null()).n_unique()
    ):
        return numbers
    plain = pl.col("number").cast(pl.String).str.strip_suffix(".0") == pl.col("key")
    alone = pl.col("key").n_unique().over("number") == 1
    frame = pl.DataFrame({"key": keys, "number": numbers})
    return frame.select(pl.when(plain | alone).then("number")).to_series()


def composed(text: str) -> str:
    """An accent may be saved joined to its letter or apart. Cells are read with it joined."""
    return unicodedata.normalize("NFC", text)


def match_labels(labels: Sequence[Label], keys: Sequence[Key]) -> list[int]:
    """For each distinct key, the label that names it, or -1. Labels take the keys' type."""
    by_text = {composed(label.text): index for index, label in enumerate(labels)}
    by_number = {label.number: index for index, label in enumerate(labels)}
    by_number.pop(None, None)
    spelled = set(keys)

    def find(key: Key) -> int:
        if isinstance(key, bool):
            words = (str(key).lower(), str(key), str(key).upper(), str(int(key)))
            return next((by_text[word] for word in words if word in by_text), -1)
        if not isinstance(key, str):
            return by_number.get(key, -1)
        if key in by_text or (index := by_number.get(read_number(key), -1)) < 0:
            return by_text.get(key, -1)
        # A bare 1 names the padded code "01", unless "1" is a key in its own right.
        return -1 if labels[index].quoted or labels[index].text in spelled else index

    return [find(key) for key in keys]


def label_codes(labels: Sequence[Label], keys: pl.Series) -> Ints:
    """For each key, repeated or missing ones too, the label that names it, or -1."""
    distinct = keys.unique().drop_nulls()
    found = np.array([*match_labels(labels, distinct.to_list()), -1])
    return np.asarray(found[match_rows([keys], [distinct])])


def plain_keys(keys: pl.Series) -> list[Key | None]:
    """Keys as Python values. A whole number is an int, whatever arithmetic made it."""
    if keys.dtype == pl.Float64:
        return [int(key) if key is not None and key.is_integer() else key for key in keys]
    return keys.to_list()


def shown(key: object) -> str:
    """A key or a figure as a message or a term spells it."""
    if isinstance(key, bool | np.bool_):
        return str(key).lower()
    if isinstance(key, float) and key != key:
        return "missing"
    return f"{key:.15g}" if isinstance(key, float) else "missing" if key is None else str(key)
