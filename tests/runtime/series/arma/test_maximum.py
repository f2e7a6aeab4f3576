"""Exact maximum likelihood, against the dense Gaussian density and R's arima."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from endorder.runtime.series.arma.maximum import maximize
from tests.runtime.series.references import (
    NILE,
    SUNSPOTS,
    arma_series,
    fields,
    likelihood_of,
    model_covariances,
    outcome,
    refused,
    report,
)


@pytest.mark.parametrize(
    ("ar", "ma", "n"),
    [
        ({}, {}, 10),
        ({1: 0.95}, {}, 40),
        ({}, {1: -0.4, 12: 0.5}, 40),
        ({1: 0.6, 2: -0.3}, {1: 0.5}, 40),
        ({1: 0.3, 12: 0.5}, {3: -0.7}, 40),
        ({2: -0.5}, {1: 0.3, 9: 0.4}, 40),
        ({10: 0.5}, {1: 0.3, 9: 0.4}, 13),
        ({1: 0.5}, {1: -1.5}, 40),
    ],
)
def test_the_likelihood_is_the_gaussian_density_at_the_best_mean_and_variance(ar, ma, n):
    x = NILE[:n]
    shape = model_covariances(ar, ma, n)[np.abs(np.subtract.outer(range(n), range(n)))]
    weights = np.linalg.solve(shape, np.ones(n))
    mean = weights @ x / weights.sum()
    variance = (x - mean) @ np.linalg.solve(shape, x - mean) / n
    expected = -(np.linalg.slogdet(2 * np.pi * variance * shape)[1] + n) / 2
    point = np.array([*ar.values(), *ma.values()])
    likelihood = likelihood_of(x, ar, ma, True)
    model, found = likelihood.model(point), likelihood.log_likelihood(point)
    assert_allclose([found, model.mean, model.variance], [expected, mean, variance])


@pytest.mark.parametrize(
    ("values", "call", "terms", "estimate", "se"),
    [
        (
            NILE,
            "arma(ar = [1], ma = [1])",
            "ar1 ma1 mean",
            [0.86103, -0.51768, 920.69],
            [0.1067, 0.1908, 46.66],
        ),
        (
            np.diff(NILE),
            "arma(ma = [3, 1], mean = false)",
            "ma1 ma3",
            [-0.6897, -0.13629],
            [0.0807, 0.07465],
        ),
        (
            np.sqrt(SUNSPOTS),
            "arma(ar = [1, 2, 9])",
            "ar1 ar2 ar9 mean",
            [1.2377, -0.51528, 0.19843, 6.2077],
            [0.04233, 0.04251, 0.024, 0.7098],
        ),
    ],
)
def test_agrees_with_arima_in_r(values, call, terms, estimate, se):
    found = report(values, call)
    assert found["term"] == terms.split()
    assert_allclose(found["estimate"], estimate, rtol=2e-4)
    assert_allclose(found["se"], se, rtol=2e-3)


def test_a_mean_alone_has_the_textbook_error():
    found = report(NILE, "arma()")
    assert_allclose([found["estimate"], found["se"]], [[919.35], [NILE.std() / 10]], rtol=1e-5)


def test_units_and_signs_change_only_what_they_should():
    plain = report(NILE, "arma(ar = [1], ma = [1])")
    other = report(1e9 + NILE / 100, "arma(ar = [1], ma = [1], signs = box_jenkins)")
    assert_allclose(other["estimate"][:2], np.multiply(plain["estimate"][:2], [1, -1]), rtol=1e-5)
    assert_allclose(other["se"], np.multiply(plain["se"], [1, 1, 0.01]), rtol=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_no_point_of_a_grid_beats_the_maximum(seed):
    """White noise has a ridge where the roots cancel, with several peaks along it."""
    likelihood = likelihood_of(arma_series({}, {}, 80, seed), [1], [1], True)
    grid = np.sin(np.linspace(-1.55, 1.55, 31))
    best = max(likelihood.log_likelihood(np.array(point)) for point in product(grid, grid))
    assert maximize(likelihood).log_likelihood >= best


def test_a_maximum_on_the_edge_is_followed_along_it():
    x = np.diff(arma_series({}, {}, 61, 6))
    done = outcome(x, "r = arma(ma = [1, 4], mean = false)")
    likelihood = likelihood_of(x, [], [1, 4], False)
    # The models with a root at 1.
    edge = [np.array([-1 - last, last]) for last in np.linspace(-0.3, 0.3, 601)]
    assert_allclose(
        fields(done.results["r"])["estimate"], min(edge, key=likelihood.loss), atol=1e-3
    )
    assert "edge of the invertible" in done.warnings[0]


def test_a_deterministic_series_is_warned_of():
    done = outcome(np.sin(np.arange(60)), "r = arma(ar = [1, 2])")
    assert "edge of the stationary" in done.warnings[0]


def test_residuals_of_a_fit_are_white():
    x = arma_series({1: 0.7}, {1: 0.5}, 6000, 1)
    check = "portmanteau(lags = 10, fitted = 2)"
    assert report(x, check)["p_value"][0] < 1e-10
    assert report(x, check, "fit = arma(ar = [1], ma = [1]); residuals(fit)")["p_value"][0] > 0.05


def test_too_little_data_and_too_much_work_are_refused():
    assert "n = 12 values is too short" in refused(NILE[:12], "r = arma(ar = [12])")
    assert "past the limit" in refused(np.tile(NILE, 200), "r = arma(ma = [365])")
