"""A formula's columns: numbers as they are, and a factor as an indicator for each level."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import polars as pl

from endorder.dsl import limits
from endorder.dsl.errors import fault, listing
from endorder.dsl.expressions import Expression, Label
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Formula
from endorder.dsl.signatures.formulas import base_of, factor_of
from endorder.runtime.arrays import Floats, Ints
from endorder.runtime.survey.batches.passes import Job, together
from endorder.runtime.survey.domains.classes import Classes
from endorder.runtime.survey.models.model import Level, Term
from endorder.runtime.survey.models.text_predictors import classes_of_text, warn_of_amounts
from endorder.runtime.survey.variance.statistic import Domain
from endorder.runtime.survey.variance.terms import class_terms, type_of
from endorder.runtime.tables.matching import match_labels, match_rows, shown
from endorder.runtime.tables.rows import Rows

INTERCEPT = "(intercept)"

# A column is the product of its pieces: a number, or a factor at one of its levels.
Piece = tuple[Expression, int | None]


@dataclass(frozen=True)
class ModelMatrix:
    """`domain` has only the rows with every value that the model needs."""

    domain: Domain
    formula: Formula
    factors: dict[Expression, Classes]
    columns: list[tuple[Piece, ...]]
    terms: list[Term]

    def values(self, rows: Rows, chosen: Ints | slice) -> Floats:
        """An array of columns by chosen rows."""
        variables = {
            part: self.codes(part, rows)[chosen]
            if part in self.factors
            else rows.numbers(part)[chosen]
            for part in parts_of(self.formula)
        }
        height = rows.height if isinstance(chosen, slice) else len(chosen)
        matrix = np.empty((len(self.columns), height))
        for column, pieces in zip(matrix, self.columns, strict=True):
            values = [
                variables[p] if level is None else variables[p] == level for p, level in pieces
            ]
            column[:] = values[0] if values else 1.0
            for value in values[1:]:
                column *= value
        return matrix

    def codes(self, factor: Expression, rows: Rows) -> Ints:
        """Each row's level, or -1."""
        levels = self.factors[factor]
        return match_rows([rows.values(levels.expressions[0])], levels.keys.get_columns())


def model_matrix(
    formula: Formula, domain: Domain, *also_needed: Expression | None
) -> Job[ModelMatrix]:
    parts = parts_of(formula)
    required = (
        *(factor_of(p) or p for p in (formula.response, *parts)),
        *filter(None, also_needed),
    )
    domain = replace(domain, required=required)
    chosen = [p for p in parts if factor_of(p) or is_text(domain, p)]
    yield from together([warn_of_amounts(domain, part) for part in parts if part not in chosen])
    found = yield from together([_levels(domain, part) for part in chosen])
    factors = dict(zip(chosen, found, strict=True))
    levels = {part: level_terms(domain, classes) for part, classes in factors.items()}
    columns = _columns(formula, factors)
    return ModelMatrix(domain, formula, factors, columns, [_term(each, levels) for each in columns])


def parts_of(formula: Formula) -> list[Expression]:
    return list(dict.fromkeys(part for term in formula.terms for part in term))


def level_terms(domain: Domain, classes: Classes) -> list[Level]:
    names, labels = class_terms(domain, classes)
    opening = len(phrase(classes.expressions[0]) + "=")
    pairs = ((name, labels.get(name, name)) for name in names)
    return [Level(name, label, value=name[opening:], word=label[opening:]) for name, label in pairs]


def _term(pieces: tuple[Piece, ...], levels: dict[Expression, list[Level]]) -> Term:
    if not pieces:
        return Term(INTERCEPT, INTERCEPT)
    own = [Term(phrase(p), phrase(p)) if level is None else levels[p][level] for p, level in pieces]
    return Term(
        ":".join(each.name for each in own),
        ":".join(each.label for each in own),
        ":".join(phrase(part) for part, _ in pieces),
        tuple(levels[part][0].name for part, level in pieces if level is not None),
    )


def is_text(domain: Domain, part: Expression) -> bool:
    if domain.survey.table.order_of(part):
        return True
    stored = domain.survey.table.column_of(part)
    return type_of(domain, part) == pl.String and not (stored and stored.gives_numbers)


def _levels(domain: Domain, part: Expression) -> Job[Classes]:
    named = factor_of(part)
    classes = yield from (domain.classes(named) if named else classes_of_text(domain, part))
    if len(classes) < 2:
        cause = (
            f"{phrase(part)} has {len(classes)} of the two levels that a factor needs, in "
            "the rows used"
        )
        raise fault(cause, part.span, "remove the term, or widen the where")
    return with_base_first(classes, part)


def with_base_first(classes: Classes, factor: Expression) -> Classes:
    if (base := base_of(factor)) is None:
        return classes
    first = place_among(classes, base, "to be the base")
    order = [first, *(place for place in range(len(classes)) if place != first)]
    return replace(classes, keys=classes.keys[order])


def place_among(classes: Classes, label: Label, purpose: str) -> int:
    values = [value for value in classes.values() if value is not None]
    if 0 in (found := match_labels([label], values)):
        return found.index(0)
    cause = (
        f"in the rows used, {phrase(classes.expressions[0])} has no value {label.text} {purpose}"
    )
    raise fault(cause, label.span, f"its values are {listing(map(shown, values), 12)}")


def _columns(formula: Formula, factors: dict[Expression, Classes]) -> list[tuple[Piece, ...]]:
    """A factor drops its first level when the rest of its term lies in an earlier one, as in R."""
    by_degree = sorted(formula.terms, key=len)
    columns: list[tuple[Piece, ...]] = [()] * formula.intercept
    spans_one = formula.intercept
    for term in formula.terms:
        choices: list[list[Piece]] = []
        for part in term:
            rest = frozenset(term) - {part}
            earlier = by_degree[: by_degree.index(term)]
            first = int(any(rest <= set(other) for other in earlier) if rest else spans_one)
            levels = range(first, len(factors[part])) if part in factors else [None]
            choices.append([(part, level) for level in levels])
            spans_one = spans_one or (part in factors and not rest)
        if len(columns) + np.prod([float(len(each)) for each in choices]) > limits.MODEL_TERMS:
            cause = f"this model has more coefficients than the limit of {limits.MODEL_TERMS}"
            raise fault(cause, term[0].span, "merge levels, or drop terms")
        columns += [pieces[::-1] for pieces in product(*choices[::-1])]
    return columns
