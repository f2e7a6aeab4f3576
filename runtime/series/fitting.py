"""Reports that fit models. Each leaves its models where `residuals` and `spectrum` find them."""

from collections.abc import Sequence

import numpy as np

from endorder.dsl.signatures.series_limits import LIKELIHOOD_WORK
from endorder.runtime.results import Column, ResultTable
from endorder.runtime.series.autocovariance import autocovariances
from endorder.runtime.series.faults import SeriesFault
from endorder.runtime.series.likelihood import Likelihood, work_of
from endorder.runtime.series.maximum import maximize
from endorder.runtime.series.models import Model
from endorder.runtime.series.ranking import Criterion
from endorder.runtime.series.state import Fit, Series, StepContext
from endorder.runtime.series.subsets import (
    Ranking,
    autoregression_asked_for,
    model_of,
    rank_subsets,
)


def ar(request: StepContext, series: Series) -> ResultTable:
    model = autoregression_asked_for(series.varying(), request.call)
    _remember(request, series, [model])
    return request.table(_model_fields(request, [model]), (model.equation(),))


def subset_models(request: StepContext, series: Series) -> ResultTable:
    values, moving_average = series.varying(), request.call.name == "subset_ma"
    ranking = rank_subsets(values, request.call, moving_average)
    mean, variance = float(values.mean()), float(autocovariances(values, 0)[0])
    models = [model_of(each, mean, variance, moving_average) for each in ranking.subsets]
    _warn_of_white_noise(request, ranking, len(series))
    for rank, model in enumerate(models, 1):
        if defect := model.defect():
            request.warn(f"the model of rank {rank} is {defect}; arma can refit its lags")
    _remember(request, series, models)
    fields = {
        "rank": list(range(1, len(models) + 1)),
        **_model_fields(request, models),
        "bic": [each.bic for each in ranking.subsets],
    }
    notes = tuple(f"{rank}: {model.equation()}" for rank, model in enumerate(models, 1))
    return request.table(fields, notes)


def _warn_of_white_noise(request: StepContext, ranking: Ranking, n: int) -> None:
    if ranking.max_lag == 0:
        request.warn(
            "the AR fit has order 0, as white noise has, so there is nothing to search and the "
            "one model is empty; set order, or write inverse = daniell"
        )
    elif not ranking.subsets:
        request.warn("no model explains enough to be ranked: the series may be white noise")
    else:
        best = ranking.subsets[0]
        if Criterion("schwarz", n).score(len(best.lags), best.residual / ranking.variance) > 0:
            request.warn(
                "the series may be white noise: criterion = schwarz prefers the empty model to "
                "the best one here, and akaike_bic cannot choose it"
            )


def arma(request: StepContext, series: Series) -> ResultTable:
    call = request.call
    ar_lags, ma_lags = call["ar"] or (), call["ma"] or ()
    values = series.varying()
    _require_feasible(len(series), ar_lags, ma_lags, call["mean"])
    found = maximize(Likelihood(values, ar_lags, ma_lags, call["mean"]))
    for caution in found.cautions:
        request.warn(caution)
    model, mean = found.model, [found.model.mean] * call["mean"]
    _remember(request, series, [model])
    interval = request.interval(np.append(model.coefficients(request.ma_sign), mean), found.se)
    fit = f"error variance {model.variance:.5g}, log likelihood {found.log_likelihood:.2f}"
    fields: dict[str, Column] = {"term": model.terms + ["mean"] * len(mean), **interval}
    return request.table(fields, (model.equation(), fit))


def _require_feasible(n: int, ar_lags: Sequence[int], ma_lags: Sequence[int], mean: bool) -> None:
    last, terms = max((0, *ar_lags, *ma_lags)), len(ar_lags) + len(ma_lags)
    if n <= max(last, terms + mean) + 1:
        cause = f"a series of n = {n} values is too short for {terms + mean} terms to lag {last}"
        raise SeriesFault(cause, "use fewer or smaller lags, or a longer series")
    if (work := terms * work_of(n, ar_lags, ma_lags)) > LIKELIHOOD_WORK:
        raise SeriesFault(
            f"a step of this fit to n = {n} values takes {work:,} operations, "
            f"past the limit of {LIKELIHOOD_WORK:,}",
            "shorten the series with window, or use fewer or smaller lags; "
            "subset_ar and subset_ma have no such limit",
        )


def _remember(request: StepContext, series: Series, models: Sequence[Model]) -> None:
    request.fits[request.name] = Fit(tuple(models), float(series.values.mean()), series.changes)


def _model_fields(request: StepContext, models: Sequence[Model]) -> dict[str, Column]:
    return {
        "lags": [[*model.ar, *model.ma] for model in models],
        "coefficients": [model.coefficients(request.ma_sign).tolist() for model in models],
        "constant": [model.constant for model in models],
        "variance": [model.variance for model in models],
    }
