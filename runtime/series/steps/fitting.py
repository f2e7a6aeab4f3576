"""Reports that fit models by the Yule-Walker equations, and leave them for later steps."""

from collections.abc import Sequence

from endorder.runtime.results import Column, ResultTable
from endorder.runtime.series.arma.models import Model
from endorder.runtime.series.context import Fit, StepContext
from endorder.runtime.series.correlations.autocovariance import autocovariances
from endorder.runtime.series.state import Series
from endorder.runtime.series.subsets.ranking import Criterion
from endorder.runtime.series.subsets.selection import (
    Ranking,
    autoregression_asked_for,
    model_of,
    rank_subsets,
)


def ar(step: StepContext, series: Series) -> ResultTable:
    model = autoregression_asked_for(series.varying(), step.call)
    _remember(step, series, [model])
    return step.table(_model_fields(step, [model]), (model.equation(),))


def subset_ar(step: StepContext, series: Series) -> ResultTable:
    return _subset_models(step, series, moving_average=False)


def subset_ma(step: StepContext, series: Series) -> ResultTable:
    return _subset_models(step, series, moving_average=True)


def _subset_models(step: StepContext, series: Series, moving_average: bool) -> ResultTable:
    values = series.varying()
    ranking = rank_subsets(values, step.call, moving_average)
    mean, variance = float(values.mean()), float(autocovariances(values, 0)[0])
    models = [model_of(each, mean, variance, moving_average) for each in ranking.subsets]
    _warn_of_white_noise(step, ranking, len(series))
    for rank, model in enumerate(models, 1):
        if defect := model.defect():
            step.warn(f"the model of rank {rank} is {defect}; arma can refit its lags")
    _remember(step, series, models)
    fields = {
        "rank": list(range(1, len(models) + 1)),
        **_model_fields(step, models),
        "bic": [each.bic for each in ranking.subsets],
    }
    notes = tuple(f"{rank}: {model.equation()}" for rank, model in enumerate(models, 1))
    return step.table(fields, notes)


def _warn_of_white_noise(step: StepContext, ranking: Ranking, n: int) -> None:
    if ranking.max_lag == 0:
        step.warn(
            "the AR fit has order 0, as white noise has, so there is nothing to search and the "
            "one model is empty; set order, or write inverse = daniell"
        )
    elif not ranking.subsets:
        step.warn("no model explains enough to be ranked: the series may be white noise")
    else:
        best = ranking.subsets[0]
        if Criterion("schwarz", n).score(len(best.lags), best.residual / ranking.variance) > 0:
            step.warn(
                "the series may be white noise: criterion = schwarz prefers the empty model to "
                "the best one here, and akaike_bic cannot choose it"
            )


def _remember(step: StepContext, series: Series, models: Sequence[Model]) -> None:
    step.fits[step.name] = Fit(tuple(models), series, len(models[0].terms) if models else 0)


def _model_fields(step: StepContext, models: Sequence[Model]) -> dict[str, Column]:
    return {
        "lags": [[*model.ar, *model.ma] for model in models],
        "coefficients": [model.coefficients(step.ma_sign).tolist() for model in models],
        "constant": [model.constant for model in models],
        "variance": [model.variance for model in models],
    }
