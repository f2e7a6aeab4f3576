"""What happens when a model has no fit: an error, or inside a `by` group nulls and a warning."""

import numpy as np

from endorder.dsl.errors import Span, fault, listing
from endorder.runtime.arrays import Bools, Floats
from endorder.runtime.survey.models.solver import Solution
from endorder.runtime.survey.variance.statistic import Domain


class Failures:
    """`groups` marks those with no fit. Each is reported once, with the first cause found."""

    def __init__(
        self, domain: Domain, span: Span, verdict: str = "the model cannot be fitted"
    ) -> None:
        self.domain, self.span, self.verdict = domain, span, verdict
        self.groups: Bools = np.zeros(domain.grouping.count, bool)

    def first(self, groups: Bools) -> int | None:
        """The first of these groups that has not failed already."""
        fresh = groups & ~self.groups
        return int(fresh.argmax()) if fresh.any() else None

    def report(
        self, groups: Bools, flaw: str, cure: str, span: Span | None = None, opening: str = ""
    ) -> None:
        """`flaw` is that of the `first` group. An error puts `opening` before it."""
        grouping = self.domain.grouping
        if not grouping.columns:
            raise fault(opening + flaw, span or self.span, cure)
        fresh = groups & ~self.groups
        which = "in the first, " if fresh.sum() > 1 else ""
        self.domain.warn(f"{self.verdict}{grouping.among(fresh)}: {which}{flaw}")
        self.groups = self.groups | groups

    def add_empty(self, groups: Bools) -> None:
        """A group with no usable rows gets the same warning as under any other estimator."""
        self.groups = self.groups | groups


def report_unsolved(
    solution: Solution, moved: Floats, terms: list[str], failures: Failures
) -> None:
    """`moved` is how far the full sample's `drift` takes each term, in comparable units."""
    unsolved = np.isnan(solution.coefficients[0, :, 0])
    if (group := failures.first(unsolved)) is None:
        return
    sizes = np.abs(np.nan_to_num(moved[group]))
    names = listing(
        [t for t, size in zip(terms, sizes, strict=True) if size >= 1e-3 * sizes.max()], 10
    )
    cure = "drop such a term, or merge its levels"
    if solution.separated[0, group]:
        flaw = (
            "it does not converge, because of separation: "
            f"{names} can predict some outcomes perfectly"
        )
    elif solution.blocked[0, group]:
        flaw = f"it does not converge, because {names} would take fitted means out of their range"
        cure = "choose another link or family; for risk ratios, use family = poisson"
    elif solution.uninformed[0, group]:
        flaw = f"it does not converge, because the outcomes say nothing of some mix of {names}"
    else:
        flaw = f"it does not converge: the coefficients of {names} go on changing"
    failures.report(unsolved, flaw, cure, opening="the model cannot be fitted; ")
