"""Each row's path down the tree: the levels that it passes through, and its key at each.

With `case`, a design has several levels at one depth. A `Place` tells them apart by what is above.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from endorder.dsl.errors import counted, fault, listing
from endorder.dsl.expressions import Name
from endorder.dsl.plan import DesignPlan, Level
from endorder.dsl.signatures.designs import method_signature
from endorder.runtime.arrays import Bools, Ints
from endorder.runtime.tables.matching import label_codes, plain_keys, shown
from endorder.runtime.tables.rows import Rows
from endorder.runtime.tree.listed_labels import parts_among, refuse_lists


@dataclass(frozen=True, eq=False)
class Place:
    """A level with the chain of levels above it. `number` is its place in the whole design."""

    number: int
    level: Level
    above: tuple["Place", ...]
    branch: int | None

    @property
    def depth(self) -> int:
        return self.level.depth

    @property
    def names(self) -> list[Name]:
        if self.level.counts is None:
            return list(self.level.keys)
        # The leading space keeps the name apart from a file's own column level1.
        return [Name(f" {name}", span=self.level.span) for name in self.level.key_names]

    @property
    def may_hide_a_second_draw(self) -> bool:
        """Whether a unit that was drawn twice could lie under one key, and so count once."""
        if not (self.level.keys and (method := self.level.method)):
            return False
        traits = method_signature(method)
        return traits.replaces and traits.implies_weights(method)

    @property
    def stages_above(self) -> int:
        return sum(place.level.kind == "stage" for place in self.above)


def places_of(design: DesignPlan) -> list[Place]:
    """Every level of a design, each after those above it."""
    places: list[Place] = []

    def add(levels: tuple[Level, ...], above: tuple[Place, ...], branch: int | None) -> None:
        for level in levels:
            places.append(Place(len(places), level, above, branch))
            above, branch = (*above, places[-1]), None
            for index, case in enumerate(level.branches):
                add(case.levels, above, index)

    add(design.levels, (), None)
    return places


class RowKeys:
    """`members[p]` marks the rows under place p (None for all), and `keys[p]` holds their keys."""

    def __init__(self, places: list[Place], rows: Rows) -> None:
        self.places, self.rows = places, rows
        self.depth = max((place.depth + 1 for place in places), default=0)
        self.members: list[Bools | None] = []
        self.keys: list[list[pl.Series]] = []
        self.labels_met: set[tuple[int, str]] = set()
        cases: dict[int, Ints] = {}
        for place in places:
            members = self.members[place.above[-1].number] if place.above else None
            if place.branch is not None:
                members = cases[place.above[-1].number] == place.branch
            self.members.append(members)
            self.keys.append([self._key(name, members) for name in place.names])
            if place.level.branches:
                cases[place.number] = self._cases(place)

    def sort_columns(self, depth: int) -> list[pl.Series]:
        """Columns that order the units at one depth. They are constant outside their branch."""
        columns = []
        for place in (place for place in self.places if place.depth == depth):
            pairs = zip(place.names, self.keys[place.number], strict=True)
            keys = [self.rows.table.sort_keys(name, key) for name, key in pairs]
            if not keys:
                keys = [pl.Series(np.arange(self.rows.start, self.rows.start + self.rows.height))]
            for key in keys:
                if (members := self.members[place.number]) is not None:
                    blank = pl.lit("" if key.dtype == pl.String else 0).cast(key.dtype)
                    kept = pl.when(pl.Series(members)).then(key).otherwise(blank)
                    key = pl.select(kept).to_series()
                columns.append(key)
        return columns

    def path(self, places: tuple[Place, ...], row: int) -> str:
        """The keys of one row at these levels, for a message."""
        steps: list[str] = []
        for place in places:
            pairs = zip(place.level.key_names, self.keys[place.number], strict=True)
            steps += [f"{name} = {shown(key[int(row)])}" for name, key in pairs]
            steps += [] if place.level.key_names else [self.rows.locate(row)]
        return ", ".join(steps) or "the root"

    def _key(self, name: Name, members: Bools | None) -> pl.Series:
        key = self.rows.keys(name)
        if key.has_nulls():
            absent = key.is_null().to_numpy()
            if (absent := absent if members is None else absent & members).any():
                others = int(absent.sum()) - 1
                row = int(absent.argmax())
                cause = f"the key {name.text} is missing at {self.rows.locate(row)}"
                cause += f", and in {counted(others, 'more row')}" if others else ""
                cure = "fill it in, since every row needs its place in the design"
                why, cure = self.rows.why_missing(name, row, cure)
                raise fault(cause + why, name.span, cure)
        return key

    def _cases(self, place: Place) -> Ints:
        """Each row's branch, or -1 outside this level."""
        branches, (key,) = place.level.branches, self.keys[place.number]
        labels = [label for case in branches for label in case.labels or ()]
        otherwise = len(branches) - 1 if branches[-1].labels is None else -1
        case_of = [index for index, case in enumerate(branches) for _ in case.labels or ()]
        members = self.members[place.number]
        inside = np.ones(len(key), bool) if members is None else members
        codes = label_codes(labels, key, self.rows.table.counted(place.names[0]))
        met = np.unique(codes[inside])
        self.labels_met |= {(place.number, labels[code].text) for code in met[met >= 0]}
        self.labels_met |= {(place.number, part) for part in parts_among(labels, key, inside)}
        cases = np.where(inside, np.array([*case_of, otherwise])[codes], -1)
        if (uncovered := inside & (cases < 0)).any():
            refuse_lists(labels, place.level.name, parts_among(labels, key, uncovered))
            keys = listing(map(shown, plain_keys(key.filter(uncovered).unique().sort())))
            cause = f"no case covers {place.level.name} = {keys}"
            cause += f", under {self.path(place.above, int(uncovered.argmax()))}" * bool(
                place.above
            )
            raise fault(cause, place.level.span, "add it to a case, or add an else")
        return cases
