"""Take statistics through a design together: their values, joint uncertainty and rows used.

One pass gives the covariance of the totals, and the formulas' derivatives are applied to that.
Where this subtracts nearly equal numbers, a further pass does the subtracting row by row.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from endorder.dsl.records import record
from endorder.runtime.survey.passes import Job
from endorder.runtime.survey.statistic import Domain, Scatter, Statistic
from endorder.runtime.survey.variance.duals import Dual
from endorder.runtime.survey.variance.joint import Joint
from endorder.runtime.survey.variance.layout import Layout
from endorder.runtime.survey.variance.usage import Usage

# A result this much smaller than the terms that it came from has lost five of its digits.
_CANCELLED = 1e-5


@record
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
    """The statistics' terms side by side, or `combine` of them."""
    for may_recentre in (any(each.recentred for each in statistics), False):
        layout = Layout(statistics, full, combine is not None, from_stage)
        totals, usages = yield from layout.totals()
        joint = totals.through(layout.formulas)
        sums = [
            (each, layout.own(totals.values, i), usages[i].products)
            for i, each in enumerate(statistics)
        ]
        with np.errstate(all="ignore"):
            scatters = [each.scatter(*own) if each.scatter else None for each, *own in sums]
            flat = any(
                (each.variance < _CANCELLED * each.uncentred).any() for each in scatters if each
            )
            if not (may_recentre and (flat or _cancels(joint))):
                break
            statistics = [each.recentred(*own) if each.recentred else each for each, *own in sums]
    if (refitted := statistics[0].replicates) is not None:
        joint = replace(joint, replicates=refitted)
    if combine:
        joint = yield from _combined(layout, totals, joint, combine)
    if joint.replicates is not None:
        joint = _from_replicates(statistics[0].domain, joint, full)
    return Measured(joint.without_rounding(), usages, scatters)


def _cancels(joint: Joint) -> bool:
    return joint.magnitude is not None and bool(
        (np.abs(joint.variances) < _CANCELLED * joint.magnitude).any()
    )


def _combined(
    layout: Layout, totals: Joint, parts: Joint, combine: Callable[[Dual], Dual]
) -> Job[Joint]:
    joint = parts.through(combine)
    if not _cancels(joint):
        return joint
    with np.errstate(all="ignore"):
        slopes = combine(layout.formulas(Dual.inputs(totals.values))).slope
    assert slopes is not None
    exact = yield from layout.written_out(np.nan_to_num(slopes[:, 0], posinf=0.0, neginf=0.0))
    return replace(exact, values=joint.values).overwritten(np.isnan(joint.variances), np.nan)


def _from_replicates(domain: Domain, joint: Joint, full: bool) -> Joint:
    replicates, call = domain.survey.replicates, domain.survey.design.replicates
    assert replicates
    assert call
    joint, gaps = joint.from_replicates(replicates.scales, call["center"] == "mean", full)
    if gaps.any():
        domain.warn(
            f"some replicates give no estimate{domain.grouping.among(np.any(gaps, axis=1))}; "
            "they are left out, so the standard error may be too small"
        )
    return joint
