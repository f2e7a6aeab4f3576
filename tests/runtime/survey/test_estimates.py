"""Estimates against identities, hand calculations and figures from R's survey package."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from tests.helpers import refusal, rows_of, run

NHANES = Path(__file__).parents[3] / "specs" / "nhanes.csv"
ON_NHANES = (
    "design d on t {{ strata SDMVSTRA; stage SDMVPSU: with_replacement(); weight WTMEC2YR; {} }}\n"
)
SRS = "design d on t { stage rows: srs(fraction = 0.1) }\n"
SMALL = {
    "y": [1, 4, 2, 8, 5, 7, None, 3],
    "x": [2, 3, 1, 9, 4, 4, 6, 7],
    "g": ["a", "a", "b", "b", "a", "b", "a", None],
    "b": [0, 1, 0, 1, 1, 0, 0, 1],
}


def nhanes(line, setting=""):
    return rows_of(ON_NHANES.format(setting) + f"estimate on d {{ r = {line} }}", "r", t=NHANES)


def small(lines):
    return run(SRS + f"estimate on d {{ {lines} }}", t=SMALL)


# From R survey: svymean, svyciprop, svychisq and as.svrepdesign(type = "JKn", mse = TRUE).
@pytest.mark.parametrize(
    ("line", "setting", "expected"),
    [
        (
            "mean(HI_CHOL)",
            "",
            {
                "estimate": 0.112143,
                "se": 0.00544584,
                "lower": 0.100598,
                "df": 16,
                "deff": 2.33673,
                "n": 7846,
            },
        ),
        (
            'proportion(HI_CHOL == 1) where agecat == "(0,19]"',
            "",
            {"lower": 0.0045015, "upper": 0.0165971},
        ),
        (
            'proportion(HI_CHOL == 1) where agecat == "(0,19]" with interval = korn_graubard',
            "",
            {"lower": 0.00395626, "upper": 0.0164062},
        ),
        (
            "total(HI_CHOL) by race, agecat where RIAGENDR == 2",
            "",
            {"se": 13080.2, "df": 15, "n": 419},
        ),
        ("chisq(race, agecat)", "", {"statistic": 21.1313, "df1": 4.67302, "df2": 74.7684}),
        ("mean(HI_CHOL)", "replicates jackknife()", {"se": 0.00544966, "df": 16}),
    ],
)
def test_against_r(line, setting, expected):
    row = nhanes(line, setting)[0]
    assert {field: row[field] for field in expected} == pytest.approx(expected, rel=5e-6)


def test_a_domain_mean_is_a_ratio_and_a_regression_coefficient():
    (mean,) = nhanes("mean(HI_CHOL) where race == 2")
    for other in (
        "ratio(HI_CHOL * (race == 2), race == 2)",
        "regression(HI_CHOL ~ 1) where race == 2",
    ):
        (row,) = nhanes(other)
        assert (row["estimate"], row["se"]) == pytest.approx(
            (mean["estimate"], mean["se"]), rel=1e-12
        )


@pytest.mark.parametrize(
    "setting",
    [
        "poststratify(RIAGENDR, totals = {1 = 1.3e8, 2 = 1.4e8})",
        "poststratify(RIAGENDR, shares = {1 = 13 / 27, 2 = 14 / 27}, population = 2.7e8, "
        "variance = classical)",
        "rake(totals = "
        "{RIAGENDR = {1 = 1.3e8, 2 = 1.4e8}, race = {1 = 5e7, 2 = 1.6e8, 3 = 4e7, 4 = 2e7}})",
        "calibrate(totals = {RIAGENDR = {1 = 1.3e8, 2 = 1.4e8}, race = 6e8}, method = logit, "
        "bounds = [0.5, 2])",
        "rake(totals = {RIAGENDR = {1 = 1.3e8, 2 = 1.4e8}, race = 6e8}); replicates "
        "bootstrap(count = 5)",
    ],
)
def test_controls_come_back_exactly_with_no_variance(setting):
    rows = nhanes("count() by RIAGENDR", setting)
    assert [row["estimate"] for row in rows] == pytest.approx([1.3e8, 1.4e8], rel=1e-10)
    assert max(row["se"] for row in rows) < 0.01


def test_raking_reaches_totals_far_from_the_weights():
    text = (
        "design d on t "
        "{ stage rows: with_replacement(); weight 1; rake(totals = {b = {0 = 3e8, 1 = 2}}) }\n"
    )
    rows = rows_of(text + "estimate on d { r = count() by b }", "r", t=SMALL)
    assert [row["estimate"] for row in rows] == pytest.approx([3e8, 2])


@pytest.mark.parametrize("strata", [1, 3, 4, 9])
@pytest.mark.parametrize("replicates", ["jackknife()", "brr()", "brr(fay = 0.3)"])
def test_made_replicates_give_a_total_its_linearized_variance(replicates, strata):
    table = {
        "h": np.arange(2 * strata) // 2,
        "y": np.random.default_rng(strata).normal(9, 2, 2 * strata),
    }
    text = (
        "design d on t {{ strata h; stage rows: srs(population = 5 + h); {} }}\nestimate on d "
        "{{ r = total(y) }}"
    )
    (plain,), (made,) = (
        rows_of(text.format(s), "r", t=table) for s in ("", f"replicates {replicates}")
    )
    assert made["se"] == pytest.approx(plain["se"])
    assert made["df"] == strata


def test_the_bootstrap_approaches_the_linearized_variance_and_follows_its_seed():
    (plain,) = nhanes("count()")
    first, again, other = (
        nhanes("count()", f"replicates bootstrap(count = 3000, seed = {s})")[0] for s in (1, 1, 2)
    )
    assert first["se"] == pytest.approx(plain["se"], rel=0.05)
    assert first == again != other


def test_the_jackknife_redoes_a_ratio_estimator():
    y, x = np.array([1.0, 4, 2, 8, 5]), np.array([2.0, 3, 1, 9, 4])
    text = (
        "design d on t "
        "{ stage rows: srs(population = 50) using ratio(x, total = 200); replicates jackknife() }\n"
    )
    (row,) = rows_of(text + "estimate on d { r = total(y) }", "r", t={"x": x, "y": y})
    deviations = 200 * ((y.sum() - y) / (x.sum() - x) - y.sum() / x.sum())
    assert row["se"] ** 2 == pytest.approx(0.9 * 0.8 * deviations @ deviations)


def test_replicates_of_collapsed_strata_treat_each_group_as_a_stratum():
    table = {"h": [1, 2, 3, 4], "y": [3.0, 5, 4, 9]}
    text = (
        "design d on t "
        "{ strata h using collapse(size = 2); stage rows: srs(population = 10)\n"
        "replicates brr() }\n"
    )
    (row,) = rows_of(text + "estimate on d { r = total(y) }", "r", t=table)
    assert (row["se"] ** 2, row["df"]) == pytest.approx((20**2 + 50**2, 2))


def test_missing_values_leave_a_row_in_the_design():
    outcome = small("r = total(y); s = mean(y) by g; t = mean(y) - mean(x)")
    (row,) = outcome.results["r"].rows()
    filled = np.array([1, 4, 2, 8, 5, 7, 0, 3])
    assert (row["estimate"], row["n"]) == (300, 7)
    assert row["se"] ** 2 == pytest.approx(80**2 * 0.9 * filled.var(ddof=1) / 8)
    assert outcome.warnings == (
        "r: the total of y skips 1 row where it is missing",
        "s: 1 row with g missing is in no group",
        "t: its estimators rest on different rows: some skip 1 row with missing values "
        "that others use",
    )


def test_what_does_not_exist_is_null_with_a_warning():
    outcome = small(
        "none = mean(y) where x > 99; one = mean(y) where x == 9; no = mean(y) by g where x > 99"
    )
    (none,), (one,) = (outcome.results[name].rows() for name in ("none", "one"))
    assert (none["estimate"], none["se"], none["n"]) == (None, None, 0)
    assert (one["estimate"], one["se"], one["lower"], one["df"]) == (8, 0, None, 0)
    assert not len(outcome.results["no"])
    assert [warning.split(":")[0] for warning in outcome.warnings] == ["none", "one", "no"]


def test_a_proportion_of_zero_gets_clopper_and_pearsons_limits():
    (row,) = small("r = proportion(x > 99)").results["r"].rows()
    assert (row["lower"], row["upper"]) == pytest.approx((0, stats.beta.ppf(0.975, 1, 8)))


@pytest.mark.parametrize(
    ("line", "terms"),
    [
        ("proportion(g)", ["g=a", "g=b"]),
        ("quantile(y, [0.25, 0.5])", ["y p=0.25", "y p=0.5"]),
        ("2 * mean(y)", ["r"]),
    ],
)
def test_terms(line, terms):
    assert small(f"r = {line}").results["r"].fields["term"] == terms


def test_an_earlier_median_combines_with_a_grouped_estimate():
    fields = small("m = median(x); r = mean(x) - m by b").results["r"].fields
    assert list(fields["estimate"]) == pytest.approx([13 / 4 - 4, 23 / 4 - 4])


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("mean(g)", 'a condition such as g == "a"'),
        ("mean(y) where x", "not a condition"),
    ],
)
def test_refusals(line, words):
    assert words in refusal(SRS + f"estimate on d {{ r = {line} }}", t=SMALL)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("poststratify(b, totals = {0 = 5, 1 = 5, 2 = 5})", "(b = 2), but no row"),
        ("poststratify(b, totals = {0 = 5})", "b = 1 has rows"),
        ("poststratify(g, totals = {a = 5, b = 5})", "control g is missing"),
        ("poststratify(b, shares = {0 = 0.5, 1 = 0.4}, population = 9)", "sum to 0.9"),
        ("rake(totals = {b = {0 = 5, 1 = 5}}, population = 11)", "b 10 and population 11"),
        (
            "calibrate(totals = {x = 500}, population = 80, method = logit, bounds = [0.9, 1.1])",
            "bounds",
        ),
        ("rake(totals = {x = 1000}, population = 80)", "does not converge"),
        ("replicates brr()", "the root has 8"),
    ],
)
def test_adjustments_and_replicates_that_cannot_be_made(setting, words):
    text = (
        f"design d on t {{ stage rows: srs(fraction = 0.1); {setting} }}\nestimate on d "
        f"{{ r = count() }}"
    )
    assert words in refusal(text, t=SMALL)


@pytest.mark.parametrize(
    ("levels", "words"),
    [
        (
            "stage rows: srs(fraction = 0.1); calibrate(totals = {x = 900}, population = 80)",
            "negative weight",
        ),
        (
            "stage b: srs(population = 4); stage rows: srs(fraction = 0.1); replicates jackknife()",
            "50%",
        ),
        ("stage rows: srs(fraction = 0.1); weight x", "the stages imply 80"),
        (
            "stage rows: srs(fraction = 0.1); poststratify(b, totals = {0 = 0.6, 1 = 0.4})",
            "shares =",
        ),
        ("strata b { case 7 { stage rows: census() } else { stage rows: census() } }", "b = 7"),
    ],
)
def test_warnings_about_a_design(levels, words):
    outcome = run(f"design d on t {{ {levels} }}\nestimate on d {{ r = total(x) }}", t=SMALL)
    assert any(words in warning for warning in outcome.warnings)


def test_intervals_cover_at_about_their_nominal_rate():
    """Each of 600 two-stage samples is a stratum, so that one run gives all their intervals."""
    rng, repeats = np.random.default_rng(11), 600
    x = rng.normal(0, 1, (200, 1)) + rng.normal(0, 2, (200, 20))
    y = 10 + x + rng.normal(0, 1, (200, 1)) + rng.normal(0, 2, (200, 20))
    areas = rng.random((repeats, 200)).argsort()[:, :40, None]
    homes = rng.random((repeats, 40, 20)).argsort()[..., :5]
    table = {"x": x[areas, homes].ravel(), "y": y[areas, homes].ravel()}
    truths = {
        "mean(y)": y.mean(),
        "proportion(y > 12)": (y > 12).mean(),
        "median(y)": np.median(y),
        "correlation(x, y)": np.corrcoef(x.ravel(), y.ravel())[0, 1],
        "regression(y ~ x)": np.polyfit(x.ravel(), y.ravel(), 1)[::-1],
    }
    lines = "; ".join(f"r{index} = {line}" for index, line in enumerate(truths))
    text = (
        "design d on t "
        f"{{ strata {repeats}; stage 40: srs(population = 200); stage 5: srs(population = 20) }}\n"
    )
    results = run(text + f"estimate on d within level1 {{ {lines} }}", t=table).results
    for result, truth in zip(results.values(), truths.values(), strict=True):
        lower, upper = (result.fields[side].reshape(repeats, -1) for side in ("lower", "upper"))
        assert ((lower <= truth) & (truth <= upper)).mean(0) == pytest.approx(0.95, abs=0.03)
