"""The steps that change a series. Each carries forward the bound on its rounding error."""

import numpy as np

from endorder.runtime.series.arma.models import Model
from endorder.runtime.series.arma.simulation import Simulator
from endorder.runtime.series.correlations.autocovariance import centred
from endorder.runtime.series.faults import SeriesFault
from endorder.runtime.series.state import LARGEST, ROUNDING, Series, StepContext, started


def simulate(step: StepContext) -> Series:
    call = step.call
    standard = Simulator(step.stated_model(), call["seed"]).draw(call["n"])
    with np.errstate(over="ignore", invalid="ignore"):
        return started(call["mean"] + call["sd"] * standard)


def difference(step: StepContext, series: Series) -> Series:
    lag, order = step.call["lag"], step.call["order"]
    series.require_length(lag * order + 1, "lag")
    values, rounding = series.values, series.rounding
    for _ in range(order):
        values, rounding = values[lag:] - values[:-lag], rounding[lag:] + rounding[:-lag]
    return series.changed(values, rounding)


def log(step: StepContext, series: Series) -> Series:
    if len(bad := np.flatnonzero(series.values <= 0)):
        first = int(bad[0])
        cause = f"the value {series.values[first]:.10g} at {series.place(first)} is not positive"
        cause += f", nor are {len(bad) - 1:,} more" if len(bad) > 2 else ""
        cure = "put log() before difference or detrend, or shift the values, as in take(x + 1)"
        raise SeriesFault(cause, cure)
    values = np.log(series.values)
    return series.changed(values, series.rounding / series.values + ROUNDING * np.abs(values))


def detrend(step: StepContext, series: Series) -> Series:
    """By Gram's orthogonal polynomials, which need no matrix and no powers of the time."""
    n, degree = len(series), step.call["degree"]
    series.require_length(degree + 2, "degree")
    time = np.linspace(-1, 1, n)
    values = centred(series.values)
    earlier, current = np.zeros(n), np.full(n, n**-0.5)
    for _ in range(degree):
        following = time * current
        for each in (current, earlier):
            following -= (following @ each) * each
        earlier, current = current, following / np.linalg.norm(following)
        values -= (values @ current) * current
    # Sums gather rounding error as they lengthen.
    growth = (1 + degree) * np.log2(n) * ROUNDING * np.ptp(series.values)
    return series.changed(values, np.full(n, series.rounding.max() + growth))


def window(step: StepContext, series: Series) -> Series:
    first, last = step.call["first"], step.call["last"] or len(series)
    for parameter, position in (("first", first), ("last", last)):
        if position > len(series):
            cause = f"{parameter} = {position} is past the end of the n = {len(series)} values"
            cure = "count positions from 1 in the series as it stands here; they are not times"
            raise SeriesFault(cause, cure, parameter)
    return series.between(first - 1, last)


def residuals(step: StepContext, series: Series) -> Series:
    name, fit = step.call["model"].text, step.fit_named("model", series)
    if not fit.models:
        step.warn(f"{name} ranked no model, so its residuals are the deviations from the mean")
    model = fit.models[0] if fit.models else Model(mean=fit.mean)
    with np.errstate(over="ignore", invalid="ignore"):
        errors = model.residuals(series.values)
    if not np.abs(errors).max() < LARGEST**2:
        cause = f"the best model of {name} is not invertible, and its errors grow without bound"
        raise SeriesFault(cause, "refit its lags with arma, which keeps to invertible models")
    if model.defect() == "not invertible":
        step.warn(f"the best model of {name} is not invertible, so its residuals may grow")
    return series.changed(errors, series.rounding)
