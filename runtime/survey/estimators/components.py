"""Each stage's part of a variance."""

import numpy as np

from endorder.dsl.plan import Bound
from endorder.runtime.arrays import divide
from endorder.runtime.results import Column
from endorder.runtime.survey.batches.passes import Job, together
from endorder.runtime.survey.estimators.nesting import nested_statistics
from endorder.runtime.survey.variance.measuring import measure
from endorder.runtime.survey.variance.statistic import Domain


def components(call: Bound, domain: Domain) -> Job[dict[str, Column]]:
    """T_k is the variance with the stages above k held fixed; stage k's part is T_k - T_(k+1)."""
    statistics = yield from nested_statistics(call["of"], domain)
    names = _stage_names(domain)
    found = yield from together([measure(statistics, from_stage=k) for k in range(len(names))])
    below = np.hstack([each.joint.variances for each in found])
    parts = np.diff(-below, append=0.0) + 0.0
    if (parts < 0).any():
        domain.warn(
            f"a stage's part is negative{domain.grouping.among(np.any(parts < 0, axis=1))}; "
            "the parts are "
            "unbiased estimates, so a small one can be"
        )
    if np.isnan(parts).any():
        domain.warn(
            f"there are no components{domain.grouping.among(np.any(np.isnan(parts), axis=1))}"
        )
    shares = divide(parts, below[:, :1])
    return {"term": names * len(parts), "estimate": parts.ravel(), "share": shares.ravel()}


def _stage_names(domain: Domain) -> list[str]:
    """From the top down. Branches may have differently named stages in the same position."""
    tops = domain.grouping.scope.tops
    names: dict[int, dict[str, None]] = {}
    for place in domain.survey.places:
        top = next((each for each in place.above if each.number in tops), None)
        if place.level.kind == "stage" and (top or not tops):
            skipped = top.stages_above + (top.level.kind == "stage") if top else 0
            names.setdefault(place.stages_above - skipped, {})[place.level.name] = None
    return [" / ".join(names[position]) for position in sorted(names)] or ["(no stage)"]
