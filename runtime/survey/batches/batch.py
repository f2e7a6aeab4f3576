"""A design on its table, and one batch of it. A table that is small is still cut into batches."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from endorder.dsl.plan import DesignPlan
from endorder.runtime.arrays import Bools, Floats, both
from endorder.runtime.results import ResultTable
from endorder.runtime.survey.batches.columns import ClassFactors, Linearization
from endorder.runtime.tables.rows import Rows
from endorder.runtime.tables.schema import Origin
from endorder.runtime.tables.table import Table
from endorder.runtime.tree.boundaries import BatchBoundary
from endorder.runtime.tree.evaluation import Tree
from endorder.runtime.tree.freedom import FirstStageUnits
from endorder.runtime.tree.keys import Place, RowKeys
from endorder.runtime.tree.scaling import Scaling, Scope
from endorder.runtime.tree.shape import Shape
from endorder.runtime.tree.site import BatchContext

_WEIGHTS_AT_ONCE = 1 << 21
# An adjustment numbers its sets of weights: the full sample's is 0, and replicate r's is r.
FULL_SAMPLE = slice(0, 1)


class Replicates(Protocol):
    @property
    def scales(self) -> Floats:
        """What each replicate's squared deviation is multiplied by."""

    def weights(self, batch: "Batch", chosen: slice) -> Floats:
        """A row of unadjusted weights for each of the chosen replicates."""


class Adjustment(ABC):
    """A fitted step in the weighting. Its methods get the batch as the earlier steps leave it."""

    @abstractmethod
    def factors(self, batch: "Batch", weights: Floats, sets: slice) -> Floats:
        """What to multiply the `weights` by, which have a row for each of these `sets`."""

    def apply(self, weights: Floats, factors: Floats, sets: slice) -> Floats:
        """The new weights. Only a step that promises exact values need do more than multiply."""
        return weights * factors

    def class_factors(self, batch: "Batch") -> Sequence[ClassFactors] | None:
        """Terms that add up to its `factors`, if these rest on classes and not on each row.

        Made replicates then work on totals by unit and class, which is far quicker.
        """
        return None

    def retained(self, batch: "Batch") -> Bools | None:
        """The rows that it does not drop, or None for all."""
        return None

    def linearize(self, batch: "Batch", factors: Floats) -> Linearization:
        """Given the full sample's factors, which by default the variance takes as fixed."""
        return Linearization(factors)

    def solve(self, totals: Floats) -> Floats:
        """The B of `Linearization`, from totals that have a row for each of its columns."""
        return totals

    @property
    def size(self) -> int:
        """How many columns its linearization has."""
        return 0

    def details(self) -> tuple[ResultTable, ...]:
        """Small tables that show what it did, for the account of the weights."""
        return ()


class _Adjusted(NamedTuple):
    factors: Floats
    weights: Floats


@dataclass(frozen=True, eq=False)
class Survey:
    """A design prepared on its table: all that a worker needs to make a batch.

    It never changes. Each stage of preparing (order, cut, count, replicates, weights) gives a new
    one, so a job can be run on several.

    `side_tables` has each level's frame, and `named_tables` those that estimators name.
    A batch reads `columns`, which leave out supplied replicates. `other_weights` stands in for the
    given ones, to see what depends on them.
    """

    design: DesignPlan
    places: list[Place]
    table: Table
    columns: frozenset[Origin]
    side_tables: Mapping[int, Rows]
    named_tables: Mapping[str, Rows]
    boundaries: Sequence[BatchBoundary] = ()
    replicates: Replicates | None = None
    adjustments: tuple[Adjustment, ...] = ()
    other_weights: Callable[["Batch", Floats], Floats] | None = None

    @property
    def replicate_df(self) -> float | None:
        """The degrees of freedom, where the replicates set them and the tree does not."""
        call = self.design.replicates
        if call and self.replicates and (call["df"] or self.design.supplied_replicates):
            return float(call["df"] or len(self.replicates.scales) - 1)
        return None

    def replicate_chunks(
        self, height: int, cells: int = _WEIGHTS_AT_ONCE, only: range | None = None
    ) -> Iterator[slice]:
        only = only or range(len(self.replicates.scales) if self.replicates else 0)
        first, count = only.start, len(only)
        chunks = math.ceil(count / max(1, cells // height))
        return (
            slice(first + count * k // chunks, first + count * (k + 1) // chunks)
            for k in range(chunks)
        )


class Batch:
    """`memo` keeps what several estimates would otherwise each work out, such as group codes."""

    def __init__(
        self, survey: Survey, boundary: BatchBoundary, only: frozenset[Origin] | None = None
    ) -> None:
        self.survey, self.boundary = survey, boundary
        self.rows = survey.table.read(
            boundary.start, boundary.stop, survey.columns if only is None else only
        )
        self.memo: dict[object, Any] = {}
        # Lists, so that the views which `under` gives fill them for each other.
        self._tree: list[Tree] = []
        self._steps: list[_Adjusted] = []

    def under(self, survey: Survey) -> "Batch":
        """The same rows and tree, at another stage of the same design's weighting."""
        if survey is self.survey:
            return self
        view = copy(self)
        view.survey = survey
        return view

    @property
    def height(self) -> int:
        return self.rows.height

    @property
    def tree(self) -> Tree:
        # In Python 3.11, cached_property shares one lock among instances, so threads would queue.
        if not self._tree:
            self._tree.append(self._grow_tree())
        return self._tree[0]

    def _grow_tree(self) -> Tree:
        keys = RowKeys(self.survey.places, self.rows)
        survey, design = self.survey, self.survey.design
        tree = Tree(
            design,
            BatchContext(keys, Shape(keys), self.boundary, survey.side_tables, design.weight),
        )
        if survey.other_weights:
            tree.weights = survey.other_weights(self, tree.weights)
        return tree

    @cached_property
    def ones(self) -> Floats:
        return np.ones(self.height)

    @property
    def weighted(self) -> Bools | None:
        """The rows whose weight is not 0, or None for all."""
        if (key := ("weighted", len(self.survey.adjustments))) not in self.memo:
            self.memo[key] = None if (marks := self.weights() != 0).all() else marks
        weighted: Bools | None = self.memo[key]
        return weighted

    @property
    def retained(self) -> Bools | None:
        """The rows that no adjustment dropped, or None for all.

        A dropped row, such as a nonrespondent's, has weight 0 in every replicate too. It stays in
        the tree, but is in no domain and needs no values.
        """
        if not (count := len(self.survey.adjustments)):
            return None
        if (key := ("retained", count)) not in self.memo:
            before = self.before(count - 1)
            self.memo[key] = both(before.retained, self.survey.adjustments[-1].retained(before))
        retained: Bools | None = self.memo[key]
        return retained

    def weights(self, adjustments: int | None = None) -> Floats:
        """The weights after so many adjustments, or after all."""
        count = len(self.survey.adjustments) if adjustments is None else adjustments
        return self._step(count - 1).weights if count else self.tree.weights

    def linearizations(self) -> list[Linearization]:
        return [
            adjustment.linearize(self.before(index), self._step(index).factors)
            for index, adjustment in enumerate(self.survey.adjustments)
        ]

    def replicate_weights(self, only: range | None = None) -> Iterator[tuple[slice, Floats]]:
        """The replicates' adjusted weights, a few replicates at a time."""
        for chosen in self.survey.replicate_chunks(self.height, only=only):
            assert self.survey.replicates
            weights = self.survey.replicates.weights(self, chosen)
            sets = slice(chosen.start + 1, chosen.stop + 1)
            for index, adjustment in enumerate(self.survey.adjustments):
                factors = adjustment.factors(self.before(index), weights, sets)
                weights = adjustment.apply(weights, factors, sets)
            yield chosen, weights

    def before(self, adjustment: int) -> "Batch":
        return self.under(replace(self.survey, adjustments=self.survey.adjustments[:adjustment]))

    def _step(self, index: int) -> _Adjusted:
        if index >= len(self._steps):
            weights, adjustment = self.weights(index)[None], self.survey.adjustments[index]
            factors = adjustment.factors(self.before(index), weights, FULL_SAMPLE)
            adjusted = adjustment.apply(weights, factors, FULL_SAMPLE)
            self._steps.append(_Adjusted(factors[0], adjusted[0]))
        return self._steps[index]

    def scaling(self, scope: Scope) -> Scaling:
        if scope not in self.memo:
            self.memo[scope] = Scaling(self.tree, scope)
        scaling: Scaling = self.memo[scope]
        return scaling

    def first_stage(self, scope: Scope) -> FirstStageUnits:
        if (key := ("first stage", scope)) not in self.memo:
            self.memo[key] = FirstStageUnits(self.scaling(scope))
        units: FirstStageUnits = self.memo[key]
        return units
