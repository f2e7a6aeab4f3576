"""The mean, the correlations and the spectrum, against the lecture's formulas and R."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.helpers import run
from tests.runtime.series.references import (
    NILE,
    arma_series,
    covariances,
    outcome,
    refused,
    report,
    smoothed_power,
    yule_walker,
)

C = covariances(NILE, 99)
R = C / C[0]


@pytest.mark.parametrize(
    ("arguments", "lags"),
    [("", 10), ("lags = 0", 0), ("lags = 70", 70), ("method = ma, order = 2", 2)],
)
def test_the_mean_sums_autocovariances(arguments, lags):
    tau2 = C[0] + 2 * sum((1 - h / 100) * C[h] for h in range(1, lags + 1))
    found = report(NILE, f"mean({arguments})")
    assert_allclose([found["estimate"], found["tau2"]], [[919.35], [tau2]])
    assert_allclose(found["se"], np.sqrt(tau2 / 100))


def test_the_mean_under_ar1_is_the_lectures_example_2():
    found = report(NILE, "mean(method = ar1, confidence = 0.9)")
    tau2 = C[0] * (1 - R[1] ** 2) / (1 - R[1]) ** 2
    assert_allclose(found["tau2"], tau2)
    assert_allclose(found["upper"], 919.35 + 1.644853627 * np.sqrt(tau2 / 100))


def test_a_negative_tau2_leaves_no_standard_error():
    done = outcome([1.0, -1.0] * 10, "r = mean(lags = 1)")
    (row,) = done.results["r"].rows()
    assert (row["se"], row["lower"], row["upper"]) == (None, None, None)
    assert done.warnings[0].startswith("r: tau2")


@pytest.mark.parametrize(
    ("model", "method"),
    [("ar = [0.5]", "ar1"), ("ma = [0.7, 0.4]", "ma, order = 2"), ("ar = [0.4]", "truncated")],
)
def test_the_means_interval_covers(model, method):
    steps = (
        f"simulate(n = 600, {model}, mean = 3, seed = {seed})\n"
        f"fair{seed} = mean(method = {method}); naive{seed} = mean(lags = 0)\n"
        for seed in range(300)
    )
    results = run(f"series s {{ {''.join(steps)} }}").results

    def coverage(name):
        rows = [next(results[f"{name}{seed}"].rows()) for seed in range(300)]
        return np.mean([row["lower"] < 3 < row["upper"] for row in rows])

    assert 0.9 < coverage("fair") < 0.985
    assert coverage("naive") < 0.86


def bartlett(rho, h):
    return sum((rho(k + h) + rho(k - h) - 2 * rho(h) * rho(k)) ** 2 for k in range(1, 300))


def cut_after(order):
    return lambda k: R[abs(k)] if abs(k) <= order else 0


@pytest.mark.parametrize(
    ("errors", "rho_at"),
    [
        ("iid", lambda h: cut_after(0)),
        ("bartlett", lambda h: cut_after(h - 1)),
        ("ar1", lambda h: lambda k: R[1] ** abs(k)),
        ("ma, order = 3", lambda h: cut_after(3)),
        ("ma, order = 50", lambda h: cut_after(50)),
    ],
)
@pytest.mark.parametrize("lags", [2, 70])
def test_acf_errors_are_bartletts_sum(errors, rho_at, lags):
    found = report(NILE, f"acf(lags = {lags}, errors = {errors})")
    assert_allclose(found["estimate"], R[1 : lags + 1], atol=1e-13)
    expected = [np.sqrt(bartlett(rho_at(h), h) / 100) for h in range(1, lags + 1)]
    assert_allclose(found["se"], expected)


def test_acf_marks_the_lags_outside_the_band_about_zero():
    table = outcome(NILE, "r = acf()").results["r"]
    assert (table.kind, table.title, table.source, table.groups) == ("acf", "acf()", "s", None)
    assert list(table.columns["outside"]) == list(np.abs(R[1:21]) > 0.1959964)


def test_default_lags_fit_a_short_series():
    assert report([1.0, 4, 2, 8, 5], "acf()")["lag"] == [1, 2, 3, 4]


def test_pacf_is_the_last_coefficient_of_each_order():
    expected = [yule_walker(C, range(1, order + 1))[0][-1] for order in range(1, 21)]
    found = report(NILE, "pacf()")
    assert_allclose(found["estimate"], expected)
    assert_allclose(found["se"], 0.1)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("", [30.26005543, 10, 0.0007766190852]),
        (", method = box_pierce, fitted = 2", [28.39484915, 8, 0.0004047106262]),
    ],
)
def test_portmanteau_agrees_with_box_test_in_r(arguments, expected):
    found = report(NILE, f"portmanteau(lags = 10{arguments})", "difference()")
    assert_allclose([found[name][0] for name in ("statistic", "df", "p_value")], expected)


@pytest.mark.parametrize(("n", "m"), [(100, 1), (99, 6), (99, 49)])
def test_the_spectrum_and_its_inverse_average_round_the_circle(n, m):
    power = smoothed_power(NILE[:n], m)
    found = report(NILE[:n], f"spectrum(m = {m})")
    assert_allclose(found["frequency"], np.arange(n // 2 + 1) / n)
    assert_allclose(found["estimate"], power[: n // 2 + 1] / (2 * np.pi))
    inverse = np.array(
        [np.mean(np.cos(k * 2 * np.pi * np.arange(n) / n) / power) for k in range(9)]
    )
    found = report(NILE[:n], f"iacf(lags = 8, method = daniell, m = {m})")
    assert_allclose(found["estimate"], inverse[1:] / inverse[0], atol=1e-12)


def test_a_tall_peak_does_not_swamp_the_troughs():
    x = 1e8 * np.sin(2 * np.pi * np.arange(100) / 50) + NILE / 1000
    expected = smoothed_power(NILE / 1000, 2)[10:51] / (2 * np.pi)
    assert_allclose(report(x, "spectrum(m = 2)")["estimate"][10:], expected, rtol=1e-5)


def test_iacf_by_autoregression_is_oyetunjis_6_5():
    (a1, a2), _ = yule_walker(C, [1, 2])
    expected = np.array([-a1 + a1 * a2, -a2, 0, 0]) / (1 + a1**2 + a2**2)
    assert_allclose(report(NILE, "iacf(lags = 4, order = 2)")["estimate"], expected)


@pytest.mark.parametrize("method", ["ar", "daniell"])
def test_a_moving_average_has_the_inverse_correlations_of_its_dual(method):
    found = report(arma_series({}, {1: -0.6}, 20_000, 1), f"iacf(lags = 4, method = {method})")
    assert_allclose(found["estimate"], 0.6 ** np.arange(1, 5), atol=0.03)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("acf(lags = 100)", "lags = 100 is more than a series of n = 100"),
        ("pacf(lags = 1500)", "lags = 1500 is more than a series of n = 100"),
        ("mean(method = ma, order = 100)", "order = 100"),
        ("iacf(order = 100)", "order = 100"),
        ("spectrum(m = 50)", "m = 49 or less"),
        ("portmanteau(fitted = 20)", "no degrees of freedom"),
    ],
)
def test_asking_too_much_of_a_series(call, words):
    assert words in refused(NILE, f"r = {call}")


def test_a_line_spectrum_has_no_inverse():
    assert "no inverse" in refused([1.0, -1.0] * 50, "r = iacf(method = daniell)")


def test_a_window_of_no_width_gives_the_raw_periodogram():
    n = len(NILE)
    waves = np.exp(-2j * np.pi * np.outer(np.arange(n // 2 + 1), np.arange(n)) / n)
    expected = np.abs(waves @ (NILE - NILE.mean())) ** 2 / (2 * np.pi * n)
    assert_allclose(report(NILE, "spectrum(m = 0)")["estimate"], expected, atol=1e-6)


def test_autocovariances_start_at_lag_0():
    found = report(NILE, "autocovariance(lags = 3)")
    assert found["lag"] == [0, 1, 2, 3]
    assert_allclose(found["estimate"], covariances(NILE, 3))


def test_values_keep_the_positions_that_they_were_taken_at():
    found = report([None, 1, 4, 9, 16], "values()", "difference(); window(first = 2)")
    assert found == {"time": [4, 5], "estimate": [5, 7]}
