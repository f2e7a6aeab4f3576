"""Checks and warnings that need all the batches of a pass.

Each batch hands back a few findings with its summary, so these cost no pass of their own.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from endorder.dsl.plan import DesignPlan
from endorder.dsl.signatures.designs import method_signature
from endorder.runtime.survey.batches.batch import Batch, Survey
from endorder.runtime.tables.remarks import Remarks, warnings_of
from endorder.runtime.tree.boundaries import BatchBoundary
from endorder.runtime.tree.keys import Place, RowKeys
from endorder.runtime.tree.listed_labels import refuse_lists
from endorder.runtime.tree.site import Edges, varies_within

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

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._findings: dict[int, Findings] = {}
        self._remarks: dict[int, Remarks] = defaultdict(Remarks)

    def note(self, boundary: BatchBoundary, findings: Findings) -> None:
        self._findings[boundary.index] = findings
        self._remarks[boundary.index].add_pass(findings.remarks)
        earlier = self._findings[boundary.index - 1].edges if boundary.index else {}
        for key in earlier.keys() & findings.edges.keys():
            number, depth, expression = key
            if depth <= boundary.left and earlier[key][1] != findings.edges[key][0]:
                # Read the row on each side of the cut, so that the error can name them.
                survey = self._survey
                rows = survey.table.read(boundary.start - 1, boundary.start + 1, survey.columns)
                keys = RowKeys(survey.places, rows)
                raise varies_within(keys, survey.places[number], depth, expression, 0)

    def warnings(self) -> Iterator[str]:
        survey = self._survey
        design, findings = survey.design, self._findings.values()
        yield from warnings_of(design.table, self._remarks.values())
        met = set().union(*(each.labels_met for each in findings))
        # A draw misses units by chance, so a sample's cases are checked on its whole frame.
        if findings and not design.drawn:
            yield from unmet_cases(design, survey.places, met)
        given = sum(each.given_weight for each in findings)
        implied = sum(each.implied_weight for each in findings)
        if _stages_imply_weights(survey) and abs(implied - given) > _WEIGHT_TOLERANCE * abs(given):
            yield (
                f"design {design.name}: the given weights add up to {given:,.6g}, but the stages "
                f"imply {implied:,.6g}; the given ones are used, so check the weight and the stages"
            )


def unmet_cases(
    design: DesignPlan, places: Sequence[Place], met: set[tuple[int, str]]
) -> Iterator[str]:
    """A warning for each label of a case that is not among those `met`, by place."""
    for place in places:
        for label in (label for case in place.level.branches for label in case.labels or ()):
            if (place.number, label.text) not in met:
                keys = {text for number, text in met if number == place.number}
                refuse_lists([label], place.level.name, keys)
                key = f"{place.level.name} = {label.text}"
                yield f"design {design.name}: no row has {key}, which a case names"


def _stages_imply_weights(survey: Survey) -> bool:
    methods = [place.level.method for place in survey.places if place.level.method]
    return bool(methods) and all(method_signature(m).implies_weights(m) for m in methods)
