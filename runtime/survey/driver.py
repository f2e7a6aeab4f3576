"""Run a job's passes over a design's batches: on this machine's threads or on a cluster alike.

A table in tree order is streamed. One that is not is read whole and sorted first, since any of
its units could come back later.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

from endorder.runtime.options import RunOptions
from endorder.runtime.survey.batch import Batch, Survey
from endorder.runtime.survey.needs import key_needs
from endorder.runtime.survey.passes import Answer, Job, Request
from endorder.runtime.tables.schema import Origin
from endorder.runtime.tables.table import Table, undefined_warning
from endorder.runtime.tree.keys import Place, RowKeys
from endorder.runtime.tree.seams import NeedsWhole, Outline, Seam, cuts_between, in_order, stitch
from endorder.runtime.tree.shape import Shape, tree_order
from endorder.runtime.tree.site import Edges

# A table of up to this many batches of sixteen columns is read once, and its trees are kept.
_BATCHES_KEPT = 10
_WEIGHT_TOLERANCE = 0.1


@dataclass(frozen=True)
class _Audit:
    """What only a view across the batches can check."""

    edges: Edges
    undefined: dict[str, int]
    labels_met: set[tuple[int, str]]
    weight_sums: tuple[float, float]


class Driver:
    def __init__(self, survey: Survey, options: RunOptions, warn: Callable[[str], None]) -> None:
        self.survey, self.options, self.warn = survey, options, warn
        self.passes = 0
        self._undefined: Counter[tuple[str, int]] = Counter()
        table = survey.table
        small = table.height * len(table.stored) <= 16 * _BATCHES_KEPT * options.batch_rows
        if small and not options.workers.remote:
            survey.table, survey.kept = table.in_memory(), {}
        self._cut(self._even_cuts())
        if not in_order(self._outlines):
            table = survey.table.in_memory()
            order = tree_order(
                RowKeys(survey.places, table.read(0, table.height, self._key_columns))
            )
            survey.table = table.in_memory(order)
            self._cut(self._even_cuts())

    def run(self, start: Callable[[], Job[Answer]]) -> Answer:
        while True:
            try:
                return self._finish(start())
            except NeedsWhole as need:
                self.survey.adjustments, self.survey.replicates = [], None
                self._cut(cuts_between(need.depth, self.survey.seams, self._outlines))

    def each(self, work: Callable[[Batch], Any]) -> Iterator[Any]:
        """One pass, batch by batch."""
        self.passes += 1
        seams = self.survey.seams
        audits: list[_Audit] = []
        task = partial(_summarise, self.survey, work)
        for seam, (summary, audit) in zip(
            seams, self._map(f"pass {self.passes}", task, seams), strict=True
        ):
            if audits:
                _check_edges(audits[-1].edges, audit.edges, seam)
            audits.append(audit)
            for text, count in audit.undefined.items():
                self._undefined[text, seam.index] = max(count, self._undefined[text, seam.index])
            yield summary
        self._warn_of(audits)

    def _finish(self, job: Job[Answer]) -> Answer:
        reply = None
        while True:
            try:
                request: Request = job.send(reply)
            except StopIteration as finish:
                self._warn_of_undefined()
                answer: Answer = finish.value
                return answer
            for index, summary in enumerate(self.each(request.work)):
                reply = request.fold(reply, summary) if index else summary

    @property
    def _key_columns(self) -> set[Origin]:
        return self.survey.table.schema.trace(key_needs(self.survey.places))[0]

    def _even_cuts(self) -> list[int]:
        table, size = self.survey.table, self.options.batch_rows
        free = table.held is not None or table.source.in_memory
        cuts = [0]
        for cut in [table.height] if free else table.source.cuts[1:]:
            # Reading part of a stored block may cost as much as reading all of it.
            pieces = (cut - cuts[-1]) // (size if free else 4 * size)
            if pieces or cut - cuts[-1] >= size * 3 // 4 or cut == table.height:
                start, pieces = cuts[-1], max(pieces + (pieces > 1 and pieces % 2), 1)
                cuts += [start + (cut - start) * (piece + 1) // pieces for piece in range(pieces)]
        return sorted(set(cuts))

    def _cut(self, cuts: Sequence[int]) -> None:
        survey = self.survey
        task = partial(_outline, survey.table, survey.places, self._key_columns)
        self._outlines = list(self._map("reading the keys", task, list(pairwise(cuts))))
        survey.seams = stitch(cuts, self._outlines)
        survey.kept = None if survey.kept is None else {}
        self._undefined.clear()

    def _map(self, doing: str, task: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        for finished, answer in enumerate(self.options.workers.map(task, items), 1):
            if self.options.progress:
                self.options.progress(f"{self.survey.design.name}: {doing}", finished, len(items))
            yield answer

    def _warn_of(self, audits: list[_Audit]) -> None:
        design, places = self.survey.design, self.survey.places
        met = set().union(*(audit.labels_met for audit in audits))
        for place in places:
            for label in (label for case in place.level.branches for label in case.labels or ()):
                if (place.number, label.text) not in met:
                    self.warn(
                        f"design {design.name}: no row has {place.level.name} = {label.text}, "
                        "which a case names"
                    )
        given, implied = (sum(audit.weight_sums[side] for audit in audits) for side in (0, 1))
        methods = [place.level.method for place in places if place.level.method]
        bare = any(m.name == "with_replacement" and not m.given("probability") for m in methods)
        if (
            design.weight
            and methods
            and not bare
            and abs(implied - given) > _WEIGHT_TOLERANCE * given
        ):
            self.warn(
                f"design {design.name}: the given weights add up to {given:,.6g}, but the stages "
                f"imply {implied:,.6g}; the given ones are used, so check the weight and the stages"
            )

    def _warn_of_undefined(self) -> None:
        counts: Counter[str] = Counter()
        for (text, _), count in self._undefined.items():
            counts[text] += count
        for text, count in sorted(counts.items()):
            self.warn(undefined_warning(self.survey.design.table, text, count))


def _outline(table: Table, places: list[Place], keys: set[Origin], cut: tuple[int, int]) -> Outline:
    return Outline.of(Shape(RowKeys(places, table.read(*cut, keys))))


def _summarise(survey: Survey, work: Callable[[Batch], Any], seam: Seam) -> tuple[Any, _Audit]:
    batch = survey.batch(seam)
    summary, tree = work(batch), batch.tree
    sums = (tree.given_sum, tree.implied_sum)
    return summary, _Audit(
        tree.ground.edges, batch.rows.undefined, tree.ground.keys.labels_met, sums
    )


def _check_edges(earlier: Edges, later: Edges, seam: Seam) -> None:
    """A value that differs across a seam is found again, with its place, once the node is whole."""
    for key in earlier.keys() & later.keys():
        if (depth := key[1]) <= seam.left and earlier[key][1] != later[key][0]:
            raise NeedsWhole(depth)
