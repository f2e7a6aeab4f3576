"""The rows that a series is taken from, and their division into the groups of `by`."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar, cast

import numpy as np
import polars as pl

from endorder.dsl.errors import counted, fault
from endorder.dsl.expressions import Expression, Name
from endorder.dsl.phrases import phrase
from endorder.dsl.signatures.fields import RELEASE
from endorder.runtime.arrays import Floats, Ints
from endorder.runtime.results import Key, ResultTable
from endorder.runtime.tables.matching import plain_keys, shown
from endorder.runtime.tables.rows import Rows

_Found = TypeVar("_Found")


@dataclass(frozen=True)
class Source:
    """The `chosen` ones of a table's rows, or a `result`'s. `by` has the keys that they share."""

    rows: Rows
    chosen: Ints
    result: ResultTable | None = None
    by: Mapping[str, Key | None] = field(default_factory=dict)
    _found: dict[Hashable, object] = field(default_factory=dict)

    def once(self, key: Hashable, find: Callable[[], _Found]) -> _Found:
        """Work on a whole column, which every group shares."""
        if key not in self._found:
            self._found[key] = find()
        return cast(_Found, self._found[key])

    def numbers(self, expression: Expression) -> Floats:
        """For all the rows."""
        return self.once(phrase(expression), lambda: self.rows.numbers(expression))

    def varying_apart_from(self, times: Sequence[Name]) -> list[str]:
        """A result's groups, and its term, that differ between the chosen rows."""
        if self.result is None:
            return []
        columns = {**(self.result.groups or {}), "term": self.result.columns.get("term", ())}
        own = {name.text.casefold() for name in times}
        return [
            name
            for name, keys in columns.items()
            if name.casefold() not in own and len(keys) and len({keys[i] for i in self.chosen}) > 1
        ]

    @property
    def suppressed(self) -> bool:
        """Whether a release rule withholds one of the chosen rows."""
        verdicts = self.result.columns.get(RELEASE.name, ()) if self.result else ()
        return len(verdicts) > 0 and any(verdicts[row] == "suppress" for row in self.chosen)

    @property
    def group_words(self) -> str:
        keys = (f"{name} = {shown(key)}" for name, key in self.by.items() if key is not None)
        return ", ".join(keys) or "all"


def sources(
    rows: Rows, result: ResultTable | None, by: Sequence[Name], warn: Callable[[str], None]
) -> list[Source]:
    """One for each group, in key order; or in a result's own order."""
    whole = Source(rows, _periods_only(result, by) if result else np.arange(rows.height), result)
    if not by:
        return [whole]
    keys = pl.DataFrame({f"key{i}": rows.keys(name) for i, name in enumerate(by)})
    names = keys.columns
    keys = keys.with_row_index("row")[whole.chosen]
    # In a result, a missing key is the margin over that column, which is a series of its own.
    if result is None and (missing := keys.height - (keys := keys.drop_nulls()).height):
        columns = " or ".join(name.text for name in by)
        if not keys.height:
            raise fault(f"{columns} is missing in every row", by[0].span, "check the table")
        verb = "is" if missing == 1 else "are"
        warn(f"{counted(missing, 'row')} with {columns} missing {verb} in no group")
    groups = keys.group_by(names, maintain_order=True).agg("row")
    if result is None:
        pairs = zip(by, names, strict=True)
        groups = groups.sort([pl.lit(rows.table.sort_keys(name, groups[at])) for name, at in pairs])
    values = zip(*(plain_keys(groups[name]) for name in names), strict=True)
    return [
        replace(
            whole, chosen=np.array(chosen), by={n.text: k for n, k in zip(by, key, strict=True)}
        )
        for key, chosen in zip(values, groups["row"].to_list(), strict=True)
    ]


def _periods_only(result: ResultTable, by: Sequence[Name]) -> Ints:
    """Without the margins of `overall = true`, save those over a column of `by`."""
    kept, grouped = np.ones(len(result), bool), {name.text.casefold() for name in by}
    for name, keys in (result.groups or {}).items():
        if result.presentation.overall and name.casefold() not in grouped:
            kept &= [key is not None for key in keys]
    return np.flatnonzero(kept)


def labels_of(groups: Sequence[Source], by: Sequence[Name]) -> dict[str, Mapping[Key, str]]:
    """The words for the groups' codes."""
    rows, result = groups[0].rows, groups[0].result
    if result is not None:
        return {name.text: result.labels.get(name.text, {}) for name in by}
    return {
        name.text: rows.table.words_for(name, [group.by[name.text] for group in groups])
        for name in by
    }
