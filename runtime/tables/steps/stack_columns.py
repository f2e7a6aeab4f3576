"""Settle one column of a stack from what each table has: its type, times, labels and order.

Each table was typed on its own, so they may disagree. Only then are its values read to decide.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import polars as pl

from endorder.dsl import expressions as e
from endorder.dsl.errors import Problem, fault
from endorder.dsl.phrases import name_phrase
from endorder.runtime.files.columns.codes import Codes
from endorder.runtime.files.columns.numbers import quoted
from endorder.runtime.files.columns.times import Spelling
from endorder.runtime.files.columns.types import Column
from endorder.runtime.files.naming import folded
from endorder.runtime.results import Key
from endorder.runtime.tables.matching import match_labels, plain_keys, shown
from endorder.runtime.tables.metadata import Order, end_to_end
from endorder.runtime.tables.origins import Needs
from endorder.runtime.tables.passes import Reader
from endorder.runtime.tables.table import Table


class Share(NamedTuple):
    """One table's part of a column, under that table's name for it."""

    table: Table
    name: e.Name

    @property
    def owner(self) -> str:
        return self.table.schema.name

    @property
    def dtype(self) -> pl.DataType:
        only = self.table.schema.trace(Needs([self.name])).wanted
        return self.table.read(0, 1, only).values(self.name).dtype


@dataclass(frozen=True)
class StackedColumn:
    """With `as_iso`, its times are respelled. `not_numbers` is why its text cannot be numbers."""

    column: Column
    shares: Sequence[Share]
    as_iso: bool = False
    date_format: Spelling | None = None
    not_numbers: Problem | None = None


def stacked_column(
    name: str, shares: Sequence[Share], codes: Codes, reader: Reader
) -> StackedColumn:
    types = [share.dtype for share in shares]
    if pl.String() in types and set(types) != {pl.String()}:
        return _mixed(name, shares, codes, reader)
    if pl.String() in types:
        return _text(name, shares, codes)
    dtype = next(
        each for each in (pl.Float64(), pl.Int128(), pl.Int64(), types[0]) if each in types
    )
    stored = {each.package_times if (each := s.table.column_of(s.name)) else None for s in shares}
    times = stored.pop() if len(stored) == 1 else None
    return StackedColumn(Column(name, codes, dtype, package_times=times), shares)


def _mixed(name: str, shares: Sequence[Share], codes: Codes, reader: Reader) -> StackedColumn:
    """Text beside numbers is no conflict if either is empty, or if the text is padded codes."""
    values = [(share, reader.distinct(*share)) for share in shares]
    texts = [(share, found) for share, found in values if len(found) and found.dtype == pl.String]
    numbers = [share for share, found in values if len(found) and found.dtype != pl.String]
    if not (texts and numbers):
        return stacked_column(
            name, [share for share, _ in texts] or numbers or shares[:1], codes, reader
        )
    for share, found in texts:
        column, whole = share.table.column_of(share.name), found.cast(pl.Int64, strict=False)
        if not (column and column.digits) or whole.has_nulls() or whole.is_duplicated().any():
            words = found.filter(found.cast(pl.Float64, strict=False).is_null())
            example, spelled = (
                quoted((words if len(words) else found)[0]),
                name_phrase(share.name.text),
            )
            cause = f"{name} is numbers in {numbers[0].owner} but text in {share.owner}"
            cure = (
                f"in {share.owner}, add missing {spelled} = [{example}] if that means no answer; "
                "or else make them alike with a let, using classes, number or text"
            )
            raise fault(f"{cause}, such as {example}", share.name.span, cure)
    reader.warn(
        f"{name} is numbers in {numbers[0].owner} but padded codes in {texts[0][0].owner}, such as "
        f"{quoted(texts[0][1][0])}; all are read as numbers"
    )
    real = any(share.dtype == pl.Float64 for share in numbers)
    return StackedColumn(Column(name, codes, pl.Float64() if real else pl.Int64()), shares)


def _text(name: str, shares: Sequence[Share], codes: Codes) -> StackedColumn:
    plain = Column(name, codes, pl.String())
    columns = [share.table.column_of(share.name) or plain for share in shares]
    first = columns[0]
    spellings = {each.spellings for s in shares for each in s.table.time_columns(s.name, None)}
    as_iso = len(spellings) > 1 and all(each[0].dated for each in spellings)
    formats = {share.table.date_format(share.name) for share in shares}
    alike = len({(each.amounts, each.mark, each.counted) for each in columns}) == 1
    stored_as = {each.stored_as for each in columns}
    column = replace(
        first if alike else plain,
        name=name,
        codes=codes,
        digits=all(each.digits for each in columns),
        doubt=next((each.doubt for each in columns if each.doubt), None),
        telling_cell=None,
        has_numbers=any(each.has_numbers or each.digits for each in columns),
        nearly_numbers=any(each.nearly_numbers or each.amounts for each in columns),
        maybe_times=any(each.maybe_times for each in columns) or bool(spellings),
        stored_as="zoned" if as_iso else stored_as.pop() if len(stored_as) == 1 else None,
    )
    problem = None
    if not alike or any(each.doubt == "ambiguous" for each in columns):
        cause = f"{name} is used as numbers, but the stacked tables do not clearly spell them alike"
        spelled = name_phrase(name)
        cure = f"make it numbers in each table, with let {spelled} = number({spelled})"
        problem = Problem(cause, None, cure)
    given = formats.pop() if len(formats) == 1 and not as_iso else None
    return StackedColumn(column, shares, as_iso, given, problem)


def stacked_labels(stacked: StackedColumn, reader: Reader) -> dict[Key, str]:
    """None are kept if two tables disagree, since then a code may mean two things."""
    first: dict[Key, tuple[str, str]] = {}
    for share in (each for each in stacked.shares if each.table.has_labels(each.name)):
        for code, label in share.table.words_for(
            share.name, _labelled_codes(share, reader)
        ).items():
            if isinstance(code, str) and stacked.column.dtype != pl.String:
                code = e.read_number(code) or 0
            earlier, owner = first.setdefault(code, (label, share.owner))
            if folded(earlier) != folded(label):
                reader.warn(
                    f"the stacked tables give {stacked.column.name} different labels, so its codes "
                    f'are shown: {shown(code)} is "{earlier}" in {owner} but "{label}" in '
                    f"{share.owner}; check that a code means the same in every table"
                )
                return {}
    return {code: label for code, (label, _) in first.items()}


def _labelled_codes(share: Share, reader: Reader) -> Sequence[Key | None]:
    """The values that the spec's labels may name. A bare 1 may name the text "01"."""
    chain = share.table.labelled_by(share.name, None)
    labels = [label for table, origin in chain for label in table.labels.get(origin, ())]
    if labels and not share.dtype.is_numeric():
        return plain_keys(reader.distinct(*share))
    return [label.number for label in labels]


def stacked_order(stacked: StackedColumn, reader: Reader) -> Order:
    """The tables' orders merged, and then any values of the tables that have none."""
    orders = [share.table.order_of(share.name) for share in stacked.shares]
    if not any(orders):
        return ()
    merged: list[e.Label] = []
    for share, order in zip(stacked.shares, orders, strict=True):
        if [each for each in merged if each in order] != [each for each in order if each in merged]:
            reader.warn(
                f"{share.owner} orders {stacked.column.name} differently from an earlier table, "
                "whose order is kept"
            )
        merged = _interleaved(merged, order)
    for share in (each for each, order in zip(stacked.shares, orders, strict=True) if not order):
        keys = [key for key in plain_keys(reader.distinct(*share)) if key is not None]
        left = (k for k, i in zip(keys, match_labels(merged, keys), strict=True) if i < 0)
        merged += [e.Label(shown(key), quoted=True, span=share.name.span) for key in left]
    return end_to_end([merged])


def _interleaved(earlier: Sequence[e.Label], later: Order) -> list[e.Label]:
    """A new value goes just before the next one that both orders have, or else at the end."""
    merged, place = list(earlier), len(earlier)
    for label in reversed(later):
        if label in merged:
            place = merged.index(label)
        else:
            merged.insert(place, label)
    return merged
