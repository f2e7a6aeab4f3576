"""How batches of an ordered table fit together.

A node that runs past the edge of a batch is *open* there. A first pass over the keys alone gives
each batch's outline; from the outlines each batch learns how many children its open nodes have
elsewhere, which is all that it needs to weight its own rows exactly.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from endorder.runtime.tree.shape import Shape

# By the depth of a family's members, the family's number, and what is counted.
FamilyCounts = dict[tuple[int, int, str], int]


@dataclass(frozen=True)
class Outline:
    """A few numbers for each depth, whatever the size of the batch."""

    ordered: bool
    first_path: list[tuple[object, ...]]
    last_path: list[tuple[object, ...]]
    nodes: list[int]
    first_node_rows: list[int]
    first_node_children: list[int]
    last_node_children: list[int]

    @staticmethod
    def of(shape: Shape) -> "Outline":
        steps = list(pairwise(shape.starts))
        return Outline(
            shape.ordered,
            shape.first_path,
            shape.last_path,
            [len(starts) - 1 for starts in shape.starts],
            [int(starts[1]) for starts in shape.starts],
            [int(below.searchsorted(above[1])) for above, below in steps],
            [len(below) - 1 - int(below.searchsorted(above[-2])) for above, below in steps],
        )


@dataclass(eq=False)
class BatchBoundary:
    """One batch's place in the whole tree. The lists have an entry for each depth.

    Its first node is open down to depth `left`, and its last down to `right` (-1: not at all).
    `offsets` numbers its first node among `totals`. `before` and `after` count the children that
    its first and last nodes have in other batches only. `families` has the whole counts of
    its open nodes, if a lonely node may need them.
    """

    index: int
    start: int
    stop: int
    left: int = -1
    right: int = -1
    offsets: list[int] = field(default_factory=list)
    totals: list[int] = field(default_factory=list)
    before: list[int] = field(default_factory=list)
    after: list[int] = field(default_factory=list)
    families: FamilyCounts | None = None

    def open_nodes(self, depth: int, count: int) -> list[int]:
        return sorted(
            {node for node, edge in ((0, self.left), (count - 1, self.right)) if depth <= edge}
        )


def in_order(outlines: Sequence[Outline]) -> bool:
    """Whether paths only rise, so that no unit can come back later."""
    rising = all(first.last_path <= second.first_path for first, second in pairwise(outlines))
    return rising and all(outline.ordered for outline in outlines)


def stitch(cuts: Sequence[int], outlines: Sequence[Outline]) -> list[BatchBoundary]:
    depths = range(len(outlines[0].first_path))
    boundaries = [
        BatchBoundary(index, start, stop, before=[0 for _ in depths], after=[0 for _ in depths])
        for index, (start, stop) in enumerate(pairwise(cuts))
    ]
    totals = [0] * (len(depths) + 1)
    for boundary, outline in zip(boundaries, outlines, strict=True):
        if boundary.index:
            earlier, previous = boundaries[boundary.index - 1], outlines[boundary.index - 1]
            differing = (d for d in depths if previous.last_path[d] != outline.first_path[d])
            earlier.right = boundary.left = next(differing, len(depths))
            for d in depths[: boundary.left + 1]:
                further = earlier.before[d] if previous.nodes[d] == 1 else 0
                boundary.before[d] = further + previous.last_node_children[d] - (d < boundary.left)
        boundary.offsets = [total - (d <= boundary.left) for d, total in enumerate(totals)]
        totals = [
            offset + count for offset, count in zip(boundary.offsets, outline.nodes, strict=True)
        ]
    for boundary, later in reversed(list(pairwise(boundaries))):
        following = outlines[later.index]
        for d in depths[: boundary.right + 1]:
            further = later.after[d] if following.nodes[d] == 1 else 0
            boundary.after[d] = further + following.first_node_children[d] - (d < boundary.right)
    for boundary in boundaries:
        boundary.totals = totals
    return boundaries


def with_families(
    boundaries: Sequence[BatchBoundary], parts: Sequence[FamilyCounts]
) -> list[BatchBoundary]:
    """New boundaries that know their open families whole, from each batch's part of them."""
    whole: FamilyCounts = defaultdict(int)
    for part in parts:
        for key, count in part.items():
            whole[key] += count
    pairs = zip(boundaries, parts, strict=True)
    return [
        replace(boundary, families={key: whole[key] for key in part}) for boundary, part in pairs
    ]


def cuts_between(
    depth: int, boundaries: Sequence[BatchBoundary], outlines: Sequence[Outline]
) -> list[int]:
    """The boundaries' cuts, each moved on to the end of the node at `depth` that it splits."""
    cuts = {0, boundaries[-1].stop}
    for boundary, outline in zip(boundaries, outlines, strict=True):
        if boundary.left < depth:
            cuts.add(boundary.start)
        elif outline.nodes[depth] > 1:
            cuts.add(boundary.start + outline.first_node_rows[depth])
    return sorted(cuts)
