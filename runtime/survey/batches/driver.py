"""Run a job's passes over a design's batches: on this machine's threads or on a cluster alike."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from endorder.dsl.errors import fault
from endorder.runtime.execution.workers import Item
from endorder.runtime.options import RunOptions
from endorder.runtime.survey.batches.audit import Audit, Findings
from endorder.runtime.survey.batches.batch import Batch, Survey
from endorder.runtime.survey.batches.passes import Answer, Job, Pass
from endorder.runtime.tables.origins import STORED
from endorder.runtime.tree.boundaries import BatchBoundary

# Batches stay in memory between passes if the table is no larger than this many full batches of
# sixteen columns.
_BATCHES_KEPT = 8
# A supplied replicate is held only as it is stored, and other columns bring arrays made from them.
_REPLICATES_TO_A_COLUMN = 4


class Driver:
    """Runs jobs on one cut of a table, at any stage of its weighting.

    `keep` says that there will be several passes, so that keeping the batches would pay.
    """

    def __init__(self, survey: Survey, options: RunOptions, keep: bool = True) -> None:
        self.options, self.audit, self._passes = options, Audit(survey), 0
        table, size = survey.table, options.batch_rows
        replicates = sum(origin.step == STORED for origin in table.wanted - survey.columns)
        columns = len(table.stored) - replicates * (1 - 1 / _REPLICATES_TO_A_COLUMN)
        fits = table.height * columns <= 16 * _BATCHES_KEPT * size
        keeps = fits and (keep or table.height < size) and not options.workers.remote
        self._kept: dict[int, Batch] | None = {} if keeps else None

    def run(self, survey: Survey, job: Job[Answer]) -> Answer:
        reply = None
        with _within_range(survey):
            while True:
                try:
                    request = job.send(reply)
                except StopIteration as finish:
                    answer: Answer = finish.value
                    return answer
                for index, summary in enumerate(self.each(survey, request)):
                    reply = request.fold(reply, summary) if index else summary

    def each(self, survey: Survey, request: Pass) -> Iterator[Any]:
        """One pass, batch by batch."""
        self._passes += 1
        task = partial(_summarise, survey, self._kept, request)
        doing = f"{survey.design.name}: pass {self._passes}"
        answers = map_batches(self.options, doing, task, survey.boundaries)
        for boundary, (summary, findings) in zip(survey.boundaries, answers, strict=True):
            if findings:
                self.audit.note(boundary, findings)
            yield summary


def map_batches(
    options: RunOptions, doing: str, task: Callable[[Item], Answer], items: Sequence[Item]
) -> Iterator[Answer]:
    for finished, answer in enumerate(options.workers.map(task, items), 1):
        if options.progress:
            options.progress(doing, finished, len(items))
        yield answer


@contextmanager
def _within_range(survey: Survey) -> Iterator[None]:
    try:
        with np.errstate(over="raise"):
            yield
    except FloatingPointError:
        cause = f"values or weights in design {survey.design.name} are too large to square"
        raise fault(cause, survey.design.span, "rescale them, to stay below 1e150") from None


def _summarise(
    survey: Survey, kept: dict[int, Batch] | None, request: Pass, boundary: BatchBoundary
) -> tuple[object, Findings | None]:
    with _within_range(survey):
        if kept is None:
            batch = Batch(survey, boundary, request.only)
        else:
            if boundary.index not in kept:
                kept[boundary.index] = Batch(survey, boundary)
            batch = kept[boundary.index].under(survey)
        summary = request.work(batch)
    return summary, Findings.of(batch) if request.only is None else None
