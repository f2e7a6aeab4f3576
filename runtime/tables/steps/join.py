"""A many-to-one `join`. The other table is held in memory, and each batch looks its rows up in it.

No row is dropped or doubled: a key that the other table repeats is an error, and so is a row
without a match, unless the spec asks to keep those.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import polars as pl

from endorder.dsl.errors import EndorderError, counted, fault
from endorder.dsl.expressions import Name
from endorder.dsl.plan import Join
from endorder.runtime.files.columns.numbers import quoted
from endorder.runtime.tables.cells import Match
from endorder.runtime.tables.key_index import KeyIndex
from endorder.runtime.tables.matching import RepeatedKey, shown
from endorder.runtime.tables.origins import Needs, Origin
from endorder.runtime.tables.passes import Reader
from endorder.runtime.tables.rows import Rows
from endorder.runtime.tables.steps.join_keys import JoinKey, loosely, settle_key
from endorder.runtime.tables.table import Table


@dataclass(frozen=True)
class JoinStep:
    index: int
    join: Join
    other: Rows
    keys: Sequence[JoinKey]
    known: KeyIndex

    def add_columns(self, rows: Rows, wanted: Collection[Origin]) -> None:
        found = self.known.find([key.of(rows) for key in self.keys])
        if found.has_nulls() and not self.join.keeps_unmatched:
            raise self._no_match(rows, found.is_null().arg_true()[0])
        rows.matches[self.index] = Match(self.other, found)
        for origin in (origin for origin in wanted if origin.step == self.index):
            name = rows.table.schema.name_in_joined(origin, self.join.span)
            rows.columns[origin] = self.other.values(name).gather(found)

    def own_keys(self, rows: Rows) -> pl.DataFrame:
        return _key_frame(rows, self.join.keys, self.index)

    def near_misses(self, unmatched: pl.DataFrame) -> tuple[int, str]:
        """How many of these keys would match but for padding or case, and the first such pair."""
        theirs = _key_frame(self.other, self.join.their_keys, None)
        left, right = (
            pl.DataFrame([loosely(key) for key in keys]).with_row_index("row")
            for keys in (unmatched, theirs)
        )
        pairs = left.join(right.unique(theirs.columns, keep="first"), on=theirs.columns).sort("row")
        if not pairs.height:
            return 0, ""
        own = _spelled(self.join.keys, unmatched.row(pairs["row"][0]), quotes=True)
        near = _spelled(self.join.their_keys, theirs.row(pairs["row_right"][0]), quotes=True)
        return pairs.height, f"{own} against {near}"

    def _no_match(self, rows: Rows, row: int) -> EndorderError:
        other, keys = self.join.table.text, self.own_keys(rows)
        spelled = _spelled(self.join.keys, keys.row(row))
        cause = f"{other} has no match for {spelled}, at {rows.locate(row)}"
        why, cure = "", f"add that row to {other}"
        for name, value in zip(self.join.keys, keys.row(row), strict=True):
            if value is None:
                why, cure = rows.why_missing(name, row, "fill the key in", self.index)
        if pair := self.near_misses(keys[row])[1]:
            why, cure = f": the keys differ in padding or case, {pair}", _SPELL_ALIKE
        cure += "; or keep such rows by ending the join with unmatched = missing"
        return fault(cause + why, self.join.span, cure)


_SPELL_ALIKE = "spell the keys alike with a let, using number(key) or text(key, width = 5)"


def with_join(table: Table, index: int, join: Join, other: Rows, reader: Reader) -> Table:
    pairs = zip(join.keys, join.their_keys, strict=True)
    keys = [settle_key(table, other, JoinKey(*pair, index), reader) for pair in pairs]
    try:
        known = KeyIndex([key.of_other(other) for key in keys])
    except RepeatedKey as repeat:
        spelled = _spelled(
            join.their_keys, _key_frame(other, join.their_keys, None).row(repeat.row)
        )
        cause = f"{join.table.text} has {spelled} again at {other.locate(repeat.row)}"
        cure = "a join is many to one: keep one row for each key, or join by more columns"
        raise fault(cause, join.span, cure) from None
    step = JoinStep(index, join, other, keys, known)
    table = replace(
        table, steps={**table.steps, index: step}, joined={**table.joined, index: other.table}
    )
    if join.keeps_unmatched:
        _warn_of_unmatched(table, step, reader)
    return table


def _warn_of_unmatched(table: Table, step: JoinStep, reader: Reader) -> None:
    """Keeping unmatched rows would hide keys that are wrong, so look for signs of that."""

    def unmatched(rows: Rows) -> pl.DataFrame:
        return step.own_keys(rows).filter(rows.matches[step.index].rows.is_null())

    only = table.schema.trace(Needs(), step.index + 1).wanted
    keys = pl.concat(reader.each(table, only, unmatched), how="vertical_relaxed")
    own, other = table.schema.name, step.join.table.text
    theirs = _key_frame(step.other, step.join.their_keys, None)
    spelled = pl.String in keys.dtypes + theirs.dtypes
    count, pair = step.near_misses(keys) if spelled and keys.height else (0, "")
    if count:
        reader.warn(
            f"no match in {other} for {counted(count, 'row')} of {own} whose keys differ only in "
            f"padding or case, as in {pair}; {_SPELL_ALIKE}"
        )
    if keys.height == table.height:
        reader.warn(
            f"the join matches nothing: no row of {own} has a match in {other}, so its columns are "
            f"all missing; {own} starts with {_spelled(step.join.keys, keys.row(0), True)}, and "
            f"{other} with {_spelled(step.join.their_keys, theirs.row(0), True)}"
        )


def _key_frame(rows: Rows, names: Sequence[Name], before: int | None) -> pl.DataFrame:
    return pl.DataFrame({f"key{i}": rows.values(name, before) for i, name in enumerate(names)})


def _spelled(names: Sequence[Name], values: Sequence[object], quotes: bool = False) -> str:
    spelled = (quoted(v) if quotes and isinstance(v, str) else shown(v) for v in values)
    return ", ".join(f"{name.text} = {value}" for name, value in zip(names, spelled, strict=True))
