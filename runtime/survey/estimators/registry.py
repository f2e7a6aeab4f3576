"""The estimators by name. Their signatures are in dsl/signatures/estimators.py."""

from collections.abc import Callable

from endorder.dsl.plan import Bound
from endorder.dsl.signatures.comparisons import CELL_SHARES, RANK_SCORE
from endorder.runtime.inference.estimates import Estimates
from endorder.runtime.results import Column
from endorder.runtime.survey.batches.passes import Job
from endorder.runtime.survey.estimators import quantiles, ratios, spread
from endorder.runtime.survey.estimators.cells import cell_shares
from endorder.runtime.survey.estimators.components import components
from endorder.runtime.survey.estimators.inequality import gini, lorenz
from endorder.runtime.survey.estimators.poverty import poverty_rate
from endorder.runtime.survey.estimators.ranks import mean_rank
from endorder.runtime.survey.estimators.standardizing import standardize
from endorder.runtime.survey.models.cox import cox
from endorder.runtime.survey.models.margins import margins
from endorder.runtime.survey.models.predictions import predict
from endorder.runtime.survey.models.registry import MODELS, coefficients
from endorder.runtime.survey.models.survival import survival
from endorder.runtime.survey.models.whole_curves import whole_curves
from endorder.runtime.survey.variance.statistic import Domain, Statistic

ESTIMATORS: dict[str, Callable[[Bound, Domain], Job[list[Statistic]]]] = {
    CELL_SHARES: cell_shares,
    RANK_SCORE: mean_rank,
    "correlation": spread.correlation,
    "count": ratios.count,
    "cox": cox,
    "gini": gini,
    "lorenz": lorenz,
    "margins": margins,
    "mean": ratios.mean,
    "median": quantiles.quantile,
    "poverty_rate": poverty_rate,
    "predict": predict,
    "proportion": ratios.proportion,
    "quantile": quantiles.quantile,
    "ratio": ratios.ratio,
    "standardize": standardize,
    "survival": survival,
    "total": ratios.total,
    "variance": spread.variance,
    **dict.fromkeys(MODELS, coefficients),
}

# These need the design itself, and give their own row fields.
REPORTS: dict[str, Callable[[Bound, Domain], Job[dict[str, Column]]]] = {
    "components": components,
}

# Without `at`, these have a row for each point in the data: too many to be the terms of a
# statistic. They are told whether a result of so many rows is to have its covariance.
CURVES: dict[str, Callable[[Bound, Domain, Callable[[int], bool]], Job[Estimates]]] = {
    "survival": whole_curves,
}
