"""The estimators by name. Their signatures are in dsl/signatures/estimators.py."""

from collections.abc import Callable

from endorder.dsl.plan import Bound
from endorder.dsl.signatures.comparisons import CELL_SHARES, RANK_SCORE
from endorder.runtime.inference.estimates import Estimates
from endorder.runtime.registries import on_first_use
from endorder.runtime.results import Column
from endorder.runtime.survey.batches.passes import Job
from endorder.runtime.survey.estimators import ratios
from endorder.runtime.survey.models.registry import MODELS, coefficients
from endorder.runtime.survey.variance.statistic import Domain, Statistic

ESTIMATORS: dict[str, Callable[[Bound, Domain], Job[list[Statistic]]]] = {
    CELL_SHARES: on_first_use("survey.estimators.cells:cell_shares"),
    RANK_SCORE: on_first_use("survey.estimators.ranks:mean_rank"),
    "correlation": on_first_use("survey.estimators.spread:correlation"),
    "count": ratios.count,
    "cox": on_first_use("survey.models.cox:cox"),
    "gini": on_first_use("survey.estimators.inequality:gini"),
    "lorenz": on_first_use("survey.estimators.inequality:lorenz"),
    "margins": on_first_use("survey.models.margins:margins"),
    "mean": ratios.mean,
    "median": on_first_use("survey.estimators.quantiles:quantile"),
    "poverty_rate": on_first_use("survey.estimators.poverty:poverty_rate"),
    "predict": on_first_use("survey.models.predictions:predict"),
    "proportion": ratios.proportion,
    "quantile": on_first_use("survey.estimators.quantiles:quantile"),
    "ratio": ratios.ratio,
    "standardize": on_first_use("survey.estimators.standardizing:standardize"),
    "survival": on_first_use("survey.models.survival:survival"),
    "total": ratios.total,
    "variance": on_first_use("survey.estimators.spread:variance"),
    **dict.fromkeys(MODELS, coefficients),
}

# These need the design itself, and give their own row fields.
REPORTS: dict[str, Callable[[Bound, Domain], Job[dict[str, Column]]]] = {
    "components": on_first_use("survey.estimators.components:components"),
}

# Without `at`, these have a row for each point in the data: too many to be the terms of a
# statistic. They are told whether a result of so many rows is to have its covariance.
CURVES: dict[str, Callable[[Bound, Domain, Callable[[int], bool]], Job[Estimates]]] = {
    "survival": on_first_use("survey.models.whole_curves:whole_curves"),
}
