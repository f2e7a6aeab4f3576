"""Results that are worked out from other estimates, and the order in which to do so."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from endorder.dsl.plan import EstimatePlan
from endorder.runtime.inference.estimates import Estimates
from endorder.runtime.inference.tabulation import Warn, report, tabulate
from endorder.runtime.results import ResultTable

# Estimates can be worked on further. A test or other report is already its table.
Finding = Estimates | ResultTable


@dataclass(frozen=True)
class Derivation:
    """`needs` says what to estimate, and `derive` makes the result from what was found."""

    needs: Callable[[EstimatePlan], Sequence[EstimatePlan]]
    derive: Callable[[EstimatePlan, Sequence[Finding], Warn], Finding]


@dataclass(eq=False)
class Task:
    """One plan to estimate. Without a `derivation`, it is measured on the data.

    It is `built_on` if its covariance may be needed for another result, or for pooling.
    """

    plan: EstimatePlan
    derivation: Derivation | None
    needs: list["Task"] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    finding: Finding | None = None
    built_on: bool = True
    _gaps: list[str] = field(default_factory=list)

    def find(self) -> Finding:
        if self.finding is None:
            assert self.derivation
            found = [each.find() for each in self.needs]
            first = found[0]
            if isinstance(first, Estimates) and not first.groups.count:
                self.finding = replace(first, terms=())
            else:
                self.finding = self.derivation.derive(self.plan, found, self.warnings.append)
        return self.finding

    def table(self) -> ResultTable:
        return as_table(self.plan, self.find(), self._gaps.append)

    def all_warnings(self) -> list[str]:
        """Those of what it builds on, and then its own. Gaps in those results' rows are theirs."""
        return [*self._inherited(), *self._gaps]

    def _inherited(self) -> Iterator[str]:
        for each in self.needs:
            yield from each._inherited()
        yield from self.warnings


def as_table(plan: EstimatePlan, finding: Finding, warn: Warn) -> ResultTable:
    if isinstance(finding, ResultTable):
        return finding
    return (
        tabulate(plan, finding, warn) if finding.groups.count else report(plan, finding.groups, {})
    )


class Agenda:
    """The tasks of some results. What several of them need is estimated once."""

    def __init__(
        self,
        plans: Sequence[EstimatePlan],
        derivation_of: Callable[[EstimatePlan], Derivation | None],
    ) -> None:
        self.results = [Task(plan, derivation_of(plan), built_on=False) for plan in plans]
        self._tasks = list(self.results)
        # The list grows as it is walked, until only measured plans are added.
        for task in self._tasks:
            for plan in task.derivation.needs(task.plan) if task.derivation else ():
                known = (t for t in self._tasks if replace(plan, name=t.plan.name) == t.plan)
                if (needed := next(known, None)) is None:
                    self._tasks.append(needed := Task(plan, derivation_of(plan)))
                task.needs.append(needed)
                needed.built_on = True

    @property
    def measured(self) -> list[Task]:
        return [task for task in self._tasks if task.derivation is None]
