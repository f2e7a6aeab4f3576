"""Match keys across tables, and the labels in a spec to a column's values."""

import math
import unicodedata
from collections.abc import Callable, Hashable, Sequence
from itertools import zip_longest

import numpy as np
import polars as pl

from endorder.dsl.errors import EndorderError, fault
from endorder.dsl.expressions import Label, read_number
from endorder.runtime.arrays import Ints
from endorder.runtime.files.columns.counted_times import CountedTimes
from endorder.runtime.results import Key

_LOOKUP_CELLS = 1 << 18


class RepeatedKey(Exception):
    """The table being looked in holds one key twice, at `row`."""

    def __init__(self, row: int) -> None:
        super().__init__(row)
        self.row = row


def match_rows(
    keys: Sequence[pl.Series],
    known: Sequence[pl.Series],
    counted: Sequence[CountedTimes | None] = (),
) -> Ints:
    """For each row of `keys`, the row of `known` with the same values, or -1.

    A key whose times are `counted` by a statistical package also matches the stored numbers.
    """
    if (found := _match_small_numbers(keys, known)) is not None:
        return found
    pairs = [_comparable(*pair) for pair in zip_longest(keys, known, counted)]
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


def _match_small_numbers(keys: Sequence[pl.Series], known: Sequence[pl.Series]) -> Ints | None:
    """Codes are mostly small whole numbers, for which a lookup table beats a hash join."""
    ranges = [_small_range(*pair) for pair in zip(keys, known, strict=True)]
    spans = [span for span in ranges if span]
    if not 0 < len(spans) == len(keys) or (size := math.prod(map(len, spans))) > _LOOKUP_CELLS:
        return None
    table, count = np.full(size, -1), len(known[0])
    table[_cells(known, spans)] = np.arange(count)
    return table[_cells(keys, spans)] if np.count_nonzero(table >= 0) == count else None


def _small_range(keys: pl.Series, known: pl.Series) -> range | None:
    """The known whole numbers, with one more at each end to stand for any other value."""
    if keys.dtype != known.dtype or keys.dtype not in (pl.Int64, pl.Float64):
        return None
    if known.has_nulls() or not len(values := known.to_numpy()):
        return None
    if not (values.min() > -(2**52) and values.max() < 2**52) or (values % 1).any():
        return None
    return range(int(values.min()) - 1, int(values.max()) + 2)


def _cells(columns: Sequence[pl.Series], spans: Sequence[range]) -> Ints:
    cells: Ints | None = None
    for column, span in zip(columns, spans, strict=True):
        values = (column.fill_null(span.start) if column.has_nulls() else column).to_numpy()
        # Unlike clip, fmax also takes NaN to the end of the range.
        places = np.fmax(np.minimum(values, span[-1]), span.start).astype(int, copy=False)
        if column.dtype == pl.Float64:
            places[places != values] = span.start
        places -= span.start
        cells = places if cells is None else cells * len(span) + places
    assert cells is not None
    return cells


def _comparable(
    left: pl.Series, right: pl.Series, counted: CountedTimes | None
) -> tuple[pl.Series, pl.Series]:
    if left.dtype == right.dtype:
        return left, right
    if counted:
        left, right = (counted.numbers(s) if s.dtype == pl.String else s for s in (left, right))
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


def match_labels(
    labels: Sequence[Label], keys: Sequence[Key], counted: CountedTimes | None = None
) -> list[int]:
    """For each distinct key, the label that names it, or -1. Labels take the keys' type.

    A `counted` time is named as it is shown, "2019-11", or by its stored number, 718.
    """
    if counted and keys and isinstance(keys[0], str):
        stored = match_labels(labels, counted.numbers(pl.Series(keys)).to_list())
        pairs = list(zip(match_labels(labels, keys), stored, strict=True))
        for first, second in (sorted(pair) for pair in pairs if -1 not in pair):
            if first != second:
                raise _given_twice(labels[first], labels[second])
        return list(map(max, pairs))
    by_text = _indexed(labels, lambda label: composed(label.text))
    if keys and not isinstance(keys[0], str):
        read = _read_truth if isinstance(keys[0], bool) else read_number
        by_value = _indexed(labels, lambda label: read(label.text))
        return [by_value.get(key, -1) for key in keys]
    spelled = set(keys)
    # A bare 1 names the padded code "01", unless "1" is a key in its own right.
    bare: dict[int | float | None, list[Label]] = {}
    for label in labels:
        if not (label.number is None or label.quoted or label.text in spelled):
            bare.setdefault(label.number, []).append(label)

    def find(key: Key) -> int:
        if key in by_text or not (named := bare.get(read_number(str(key)))):
            return by_text.get(key, -1)
        if len(named) > 1:
            raise _given_twice(named[0], named[1])
        return by_text[named[0].text]

    return [find(key) for key in keys]


def _indexed(labels: Sequence[Label], value_of: Callable[[Label], Hashable]) -> dict[Hashable, int]:
    """Each label's place, by its value. A label with none names nothing."""
    places: dict[Hashable, int] = {}
    for place, label in enumerate(labels):
        if (value := value_of(label)) is not None and places.setdefault(value, place) != place:
            raise _given_twice(labels[places[value]], label)
    return places


def _given_twice(first: Label, second: Label) -> EndorderError:
    cause = f"one key is given twice: in this column, {second.text} is the same as {first.text}"
    return fault(cause, second.span, "keep one of them")


def _read_truth(text: str) -> bool | None:
    if text in ("true", "True", "TRUE", "1"):
        return True
    return False if text in ("false", "False", "FALSE", "0") else None


def label_codes(
    labels: Sequence[Label], keys: pl.Series, counted: CountedTimes | None = None
) -> Ints:
    """For each key, repeated or missing ones too, the label that names it, or -1."""
    distinct = keys.unique().drop_nulls()
    found = np.array([*match_labels(labels, distinct.to_list(), counted), -1])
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
