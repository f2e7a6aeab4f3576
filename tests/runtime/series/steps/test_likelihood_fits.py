"""Seasonal terms, regressors and the ranking of exact fits, against R 4.5's arima."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from tests.helpers import plan_of, refusal, run
from tests.runtime.series.references import EXAMPLES, NILE, fields, filtered, outcome, report

SEA = pl.read_csv(EXAMPLES / "elnino.csv")[492:].with_columns(t=np.arange(1, 241) / 100)
NOISE = np.random.default_rng(4).standard_normal(48)


def test_a_seasonal_model_with_a_regressor_agrees_with_arima():
    spec = """series s on sea {
      take(temperature, time = month)
      fit = arma(ar = [1], ma = [1], seasonal_ar = [1], x = [t])
      next = forecast(fit, x = {t = [2.41, 2.42]})
    }"""
    results = run(spec, sea=SEA).results
    fit, ahead = fields(results["fit"]), fields(results["next"])
    assert fit["term"] == ["ar1", "ma1", "sar1", "mean", "t"]
    assert_allclose(fit["estimate"], [0.849812, 0.358483, 0.748566, 23.62619, -0.340856], atol=1e-4)
    assert_allclose(fit["se"], [0.0346552, 0.0556999, 0.0440295, 1.946143, 1.280537], rtol=1e-3)
    (figures,) = results["fit"].extras["fit"].rows()
    expected = {
        "variance": 0.350754,
        "log_likelihood": -220.84291,
        "aic": 453.6858,
        "bic": 474.5697,
    }
    assert figures == pytest.approx(expected, rel=1e-5)
    assert ahead["time"] == ["2011-01", "2011-02"]
    assert_allclose(
        [ahead["estimate"], ahead["se"]], [[23.48188, 24.68071], [0.592245, 0.928896]], rtol=1e-5
    )


def test_near_a_unit_root_a_seasonal_factor_is_the_same_lags_written_out():
    y = 1e4 + filtered({4: 1}, {}, NOISE)
    seasonal = report(y, "arma(seasonal_ar = [1, 2], period = 4, mean = false)")
    plain = report(y, "arma(ar = [4, 8], mean = false)")
    assert sum(seasonal["estimate"]) > 1 - 1e-7
    assert_allclose(
        [seasonal["estimate"], seasonal["se"]], [plain["estimate"], plain["se"]], rtol=1e-4
    )


def test_both_ma_factors_reach_the_edge_and_take_the_other_signs():
    call = "arma(ma = [1], seasonal_ma = [1], period = 4, mean = false, signs = box_jenkins)"
    noise = np.random.default_rng(1).standard_normal(48)
    done = outcome(noise, f"difference(); difference(lag = 4); r = {call}")
    assert_allclose(done.results["r"].columns["estimate"], [1, 1], atol=1e-5)
    assert "edge of the invertible" in done.warnings[0]


def test_without_arma_terms_it_is_least_squares():
    x = np.column_stack((np.ones(48), 1e6 + np.arange(48), NOISE))
    table = {"y": NILE[:48], "a": x[:, 1], "b": NOISE}
    found = fields(run("series s on t { take(y); r = arma(x = [a, b]) }", t=table).results["r"])
    inverse = np.linalg.pinv(x)
    spread = np.std(NILE[:48] - x @ inverse @ NILE[:48])
    assert_allclose(found["estimate"], inverse @ NILE[:48], rtol=1e-6)
    assert_allclose(found["se"], spread * np.linalg.norm(inverse, axis=1), rtol=1e-6)


def test_the_ranking_is_that_of_arima_and_its_best_model_stands_in_later():
    steps = """best = best_arma(max_ar = 2, max_ma = 1, keep = 4); next = forecast(best)
    fit = arma(ar = [1], ma = [1]); same = forecast(fit)
    residuals(best); r = portmanteau(lags = 5)"""
    results = outcome(NILE, steps).results
    found = fields(results["best"])
    assert (found["ar"], found["ma"]) == ([[1], [1, 2], [1, 2], [1]], [[1], [1], [], []])
    assert_allclose(found["aic"], [1282.0776, 1282.5383, 1283.9626, 1285.9043], atol=1e-3)
    assert fields(results["next"]) == fields(results["same"])
    assert results["r"].columns["df"] == [3]
    found = report(NILE, "best_arma(max_ar = 2, max_ma = 0, criterion = bic)")
    assert_allclose(found["bic"], [1293.7198, 1294.3832, 1318.2418], atol=1e-3)


def test_the_ranking_tries_seasonal_orders():
    found = report(
        filtered({4: 0.8}, {}, NOISE), "best_arma(max_ar = 0, max_ma = 0, period = 4, keep = 9)"
    )
    assert len(found["rank"]) == 4
    assert (found["seasonal_ar"][0], found["seasonal_ar"][-1]) == ([1], [])


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        (
            "r = arma(seasonal_ma = [1], period = 52)",
            "period 52 is longer than the series, of n = 48",
        ),
        ("r = arma(seasonal_ar = [2], period = 24)", "too short for 2 terms to lag 48"),
        ("r = arma(seasonal_ma = [1])", "need a period"),
        ("r = arma(ar = [1], period = 4)", "period goes with"),
        (
            "r = arma(x = [t, 2 * t + 1])",
            "2 * t + 1, differenced as the series was, is 0 or collinear",
        ),
        ("difference(); r = arma(x = [t])", "t, differenced as the series was"),
        ("difference(); r = arma(x = [t > 99], mean = false)", "is 0 or collinear"),
        ("r = arma(x = [y])", "give the series exactly"),
        ("simulate(n = 9); r = arma(x = [t])", "simulated series has no regressors"),
        ("r = best_arma(max_ar = 25, max_ma = 25)", "676 models are past the limit"),
    ],
)
def test_fits_that_cannot_be_made(steps, words):
    table = {"y": NOISE, "t": np.arange(48)}
    assert words in refusal(f"series s on table {{ take(y); {steps} }}", table=table)


def test_lists_and_maps_are_the_same_in_yaml():
    steps = [
        "take(y, time = [year, q], gaps = allow)",
        "f = arma(x = [a])",
        "n = forecast(f, x = {a = [1]})",
    ]
    text = f'data t from "t.csv"\nseries s on t {{ {"; ".join(steps)} }}'
    items = "".join(f"\n    - {step.replace('f =', 'f:').replace('n =', 'n:')}" for step in steps)
    assert plan_of(
        f"data: {{t: t.csv}}\nseries:\n  s:\n    on: t\n    steps:{items}", "yaml"
    ) == plan_of(text)
