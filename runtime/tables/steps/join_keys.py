"""Make a join's keys comparable, where two files store the same key in different ways.

One may hold 7 and the other "007", or they may spell a date differently. How each key is read is
settled once, from all of its values, so that no match depends on the batch that a row is in.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import polars as pl

from endorder.dsl.expressions import Name
from endorder.runtime.files.columns.counted_times import CountedTimes
from endorder.runtime.files.columns.numbers import quoted
from endorder.runtime.files.naming import folded
from endorder.runtime.files.time_columns import TimeColumn
from endorder.runtime.tables.evaluation import Evaluator
from endorder.runtime.tables.matching import plain_keys, shown
from endorder.runtime.tables.origins import Needs
from endorder.runtime.tables.passes import Reader
from endorder.runtime.tables.rows import Rows
from endorder.runtime.tables.table import Table
from endorder.runtime.tables.times import times_of


@dataclass(frozen=True)
class JoinKey:
    """`barred` are texts that match no number: "007", in a column that also has "7"."""

    own: Name
    theirs: Name
    step: int
    read_as: Literal["stored", "numbers", "times"] = "stored"
    counted: CountedTimes | None = None
    barred: tuple[str, ...] = ()

    def of(self, rows: Rows) -> pl.Series:
        return self._read(rows, self.own, self.step)

    def of_other(self, rows: Rows) -> pl.Series:
        return self._read(rows, self.theirs, None)

    def _read(self, rows: Rows, name: Name, before: int | None) -> pl.Series:
        if self.read_as == "times":
            return times_of(Evaluator(rows, before), name).instants
        keys = rows.values(name, before)
        if self.read_as == "stored":
            return keys
        if keys.dtype != pl.String:
            return keys.cast(pl.Int64) if keys.dtype == pl.Boolean else keys
        if self.counted:
            return self.counted.numbers(keys)
        return _numbers(keys).set(keys.is_in(self.barred).fill_null(False), None)


def settle_key(table: Table, other: Rows, key: JoinKey, reader: Reader) -> JoinKey:
    only = table.schema.trace(Needs([key.own]), key.step).wanted
    own, theirs = table.read(0, 1, only).values(key.own, key.step), other.values(key.theirs)
    _compare_labels(table, other, key, reader)
    if own.dtype == theirs.dtype:
        times = table.time_columns(key.own, key.step), other.table.time_columns(key.theirs, None)
        differ = own.dtype == pl.String and _spelled_differently(*times)
        return replace(key, read_as="times") if differ else key
    key = replace(key, read_as="numbers")
    if pl.String not in (own.dtype, theirs.dtype):
        return key
    if counted := table.counted(key.own, key.step) or other.table.counted(key.theirs):
        return replace(key, counted=counted)
    sides = [
        f"{key.own.text} in {table.schema.name}",
        f"{key.theirs.text} in {other.table.schema.name}",
    ]
    if own.dtype == pl.String:
        texts = reader.distinct(table, key.own, key.step)
    else:
        texts, sides = theirs.unique().drop_nulls().sort(), sides[::-1]
    for example in texts.head(1):
        reader.warn(
            f"the join's keys differ in type: {sides[0]} is text, such as {quoted(example)}, and "
            f"{sides[1]} is numbers, so they are matched by value, whatever their padding"
        )
    return replace(key, barred=_barred(texts))


def _spelled_differently(own: Sequence[TimeColumn], theirs: Sequence[TimeColumn]) -> bool:
    """If one spelling fits both sides, their texts can be compared as they are."""
    left, right = ({each.format for c in side for each in c.spellings} for side in (own, theirs))
    return bool(left and right) and not left & right and all(c.complete for c in (*own, *theirs))


def _numbers(text: pl.Series) -> pl.Series:
    """Whole numbers where all are, since a float cannot keep long ids apart."""
    whole = text.str.replace(r"\.0*$", "").cast(pl.Int64, strict=False)
    real = text.cast(pl.Float64, strict=False)
    has_fractions = (whole.is_null() & (real.abs() < 2.0**53)).any()
    return real if has_fractions else whole


def _barred(distinct: pl.Series) -> tuple[str, ...]:
    frame = pl.DataFrame({"text": distinct, "number": _numbers(distinct)}).drop_nulls()
    plain = pl.col("number").cast(pl.String).str.strip_suffix(".0") == pl.col("text")
    return tuple(frame.filter(pl.col("number").is_duplicated() & ~plain)["text"])


def loosely(keys: pl.Series) -> pl.Series:
    """Keys without their padding, case and trailing zeros, to find those that nearly match."""
    text = keys.cast(pl.String).str.to_lowercase().str.replace_all(r"\s", "")
    return text.str.replace(r"^0+([0-9])", "$1").str.replace(r"^([0-9]+)\.0*$", "$1")


def _compare_labels(table: Table, other: Rows, key: JoinKey, reader: Reader) -> None:
    sides = ((table, key.own, key.step), (other.table, key.theirs, None))
    if not all(side.has_labels(name, before) for side, name, before in sides):
        return
    codes = plain_keys(other.values(key.theirs).unique().drop_nulls().sort())
    own, theirs = (side.words_for(name, codes, before) for side, name, before in sides)
    for code in (code for code in codes if code in own and code in theirs):
        if folded(own[code]) != folded(theirs[code]):
            reader.warn(
                f"the join's tables give {key.own.text} different labels: {shown(code)} is "
                f'"{own[code]}" in {table.schema.name} but "{theirs[code]}" in '
                f"{other.table.schema.name}; check that a code means the same in both"
            )
            return
