"""Run a job, and judge the supplied replicates as soon as one of its passes reads them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from endorder.dsl.errors import counted
from endorder.dsl.phrases import phrase
from endorder.runtime.survey.batches.batch import Survey
from endorder.runtime.survey.batches.passes import Answer, Job
from endorder.runtime.survey.weights.replicate_check.columns import (
    check_factors_setting,
    check_for_strays,
)
from endorder.runtime.survey.weights.replicate_check.mismatch import Mismatch, find_mismatch
from endorder.runtime.survey.weights.replicate_check.row_sample import RowSample, with_row_sample
from endorder.runtime.survey.weights.replicates.supplied import Supplied


@dataclass(frozen=True)
class Verdict:
    """`findings` are sentences for `endorder check`."""

    findings: list[str]
    mismatch: Mismatch | None


def with_replicate_check(
    survey: Survey, job: Job[Answer], warn: Callable[[str], None]
) -> Job[tuple[Answer, Verdict | None]]:
    """The job's answer, and the verdict if the job read supplied replicates."""
    reply, verdict = None, None
    while True:
        try:
            request = job.send(reply)
        except StopIteration as finish:
            return finish.value, verdict
        supplied = survey.replicates
        if verdict or survey.other_weights or not isinstance(supplied, Supplied):
            reply = yield request
            continue
        reply, parts = yield with_row_sample(request, supplied)
        if parts:
            with np.errstate(all="ignore"):
                verdict = _judge(survey, supplied, RowSample.joined(parts), warn)


def _judge(
    survey: Survey, supplied: Supplied, sample: RowSample, warn: Callable[[str], None]
) -> Verdict:
    call, names, design = supplied.call, [name.text for name in supplied.columns], survey.design
    findings = [f"The replicates are the {len(names):,} columns from {names[0]} to {names[-1]}."]
    if not sample.weights.any():
        return Verdict(findings, None)
    assert design.weight
    check_factors_setting(call, sample, weight := phrase(design.weight))
    check_for_strays(supplied, sample, weight)
    mismatch = find_mismatch(supplied, sample, weight)
    shown = f"In {counted(len(sample.weights), 'row')} spread over the table, "
    findings.append(
        shown + (f"{mismatch.cause}." if mismatch else "the replicates fit the weight.")
    )
    if supplied.method.inspect and (found := supplied.method.inspect(call, sample.factors)):
        findings.append(found.sentence)
        if found.warning:
            warn(f"design {design.name}: {found.warning}")
    return Verdict(findings, mismatch)
