"""Product-moment autocorrelations are Pearson's at every lag, however awkward the series."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from endorder.runtime.series.correlations import product_moment as module
from endorder.runtime.series.correlations.product_moment import product_moment
from tests.runtime.series.references import NILE, outcome, refused, report

N = 700
TIME = np.arange(N)
NOISE = np.random.default_rng(1).standard_normal(N)
AWKWARD = {
    "noise": NOISE,
    "large mean": 1e12 + NOISE,
    "trend": 1e5 * TIME + NOISE,
    "growth": np.exp(0.25 * TIME + NOISE),
    "outlier inside": NOISE + 1e13 * (TIME == 500),
    "outliers at the ends": NOISE + 1e13 * (TIME % (N - 1) == 0),
    "level shift": NOISE + 1e11 * (TIME > 420),
    "quiet start": NOISE * np.where(TIME < 450, 1e-12, 1),
}


def pearson(x, lag):
    head, tail = x[:-lag] - x[0], x[lag:] - x[-1]
    if not (head.any() and tail.any()):
        return math.nan
    return np.corrcoef(head, tail)[0, 1]


@pytest.mark.parametrize("name", AWKWARD)
def test_equals_pearson_at_every_lag(name):
    x = AWKWARD[name]
    assert_allclose(product_moment(x, N - 3), [pearson(x, k) for k in range(1, N - 2)], atol=1e-9)


def test_short_series_with_flat_stretches():
    random = np.random.default_rng(2)
    for _ in range(300):
        x = random.choice([0.1, 0.7], size=random.integers(4, 14), p=[0.7, 0.3])
        lags = int(random.integers(1, len(x) - 2))
        expected = [pearson(x, k) for k in range(1, lags + 1)]
        assert_allclose(product_moment(x, lags), expected, atol=1e-12)


def test_a_long_trend_is_right_at_its_last_lags_for_linear_work(monkeypatch):
    n, lengths, products = 200_000, [], module.lagged_products
    x = 1e9 + 50.0 * np.arange(n) + np.random.default_rng(3).standard_normal(n)

    def counting(head, tail, lags):
        lengths.append(len(head))
        return products(head, tail, lags)

    monkeypatch.setattr(module, "lagged_products", counting)
    found = product_moment(x, n - 3)
    lags = n - np.unique(np.geomspace(3, n - 1, 40).astype(int))
    assert_allclose(found[lags - 1], [pearson(x, k) for k in lags], atol=1e-9)
    assert sum(lengths) <= 2 * n


def test_three_cycles_of_a_sinusoid_are_not_damped():
    x = np.sin(2 * np.pi * np.arange(120) / 40)
    undamped = np.array(report(x, "acf(method = product_moment)")["estimate"])
    damped = np.array(report(x, "acf(lags = 117)")["estimate"])
    half_cycles = np.array([20, 40, 60, 80, 100])
    assert len(undamped) == 117
    assert_allclose(undamped[half_cycles - 1], [-1, 1, -1, 1, -1])
    assert_allclose(damped[half_cycles - 1], [-1, 1, -1, 1, -1] * (1 - half_cycles / 120))


def test_bands_widen_and_are_cut_at_one():
    table = outcome(NILE, "r = acf(method = product_moment)").results["r"]
    se = 1 / np.sqrt(100 - np.arange(1, 98) - 1)
    assert_allclose(table.fields["se"], se)
    half_width = 1.959963984540054 * se
    assert_allclose(table.columns["band"], np.minimum(half_width, 1))
    assert_allclose(table.fields["lower"], np.maximum(table.fields["estimate"] - half_width, -1))
    assert_allclose(table.fields["upper"], np.minimum(table.fields["estimate"] + half_width, 1))


def test_a_part_that_is_constant_but_for_rounding_is_null_with_a_warning():
    x = np.append(0.1 * np.arange(8), [3, 1, 4, 1, 5])
    done = outcome(x, "difference(); r = acf(method = product_moment)")
    missing = [row["lag"] for row in done.results["r"].rows() if row["estimate"] is None]
    assert missing == [5, 6, 7, 8, 9]
    assert done.warnings[0].startswith("r: from lag 5 on")


def test_the_last_lag_leaves_three_pairs():
    message = refused(NILE, "r = acf(method = product_moment, lags = 98)")
    assert "lags = 98" in message
    assert "n = 100" in message
