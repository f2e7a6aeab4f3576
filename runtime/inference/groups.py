"""The groups that a result has rows for, and how messages name them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from endorder.dsl.errors import listing
from endorder.runtime.arrays import Bools
from endorder.runtime.results import Key
from endorder.runtime.tables.matching import shown

# For each column, or for "term", the words that people see in place of its codes.
Labels = Mapping[str, Mapping[Key, str]]
# A long curve has a group for each of its points. A column whose name starts with this says which
# point, and becomes a field of the rows. No name in the data can hold a line break.
POINT = "\n"


@dataclass(eq=False)
class Groups:
    """`columns` has each group's keys, by column. Without columns, the one group is everyone."""

    count: int = 1
    columns: dict[str, list[Key | None]] = field(default_factory=dict)

    def path(self, group: int) -> str:
        keys = ((name.removeprefix(POINT), column[group]) for name, column in self.columns.items())
        return ", ".join(f"{name} = {shown(key)}" for name, key in keys if key is not None)

    def among(self, groups: Bools) -> str:
        """Some groups, as the end of a warning."""
        if not self.columns:
            return ""
        found = np.flatnonzero(groups)
        paths = (f"({self.path(int(group))})" for group in found)
        return " for " + listing(paths, total=len(found))
