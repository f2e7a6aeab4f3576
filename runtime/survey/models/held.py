"""A few columns of the rows used, held whole because an estimator must sort them by time.

The sums over those at risk are then running sums. Everything else still streams: the replicates'
weights come a few at a time, and the variance is found batch by batch as for any estimator.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from endorder.dsl.expressions import Expression
from endorder.dsl.phrases import phrase
from endorder.runtime.arrays import Bools, Floats, Ints, offsets_of
from endorder.runtime.survey.batches.batch import Batch
from endorder.runtime.survey.batches.passes import Job, Pass, replicate_pass, together
from endorder.runtime.survey.models.failures import Failures
from endorder.runtime.survey.models.model import Range
from endorder.runtime.survey.models.outcomes import group_codes, refuse_out_of_range
from endorder.runtime.survey.models.rows import spread_out, used_rows
from endorder.runtime.survey.variance.statistic import Domain, Sample

_WEIGHTS_HELD = 1 << 24
_A_TIME = Range(
    "a time cannot be negative",
    "if {value} is a code for no answer, declare it with missing {y} = [{value}]",
)


@dataclass(frozen=True)
class Histories:
    """How long each row was followed, and whether that ended in an event.

    `members` has each group's rows in order of time. `places` are the rows' numbers in the table.
    """

    domain: Domain
    places: Ints
    times: Floats
    events: Bools
    weights: Floats
    x: Floats
    members: Sequence[Ints]

    def replicate_chunks(self) -> list[slice]:
        return list(self.domain.survey.replicate_chunks(max(len(self.times), 1), _WEIGHTS_HELD))

    def replicate_weights(self, wanted: slice) -> Job[Floats]:
        domain, only = self.domain, range(wanted.start, wanted.stop)

        def work(batch: Batch) -> list[Floats]:
            used = used_rows(domain.sample(batch))
            return [np.vstack([weights[:, used] for _, weights in batch.replicate_weights(only)])]

        return np.hstack((yield replicate_pass(domain.survey, work)))


def in_batch(places: Ints, values: Floats, sample: Sample) -> list[Floats]:
    """One batch's part of some variables of the held rows."""
    boundary = sample.batch.boundary
    first, last = np.searchsorted(places, [boundary.start, boundary.stop])
    return spread_out(sample, values[:, first:last])


def hold_histories(
    time: Expression,
    event: Expression,
    failures: Failures,
    covariates: Callable[[Sample], Floats] | None = None,
) -> Job[Histories]:
    """Reports the groups with a negative time, or with no events."""
    domain = failures.domain

    def work(batch: Batch) -> list[tuple[Floats | Ints | Bools, ...]]:
        sample = domain.sample(batch)
        used = used_rows(sample)
        columns = (
            np.arange(batch.boundary.start, batch.boundary.stop),
            group_codes(sample),
            batch.rows.numbers(time),
            batch.rows.passes(event),
            domain.grouping.weights(batch),
        )
        x = covariates(sample) if covariates else np.zeros((0, batch.height))[:, used]
        return [(*(column[used] for column in columns), x)]

    def gather() -> Job[object]:
        return (yield Pass(work))

    _, parts = yield from together([refuse_out_of_range(time, _A_TIME, failures), gather()])
    assert isinstance(parts, list)
    places, groups, times, events, weights, x = (
        np.concatenate(each, -1) for each in zip(*parts, strict=True)
    )
    parts.clear()
    count = domain.grouping.count
    failures.add_empty(np.bincount(groups[weights != 0], minlength=count) == 0)
    eventless = np.bincount(groups[events & (weights != 0)], minlength=count) == 0
    if failures.first(eventless) is not None:
        flaw = f"there are no events: {phrase(event)} holds in none of the rows used"
        failures.report(eventless, flaw, "check the event's coding, or widen the where", event.span)
    order = np.argsort(times, kind="stable")
    order = order[np.argsort(groups[order], kind="stable")]
    members = np.split(order, offsets_of(np.bincount(groups, minlength=count))[1:-1])
    return Histories(domain, places, times, events, weights, x, members)
