"""What happens when a model has no fit: an error, or inside a `by` group nulls and a warning."""

import numpy as np

from endorder.dsl.errors import Span, fault
from endorder.runtime.arrays import Bools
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
        among = grouping.among(groups & ~self.groups)
        self.domain.warn(f"{self.verdict}{among}: in the first, {flaw}")
        self.groups = self.groups | groups

    def add_empty(self, groups: Bools) -> None:
        """A group with no usable rows gets the same warning as under any other estimator."""
        self.groups = self.groups | groups
