"""Rows as they would be if some columns had other values, for margins and predictions.

A `let` that rests on such a column is worked out again. So with `let age2 = age^2` in a model,
setting age to 30 sets age2 to 900.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from endorder.dsl import limits
from endorder.dsl.errors import fault, listing
from endorder.dsl.expressions import Expression, Label, Name, names_in
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Let
from endorder.dsl.signatures.formulas import factor_of
from endorder.runtime.arrays import Ints
from endorder.runtime.survey.batches.passes import Job
from endorder.runtime.survey.domains.classes import Classes
from endorder.runtime.survey.models.basis import Basis
from endorder.runtime.survey.models.model import Level
from endorder.runtime.survey.models.model_matrix import is_text, level_terms, parts_of, place_among
from endorder.runtime.survey.variance.statistic import Domain
from endorder.runtime.survey.variance.terms import type_of
from endorder.runtime.tables.matching import shown
from endorder.runtime.tables.rows import Rows
from endorder.runtime.tables.schema import Origin


@dataclass(frozen=True)
class Setting:
    """The values to give a column. `numbers` has them too if they lie on a scale."""

    origin: Origin
    values: pl.Series
    terms: list[Level]
    numbers: list[float] | None


def setting_of(basis: Basis, name: Name, labels: Sequence[Label] | None) -> Job[Setting]:
    """The values that the labels name, or else each one that the model's rows have."""
    domain = basis.matrix.domain
    schema = domain.survey.table.schema
    origin = schema.resolve(name)
    if origin not in (inputs := model_inputs(basis)):
        known = listing(dict.fromkeys(each.column for each in inputs), 12)
        cure = f"it rests on {known}" if inputs else "add it to the formula"
        raise fault(f"the model does not use {name.text}", name.span, cure)
    factors = [factor_of(part) or part for part in basis.matrix.factors]
    coded = (
        is_text(domain, name)
        or type_of(domain, name) == pl.Boolean
        or any(isinstance(each, Name) and schema.resolve(each) == origin for each in factors)
    )
    if labels and not coded:
        classes = Classes((name,), pl.DataFrame({"key0": [_number(name, each) for each in labels]}))
    else:
        classes = yield from _levels(domain, name, coded)
        if labels:
            places = [place_among(classes, label, "to predict at") for label in labels]
            classes = Classes((name,), classes.keys[places])
    values = classes.keys.to_series()
    if labels and values.is_duplicated().any():
        again = labels[int(values.is_first_distinct().not_().arg_true()[0])]
        raise fault(f"at has {again.text} twice", again.span, "keep one of them")
    numbers = values.cast(pl.Float64).to_list() if values.dtype.is_numeric() and not coded else None
    return Setting(origin, values.alias(""), level_terms(domain, classes), numbers)


def _levels(domain: Domain, name: Name, coded: bool) -> Job[Classes]:
    """Asking for every value of a measurement is a slip, and would take a long time."""
    classes = yield from domain.classes(name, limits.CATEGORIES if coded else limits.RESULT_ROWS)
    if not coded and len(classes) > limits.MARGINS_OF_A_NUMBER:
        cause = f"{name.text} is a number with {len(classes):,} values"
        raise fault(cause, name.span, "choose some of them with at = [...]")
    return classes


def _number(name: Name, label: Label) -> float:
    if label.number is None:
        raise fault(
            f"{name.text} is a number, and {label.text} is not", label.span, "give a number"
        )
    return float(label.number)


def model_inputs(basis: Basis, given: Collection[Origin] = ()) -> dict[Origin, Let | None]:
    """Each column behind the predictors, short of those given, with the `let` that makes it."""
    schema = basis.matrix.domain.survey.table.schema
    found: dict[Origin, Let | None] = {}
    pending = [schema.resolve(name) for name in names_in(*_predictors(basis))]
    for origin in pending:
        if origin not in found:
            found[origin] = None if origin in given else schema.let_of(origin)
            pending += sorted(schema.inputs(origin)) if found[origin] else []
    return found


def rows_with(basis: Basis, rows: Rows, given: Mapping[Origin, pl.Series]) -> Rows:
    made = [origin for origin, let in model_inputs(basis, given).items() if let]
    return basis.matrix.domain.survey.table.rebuilt(rows, given, made)


def require_predictable(
    basis: Basis, rows: Rows, chosen: Ints | slice, terms: Sequence[str]
) -> None:
    """`terms` describes the rows: one phrase for each, or one for them all."""
    for part in _predictors(basis):
        of = factor_of(part) or part
        if part in basis.matrix.factors:
            unknown = basis.matrix.codes(part, rows)[chosen] < 0
        else:
            unknown = np.isnan(rows.numbers(part)[chosen])
        if unknown.any():
            place = int(unknown.argmax())
            value = rows.values(of)[int(np.arange(rows.height)[chosen][place])]
            flaw = "has no value" if value is None else f"is {shown(value)}, which no row used has"
            cause = (
                f"there is no prediction at {terms[place % len(terms)]}: there {phrase(of)} {flaw}"
            )
            raise fault(cause, part.span, "choose values like those in the data")


def _predictors(basis: Basis) -> list[Expression]:
    return [*parts_of(basis.matrix.formula), *filter(None, [basis.outcome.offset])]
