"""What a run gives back. Survey estimates and series reports share these types."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from endorder.dsl.expressions import Label
from endorder.dsl.signatures.fields import Extra, Look, Role
from endorder.runtime.arrays import Floats

Key = str | int | float | bool
Column = Sequence[Any] | NDArray[Any]


@dataclass(frozen=True)
class Presentation:
    """How the spec asks for a result to be shown. None of it changes JSON or CSV.

    `overall` says that a group column which a row lacks means all of its values. `names` has the
    variables' labels, by their names as the spec spells them. `rules` words the release rule
    behind each verdict, "suppress" or "caution".
    """

    title: str = ""
    note: str = ""
    across: tuple[str, ...] = ()
    digits: int | None = None
    percent: bool = False
    overall: bool = False
    names: Mapping[str, str] = field(default_factory=dict)
    rules: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class ResultTable:
    """One named result, held by column so that a million rows stay cheap.

    `columns` are the row fields in order, and `look` says what each is. None or NaN is a value
    that does not exist.
    `groups` holds the `by` or `within` columns, with None where a node's path lacks that column;
    it is None for a series report without `by`, whose rows have no `group`.
    `orders` has the written order of those group columns that have one.
    `extras` are the small tables that `look.extras` declares; `with_extra` adds one.
    The rest is for display: `title` is the statement as written, `source` the design or series,
    `labels` maps a group column's codes (or, under "term", whole terms) to words, and `notes` are
    lines to print under the table.
    """

    name: str
    kind: str
    look: Look
    columns: Mapping[str, Column]
    groups: Mapping[str, Sequence[Key | None]] | None = None
    covariance: Floats | None = None
    title: str = ""
    source: str = ""
    confidence: float | None = None
    labels: Mapping[str, Mapping[Key, str]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    extras: Mapping[str, "ResultTable"] = field(default_factory=dict)
    presentation: Presentation = Presentation()
    of_series: bool = False
    orders: Mapping[str, tuple[Label, ...]] = field(default_factory=dict)

    def with_extra(
        self,
        extra: Extra,
        columns: Mapping[str, Column],
        groups: Mapping[str, Sequence[Key | None]] | None = None,
    ) -> "ResultTable":
        """A record's columns have one value each."""
        table = ResultTable(self.name, self.kind, extra.look, columns, groups, title=extra.heading)
        table = replace(table, confidence=self.confidence, labels=self.labels)
        return replace(self, extras={**self.extras, extra.name: table})

    def stored_extras(self) -> Iterator[tuple[Extra, "ResultTable"]]:
        """Those that the tables and JSON show."""
        for extra in self.look.extras:
            if extra.name in self.extras and extra.form != "plot":
                yield extra, self.extras[extra.name]

    @property
    def fields(self) -> dict[str, Column]:
        """The columns that JSON and CSV have."""
        return {name: each for name, each in self.columns.items() if self.look.field(name).stored}

    def column_for(self, role: Role) -> Column | None:
        found = self.look.having(role)
        return self.columns.get(found.name) if found else None

    def with_rows(self, rows: Sequence[int]) -> "ResultTable":
        """These rows, in this order."""
        columns = {
            name: each[list(rows)] if isinstance(each, np.ndarray) else [each[row] for row in rows]
            for name, each in self.columns.items()
        }
        groups = self.groups and {n: [keys[row] for row in rows] for n, keys in self.groups.items()}
        chosen = np.array(rows, int)
        covariance = None if self.covariance is None else self.covariance[np.ix_(chosen, chosen)]
        return replace(self, columns=columns, groups=groups, covariance=covariance)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def rows(self) -> Iterator[dict[str, Any]]:
        """Each row as JSON has it: plain Python values, and None in place of NaN."""
        columns = {name: plain(column) for name, column in self.fields.items()}
        for index in range(len(self)):
            row = {"term": columns["term"][index]} if "term" in columns else {}
            if self.groups is not None:
                keys = ((name, column[index]) for name, column in self.groups.items())
                row["group"] = {name: key for name, key in keys if key is not None}
            yield row | {name: column[index] for name, column in columns.items()}


def plain(column: Column) -> list[Any]:
    """A column as Python values, with None for each number that is not finite."""
    if isinstance(column, np.ndarray) and column.dtype.kind == "f":
        cells = column.astype(object)
        cells[~np.isfinite(column)] = None
        return list(cells.tolist())
    return [_plain_cell(cell) for cell in column]


def _plain_cell(cell: Any) -> Any:
    if isinstance(cell, np.ndarray | list | tuple):
        return plain(cell)
    value = cell.item() if isinstance(cell, np.generic) else cell
    return None if isinstance(value, float) and not math.isfinite(value) else value


@dataclass(frozen=True)
class TreeNode:
    """A node of a drawn evaluation tree. `omitted` counts the children left out of the drawing."""

    label: str
    detail: str
    children: tuple["TreeNode", ...] = ()
    omitted: int = 0


@dataclass(frozen=True)
class WeightAccount:
    """`steps` has a row for the base weights, and one for those after each adjustment.

    `details` has each adjustment's own tables, and `distribution` a histogram for each row.
    """

    steps: ResultTable
    details: tuple[tuple[ResultTable, ...], ...]
    distribution: ResultTable


@dataclass(frozen=True)
class WeightSummary:
    """What the adjustments did: the range of g, and Kish's effective sample size."""

    rows: int
    smallest_g: float
    largest_g: float
    effective_size: float
    account: WeightAccount | None = None


@dataclass(frozen=True)
class DesignSummary:
    """A design in the spec's `words`, as a paper's `methods` and, when asked for, as a tree."""

    name: str
    words: tuple[str, ...]
    tree: TreeNode | None = None
    weights: WeightSummary | None = None
    methods: tuple[str, ...] = ()


@dataclass(frozen=True)
class Outcome:
    """A whole run. `data_hashes` maps each table to its files' names and SHA-256, if asked for."""

    results: Mapping[str, ResultTable]
    warnings: tuple[str, ...]
    designs: Mapping[str, DesignSummary] = field(default_factory=dict)
    data_hashes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Inspection:
    """What `endorder check` found: lines under headings such as "table people"."""

    sections: Mapping[str, tuple[str, ...]]
    warnings: tuple[str, ...]
    weights: tuple[WeightAccount, ...] = ()
