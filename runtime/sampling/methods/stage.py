"""What every drawing method starts from, and what it must give.

A method is set up once on the whole frame, so that a fault in the frame shows whatever the seed.
It then draws for many *visits* at once. A visit is one parent to draw from: a parent is visited
once for each time that it was drawn itself, in each repeat of a simulation.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from endorder.dsl.plan import Bound
from endorder.dsl.signatures.designs import NODE_ESTIMATORS, PER_PARENT, PER_UNIT
from endorder.runtime.arrays import Bools, Floats, Ints, offsets_of, owners, ranges
from endorder.runtime.sampling.random_numbers import (
    Words,
    child_states,
    key_codes,
    number_codes,
    own_numbers,
)
from endorder.runtime.tables.matching import shown
from endorder.runtime.tree.site import Site, argument

OfUnits = Callable[[Ints], Floats | Ints]


@dataclass(frozen=True)
class Visits:
    """Each visit's parent, numbered within the level, and its random state.

    `simulated` draws must differ from each other, so they ignore permanent random numbers.
    """

    parents: Ints
    states: Words
    simulated: bool


@dataclass(frozen=True)
class Picks:
    """Pairs of a visit and a unit of the level, sorted by visit and then by unit."""

    visits: Ints
    units: Ints

    def __getitem__(self, chosen: Ints) -> "Picks":
        return Picks(self.visits[chosen], self.units[chosen])

    @staticmethod
    def sorted(*parts: "Picks") -> "Picks":
        visits = np.concatenate([part.visits for part in parts])
        units = np.concatenate([part.units for part in parts])
        return Picks(visits, units)[np.lexsort((units, visits))]


@dataclass(frozen=True)
class Analysis:
    """The method of an ordinary design that describes what a stage draws.

    `columns` are its arguments that differ from unit to unit, each as a function of the units.
    `words` are its options. With `frame`, it also needs those columns for the units not drawn.
    """

    method: str
    columns: Mapping[str, OfUnits] = field(default_factory=dict)
    words: Mapping[str, str] = field(default_factory=dict)
    frame: bool = False


class Stage(ABC):
    """One level of the frame. `wanted` has each parent's sample size."""

    wanted: Floats | Ints

    def __init__(self, site: Site, call: Bound) -> None:
        self.site, self.call = site, call

    @abstractmethod
    def draw(self, visits: Visits) -> Picks: ...

    @property
    @abstractmethod
    def analysis(self) -> Analysis: ...

    def probabilities(self, units: Ints) -> Floats:
        parents = self.site.owner[units]
        return self.wanted[parents] / self.site.counts[parents]

    def weights(self, units: Ints) -> Floats:
        parents = self.site.owner[units]
        return self.site.counts[parents] / self.wanted[parents]

    def populations(self, units: Ints) -> Ints:
        return self.site.counts[self.site.owner[units]]

    def certain_units(self) -> Ints:
        """Those that their size makes certain."""
        return np.zeros(0, int)

    def lonely_parents(self) -> Bools:
        """Those that give one unit at random, which is too few for a variance."""
        return np.asarray((self.wanted == 1) & (self.site.counts > 1))

    def everyone(self, visits: Visits) -> Picks:
        counts = self.site.counts[visits.parents]
        return Picks(owners(offsets_of(counts)), ranges(self.site.offsets[visits.parents], counts))

    def states(self, visits: Visits, picks: Picks) -> Words:
        """The units' random states. A row's key is its place among its parent's, from 1."""
        states = visits.states[picks.visits]
        if not self.site.place.level.key_names:
            first = self.site.offsets[visits.parents][picks.visits]
            return child_states(states, number_codes(picks.units - first + 1))
        for codes in self._key_codes(picks.units):
            states = child_states(states, codes)
        return states

    def numbers(self, visits: Visits, picks: Picks, permanent: Floats | None = None) -> Floats:
        if permanent is not None and not visits.simulated:
            return permanent[picks.units]
        return own_numbers(self.states(visits, picks))

    def permanent_numbers(self) -> Floats | None:
        site, call = self.site, self.call
        if call["random"] is None:
            return None
        numbers = site.per_unit(call, "random")
        site.refuse(
            (numbers < 0) | (numbers > 1),
            call,
            "random",
            lambda unit: (
                f"{argument(call, 'random')} is {shown(numbers[unit])} for {site.unit_path(unit)}"
            ),
            "permanent random numbers are spread evenly from 0 to 1",
        )
        return numbers

    @cached_property
    def listed_arguments(self) -> dict[str, OfUnits]:
        """The lists and maps of `using`. They go by the frame's nodes, so they become columns."""
        site, using = self.site, self.site.place.level.using
        found: dict[str, OfUnits] = {}
        for parameter in NODE_ESTIMATORS[using.name].parameters if using else ():
            if using and isinstance(using[name := parameter.name], tuple | dict):
                if parameter.kind is PER_PARENT:
                    found[name] = site.per_parent(using, name)[site.owner].__getitem__
                elif parameter.kind is PER_UNIT:
                    found[name] = site.per_unit(using, name).__getitem__
        return found

    def _key_codes(self, units: Ints) -> list[Words]:
        """One draw meets few of a lower stage's units, and a simulation each of them many times."""
        site = self.site
        if len(units) > len(site.units):
            return [codes[units] for codes in self._all_key_codes]
        rows = site.context.shape.starts[site.depth + 1][site.units[units]]
        return [key_codes(key.gather(rows)) for key in site.context.keys.keys[site.place.number]]

    @cached_property
    def _all_key_codes(self) -> list[Words]:
        return self._key_codes(np.arange(len(self.site.units)))
