"""The order of a grid's lines and columns, recovered from the order of a result's rows."""

import heapq
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from endorder.runtime.results import Key, ResultTable


def field_ranks(cells: Sequence[Key | None], by_value: bool) -> list[int]:
    """Each cell's place among the distinct ones, by value or else as they first appear."""
    distinct = sorted(set(cells), key=_natural) if by_value else dict.fromkeys(cells)
    rank = {cell: at for at, cell in enumerate(distinct)}
    return [rank[cell] for cell in cells]


def group_ranks(table: ResultTable) -> dict[str, list[int]]:
    """Each row's place among the values of each group column.

    Labels may have an order of their own, which only the order of the rows shows. No one stretch
    of rows need have all of a column's values, so the stretches' orders are merged.
    """
    ranks: dict[str, list[int]] = {}
    for name, keys in (table.groups or {}).items():
        follows = {
            (keys[row], keys[following])
            for row, following in pairwise(range(len(keys)))
            if keys[row] != keys[following]
            and all(earlier[row] == earlier[following] for earlier in ranks.values())
        }
        order = _merged_order(sorted(set(keys), key=_natural), follows)
        ranks[name] = [order[key] for key in keys]
    return ranks


def _merged_order(
    keys: list[Key | None], follows: set[tuple[Key | None, Key | None]]
) -> dict[Key | None, int]:
    """The order of `keys`, changed only as far as the pairs in `follows` require."""
    position = {key: at for at, key in enumerate(keys)}
    later: dict[Key | None, list[Key | None]] = {}
    for first, second in follows:
        later.setdefault(first, []).append(second)
    waiting = Counter(second for _, second in follows)
    ready = [at for at, key in enumerate(keys) if not waiting[key]]
    order: list[Key | None] = []
    while ready:
        order.append(key := keys[heapq.heappop(ready)])
        for each in later.get(key, ()):
            waiting[each] -= 1
            if not waiting[each]:
                heapq.heappush(ready, position[each])
    # Nodes are listed as the file has them, so their orders may conflict.
    return {key: at for at, key in enumerate(dict.fromkeys([*order, *keys]))}


def _natural(key: Key | None) -> tuple[bool, bool, Key]:
    return key is None, isinstance(key, str), 0 if key is None else key
