"""Zero and negative weights, keys that are the same, and groups too small to estimate in."""

import numpy as np
import polars as pl
import pytest

from tests.helpers import assert_same_results, refusal, rows_of, run

RNG = np.random.default_rng(4)
TABLE = pl.DataFrame(
    {
        "h": np.arange(60) // 20 + 1,
        "g": np.arange(60) % 3,
        "b": RNG.integers(0, 2, 60),
        "w": RNG.integers(2, 9, 60) * 1.0,
        "x": RNG.normal(size=60),
        "y": RNG.normal(size=60),
    }
)
SIGNED = TABLE.with_columns(pl.when(pl.col("x") > 1).then(-1.0).otherwise("w").alias("w"))
ALLOW = "negative_weights = allow"


def spec(line, setting="", levels="stage rows: with_replacement()"):
    return f"design d on t {{ {levels}; weight w; {setting} }}\nestimate on d {{ a = {line} }}"


def test_negative_weights_must_be_allowed():
    assert ALLOW in refusal(spec("mean(y)"), t=SIGNED)


@pytest.mark.parametrize("setting", ["", "replicates jackknife()", "calibrate(population = 300)"])
def test_negative_weights_enter_each_formula_as_they_are(setting):
    w, x, y, b = (SIGNED[name].to_numpy() for name in "wxyb")

    def estimates(line):
        outcome = run(spec(line, f"{ALLOW}; {setting}"), t=SIGNED)
        assert not outcome.warnings
        return outcome.results["a"].fields.get("estimate")

    matrix, order, mean = np.stack([x**0, x]), np.argsort(y), w @ y / w.sum()
    assert estimates("mean(y)") == pytest.approx([mean])
    assert estimates("variance(y)") == pytest.approx([w @ (y - mean) ** 2 / w.sum() * 60 / 59])
    assert estimates("median(y)") == [y[order][(np.cumsum(w[order]) >= w.sum() / 2).argmax()]]
    assert matrix @ (w * (y - estimates("regression(y ~ x)") @ matrix)) == pytest.approx(
        [0, 0], abs=1e-8
    )
    fitted = 1 / (1 + np.exp(-estimates("logistic(b ~ x)") @ matrix))
    assert matrix @ (w * (b - fitted)) == pytest.approx([0, 0], abs=1e-6)
    estimates("chisq(g, b)")


def test_what_needs_a_positive_sum_of_weights_says_so():
    table = TABLE.with_columns(pl.when(g=0).then(-1.0).otherwise("w").alias("w"))
    assert "no estimate for (g = 0)" in run(spec("median(y) by g", ALLOW), t=table).warnings[0]
    assert "less than 0" in run(spec("chisq(g, b)", ALLOW), t=table).warnings[0]
    setting = f"{ALLOW}; poststratify(g, totals = {{0 = 90, 1 = 90, 2 = 90}})"
    assert "(g = 0) add up to -20" in refusal(spec("mean(y)", setting), t=table)


@pytest.mark.parametrize(
    "text",
    [
        spec(
            "mean(y)",
            levels="strata h; stage rows: srs(population = {1 = 99, 01 = 50, 2 = 99, 3 = 99})",
        ),
        spec("mean(y)", "poststratify(b, totals = {0 = 90, 1 = 90, 1.0 = 0})"),
        spec("mean(y)", 'rake(totals = {b = {0 = 90, 1 = 90, "01" = 9}})'),
        'data t from "t" { labels b = {1 = "yes", 01 = "no"} }\n' + spec("mean(y) by b"),
        'data t from "t" { let c = b > 0; labels c = {1 = "y", true = "n"} }\n'
        + spec("mean(y) by c"),
        *(
            spec(
                "mean(y)",
                levels=f"strata {key} {{ case 1, 2 {{ stage {unit}: census() }}\n"
                f"case 01, 3 {{ stage {unit}: census() }} }}",
            )
            for key, unit in [("h", "rows"), (3, 20)]
        ),
    ],
)
def test_two_keys_with_one_value_are_refused(text):
    assert "given twice" in refusal(text, t=TABLE)


def test_1_and_01_are_two_keys_of_a_text_column():
    table = TABLE.with_columns(code=pl.when(b=1).then(pl.lit("1")).otherwise(pl.lit("01")))
    text = spec("count() by code", "poststratify(code, totals = {1 = 100, 01 = 200})")
    found = run(text, {"batch_rows": 2}, t=table).results["a"]
    assert dict(zip(found.groups["code"], found.fields["estimate"], strict=True)) == pytest.approx(
        {"1": 100, "01": 200}
    )


@pytest.mark.parametrize(
    "adjustment",
    [
        "poststratify(b, totals = {EXTRA 0 = 90, 1 = 70})",
        "poststratify(b, shares = {EXTRA 0 = 0.4, 1 = 0.6}, population = 500)",
        "rake(totals = {b = {EXTRA 0 = 90, 1 = 70}}); replicates jackknife()",
        "calibrate(totals = {b = {EXTRA 0 = 90, 1 = 70}, x = 3})",
    ],
)
def test_a_total_of_0_is_for_a_class_without_rows(adjustment):
    with_zero, without = (spec("mean(y)", adjustment.replace("EXTRA", x)) for x in ("7 = 0,", ""))
    assert_same_results(run(with_zero, t=TABLE), run(without, t=TABLE))
    table = TABLE.with_columns(pl.when(h=3).then(7).otherwise("b").alias("b"))
    assert "b = 7 has rows" in refusal(with_zero, t=table)


def test_a_category_of_weight_0_is_listed_but_is_no_level_of_a_model_or_a_test():
    table = TABLE.with_columns(pl.col("w") * (pl.col("g") > 0))
    shares = rows_of(spec("proportion(g)"), "a", t=table)
    assert [row["term"] for row in shares] == ["g=0", "g=1", "g=2"]
    assert (shares[0]["estimate"], shares[0]["se"]) == (0, 0)
    assert len(rows_of(spec("regression(y ~ factor(g))"), "a", t=table)) == 2
    assert rows_of(spec("chisq(g, b)"), "a", t=table)[0]["df1"] == pytest.approx(1)


@pytest.mark.parametrize("model", ["regression(y ~ factor(k))", "logistic(b ~ factor(k))"])
@pytest.mark.parametrize("setting", ["", "replicates bootstrap(count = 3)"])
def test_a_tiny_group_does_not_stop_the_others(model, setting):
    k = np.append(np.arange(300) % 50, [49, 41])
    weights = np.append(np.ones(300), [1.4, 2.5])
    table = {"g": np.arange(302) // 300, "k": k, "w": weights, "b": np.arange(302) // 50 % 2}
    table["y"] = np.random.default_rng(0).normal(size=302)
    outcome = run(spec(f"{model} by g", setting), t=table)
    estimates = np.reshape(outcome.results["a"].fields["estimate"], (2, -1))
    assert np.isfinite(estimates).all(1).tolist() == [True, False]
    assert "cannot be fitted for (g = 1)" in outcome.warnings[0]


def test_a_quantile_without_a_limit_does_not_blame_the_replicates():
    warnings = run(spec("quantile(y, 0.97)", "replicates jackknife()"), t=TABLE).warnings
    assert warnings
    assert not any("replicate" in warning for warning in warnings)


@pytest.mark.parametrize("batch_rows", [7, 1000])
@pytest.mark.parametrize("setting", ["", "replicates jackknife()"])
@pytest.mark.parametrize(
    ("line", "unknown"),
    [
        ("total(y) by h", [False, False, True]),
        ("mean(y, x) where h == 3", [True, True]),
        ("proportion(b) where h == 3", [True, True]),
        ("median(y) where h == 3", [True]),
        ("mean(y where h == 3) - mean(y where h == 1)", [True]),
        ("mean(y) where h > 1", [False]),
    ],
)
def test_a_domain_in_lonely_strata_alone_has_no_average(line, unknown, setting, batch_rows):
    table = TABLE.with_columns(u=pl.when(h=3).then(0).otherwise(pl.int_range(60)))
    text = spec(line, f"lonely = average; {setting}", "strata h; stage u: with_replacement()")
    outcome = run(text, {"batch_rows": batch_rows}, t=table)
    assert np.isnan(outcome.results["a"].fields["se"]).tolist() == unknown
    assert ["lonely = average" in warning for warning in outcome.warnings] == [True] * any(unknown)
