"""Adding a large constant to a variable must not change what does not depend on it."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

from endorder.runtime.inference.student import critical_values, two_sided_p
from tests.helpers import refusal, rows_of, run

RNG = np.random.default_rng(9)
TABLE = pl.DataFrame(
    {
        "h": np.arange(120) // 30,
        "u": np.arange(120) // 5,
        "g": RNG.integers(0, 3, 120),
        "many": np.arange(120) % 40,
    }
    | {name: RNG.integers(1, 12, 120) for name in "wxyz"}
)
DESIGN = "design d on t {{ strata h; stage u: with_replacement(); weight w; {} }}\n"


def figures(line, offset, setting=""):
    table = TABLE.with_columns(pl.col("x", "y", "z") + offset)
    text = DESIGN.format(setting) + f"estimate on d {{ all = mean(y); r = {line} }}"
    return run(text, {"batch_rows": 32}, t=table).results["r"].fields


@pytest.mark.parametrize(
    "setting", ["", "poststratify(g, totals = {0 = 9, 1 = 8, 2 = 7})", "replicates jackknife()"]
)
@pytest.mark.parametrize(
    ("line", "tolerance"),
    [
        ("mean(y)", 1e-6),
        ("mean(y) by g", 1e-6),
        ("variance(y)", 1e-9),
        ("correlation(x, y) by g", 1e-9),
        ("median(y)", 1e-5),
        ("total(y) / count()", 1e-5),
        ("total(y) - total(z) by g", 1e-5),
        ("total(y) / count() - all by g", 1e-5),
    ],
)
def test_standard_errors_ignore_an_offset_of_1e9(line, tolerance, setting):
    near, far = figures(line, 0, setting), figures(line, 10**9, setting)
    np.testing.assert_allclose(far["se"], near["se"], rtol=tolerance)
    np.testing.assert_allclose(far["deff"], near["deff"], rtol=tolerance)


def test_a_mean_keeps_every_digit():
    near, far = figures("mean(y) by g", 0), figures("mean(y) by g", 10**9)
    np.testing.assert_allclose(far["se"], near["se"], rtol=1e-12)
    np.testing.assert_allclose(far["estimate"], near["estimate"] + 1e9, rtol=1e-15)


@pytest.mark.parametrize(
    "design",
    [
        DESIGN.format("replicates jackknife()"),
        DESIGN.format(
            "replicates bootstrap(count = 9); rake(totals = {g = {0 = 9, 1 = 8, 2 = 7}})"
        ),
        'design d on t { weight w; replicates bootstrap(weights = "r?", center = mean) }\n',
    ],
)
@pytest.mark.parametrize(
    "line",
    [
        "mean(y) by g",
        "ratio(y * 2^g, 2^g)",
        "mean(y where g == 1) - mean(y where g == 0)",
        "2 * mean(y) - all by g",
        "total(y) - total(z) by g",
        "median(y) - mean(z)",
        "regression(y ~ w) by g",
        "regression(y ~ factor(g) - 1)",
    ],
)
def test_replicates_keep_every_digit(line, design):
    factors = np.random.default_rng(1).uniform(0.5, 1.5, (8, 120))
    table = TABLE.with_columns((pl.col("w") * f).alias(f"r{k}") for k, f in enumerate(factors))
    text = design + f"estimate on d {{ all = mean(y); r = {line} }}"
    near, far = (
        run(text, {"batch_rows": 32}, t=table.with_columns(pl.col("y", "z") + offset)).results["r"]
        for offset in (0, 10**9)
    )
    np.testing.assert_allclose(far.fields["se"], near.fields["se"], rtol=1e-11)


def test_totals_of_many_post_strata_ignore_an_offset():
    setting = f"poststratify(many, totals = {{{', '.join(f'{k} = 50' for k in range(40))}}})"
    near, far = (figures("total(y) by many", offset, setting) for offset in (0, 10**9))
    np.testing.assert_allclose(far["se"], near["se"], rtol=1e-5, atol=1e-3)


@pytest.mark.parametrize("method", ["linear", "raking"])
@pytest.mark.parametrize("offset", [10**6, 10**9])
def test_a_control_far_from_zero_is_still_met(method, offset):
    near, far = (
        figures(
            "mean(w)",
            each,
            f"calibrate(totals = {{x = {700 * (each + 7)}}}, population = 700, method = {method})",
        )
        for each in (0, offset)
    )
    assert [*far["estimate"], *far["se"]] == pytest.approx(
        [*near["estimate"], *near["se"]], rel=1e-9
    )


@pytest.mark.parametrize(
    ("model", "offset"), [("y ~ x + z", 10**9), ("y ~ x * factor(g)", 2 * 10**7)]
)
def test_slopes_ignore_an_offset(model, offset):
    near, far = (figures(f"regression({model})", each) for each in (0, offset))
    for field in ("estimate", "se"):
        np.testing.assert_allclose(far[field][[1, -1]], near[field][[1, -1]], rtol=1e-6)


def test_a_cubic_in_the_year_is_recovered():
    year = np.arange(1990.0, 2021)
    t = year - 2005
    table = {"a": year, "b": year**2, "c": year**3, "y": t**3 - 40 * t}
    text = (
        "design d on t { stage rows: srs(fraction = 0.1) }\nestimate on d "
        "{ r = regression(y ~ a + b + c) }"
    )
    found = [row["estimate"] for row in rows_of(text, "r", t=table)]
    assert found == pytest.approx([40 * 2005 - 2005**3, 3 * 2005**2 - 40, -3 * 2005, 1], rel=1e-8)


@pytest.mark.parametrize("line", ["total(y * 1e200)", "regression(y ~ exp(x * 50))"])
def test_overflow_is_an_error(line):
    assert "too large" in refusal(DESIGN.format("") + f"estimate on d {{ r = {line} }}", t=TABLE)


@pytest.mark.parametrize("confidence", [0.01, 0.5, 0.9, 0.95, 0.999, 1 - 1e-9])
def test_students_t_against_scipy(confidence):
    df = np.array([0.5, 1, 2, 3, 4.5, 16, 99, 399, 400, 3000, 1e7])
    critical = stats.t.isf((1 - confidence) / 2, df)
    np.testing.assert_allclose(critical_values(df, confidence), critical, rtol=1e-10)
    np.testing.assert_allclose(two_sided_p(critical, df), 1 - confidence, rtol=1e-6)
