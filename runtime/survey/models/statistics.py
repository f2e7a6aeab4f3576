"""Hand what was fitted to the variance engine, which knows only formulas of totals."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from endorder.dsl.signatures.models import IS_CONSTANT
from endorder.runtime.arrays import Floats
from endorder.runtime.survey.models.model import Term
from endorder.runtime.survey.variance.duals import Dual
from endorder.runtime.survey.variance.statistic import Domain, Sample, Statistic, Variables


def fitted_statistic(
    domain: Domain,
    terms: list[Term],
    values: Floats,
    variables: Callable[[Sample], list[Floats]],
    slopes: Floats,
    deviations: Floats | None,
) -> Statistic:
    """The `variables`, times each group's `slopes`, are the influence of a row on its `values`.

    They add up to 0 but for rounding, so the formula also refines a fit by one step. `deviations`
    are the replicates' own values less these, if each was fitted afresh.
    """

    def formula(totals: Dual) -> Dual:
        linear = totals.mapped(slopes) + values
        if deviations is None or totals.deviations is None:
            return linear
        moved = np.concatenate([np.zeros_like(deviations[:1]), deviations])
        moved = np.broadcast_to(moved, linear.value.shape)
        return Dual(linear.full_sample + moved, deviations=moved)

    return Statistic(
        domain,
        [term.name for term in terms],
        slopes.shape[-1],
        lambda sample: Variables(variables(sample)),
        formula,
        labels={term.name: term.label for term in terms if term.label != term.name},
    )


def as_coefficients(statistic: Statistic, terms: list[Term], model_df: int) -> Statistic:
    return replace(
        statistic,
        model_df=model_df,
        formula_terms=tuple(term.written for term in terms),
        keys={
            IS_CONSTANT.name: [term.written is None for term in terms],
            # So that imputed copies whose bases differ are never pooled as if they were alike.
            "bases": [", ".join(term.bases) for term in terms],
        },
    )
