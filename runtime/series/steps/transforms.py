"""The steps that change a series.

Each carries forward the bound on its rounding error, the way back that a forecast needs, and if it
can the covariance of the sampling errors.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from endorder.runtime.arrays import Floats, Ints
from endorder.runtime.series.arma.simulation import Simulator
from endorder.runtime.series.context import StepContext
from endorder.runtime.series.correlations.autocovariance import centred
from endorder.runtime.series.faults import SeriesFault
from endorder.runtime.series.state import (
    ROUNDING,
    Origin,
    SamplingErrors,
    Series,
    no_sampling_errors,
    started,
)

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def simulate(step: StepContext) -> Series:
    call = step.call
    standard = Simulator(step.stated_model(), call["seed"]).draw(call["n"])
    with np.errstate(over="ignore", invalid="ignore"):
        return started(Origin(call["mean"] + call["sd"] * standard))


def difference(step: StepContext, series: Series) -> Series:
    lag, order = step.call["lag"], step.call["order"]
    series.require_length(lag * order + 1, "lag")
    for _ in range(order):
        series = _difference(series, lag)
    return series


def _difference(series: Series, lag: int) -> Series:
    def errors() -> "csr_array":
        earlier = series.sampling_errors()
        rows = earlier[lag:] - earlier[:-lag]
        return rows[:, lag:] - rows[:, :-lag]

    values, rounding = series.values, series.rounding
    values, rounding = values[lag:] - values[:-lag], rounding[lag:] + rounding[:-lag]
    changed = series.changed(values, rounding, series.levels.after_difference(lag), errors)
    return replace(changed, lags=(*series.lags, lag))


def log(step: StepContext, series: Series) -> Series:
    if len(bad := np.flatnonzero(series.values <= 0)):
        first = int(bad[0])
        cause = f"the value {series.values[first]:.10g} at {series.place(first)} is not positive"
        cause += f", nor are {len(bad) - 1:,} more" if len(bad) > 2 else ""
        cure = "put log() before difference or detrend, or shift the values, as in take(x + 1)"
        raise SeriesFault(cause, cure)
    values = np.log(series.values)

    def errors() -> "csr_array":
        from scipy.sparse import diags_array

        # By linearization: the error of log x is that of x, over x.
        slopes = diags_array(np.nan_to_num(1 / series.values))
        return (slopes @ series.sampling_errors() @ slopes).tocsr()

    rounding = series.rounding / series.values + ROUNDING * np.abs(values)
    return series.changed(values, rounding, series.levels.after_log(values), errors)


def detrend(step: StepContext, series: Series) -> Series:
    """By Gram's orthogonal polynomials, which need no matrix and no powers of the time."""
    n, degree = len(series), step.call["degree"]
    series.require_no_gaps()
    series.require_length(degree + 2, "degree")
    values, weights = centred(series.values), []
    for polynomial in _gram_polynomials(np.arange(n), n, degree):
        weights.append(values @ polynomial)
        values -= weights[-1] * polynomial

    def trend(periods: Ints) -> Floats:
        terms = zip(weights, _gram_polynomials(periods - series.dropped, n, degree), strict=True)
        return sum((w * each for w, each in terms), np.full(len(periods), series.values.mean()))

    # Sums gather rounding error as they lengthen.
    growth = (1 + degree) * np.log2(n) * ROUNDING * np.ptp(series.values)
    rounding = np.full(n, series.rounding.max() + growth)
    return series.changed(values, rounding, series.levels.after_detrend(trend), dropped_by(step))


def _gram_polynomials(at: Ints, n: int, degree: int) -> Iterator[Floats]:
    """Those of degree 1 and up that are orthonormal on 0..n-1, by their recurrence."""
    time = at - (n - 1) / 2
    earlier, current, earlier_norm = np.zeros(len(at)), np.full(len(at), n**-0.5), 0.0
    for k in range(1, degree + 1):
        norm = k / 2 * math.sqrt((n * n - k * k) / (4 * k * k - 1))
        earlier, current = current, (time * current - earlier_norm * earlier) / norm
        earlier_norm = norm
        yield current


def dropped_by(step: StepContext) -> SamplingErrors:
    return no_sampling_errors(
        f"{step.call.name} dropped the covariance of the series' sampling errors",
        f"move this step before {step.call.name}; only difference, window and log carry it along",
    )


def window(step: StepContext, series: Series) -> Series:
    first, last = step.call["first"], step.call["last"] or len(series)
    for parameter, position in (("first", first), ("last", last)):
        if position > len(series):
            cause = f"{parameter} = {position} is past the end of the n = {len(series)} values"
            cure = "count positions from 1 in the series as it stands here; they are not times"
            raise SeriesFault(cause, cure, parameter)
    return series.between(first - 1, last)
