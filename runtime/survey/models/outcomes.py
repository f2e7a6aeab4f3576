"""A model's outcome and offset: read them, and find the groups where they allow no fit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from endorder.dsl import limits
from endorder.dsl.errors import fault, listing
from endorder.dsl.expressions import Expression
from endorder.dsl.phrases import phrase
from endorder.dsl.signatures.formulas import factor_of
from endorder.runtime.arrays import Floats, Ints, divide, sum_by
from endorder.runtime.survey.batches.batch import Batch
from endorder.runtime.survey.batches.passes import Job, Pass
from endorder.runtime.survey.domains.classes import Classes
from endorder.runtime.survey.models.failures import Failures
from endorder.runtime.survey.models.model import Level, Model, Range
from endorder.runtime.survey.models.model_matrix import ModelMatrix, level_terms, with_base_first
from endorder.runtime.survey.models.rows import used_rows
from endorder.runtime.survey.variance.statistic import Domain, Sample
from endorder.runtime.tables.matching import shown
from endorder.runtime.tables.rows import Rows

_VARY = "a model needs an outcome that varies; check its coding, or widen the where"


@dataclass(frozen=True)
class Outcome:
    """With `classes`, y is an indicator for each of them, and `terms` names them."""

    response: Expression
    offset: Expression | None = None
    classes: Classes | None = None
    terms: tuple[Level, ...] = ()

    def values(self, batch: Batch, chosen: Ints | slice) -> Floats:
        if self.classes is None:
            return batch.rows.numbers(self.response)[None, chosen]
        return np.eye(len(self.classes))[:, self.classes.codes(batch)[chosen]]

    def offsets(self, rows: Rows, chosen: Ints | slice) -> Floats | None:
        return None if self.offset is None else rows.numbers(self.offset)[chosen]


def find_outcome(model: Model, matrix: ModelMatrix, offset: Expression | None) -> Job[Outcome]:
    domain, response = matrix.domain, matrix.formula.response
    if not model.categorical:
        return Outcome(response, offset)
    named = factor_of(response) or response
    classes = yield from domain.classes(named, limits.OUTCOME_CLASSES)
    if len(values := classes.values()) < 2:
        raise fault(_one_value(named, values[0]) if values else _no_rows(named), named.span, _VARY)
    if (len(values) - 1) * len(matrix.terms) > limits.MODEL_COEFFICIENTS:
        cause = f"this model has more coefficients than the limit of {limits.MODEL_COEFFICIENTS:,}"
        raise fault(cause, named.span, "merge classes of the outcome, or drop terms")
    if model.ordered and _is_in_alphabetical_order(domain, named, values):
        domain.warn(
            f"{phrase(named)} is text, so its classes are taken in the order "
            f"{listing(values, 12)}; declare their order on the table with order"
        )
    classes = with_base_first(classes, response)
    return Outcome(named, offset, classes, tuple(level_terms(domain, classes)))


def _is_in_alphabetical_order(domain: Domain, of: Expression, values: Sequence[object]) -> bool:
    """With two classes, another order would only change the signs."""
    words = any(isinstance(value, str) and not value.isdigit() for value in values)
    return words and len(values) > 2 and not domain.survey.table.order_of(of)


def refuse_out_of_range(of: Expression, allowed: Range, failures: Failures) -> Job[None]:
    """Values that are wrong in every group are a slip in the spec, so they are an error."""
    domain = failures.domain

    def work(batch: Batch) -> tuple[Floats, dict[int, tuple[float, str]]]:
        sample = domain.sample(batch)
        values, groups = batch.rows.numbers(of), group_codes(sample)
        rows = np.arange(batch.height)[used_rows(sample)]
        wrong = rows[allowed.excludes(values[rows])]
        found, first = np.unique(groups[wrong], return_index=True)
        examples = {
            int(group): (float(values[row]), batch.rows.locate(row) if place == 0 else "")
            for place, (group, row) in enumerate(zip(found, wrong[first], strict=True))
        }
        return np.bincount(groups[rows], minlength=domain.grouping.count) * 1.0, examples

    counts, examples = yield Pass(work, lambda a, b: (a[0] + b[0], b[1] | a[1]))
    if not examples:
        return
    value, place = examples[min(examples)]
    flaw = f"{allowed.rule}, but {phrase(of)} is {shown(value)} at {place}"
    cure = allowed.cure.format(y=phrase(of), value=shown(value))
    if len(examples) == np.count_nonzero(counts):
        raise fault(flaw, of.span, cure)
    failures.report(np.isin(np.arange(len(counts)), list(examples)), flaw, cure, of.span)


def outcome_means(model: Model, outcome: Outcome, failures: Failures) -> Job[tuple[Floats, Floats]]:
    """The means of y, as outcomes by groups, and each group's mean offset."""
    domain, count = failures.domain, failures.domain.grouping.count

    def work(batch: Batch) -> tuple[Floats, Floats, Floats]:
        sample = domain.sample(batch)
        chosen = slice(None) if sample.counted is None else np.flatnonzero(sample.counted)
        y, groups = outcome.values(batch, chosen), group_codes(sample)[chosen]
        offsets, weights = (
            outcome.offsets(batch.rows, chosen),
            domain.grouping.weights(batch)[chosen],
        )
        values = [weights, weights * (0.0 if offsets is None else offsets), *(weights * y)]
        least, greatest = np.full(count, np.inf), np.full(count, -np.inf)
        one_number = y[0] if outcome.classes is None else np.arange(len(y)) @ y
        np.minimum.at(least, groups, one_number)
        np.maximum.at(greatest, groups, one_number)
        return sum_by(groups, np.stack(values), count), least, greatest

    sums, least, greatest = yield Pass(
        work, lambda a, b: (a[0] + b[0], np.minimum(a[1], b[1]), np.maximum(a[2], b[2]))
    )
    failures.add_empty(least > greatest)
    means = divide(sums[2:], sums[0])
    with np.errstate(all="ignore"):
        has_start = np.isfinite(model.start(means)).all(0)
    # With an offset a constant outcome can still inform, such as one event in each exposure.
    constant = (least == greatest) & ~(has_start & (outcome.offset is not None))
    if (group := failures.first(constant)) is not None:
        classes, value = outcome.classes, float(least[group])
        flaw = _one_value(outcome.response, classes.values()[int(value)] if classes else value)
        failures.report(constant, flaw, _VARY, outcome.response.span)
    if outcome.classes and (group := failures.first(lacking := (means == 0).any(0))) is not None:
        absent = outcome.terms[int((means[:, group] == 0).argmax())]
        failures.report(lacking, f"no row has {absent.name}", "merge that class with another")
    return means, divide(sums[1], sums[0])


def group_codes(sample: Sample) -> Ints:
    return np.zeros(sample.batch.height, int) if sample.groups is None else sample.groups


def _one_value(response: Expression, value: object) -> str:
    return f"the outcome {phrase(response)} has only one value, {shown(value)}, in the rows used"


def _no_rows(response: Expression) -> str:
    return f"no row has both {phrase(response)} and every term of the model"
