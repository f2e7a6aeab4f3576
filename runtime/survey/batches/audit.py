"""Checks and warnings that need a view across all the batches of a pass."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from endorder.runtime.survey.batches.batch import Batch, Survey
from endorder.runtime.tables.remarks import Remarks, warnings_of
from endorder.runtime.tree.boundaries import BatchBoundary, NeedsWhole
from endorder.runtime.tree.site import Edges

_WEIGHT_TOLERANCE = 0.1


@dataclass(frozen=True)
class Findings:
    """What one batch's rows and tree showed."""

    edges: Edges
    remarks: Remarks
    labels_met: set[tuple[int, str]]
    given_weight: float
    implied_weight: float

    @staticmethod
    def of(batch: Batch) -> "Findings":
        tree = batch.tree
        met, sums = tree.context.keys.labels_met, (tree.given_sum, tree.implied_sum)
        return Findings(tree.context.edges, batch.rows.remarks, met, *sums)


class Audit:
    """The findings of each batch. A later pass adds the expressions that it evaluates."""

    def __init__(self) -> None:
        self._findings: dict[int, Findings] = {}
        self._remarks: dict[int, Remarks] = defaultdict(Remarks)

    def note(self, boundary: BatchBoundary, findings: Findings) -> None:
        self._findings[boundary.index] = findings
        self._remarks[boundary.index].add_pass(findings.remarks)
        earlier = self._findings[boundary.index - 1].edges if boundary.index else {}
        for key in earlier.keys() & findings.edges.keys():
            # A value that differs between batches is found again, with its place, in a whole node.
            if (depth := key[1]) <= boundary.left and earlier[key][1] != findings.edges[key][0]:
                raise NeedsWhole(depth)

    def warnings(self, survey: Survey) -> Iterator[str]:
        design, findings = survey.design, self._findings.values()
        yield from warnings_of(design.table, self._remarks.values())
        met = set().union(*(each.labels_met for each in findings))
        for place in survey.places if findings else ():
            for label in (label for case in place.level.branches for label in case.labels or ()):
                if (place.number, label.text) not in met:
                    key = f"{place.level.name} = {label.text}"
                    yield f"design {design.name}: no row has {key}, which a case names"
        given = sum(each.given_weight for each in findings)
        implied = sum(each.implied_weight for each in findings)
        if _stages_imply_weights(survey) and abs(implied - given) > _WEIGHT_TOLERANCE * abs(given):
            yield (
                f"design {design.name}: the given weights add up to {given:,.6g}, but the stages "
                f"imply {implied:,.6g}; the given ones are used, so check the weight and the stages"
            )


def _stages_imply_weights(survey: Survey) -> bool:
    methods = [place.level.method for place in survey.places if place.level.method]
    bare = (m.name == "with_replacement" and not m.given("probability") for m in methods)
    return bool(methods) and not any(bare)
