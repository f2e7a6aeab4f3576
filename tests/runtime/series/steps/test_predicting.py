"""Seasons, regressors, gaps, residuals and forecasts, against one dense Gaussian distribution."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from tests.helpers import refusal, run
from tests.runtime.series.dense import Dense, multiplied
from tests.runtime.series.references import NILE, arma_series, fields, outcome, refused, report

Z = 1.959963984540054
N, STEPS = 60, 6
PRICE = np.random.default_rng(1).standard_normal(N + STEPS).round(3)
FUTURE = f"x = {{price = {PRICE[N:].tolist()}}}"
NOISE = arma_series({1: 0.5}, {4: -0.5}, N, 2)
SEASONAL = 50 + np.cumsum(NOISE) + 3 * np.sin(np.arange(N) * np.pi / 2) + 2 * PRICE[:N]


def on_table(y, steps, **columns):
    table = pl.DataFrame({"y": y, "price": PRICE[: len(y)], **columns}).fill_nan(None)
    return run(f"series s on table {{ take(y, gaps = allow); {steps} }}", table=table)


def dense_of(result, y, lags, changed=None):
    """The model of an arma result, with a period of 4, for a stretch of y."""
    found = dict(zip(result.columns["term"], result.columns["estimate"], strict=True))
    found |= changed or {}

    def part(name):
        return {int(t[len(name) :]): v for t, v in found.items() if t[:-1] == name}

    price = PRICE[: len(y)]
    for lag in lags:
        price = price[lag:] - price[:-lag]
    ar, ma = multiplied(part("ar"), part("sar"), 4, -1), multiplied(part("ma"), part("sma"), 4, 1)
    centre = found.get("mean", 0) + found.get("price", 0) * price
    return Dense(y, lags, ar, ma, result.extras["fit"].columns["variance"][0], centre)


@pytest.mark.parametrize(
    ("lags", "model", "gaps"),
    [
        ([], "ar = [1], seasonal_ar = [1], period = 4", []),
        ([], "ar = [1], seasonal_ar = [1], period = 4", [1, 3, 4, 20, 21, 22, 58]),
        ([1], "ar = [1, 2]", [1, 30]),
        ([4, 1], "ma = [1], seasonal_ma = [1], period = 4", []),
        ([4, 1], "ar = [1], seasonal_ma = [1], period = 4", [2, 6, 7, 31, 57]),
    ],
)
def test_a_fit_its_residuals_and_its_forecast_are_those_of_the_density(lags, model, gaps):
    y = SEASONAL.copy()
    y[gaps] = np.nan
    steps = "".join(f"difference(lag = {lag}); " for lag in lags)
    steps += f"fit = arma({model}, x = [price]); residuals(fit); left = values()"
    results = on_table(y, f"{steps}; next = forecast(fit, {FUTURE})").results
    fit, (figures,) = results["fit"], results["fit"].extras["fit"].rows()

    peak = dense_of(fit, y, lags).log_likelihood()
    assert figures["log_likelihood"] == pytest.approx(peak, abs=1e-7)
    n, parameters = N - sum(lags) - len(gaps), len(fit) + 1
    assert figures["aic"] == pytest.approx(2 * parameters - 2 * peak)
    assert figures["bic"] == pytest.approx(np.log(n) * parameters - 2 * peak)
    for row in fit.rows():
        for move in (-0.01 * row["se"], 0.01 * row["se"]):
            moved = dense_of(fit, y, lags, {row["term"]: row["estimate"] + move})
            assert moved.log_likelihood() < peak

    mean, se = dense_of(fit, np.append(y, [np.nan] * STEPS), lags).predictions()
    found = fields(results["next"])
    assert found["time"] == list(range(N + 1, N + STEPS + 1))
    assert_allclose([found["estimate"], found["se"]], [mean[-STEPS:], se[-STEPS:]], rtol=1e-7)
    assert_allclose(found["upper"], (mean + Z * se)[-STEPS:], rtol=1e-7)

    left = dict(zip(*fields(results["left"]).values(), strict=True))
    assert np.isfinite(list(left.values())).sum() == n
    assert np.nanmean(np.square(list(left.values()))) == pytest.approx(figures["variance"])
    for t in (12, 23, 32, 59):
        mean, se = dense_of(fit, np.append(y[:t], np.nan), lags).predictions()
        assert left[t + 1] == pytest.approx((y[t] - mean[-1]) / se[-1] * figures["variance"] ** 0.5)


def test_gaps_near_a_unit_root_keep_their_digits():
    """A random walk seen now and then has independent steps, of known variance."""
    y = 1e4 + np.cumsum(NOISE)
    y[[1, 7, 8, 40]] = np.nan
    fit = on_table(y, "fit = arma(ar = [1], mean = false)").results["fit"]
    (a,), (figures,) = fit.columns["estimate"], fit.extras["fit"].rows()
    seen = np.flatnonzero(np.isfinite(y))
    apart = np.diff(seen)
    errors = np.append(y[0], y[seen[1:]] - a**apart * y[seen[:-1]])
    spreads = np.append(1 / (1 - a) / (1 + a), [sum(a ** (2 * np.arange(k))) for k in apart])
    spreads *= figures["variance"]
    expected = -(np.log(2 * np.pi * spreads) + errors**2 / spreads).sum() / 2
    assert a > 1 - 1e-7
    assert figures["log_likelihood"] == pytest.approx(expected, abs=1e-6)


def test_a_season_that_was_never_seen_has_no_forecast():
    y = np.where(np.arange(N) % 4 == 1, np.nan, SEASONAL)
    done = on_table(y, "difference(lag = 4); fit = arma(); next = forecast(fit, steps = 4)")
    found = fields(done.results["next"])["estimate"]
    assert_allclose(found, y[-4:] + np.nanmean(y[4:] - y[:-4]))
    assert "never observed" in done.warnings[0]


def test_a_missing_regressor_is_a_gap_or_an_error():
    price, y = PRICE[:N].copy(), SEASONAL.copy()
    price[9] = y[9] = np.nan
    steps = "difference(); fit = arma(ar = [1], x = price)"
    done, blank = on_table(SEASONAL, steps, price=price), on_table(y, steps)
    for name in ("estimate", "se"):
        assert_allclose(*(each.results["fit"].columns[name] for each in (done, blank)), rtol=1e-4)
    assert "passed over 1 period" in done.warnings[0]
    table = pl.DataFrame({"y": SEASONAL, "price": price}).fill_nan(None)
    assert "price is missing at" in refusal(f"series s on t {{ take(y); {steps} }}", t=table)


def white_noise_forecast(before, values=NILE):
    found = report(values, "forecast(fit, steps = 3)", f"{before}; fit = arma()")
    return np.array([found[name] for name in ("estimate", "se", "lower")])


def test_after_log_the_estimate_and_limits_are_exponentials():
    growth, ahead = np.diff(np.log(NILE)), np.arange(1, 4)
    median, se = NILE[-1] * np.exp(ahead * growth.mean()), growth.std() * np.sqrt(ahead)
    expected = [median, median * se, median * np.exp(-Z * se)]
    assert_allclose(white_noise_forecast("log(); difference()"), expected)


def test_a_trend_is_put_back():
    line = np.polynomial.Polynomial.fit(np.arange(10, 80), NILE[10:80], 2)
    found = white_noise_forecast("window(first = 11, last = 80); detrend(degree = 2)")
    assert_allclose(found[0], line(np.arange(80, 83)))
    growth = np.polynomial.Polynomial.fit(np.arange(1, 100), np.diff(np.log(NILE)), 1)
    found = white_noise_forecast("log(); difference(); detrend()")
    assert_allclose(found[0], NILE[-1] * np.exp(np.cumsum(growth(np.arange(100, 103)))))
    line = np.polynomial.Polynomial.fit(np.arange(100), NILE, 1)
    left = NILE - line(np.arange(100))
    expected = line(np.arange(100, 103)) + left[-1] + np.diff(left).mean() * np.arange(1, 4)
    assert_allclose(white_noise_forecast("detrend(); difference()")[0], expected)


def test_a_window_after_a_difference_is_the_same_window_before_it():
    after = white_noise_forecast("difference(lag = 3); window(first = 5, last = 50)")
    assert_allclose(after, white_noise_forecast("difference(lag = 3)", NILE[4:53]))


@pytest.mark.parametrize(
    "call", ["ar(order = 2)", "subset_ar(max_lag = 4)", "subset_ma(order = 2)"]
)
def test_a_yule_walker_model_forecasts_exactly_too(call):
    results = outcome(NILE, f"fit = {call}; next = forecast(fit, steps = 3)").results
    row = next(results["fit"].rows())
    by_lag = dict(zip(row["lags"], row["coefficients"], strict=True))
    ar, ma = ({}, by_lag) if "_ma" in call else (by_lag, {})
    dense = Dense(np.append(NILE, [np.nan] * 3), [], ar, ma, row["variance"], NILE.mean())
    found = fields(results["next"])
    assert_allclose([found["estimate"], found["se"]], dense.predictions())


def test_intervals_hold_the_future_as_often_as_they_say():
    repeats, n = 200, 120
    walks = np.array([np.cumsum(arma_series({1: 0.5}, {}, n + 5, seed)) for seed in range(repeats)])
    table = {"g": np.arange(repeats).repeat(n), "y": np.exp(walks[:, :n] / 20).ravel()}
    steps = "take(y); log(); difference(); fit = ar(order = 1)"
    spec = (
        f"series s on table by g {{ {steps}; next = forecast(fit, steps = 5, confidence = 0.8) }}"
    )
    found, truth = run(spec, table=table).results["next"].columns, np.exp(walks[:, n:] / 20).ravel()
    held = ((found["lower"] < truth) & (truth < found["upper"])).reshape(repeats, 5).mean(axis=0)
    # A share of 200 has a standard error of 0.028.
    assert_allclose(held, 0.8, atol=0.08)


@pytest.mark.parametrize(
    ("fit", "fitted"), [("arma(ar = [1], seasonal_ar = [1], period = 4)", 2), ("ar(order = 3)", 3)]
)
def test_a_check_loses_the_models_coefficients(fit, fitted):
    steps = f"""fit = {fit}; residuals(fit); window(first = 2); check = portmanteau(lags = 10)
    stated = portmanteau(lags = 10, fitted = 0); difference(); later = portmanteau(lags = 10)"""
    results = outcome(NILE, steps).results
    found = [results[name].columns["df"][0] for name in ("check", "stated", "later")]
    assert found == [10 - fitted, 10, 10]


def test_a_check_across_gaps_counts_the_pairs_that_there_are():
    y = np.where(np.isin(np.arange(N), [5, 6, 30]), np.nan, NOISE)
    done = on_table(y, "fit = arma(); residuals(fit); check = portmanteau(lags = 4)")
    e, n = y - np.nanmean(y), N - 3
    products = [e[k:] * e[:-k] for k in range(1, 5)]
    terms = [(np.nansum(p) / np.nansum(e**2)) ** 2 / np.isfinite(p).sum() for p in products]
    assert done.results["check"].columns["statistic"][0] == pytest.approx(n * (n + 2) * sum(terms))


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        (
            "f = arma(x = [x ^ 2]); r = forecast(f)",
            'future values of x^2 | give one for each step, with x = {"x^2" = [...]}',
        ),
        ('f = arma(x = [x ^ 2]); r = forecast(f, steps = 2, x = {"x ^ 2" = [1]})', "for 2 steps"),
        ("f = arma(); r = forecast(f, x = {x = [1]})", "f has no regressor x"),
        ("f = ar(); residuals(f); g = ar(); r = forecast(g)", "after residuals, a transform that"),
        ("f = ar(order = 3); residuals(f); r = portmanteau(lags = 3)", "no degrees of freedom"),
    ],
)
def test_what_cannot_be_forecast(steps, words):
    assert words in refused(NILE, steps)


def test_a_log_of_differences_cannot_be_undone():
    steps = "difference(); log(); f = arma(); r = forecast(f)"
    assert "log after difference, a transform that cannot be undone" in refused(
        NILE.cumsum(), steps
    )
