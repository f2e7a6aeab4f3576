"""What estimators and models both ask of a column: its type, and the names of its classes."""

import polars as pl

from endorder.dsl.expressions import Expression, Name
from endorder.dsl.phrases import phrase
from endorder.runtime.survey.domains.classes import Classes
from endorder.runtime.survey.variance.statistic import Domain
from endorder.runtime.tables.matching import shown


def type_of(domain: Domain, expression: Expression) -> pl.DataType:
    return domain.survey.table.read(0, 1).values(expression).dtype


def class_terms(domain: Domain, classes: Classes) -> tuple[list[str], dict[str, str]]:
    """Terms such as `race=2`, and the same with value labels for those that have one."""
    (of,), keys = classes.expressions, classes.values()
    words = domain.survey.table.words_for(of, keys) if isinstance(of, Name) else {}
    terms = [f"{phrase(of)}={shown(key)}" for key in keys]
    pairs = zip(terms, keys, strict=True)
    return terms, {term: f"{phrase(of)}={words[key]}" for term, key in pairs if key in words}
