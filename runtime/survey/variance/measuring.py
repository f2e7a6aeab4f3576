"""Take statistics through a design together: their values, joint uncertainty and rows used.

One pass gives the covariance of the totals, and the formulas' derivatives are applied to that.
Where this subtracts nearly equal numbers, a further pass does the subtracting row by row.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from endorder.runtime.arrays import Bools, Floats
from endorder.runtime.survey.batches.passes import Job, together
from endorder.runtime.survey.variance.duals import Dual
from endorder.runtime.survey.variance.joint import Joint
from endorder.runtime.survey.variance.layout import Layout
from endorder.runtime.survey.variance.statistic import Domain, Scatter, Statistic
from endorder.runtime.survey.variance.usage import Usage

# A variance this much smaller than the terms that it is a sum of has lost five of its digits.
_CANCELLED = 1e-5
_WALKED_TOGETHER = 32


@dataclass(frozen=True)
class Measured:
    """`usages` and `scatters` have an entry for each statistic; a combination adds a last usage.

    `only_lonely` marks the estimates that have no variance because their strata are lonely.
    `totals` are those of the variables, if they were all measured together.
    """

    joint: Joint
    usages: tuple[Usage, ...]
    scatters: list[Scatter | None]
    only_lonely: Bools
    totals: Joint | None = None


def measure(
    statistics: Sequence[Statistic],
    full: bool = False,
    combine: Callable[[Dual], Dual] | None = None,
    from_stage: int = 0,
    known: tuple[Joint, tuple[Usage, ...]] | None = None,
) -> Job[Measured]:
    """The statistics' terms side by side, or `combine` of them.

    Their totals may be `known` already, from a pass that they shared with others.
    """
    if known is None and len(statistics) == 1 and not (combine or from_stage):
        known = _measured_earlier(statistics[0], full)
    for may_recentre in (any(each.recentred for each in statistics), False):
        layout = Layout(statistics, full, combine is not None, from_stage)
        totals, usages = known or (yield from layout.totals())
        known = None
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
    if combine:
        joint = yield from _combined(layout, totals, joint, combine)
    if joint.replicates is not None:
        joint = _from_replicates(statistics[0].domain, joint, full)
    joint = joint.without_rounding()
    lonely = _left_to_lonely_strata(statistics, usages, joint, combine is not None)
    return Measured(joint.overwritten(lonely, np.nan), usages, scatters, lonely, totals)


def _measured_earlier(statistic: Statistic, full: bool) -> tuple[Joint, tuple[Usage, ...]] | None:
    """Its totals, if it still has the same variables and rows, and they have all that is asked."""
    if statistic.earlier is None:
        return None
    earlier, measured = statistic.earlier
    same = earlier.variables is statistic.variables and earlier.domain is statistic.domain
    if not same or (totals := measured.totals) is None:
        return None
    enough = not full or totals.full is not None or totals.replicates is not None
    return (totals, measured.usages) if enough else None


def measure_apart(statistics: Sequence[Statistic]) -> Job[Measured]:
    """Their variances alone. A few are walked at a time, so the work grows with their number."""
    starts = range(0, len(statistics), _WALKED_TOGETHER)
    parts = yield from together([measure(statistics[k : k + _WALKED_TOGETHER]) for k in starts])
    values = np.hstack([part.joint.values for part in parts])
    variances = np.hstack([part.joint.variances for part in parts])
    return Measured(
        Joint(values, variances[..., None]),
        tuple(usage for part in parts for usage in part.usages),
        [scatter for part in parts for scatter in part.scatters],
        np.hstack([part.only_lonely for part in parts]),
    )


def _left_to_lonely_strata(
    statistics: Sequence[Statistic], usages: Sequence[Usage], joint: Joint, combined: bool
) -> Bools:
    """The estimates for which lonely = average has no variance to take an average of."""
    groups = [np.broadcast_to(usage.only_lonely, len(joint.values)) for usage in usages]
    lonely = np.stack(groups[: len(statistics)], 1)
    terms = [len(each.terms) for each in statistics]
    lonely = np.any(lonely, axis=1, keepdims=True) if combined else np.repeat(lonely, terms, 1)
    # An adjustment's residuals reach the other strata, which then do give a variance.
    return np.asarray(
        lonely & (joint.variances == 0 if statistics[0].domain.survey.adjustments else True)
    )


def _cancels(joint: Joint) -> bool:
    return joint.magnitude is not None and bool(
        (np.abs(joint.variances) < _CANCELLED * joint.magnitude).any()
    )


def _combined(
    layout: Layout, totals: Joint, parts: Joint, combine: Callable[[Dual], Dual]
) -> Job[Joint]:
    joint = parts.through(combine)
    if joint.replicates is None and not _cancels(joint):
        return joint
    with np.errstate(all="ignore"):
        found = combine(layout.formulas(Dual.inputs(totals.values))).slope
    assert found is not None
    slopes = np.nan_to_num(found[:, 0], posinf=0.0, neginf=0.0)
    if joint.replicates is not None:
        return (yield from _with_exact_deviations(layout, totals, joint, slopes))
    exact = yield from layout.written_out(slopes)
    return replace(exact, values=joint.values).overwritten(np.isnan(joint.variances), np.nan)


def _with_exact_deviations(
    layout: Layout, totals: Joint, joint: Joint, slopes: Floats
) -> Job[Joint]:
    """If the linear part of the replicates' deviations cancels, form that part row by row."""
    terms, deviations = totals.replicate_deviations * slopes, joint.replicate_deviations
    magnitude = np.abs(terms).sum(2, keepdims=True)
    # A total's deviation is itself a difference, of two numbers the size of the total.
    rounded = magnitude + np.abs(totals.values * slopes).sum(1, keepdims=True) / 100
    if not (np.nansum(np.abs(deviations), 0) < _CANCELLED * rounded.sum(0)).any():
        return joint
    curved = deviations - terms.sum(2, keepdims=True)
    curved[np.abs(curved) < 4 * np.finfo(float).eps * magnitude] = 0
    linear = yield from layout.written_out(slopes)
    return replace(joint, deviations=linear.replicate_deviations + curved)


def _from_replicates(domain: Domain, joint: Joint, full: bool) -> Joint:
    replicates, call = domain.survey.replicates, domain.survey.design.replicates
    assert replicates
    assert call
    joint, gaps = joint.from_replicates(replicates.scales, call["center"] == "mean", full)
    warn_of_lost_replicates(domain, np.any(gaps, axis=1))
    return joint


def warn_of_lost_replicates(domain: Domain, groups: Bools) -> None:
    if groups.any():
        domain.warn(
            f"some replicates give no estimate{domain.grouping.among(groups)}; "
            "they are left out, so the standard error may be too small"
        )
