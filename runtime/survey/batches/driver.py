"""Run a job's passes over a design's batches: on this machine's threads or on a cluster alike.

A table in tree order is streamed. One that is not is read whole and sorted first, since any of
its units could come back later.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import chain, pairwise
from typing import Any

import numpy as np

from endorder.dsl.errors import fault
from endorder.runtime.options import RunOptions
from endorder.runtime.survey.batches.audit import Audit, Findings
from endorder.runtime.survey.batches.batch import Survey
from endorder.runtime.survey.batches.needs import key_needs
from endorder.runtime.survey.batches.passes import Answer, Job, Pass
from endorder.runtime.tables.schema import Origin
from endorder.runtime.tables.table import Table
from endorder.runtime.tree.boundaries import (
    BatchBoundary,
    NeedsFamilies,
    NeedsWhole,
    Outline,
    cuts_between,
    in_order,
    stitch,
    with_families,
)
from endorder.runtime.tree.keys import Place, RowKeys
from endorder.runtime.tree.lonely import count_families
from endorder.runtime.tree.shape import Shape, tree_order

# Between passes, batches are kept if they hold no more cells than this many of sixteen columns.
_BATCHES_KEPT = 10
_BATCHES_IN_A_KEY_READ, _FEWEST_KEY_READS = 4, 16


class Driver:
    """`keep` says that the job will make several passes, so that keeping batches would pay."""

    def __init__(
        self, survey: Survey, options: RunOptions, warn: Callable[[str], None], keep: bool = True
    ) -> None:
        self.survey, self.options, self.warn = survey, options, warn
        self._passes, self._audit = 0, Audit()
        table, size = survey.table, options.batch_rows
        self._keys = frozenset(table.schema.trace(key_needs(survey.places))[0])
        fits = table.height * len(table.stored) <= 16 * _BATCHES_KEPT * size
        self._keeps = fits and (keep or table.height < size) and not options.workers.remote
        self._cut(even_cuts(table, size))
        if not in_order(self._outlines):
            table = table.in_memory()
            order = tree_order(RowKeys(survey.places, table.read(0, table.height, self._keys)))
            survey.table = replace(table, order=order)
            self._cut(even_cuts(survey.table, size))

    def run(self, start: Callable[[], Job[Answer]]) -> Answer:
        """The job starts again whenever a batch finds that it cannot be weighted on its own."""
        borrows = False
        while True:
            try:
                with _within_range(self.survey):
                    if borrows:
                        self._count_families()
                    answer = self._finish(start())
                break
            except NeedsFamilies:
                borrows = True
            except NeedsWhole as need:
                self._cut(cuts_between(need.depth, self.survey.boundaries, self._outlines))
            self.survey.adjustments, self.survey.replicates = [], None
        for warning in self._audit.warnings(self.survey):
            self.warn(warning)
        return answer

    def each(self, request: Pass) -> Iterator[Any]:
        """One pass, batch by batch."""
        self._passes += 1
        boundaries, task = self.survey.boundaries, partial(_summarise, self.survey, request)
        for index, (summary, findings) in enumerate(
            self._map(f"pass {self._passes}", task, boundaries)
        ):
            if findings:
                self._audit.note(boundaries[index], findings)
            yield summary

    def _finish(self, job: Job[Answer]) -> Answer:
        reply = None
        while True:
            try:
                request = job.send(reply)
            except StopIteration as finish:
                answer: Answer = finish.value
                return answer
            for index, summary in enumerate(self.each(request)):
                reply = request.fold(reply, summary) if index else summary

    def _count_families(self) -> None:
        parts = list(self.each(Pass(lambda batch: count_families(batch.tree))))
        self.survey.boundaries = with_families(self.survey.boundaries, parts)

    def _cut(self, cuts: Sequence[int]) -> None:
        survey = self.survey
        task = partial(_outlines, survey.table, survey.places, self._keys)
        # Keys take so little time that asking for them would cost as much, one batch at a time.
        step = min(1 + len(cuts) // _FEWEST_KEY_READS, _BATCHES_IN_A_KEY_READ)
        runs = [cuts[first : first + step + 1] for first in range(0, len(cuts) - 1, step)]
        self._outlines = list(chain.from_iterable(self._map("reading the keys", task, runs)))
        survey.boundaries, survey.kept = stitch(cuts, self._outlines), {} if self._keeps else None
        self._audit = Audit()

    def _map(self, doing: str, task: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        for finished, answer in enumerate(self.options.workers.map(task, items), 1):
            if self.options.progress:
                self.options.progress(f"{self.survey.design.name}: {doing}", finished, len(items))
            yield answer


def even_cuts(table: Table, size: int) -> list[int]:
    """Where to cut for batches of about `size` rows, following the blocks of a stored table."""
    free = table.held is not None or table.source.in_memory
    cuts = [0]
    for cut in [table.height] if free else table.source.cuts[1:]:
        start, rows = cuts[-1], cut - cuts[-1]
        if rows >= size * 3 // 4 or cut == table.height:
            # Reading part of a stored block may cost as much as reading all of it.
            pieces = max(1, round(rows / (size if free else 4 * size)))
            cuts += [start + rows * (piece + 1) // pieces for piece in range(pieces)]
    return sorted(set(cuts))


@contextmanager
def _within_range(survey: Survey) -> Iterator[None]:
    try:
        with np.errstate(over="raise"):
            yield
    except FloatingPointError:
        cause = f"values or weights in design {survey.design.name} are too large to square"
        raise fault(cause, survey.design.span, "rescale them, to stay below 1e150") from None


def _outlines(
    table: Table, places: list[Place], keys: frozenset[Origin], cuts: Sequence[int]
) -> list[Outline]:
    rows = table.read(cuts[0], cuts[-1], keys)
    return [Outline.of(Shape(RowKeys(places, rows.between(*cut)))) for cut in pairwise(cuts)]


def _summarise(
    survey: Survey, request: Pass, boundary: BatchBoundary
) -> tuple[Any, Findings | None]:
    with _within_range(survey):
        batch = survey.batch(boundary, request.only)
        summary = request.work(batch)
    return summary, Findings.of(batch) if request.only is None else None
