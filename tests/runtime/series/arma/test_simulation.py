"""Simulated series, and the filters behind them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from endorder.runtime.series.arma import filters
from endorder.runtime.series.arma.models import Model
from endorder.runtime.series.arma.simulation import Simulator
from tests.helpers import refusal, run
from tests.runtime.series.references import filtered, model_covariances


def mean_of(arguments):
    spec = f"series s {{ simulate({arguments}); r = mean(lags = 0) }}"
    return next(run(spec).results["r"].rows())


@pytest.mark.parametrize(
    ("ar", "ma"),
    [({1: 0.98}, {}), ({1: 1.2, 2: -0.6, 4: 0.1}, {1: 0.5, 3: 2}), ({}, {2: -1}), ({9: 0.8}, {})],
)
def test_a_series_is_stationary_from_its_first_value(ar, ma):
    simulator = Simulator(Model(ar, ma), 1)
    draws = np.array([simulator.draw(6) for _ in range(4000)])
    expected = model_covariances(ar, ma, 5)[np.abs(np.subtract.outer(range(6), range(6)))]
    assert_allclose(draws.T @ draws / 4000, expected, atol=0.08 * expected[0, 0])


def test_the_seed_fixes_the_values():
    model = "n = 50, ar = [0.5], ma = [0.3]"
    assert mean_of(f"{model}, seed = 4") == mean_of(f"{model}, seed = 4")
    assert mean_of(f"{model}, seed = 4") != mean_of(f"{model}, seed = 5")
    shocks = np.random.RandomState(np.random.PCG64(7)).standard_normal(50)
    found = mean_of("n = 50, sd = 3, mean = 10, seed = 7")
    assert_allclose([found["estimate"], found["tau2"]], [10 + 3 * shocks.mean(), 9 * shocks.var()])


def test_box_and_jenkins_signs_negate_the_ma_part():
    assert mean_of("n = 9, ma = [0.3]") == mean_of("n = 9, ma = [-0.3], signs = box_jenkins")
    assert mean_of("n = 9, ma = [0.3]") != mean_of("n = 9, ma = [-0.3]")


def test_a_random_walk_is_refused():
    assert "not stationary" in refusal("series s { simulate(n = 9, ar = [1]); r = acf() }")


def test_values_that_overflow_are_refused():
    assert "too large" in refusal("series s { simulate(n = 99, ma = [1e308, 1e308]); r = acf() }")


@pytest.mark.parametrize("n", [2, 7, 101])
@pytest.mark.parametrize("order", [1, 5, 80])
def test_filters_match_their_recursions_across_blocks(n, order, monkeypatch):
    monkeypatch.setattr(filters, "_BAND_ENTRIES", 40)
    random = np.random.default_rng(order)
    values, terms = random.standard_normal(n), random.uniform(-1, 1, order) / order
    polynomial = np.append(1, terms)
    expected = filtered(dict(enumerate(-terms, 1)), {}, values)
    assert_allclose(filters.divide_by(polynomial, values), expected)
    assert_allclose(filters.multiply(polynomial, expected), values)
