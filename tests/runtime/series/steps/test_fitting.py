"""Yule-Walker and subset models, and the checks that are run on them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from endorder.runtime.series.arma.models import Model
from tests.runtime.series.references import (
    NILE,
    SUNSPOTS,
    arma_series,
    covariances,
    every_subset,
    fields,
    filtered,
    outcome,
    refused,
    report,
    smoothed_power,
    yule_walker,
)

MOVING = 5 + arma_series({}, {1: -0.5, 4: 0.3}, 300, 1)
NOISE = np.random.default_rng(3).standard_normal(200)


def test_ar_agrees_with_r():
    # ar.yw(Nile), with its variance freed of the factor n / (n - p - 1).
    found = report(NILE, "ar()")
    assert found["lags"] == [[1, 2]]
    assert_allclose(found["coefficients"], [[0.4081110723, 0.1811710054]])
    assert_allclose(found["variance"], 20609.3191)
    assert_allclose(found["constant"], 919.35 * (1 - sum(found["coefficients"][0])))


def test_subset_ar_solves_the_equations_at_its_lags():
    c, found = covariances(SUNSPOTS, 12), report(SUNSPOTS, "subset_ar()")
    for row, (bic, lags) in enumerate(every_subset(c, 309, "akaike_bic")[:3]):
        solution, variance = yule_walker(c, lags)
        assert found["lags"][row] == list(lags)
        assert_allclose(found["coefficients"][row], solution)
        assert_allclose([found["variance"][row], found["bic"][row]], [variance, bic])


@pytest.mark.parametrize(("signs", "sign"), [("r", -1), ("box_jenkins", 1)])
def test_subset_ma_solves_them_on_inverse_autocovariances(signs, sign):
    inverse = np.fft.ifft(1 / smoothed_power(MOVING, 8)).real[:7]
    bic, lags = every_subset(inverse, 300, "akaike_bic")[0]
    solution, _ = yule_walker(inverse, lags)
    done = outcome(MOVING, f"r = subset_ma(max_lag = 6, inverse = daniell, signs = {signs})")
    best = next(done.results["r"].rows())
    assert best["lags"] == list(lags) == [1, 4]
    assert_allclose(best["coefficients"], sign * solution)
    expected = [bic, MOVING.mean(), MOVING.var() / (1 + solution @ solution)]
    assert_allclose([best["bic"], best["constant"], best["variance"]], expected)
    equation = f"e[t] - {solution[0]:.4g} e[t-1] + {-solution[1]:.4g} e[t-4]"
    assert done.results["r"].notes[0].endswith(equation)


def test_subset_ma_searches_to_the_ar_order_by_default():
    solution, variance = yule_walker(covariances(MOVING, 3), [1, 2, 3])
    inverse = np.correlate([1, *-solution], [1, *-solution], "full")[3:] / variance
    expected = every_subset(inverse, 300, "schwarz")
    found = report(MOVING, "subset_ma(order = 3, keep = 100, criterion = schwarz)")
    assert found["lags"] == [list(lags) for _, lags in expected]
    assert_allclose(found["bic"], [bic for bic, _ in expected])


def test_white_noise_is_warned_of_and_schwarz_chooses_it():
    done = outcome(NOISE, "a = subset_ar(); b = subset_ar(criterion = schwarz); c = subset_ma()")
    assert next(done.results["b"].rows())["lags"] == []
    (empty,) = done.results["c"].rows()
    assert (empty["lags"], empty["variance"]) == ([], pytest.approx(NOISE.var()))
    assert [each.partition(":")[0] for each in done.warnings] == ["a", "c"]
    assert all("white noise" in each for each in done.warnings)


def test_a_search_may_rank_nothing():
    x = [1.0, 0, -1, 0] * 10
    done = outcome(x, "a = subset_ar(max_lag = 1); residuals(a); r = acf(lags = 2)")
    assert len(done.results["a"]) == 0
    assert_allclose(done.results["r"].fields["estimate"], [0, -0.95], atol=1e-15)
    assert [each.partition(":")[0] for each in done.warnings] == ["a", "s"]


def test_exactly_the_models_with_an_explosive_root_are_warned_of():
    done = outcome(SUNSPOTS, "r = subset_ar(max_lag = 9, keep = 511)")
    explosive = []
    for row in done.results["r"].rows():
        polynomial = np.zeros(10)
        polynomial[[0, *row["lags"]]] = [-1, *row["coefficients"]]
        if np.abs(np.roots(polynomial)).max() > 1:
            explosive.append(f"r: the model of rank {row['rank']} is not stationary")
    assert explosive
    assert [each.partition(";")[0] for each in done.warnings] == explosive


@pytest.mark.parametrize("call", ["subset_ar()", "subset_ma()", "ar(order = 70)"])
def test_residuals_are_one_step_errors_from_rest(call):
    done = outcome(MOVING, f"best = {call}; residuals(best); r = acf(lags = 5); m = mean()")
    best = next(done.results["best"].rows())
    negated = dict(zip(best["lags"], -np.array(best["coefficients"]), strict=True))
    inverse = (negated, {}) if call == "subset_ma()" else ({}, negated)
    errors = filtered(*inverse, MOVING - MOVING.mean())
    c = covariances(errors, 5)
    assert_allclose(done.results["r"].fields["estimate"], c[1:] / c[0])
    assert_allclose(done.results["m"].fields["estimate"], errors.mean())


def test_a_model_of_another_series_is_warned_of():
    assert not outcome(NILE, "a = ar(); window(first = 9); residuals(a); r = acf()").warnings
    (warning,) = outcome(NILE, "a = ar(); log(); residuals(a); r = acf()").warnings
    assert warning.startswith("s: a was fitted before")


def test_model_densities_are_on_the_scale_of_the_periodogram():
    done = outcome(MOVING, "a = subset_ma(keep = 2); r = spectrum(models = a)")
    found = fields(done.results["r"])
    assert list(found) == ["frequency", "estimate", "model1", "model2"]
    for row in done.results["a"].rows():
        waves = np.exp(-2j * np.pi * np.outer(found["frequency"], row["lags"]))
        expected = row["variance"] * np.abs(1 + waves @ row["coefficients"]) ** 2 / (2 * np.pi)
        assert_allclose(found[f"model{row['rank']}"], expected)
    assert np.mean(found["model1"]) == pytest.approx(np.mean(found["estimate"]), rel=0.02)


def test_a_density_at_fewer_frequencies_than_the_model_has_lags():
    waves = np.exp(-2j * np.pi * np.arange(3) / 5 * 12)
    assert_allclose(Model({12: 0.5}).density(5), 1 / np.abs(1 - 0.5 * waves) ** 2 / (2 * np.pi))


def test_equations_show_their_signs():
    model = Model({1: 0.5, 7: -0.25}, {4: -0.125}, mean=-4)
    assert model.equation() == "X[t] = -3 + 0.5 X[t-1] - 0.25 X[t-7] + e[t] - 0.125 e[t-4]"
    assert Model().equation() == "X[t] = e[t]"
    assert Model({1: 0.99999}).equation() == "X[t] = 0.99999 X[t-1] + e[t]"


@pytest.mark.parametrize("call", ["ar(order = 30)", "pacf()", "subset_ar()"])
def test_a_series_that_its_past_predicts_exactly_is_refused(call):
    time = np.linspace(-10, 10, 400)
    assert "rounding error" in refused(time * np.exp(-(time**2)), f"r = {call}")


def test_a_stated_ar_fit_takes_the_place_of_the_series_own():
    """For an AR(1), ci(0) is (1 + a^2) / variance and ci(1) is -a / variance."""
    found = report(NILE, "subset_ma(ar = [-0.5], variance = 4, criterion = schwarz, keep = 1)")
    assert found["coefficients"] == [[pytest.approx(-0.4)]]
    assert found["bic"] == [pytest.approx(100 * np.log(1.25 / 4 * (1 - 0.4**2)) + np.log(100))]
    assert "has no variance" in refused(NILE, "r = subset_ma(ar = [0.5])")
    assert "its own order" in refused(NILE, "r = subset_ma(ar = [0.5], variance = 1, order = 2)")
