"""What a spec has named so far, and the faults found so far.

Statements are checked in order and may use only earlier names, so one pass is enough.
"""

from endorder.dsl import limits
from endorder.dsl.checks.binding import Faults
from endorder.dsl.errors import Problem, did_you_mean, fault
from endorder.dsl.expressions import Name
from endorder.dsl.plan import DesignPlan, EstimatePlan, SeriesPlan, TablePlan


class Scope(Faults):
    """A name is declared even when its definition is faulty, so that one slip is one error."""

    def __init__(self) -> None:
        super().__init__()
        self.declared: dict[str, dict[str, Name]] = {
            noun: {} for noun in ("table", "design", "series", "result")
        }
        self.tables: dict[str, TablePlan] = {}
        self.designs: dict[str, DesignPlan] = {}
        self.estimates: dict[str, EstimatePlan] = {}
        self.faulty_estimates: dict[str, tuple[Problem, ...]] = {}
        self.heights: dict[str, int] = {}
        self.analyses: list[EstimatePlan | SeriesPlan] = []

    @property
    def overwhelmed(self) -> bool:
        """Past this many faults nobody reads on, and each guess at a cure takes time."""
        return len(self.problems) > limits.FAULTS_SHOWN

    def declare(self, noun: str, name: Name) -> None:
        if earlier := self.declared[noun].get(name.text):
            cause = f"there is already a {noun} named {name.text}, at {earlier.span}"
            self.add(cause, name.span, "rename one of them")
        else:
            self.declared[noun][name.text] = name

    def require(self, noun: str, name: Name) -> None:
        if name.text not in self.declared[noun]:
            cure = did_you_mean(name.text, self.declared[noun], f"{noun}s so far")
            cause = f"no {noun} named {name.text} comes before this"
            raise fault(cause, name.span, cure or f"define the {noun} first")
