"""Walk down the frame's tree, drawing at each level from the nodes that were drawn above it.

All the nodes of a depth are drawn from in one step, and so are all the repeats of a simulation:
each repeat is one more visit to the root, with a seed of its own.
"""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from endorder.dsl.signatures.samples import DRAWS
from endorder.runtime.arrays import Floats, Ints, offsets_of, owners, ranges
from endorder.runtime.sampling.frame import Frame
from endorder.runtime.sampling.methods.stage import OfUnits, Picks, Stage, Visits
from endorder.runtime.sampling.random_numbers import (
    Words,
    child_states,
    number_codes,
    root_states,
)


@dataclass(frozen=True)
class Chosen:
    """Some rows of the frame, by their places in the file, with the columns that a draw adds.

    They are in tree order, and one may come more than once. `repeats` has each one's repeat.
    """

    rows: Ints
    repeats: Ints
    columns: pl.DataFrame

    def of_repeats(self, first: int, stop: int) -> "Chosen":
        part = slice(*np.searchsorted(self.repeats, [first, stop]).tolist())
        return Chosen(self.rows[part], self.repeats[part], self.columns[part])

    def with_repeats(self, column: str, first: int) -> "Chosen":
        numbers = pl.Series(column, self.repeats - first)
        return replace(self, columns=self.columns.with_columns(numbers))


@dataclass(frozen=True)
class Draw:
    """`frames` has, for each stage whose variance needs them, all the units that it drew from.

    `visited` has the parents that it reached, by their place's number, and
    `work` counts the units that it met.
    """

    sample: Chosen
    frames: dict[int, Chosen]
    visited: dict[int, Ints]
    work: int

    def of_repeats(self, first: int, stop: int) -> "Draw":
        frames = {place: each.of_repeats(first, stop) for place, each in self.frames.items()}
        return Draw(self.sample.of_repeats(first, stop), frames, self.visited, self.work)

    def with_repeats(self, column: str, first: int) -> "Draw":
        """With a column that numbers the repeats from 0."""
        frames = {place: each.with_repeats(column, first) for place, each in self.frames.items()}
        return replace(self, sample=self.sample.with_repeats(column, first), frames=frames)


@dataclass(frozen=True)
class _Nodes:
    """The drawn nodes of one depth, in tree order. `numbers` are theirs in the frame."""

    numbers: Ints
    states: Words
    repeats: Ints
    weights: Floats
    columns: dict[str, Floats]

    def __getitem__(self, chosen: Ints) -> "_Nodes":
        columns = {name: values[chosen] for name, values in self.columns.items()}
        arrays = (self.numbers[chosen], self.states[chosen], self.repeats[chosen])
        return _Nodes(*arrays, self.weights[chosen], columns)


def draw(frame: Frame, seeds: Ints, simulated: bool = False) -> Draw:
    """One sample for each seed. One that is `simulated` and has no row gets one of weight 0."""
    shape, count = frame.shape, len(seeds)
    nodes = _Nodes(np.zeros(count, int), root_states(seeds), np.arange(count), np.ones(count), {})
    frames, visited, work = {}, {}, 0
    for depth in range(shape.depth):
        parts, ended = [], np.ones(len(nodes.numbers), bool)
        for stage in frame.stages_at(depth):
            site = stage.site
            parents = np.searchsorted(site.parents, nodes.numbers)
            inside = np.flatnonzero(site.parents.take(parents, mode="clip") == nodes.numbers)
            if not len(inside):
                continue
            ended[inside], above = False, nodes[inside]
            visits = Visits(parents[inside], above.states, simulated)
            picks, below = _children(frame, stage, above, visits)
            parts.append((inside[picks.visits], below))
            visited[site.place.number] = visits.parents
            work += int(site.counts[visits.parents].sum())
            if stage.analysis.frame:
                frames[site.place.number] = _all_units(frame, stage, above, visits)
        # A branch that has ended is carried down by only children.
        carried = nodes[np.flatnonzero(ended)]
        carried.numbers[:] = shape.children[depth][carried.numbers]
        nodes = _merged([*parts, (np.flatnonzero(ended), carried)])
    starts, stops = shape.starts[-1][nodes.numbers], shape.starts[-1][nodes.numbers + 1]
    each = nodes[owners(offsets_of(stops - starts))]
    each.columns[frame.added.weight] = each.weights
    sample = _chosen(frame, ranges(starts, stops - starts), each.repeats, each.columns)
    return Draw(sample, frames, visited, work + len(sample.rows))


def _children(frame: Frame, stage: Stage, above: _Nodes, visits: Visits) -> tuple[Picks, _Nodes]:
    site, place, picks = stage.site, stage.site.place, stage.draw(visits)
    empty = np.bincount(picks.visits, minlength=len(visits.parents)) == 0
    if not place.stages_above:
        firsts = np.diff(above.repeats, prepend=-1) > 0
        empty = firsts & ~np.isin(above.repeats, above.repeats[picks.visits]) & visits.simulated
    if empty.any():
        # A unit with nothing drawn from it still counts in its own stage, so a stand-in keeps it.
        picks = Picks.sorted(
            picks, Picks(np.flatnonzero(empty), site.offsets[visits.parents[empty]])
        )
    stands_in, below = empty[picks.visits], above[picks.visits]
    states, own = stage.states(visits, picks), _own_keys(stage, picks)
    if method := place.level.method:
        about: dict[str, OfUnits] = {
            "population": stage.populations,
            "probability": stage.probabilities,
            **stage.analysis.columns,
        }
        own |= {frame.added.of(place, what): of(picks.units) for what, of in about.items()}
        own[frame.added.of(place, "probability")][stands_in] = 1
        if DRAWS[method.name].replaces:
            own[frame.added.of(place, "draw")] = _counted_within(picks.visits)
            copies = _counted_within(picks.visits * len(site.units) + picks.units)
            states = child_states(states, number_codes(copies))
    own |= {
        frame.added.of(place, what): of(picks.units) for what, of in stage.listed_arguments.items()
    }
    weights = below.weights * stage.weights(picks.units) * ~stands_in
    columns = below.columns | {name: np.asarray(values, float) for name, values in own.items()}
    return picks, _Nodes(site.units[picks.units], states, below.repeats, weights, columns)


def _own_keys(stage: Stage, picks: Picks) -> dict[str, Floats | Ints]:
    """A positional level's numbers, which the drawn rows can no longer show by their places."""
    site, level = stage.site, stage.site.place.level
    if level.counts is None:
        return {}
    return {level.name: picks.units - site.offsets[site.owner[picks.units]] + 1}


def _counted_within(runs: Ints) -> Ints:
    """1, 2, ... along each run of equal values."""
    return np.arange(len(runs)) - np.searchsorted(runs, runs) + 1


def _all_units(frame: Frame, stage: Stage, above: _Nodes, visits: Visits) -> Chosen:
    site, units = stage.site, stage.everyone(visits)
    keys = (key for place in site.place.above for key in frame.added.keys_of(place))
    columns = {name: above.columns[name][units.visits] for name in keys}
    columns |= {name: np.asarray(own, float) for name, own in _own_keys(stage, units).items()}
    for what, of in stage.analysis.columns.items():
        columns[frame.added.of(site.place, what)] = of(units.units).astype(float)
    return _chosen(frame, site.unit_rows[units.units], above.repeats[units.visits], columns)


def _merged(parts: list[tuple[Ints, _Nodes]]) -> _Nodes:
    """The nodes of several cases, each with its parents' places, back in tree order."""
    all_nodes = [nodes for _, nodes in parts]
    names = dict.fromkeys(name for nodes in all_nodes for name in nodes.columns)

    def column(nodes: _Nodes, name: str) -> Floats:
        return nodes.columns[name] if name in nodes.columns else np.full(len(nodes.numbers), np.nan)

    return _Nodes(
        np.concatenate([nodes.numbers for nodes in all_nodes]),
        np.concatenate([nodes.states for nodes in all_nodes]),
        np.concatenate([nodes.repeats for nodes in all_nodes]),
        np.concatenate([nodes.weights for nodes in all_nodes]),
        {name: np.concatenate([column(nodes, name) for nodes in all_nodes]) for name in names},
    )[np.argsort(np.concatenate([parents for parents, _ in parts]), kind="stable")]


def _chosen(frame: Frame, rows: Ints, repeats: Ints, columns: dict[str, Floats]) -> Chosen:
    def series(name: str, values: Floats) -> pl.Series:
        whole = not (np.abs(values - np.round(values)) > 0).any() and not (values > 2**53).any()
        return pl.Series(name, values, nan_to_null=True).cast(pl.Int64 if whole else pl.Float64)

    added = pl.DataFrame([series(name, values) for name, values in columns.items()])
    return Chosen(frame.file_rows(rows), repeats, added)
