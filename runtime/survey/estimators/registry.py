"""The estimators by name. Their signatures are in dsl/signatures/estimators.py."""

from collections.abc import Callable

from endorder.dsl.plan import Bound
from endorder.dsl.signatures.comparisons import CELL_SHARES, RANK_SCORE
from endorder.runtime.results import Column
from endorder.runtime.survey.batches.passes import Job
from endorder.runtime.survey.estimators import quantiles, ratios, spread
from endorder.runtime.survey.estimators.cells import cell_shares
from endorder.runtime.survey.estimators.components import components
from endorder.runtime.survey.estimators.inequality import gini, lorenz
from endorder.runtime.survey.estimators.poverty import poverty_rate
from endorder.runtime.survey.estimators.ranks import mean_rank
from endorder.runtime.survey.estimators.standardizing import standardize
from endorder.runtime.survey.models.registry import MODELS, coefficients
from endorder.runtime.survey.variance.statistic import Domain, Statistic

ESTIMATORS: dict[str, Callable[[Bound, Domain], Job[list[Statistic]]]] = {
    CELL_SHARES: cell_shares,
    RANK_SCORE: mean_rank,
    "correlation": spread.correlation,
    "count": ratios.count,
    "gini": gini,
    "lorenz": lorenz,
    "mean": ratios.mean,
    "median": quantiles.quantile,
    "poverty_rate": poverty_rate,
    "proportion": ratios.proportion,
    "quantile": quantiles.quantile,
    "ratio": ratios.ratio,
    "standardize": standardize,
    "total": ratios.total,
    "variance": spread.variance,
    **dict.fromkeys(MODELS, coefficients),
}

# These need the design itself, and give their own row fields.
REPORTS: dict[str, Callable[[Bound, Domain], Job[dict[str, Column]]]] = {
    "components": components,
}
