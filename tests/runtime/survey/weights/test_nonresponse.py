"""Nonresponse: what it refuses and warns of, and the rows that it drops."""

import numpy as np
import polars as pl
import pytest

from tests.helpers import assert_same_results, refusal, rows_of, run

ROW = np.arange(120)
TABLE = pl.DataFrame(
    {
        "unit": ROW // 10,
        "g": np.where(ROW % 2, "a", "b"),
        "x": ROW * 7 % 11,
        "r": (ROW % 5 > 0) * 1,
        "w": 5.0 + ROW % 3,
    }
).with_columns(y=pl.when(pl.col("r") == 1).then(pl.col("x") + ROW % 4))
TABLE = TABLE.with_columns(smoker=pl.col("y") > 6, rare=(ROW < 2) | (ROW == 20))


def spec(statements, lines="it = total(y)"):
    design = f"design d on t {{ stage unit: with_replacement(); weight w; {statements} }}"
    return f"{design}\nestimate on d {{ {lines} }}"


@pytest.mark.parametrize("replicates", ["", "replicates bootstrap(count = 20)"])
def test_a_saturated_model_is_the_classes(replicates):
    found, expected = (
        run(spec(f"nonresponse({x}); {replicates}"), t=TABLE) for x in ("r ~ g", "r, g")
    )
    assert_same_results(found, expected, 1e-8)


def test_classes_of_supplied_replicates_are_adjusted_too():
    replicates = {f"w{k}": pl.col("w") * (1 + (ROW * k % 7 - 3) / 10) for k in range(1, 5)}
    table = TABLE.with_columns(**replicates)
    design = 'design d on t {{ weight w; replicates sdr(weights = "w*"); {} }}\n'
    lines = "estimate on d { it = total(y) }"
    weights = pl.col("w", *replicates)
    by_hand = table.with_columns(
        weights * pl.col("r") * weights.sum().over("g") / (weights * pl.col("r")).sum().over("g")
    )
    found = run(design.format("nonresponse(r, g)") + lines, t=table)
    assert_same_results(found, run(design.format("") + lines, t=by_hand))


@pytest.mark.parametrize("call", ["nonresponse(x >= 0, g)", "nonresponse(x >= 0 ~ x)"])
def test_if_everyone_responds_nothing_changes(call):
    assert_same_results(*(run(spec(each, "it = mean(x)"), t=TABLE) for each in (call, "")))


def test_a_model_does_not_mind_where_its_terms_lie():
    far = TABLE.with_columns(x=pl.col("x") + 2e9)
    assert_same_results(*(run(spec("nonresponse(r ~ x)"), t=t) for t in (TABLE, far)), 1e-8)


def test_dropped_rows_are_not_counted_and_need_nothing_more():
    lines = "it = total(y) by smoker; shares = proportion(smoker); n = count()"
    outcome = run(spec("nonresponse(r == 1, g); nonresponse(y != 3, smoker)", lines), t=TABLE)
    assert outcome.warnings == ()
    (row,) = outcome.results["n"].rows()
    assert (row["estimate"], row["n"]) == (pytest.approx(720), (TABLE["y"] != 3).sum())


def test_a_respondent_without_the_outcome_still_gets_a_warning():
    warnings = run(spec("nonresponse(r == 1 or x == 0, g)", "it = total(y)"), t=TABLE).warnings
    assert warnings == ("it: the total of y skips 3 rows where it is missing",)


def test_weights_that_average_one_are_not_taken_for_shares():
    table = TABLE.with_columns(w=0.5)
    assert run(spec("nonresponse(r, g); trim(upper = 9)"), t=table).warnings == ()


@pytest.mark.parametrize(
    ("statements", "words"),
    [
        (
            'nonresponse(g == "a", g, rare)',
            "classes (g = b, rare = false) and (g = b, rare = true)",
        ),
        ("nonresponse(x > 99)", "no respondent in the sample | check the condition x > 99"),
        ("nonresponse(x > 99 ~ g)", "no respondent in the sample"),
        ("nonresponse(y > 2, g)", "the response condition y > 2 is missing at"),
        ("nonresponse(y > 2 ~ g)", "the response condition y > 2 is missing at"),
        ("nonresponse(r, smoker)", "the class smoker is missing at"),
        ("nonresponse(r ~ y)", "the model's term y is missing at"),
        ("nonresponse(x, g)", "x is not a condition"),
        ("nonresponse(x ~ g)", "x is not a condition"),
        ("nonresponse(r ~ x, g)", "a response model takes no classes"),
        ("nonresponse(r == 1 and not rare ~ x + rare)", "separation: rare can predict"),
        (
            "nonresponse(r, rare); replicates jackknife()",
            "no respondent has a weight in the class (rare = true) in replicate 1 | merge",
        ),
        (
            "nonresponse(r ~ x + rare); replicates jackknife()",
            "in replicate 1, the model cannot be fitted; it does not converge, because of "
            "separation: rare can",
        ),
    ],
)
def test_refusals(statements, words):
    assert words in refusal(spec(statements), t=TABLE)


def test_a_class_that_is_wholly_out_of_a_replicate_is_no_fault():
    (row,) = rows_of(
        spec("nonresponse(r, unit); replicates jackknife()", "n = count()"), "n", t=TABLE
    )
    assert row["se"] == pytest.approx(rows_of(spec("", "n = count()"), "n", t=TABLE)[0]["se"])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("nonresponse(r, rare)", "fewer than 10 respondents in the class (rare = true)"),
        ('nonresponse(g == "a" or x == 0, g)', "large factor, of up to 10.0, in the class (g = b)"),
        ('nonresponse(g == "a" and x > 0 or x == 1 ~ g)', "6 respondents a large factor"),
    ],
)
def test_warnings(call, words):
    assert words in "\n".join(run(spec(call, "n = count()"), t=TABLE).warnings)
