"""Take statistics through a design together: their values, joint uncertainty and rows used."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from endorder.dsl import limits
from endorder.dsl.errors import fault
from endorder.runtime.arrays import Floats, offsets_of
from endorder.runtime.survey.batch import Batch
from endorder.runtime.survey.duals import Dual
from endorder.runtime.survey.joint import Joint
from endorder.runtime.survey.moments import (
    Entries,
    Question,
    linearized_moments,
    replicated_moments,
)
from endorder.runtime.survey.passes import Job
from endorder.runtime.survey.residuals import adjusted_moments
from endorder.runtime.survey.statistic import Scatter, Statistic
from endorder.runtime.survey.usage import Usage, usage_of

# When more digits than this cancel, the pass is made again about the first answer.
_CANCELLED = 1e-5
_MOST_CELLS = 400_000_000


@dataclass(frozen=True)
class Measured:
    """`usages` and `scatters` have an entry for each statistic; a combination adds a last usage."""

    joint: Joint
    usages: tuple[Usage, ...]
    scatters: list[Scatter | None]


def measure(
    statistics: Sequence[Statistic],
    full: bool = False,
    combine: Callable[[Dual], Dual] | None = None,
    from_stage: int = 0,
) -> Job[Measured]:
    """The statistics' terms side by side, or `combine` of them. The first sets the groups."""
    domain = statistics[0].domain
    for last_try in (False, True):
        layout = _Layout(statistics, full, combine is not None, from_stage)
        totals, usages = yield from layout.totals()
        sums = [(layout.part(totals.values, i), usages[i].products) for i in range(len(statistics))]
        with np.errstate(all="ignore"):
            scatters = [
                s.scatter(*own) if s.scatter else None
                for s, own in zip(statistics, sums, strict=True)
            ]
            joint = layout.estimates(totals)
            if (
                last_try
                or not any(s.recentred for s in statistics)
                or not _cancels(joint, scatters)
            ):
                break
            statistics = [
                s.recentred(*own) if s.recentred else s
                for s, own in zip(statistics, sums, strict=True)
            ]
    if (refitted := statistics[0].replicates) is not None:
        joint = replace(joint, replicates=refitted)
    joint = joint.through(combine) if combine else joint
    if (replicates := domain.survey.replicates) and (call := domain.survey.design.replicates):
        joint, gaps = joint.from_replicates(replicates.scales, call["center"] == "mean", full)
        if gaps.any():
            among = domain.grouping.among(np.any(gaps, axis=1))
            domain.warn(
                f"some replicates give no estimate{among}; they are left out, so the standard "
                "error may be too small"
            )
    return Measured(joint.without_rounding(), usages, scatters)


def _cancels(joint: Joint, scatters: list[Scatter | None]) -> bool:
    if (
        joint.magnitude is not None
        and (np.abs(joint.variances) < _CANCELLED * joint.magnitude).any()
    ):
        return True
    return any((each.variance < _CANCELLED * each.uncentred).any() for each in scatters if each)


class _Layout:
    """Where each statistic's variables stand among the totals.

    A statistic that is not grouped, beside others that are, has one further group to itself.
    A categorical one is walked with each class as a group, when that leaves few enough.
    """

    def __init__(
        self, statistics: Sequence[Statistic], full: bool, combined: bool, from_stage: int
    ) -> None:
        self.statistics, self.combined = statistics, combined
        self.domain, self.grouping = statistics[0].domain, statistics[0].domain.grouping
        self.shared = [each.domain.grouping is not self.grouping for each in statistics]
        self.groups = self.grouping.count + any(self.shared)
        self.edges = offsets_of(np.array([each.size for each in statistics]))
        self.size = int(self.edges[-1])
        self.sparse = (
            statistics[0].categorical and self.groups * self.size <= limits.COVARIANCE_ROWS
        )
        self.sparse &= not self.grouping.scope.tops
        self.full = (full and not self.grouping.scope.tops) or any(self.shared)
        self.scope = replace(self.grouping.scope, from_stage=from_stage)

    def part(self, totals: Floats, index: int) -> Floats:
        groups = slice(-1, None) if self.shared[index] else slice(self.grouping.count)
        return totals[groups, self.edges[index] : self.edges[index + 1]]

    def totals(self) -> Job[tuple[Joint, tuple[Usage, ...]]]:
        survey = self.domain.survey
        self._check_size()
        shape = (self.groups * self.size, 1) if self.sparse else (self.groups, self.size)
        question = Question(
            self._entries, *shape, self.full or self.sparse, self.grouping, self.scope
        )
        if survey.replicates:
            moments = yield from replicated_moments(question)
        elif survey.adjustments:
            moments = yield from adjusted_moments(survey, question)
        else:
            moments = yield from linearized_moments(question)
        joint = Joint(moments.totals, moments.blocks, moments.full, moments.replicates)
        if question.groups == 1 and question.full and moments.blocks is not None:
            joint = replace(joint, full=moments.blocks[0])
        if self.sparse:
            joint = joint.picked(np.arange(self.groups * self.size).reshape(self.groups, -1))
        return joint, moments.rider

    def estimates(self, totals: Joint) -> Joint:
        if any(self.shared):
            groups = np.arange(self.grouping.count)[:, None]
            shared = np.repeat(self.shared, np.diff(self.edges))
            totals = totals.picked(
                np.where(shared, self.groups - 1, groups) * self.size + np.arange(self.size)
            )
        spans = [slice(*pair) for pair in zip(self.edges, self.edges[1:], strict=False)]
        pairs = list(zip(self.statistics, spans, strict=True))
        return totals.through(
            lambda t: Dual.side_by_side([s.formula(t[span]) for s, span in pairs])
        )

    def _entries(self, batch: Batch, with_usage: bool) -> tuple[list[Entries], Any]:
        samples = [each.domain.sample(batch) for each in self.statistics]
        variables = [
            s.variables(sample) for s, sample in zip(self.statistics, samples, strict=True)
        ]
        usages = (
            usage_of(self.statistics, samples, variables, self.combined) if with_usage else None
        )
        groups, first = samples[0].groups, variables[0]
        if first.classes is not None and self.sparse:
            cells = first.classes + (0 if groups is None else groups * self.size)
            return [Entries(first.values, np.where(first.values[0] != 0, cells, -1))], usages
        if first.classes is not None:
            return [
                Entries([first.values[0] * (first.classes == c) for c in range(self.size)], groups)
            ], usages
        if not any(self.shared):
            return [Entries([value for each in variables for value in each.values], groups)], usages
        nothing, entries = np.zeros(batch.height), []
        for layer, codes in ((False, groups), (True, np.full(batch.height, self.groups - 1))):
            pairs = zip(variables, self.shared, strict=True)
            values = [
                v if shared == layer else nothing for each, shared in pairs for v in each.values
            ]
            entries.append(Entries(values, codes))
        return entries, usages

    def _check_size(self) -> None:
        survey, span = self.domain.survey, self.domain.options.span
        terms = self.grouping.count * sum(len(each.terms) for each in self.statistics)
        if terms > limits.RESULT_ROWS:
            cause = (
                f"this has {terms:,} rows, past the limit of {limits.RESULT_ROWS:,} for a result"
            )
            raise fault(cause, span, "ask for fewer groups or terms")
        width = self.groups * self.size if self.full else self.size
        width = len(survey.replicates.scales) if survey.replicates else width
        width += sum(len(each.multipliers) for each in survey.adjustments)
        if self.groups * self.size * width > _MOST_CELLS:
            cause = (
                f"the variances of {terms:,} rows would need more than the limit of "
                f"{_MOST_CELLS:,} numbers"
            )
            raise fault(cause, span, "ask for fewer groups or terms at a time")
