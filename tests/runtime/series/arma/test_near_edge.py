"""Fits near an AR unit root, against the likelihood and its Hessian in decimals."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from endorder.runtime.series.arma.maximum import maximize
from tests.runtime.series.arma.decimal_arma import peak
from tests.runtime.series.references import filtered, likelihood_of

TIME = np.arange(80)
NOISE = np.random.default_rng(3).standard_normal(80)
SERIES = {
    "drift": 100 + np.cumsum(NOISE + 0.5),
    "high level": 1e5 + np.cumsum(NOISE),
    "twice summed": np.cumsum(np.cumsum(NOISE + 1)),
    "thrice summed": np.cumsum(np.cumsum(np.cumsum(NOISE + 3))),
    "line": 5 + TIME + 0.3 * NOISE,
    "parabola": TIME**2 / 2 + NOISE,
    "seasonal": np.cumsum(filtered({4: 1}, {}, NOISE + 2)),
    "wave": 100 * np.sin(TIME / 2) + 0.01 * NOISE,
}


def checked_fit(name, ar, ma, mean):
    found = maximize(likelihood_of(SERIES[name], ar, ma, mean))
    estimates = [*found.model.coefficients().tolist(), *[found.model.mean] * mean]
    log_likelihood, se, distance = peak(SERIES[name], ar, ma, estimates)
    assert found.log_likelihood == pytest.approx(log_likelihood, abs=1e-6)
    assert distance < 1e-3
    assert_allclose(found.se, se, rtol=2e-3)
    return found


@pytest.mark.parametrize(
    ("name", "ar", "ma", "mean"),
    [
        ("drift", [1, 2], [], True),
        ("high level", [1], [], False),
        ("high level", [1, 3], [], False),
        ("twice summed", [1, 2], [], True),
        ("twice summed", [1, 2], [1], False),
        ("thrice summed", [1, 2, 3], [], True),
        ("thrice summed", [1, 2, 3, 4, 5], [], False),
        ("parabola", [1, 2, 5], [], True),
        ("seasonal", [1, 4, 5], [4], True),
        ("wave", [1, 2, 3], [], False),
    ],
)
def test_the_peak_is_reached_and_has_the_errors_of_its_hessian(name, ar, ma, mean):
    found = checked_fit(name, ar, ma, mean)
    assert all("edge of the stationary" in caution for caution in found.cautions)


@pytest.mark.parametrize(("name", "ar"), [("line", [1, 2]), ("line", [1, 2, 3])])
def test_a_ridge_is_followed_to_the_edge_of_the_invertible_models(name, ar):
    """Differencing a trend away leaves its noise with an MA unit root."""
    found = checked_fit(name, ar, [1], True)
    assert found.model.ma[1] == pytest.approx(-1, abs=1e-6)
    assert "edge of the invertible" in found.cautions[0]


@pytest.mark.parametrize("point", [[1.0, 0.0], [2.0, -1.0], [1.5 + 1e-15, -0.5]])
def test_a_unit_root_has_no_likelihood(point):
    assert likelihood_of(SERIES["line"], [1, 2], [], True).loss(np.array(point)) == np.inf
