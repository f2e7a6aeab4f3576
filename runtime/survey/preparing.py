"""Prepare a design in stages, and run a job on it: order, cut, count, replicates, weights.

A run is a `with` block, since rows that had to be sorted may lie in files that go when it ends.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Generic

from endorder.runtime.survey.batches.batch import Survey
from endorder.runtime.survey.batches.cutting import in_batches
from endorder.runtime.survey.batches.driver import Driver
from endorder.runtime.survey.batches.needs import adjustment_tables
from endorder.runtime.survey.batches.passes import Answer, Job, under
from endorder.runtime.survey.weights.replicate_check.verdict import Verdict, with_replicate_check
from endorder.runtime.survey.weights.weighting import with_adjustments, with_replicates
from endorder.runtime.tables.catalog import Catalog


@dataclass(frozen=True)
class Run(Generic[Answer]):
    """A job's answer, the design as it was prepared, and the driver for any further pass.

    `verdict` is on the supplied replicates, if the job read any.
    """

    answer: Answer
    survey: Survey
    driver: Driver
    verdict: Verdict | None


@contextmanager
def run_prepared(
    opened: Survey,
    catalog: Catalog,
    job: Callable[[Survey], Job[Answer]],
    keep: bool = True,
    check_replicates: bool = True,
) -> Iterator[Run[Answer]]:
    """`keep` says that the job makes several passes."""
    tables = [adjustment_tables(call, catalog) for call in opened.design.adjustments]
    with in_batches(opened, catalog.options, catalog.warn) as cut:
        driver = Driver(cut, catalog.options, keep or bool(cut.design.adjustments))
        survey = driver.run(cut, with_replicates(cut, catalog.warn))

        def weight_and_run() -> Job[tuple[Survey, Answer]]:
            weighted = yield from with_adjustments(survey, tables, catalog.warn)
            return weighted, (yield from under(weighted, job(weighted)))

        if check_replicates:
            checked = with_replicate_check(survey, weight_and_run(), catalog.warn)
            (weighted, answer), verdict = driver.run(survey, checked)
        else:
            (weighted, answer), verdict = driver.run(survey, weight_and_run()), None
        for warning in driver.audit.warnings():
            catalog.warn(warning)
        yield Run(answer, weighted, driver, verdict)


@contextmanager
def run_unweighted(
    opened: Survey, catalog: Catalog, job: Callable[[Survey], Job[Answer]]
) -> Iterator[Run[Answer]]:
    """For a job about the tree alone, which needs neither replicates nor adjustments."""
    with in_batches(opened, catalog.options, catalog.warn) as survey:
        driver = Driver(survey, catalog.options)
        answer = driver.run(survey, job(survey))
        for warning in driver.audit.warnings():
            catalog.warn(warning)
        yield Run(answer, survey, driver, None)
