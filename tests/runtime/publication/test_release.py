"""Release rules: who gets which verdict."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

from endorder.runtime.publication import nchs
from tests.helpers import refusal, rows_of, run
from tests.runtime.publication.surveys import DESIGNS, people, spec


def verdicts(*lines, name="r", **settings):
    return [row["release"] for row in rows_of(spec(*lines, **settings), name, people=people())]


def by_the_standard(p, se, df, n):
    """The published rule, a row at a time."""
    m = n
    if 0 < p < 1 and se:
        m = min(n, p * (1 - p) / se**2 * (stats.t.ppf(0.975, n - 1) / stats.t.ppf(0.975, df)) ** 2)
    lower = stats.beta.ppf(0.025, m * p, m - m * p + 1) if p > 0 else 0
    upper = stats.beta.ppf(0.975, m * p + 1, m - m * p) if p < 1 else 1
    width = upper - lower if 0 < p < 1 else 0
    if m < 30 or width >= 0.3 or (width > 0.05 and width / p > 1.3):
        return "suppress", lower, upper
    doubtful = df < 8 or p in (0, 1) or (width > 0.05 and width / (1 - p) > 1.3)
    return "caution" if doubtful else "show", lower, upper


def test_every_branch_of_the_nchs_standard():
    rng = np.random.default_rng(2017)
    p = rng.choice([0, 1, 0.002, 0.02, 0.1, 0.5, 0.9, 0.98], 300)
    n, df = rng.choice([20.0, 31, 60, 400, 5000], 300), rng.choice([3.0, 7, 8, 50], 300)
    se = np.sqrt(p * (1 - p) / n * rng.choice([0, 0.5, 1, 3], 300))
    expected = [by_the_standard(*row) for row in zip(p, se, df, n, strict=True)]
    found = nchs.verdicts(p, se, df, n)
    words = np.where(found["suppress"], "suppress", np.where(found["caution"], "caution", "show"))
    assert words.tolist() == [each[0] for each in expected]
    assert len(set(words)) == 3
    limits = np.transpose(nchs.limits(p, se, df, n, 0.95))
    np.testing.assert_allclose(limits, [each[1:] for each in expected], rtol=1e-8)


@pytest.mark.parametrize("design", DESIGNS)
def test_nchs_judges_the_proportions_of_any_result_and_gives_its_interval(design):
    lines = ["a = proportion(kind) by region with overall = true", "b = crosstab(sex, kind)"]
    lines += ["c = summary(y, kind) by sex", "d = mean(y)"]
    text = spec(*lines, design=design, block="with release = nchs")
    results = run(text, people=people()).results
    assert "release" not in results.pop("d").fields
    for row in (row for result in results.values() for row in result.rows()):
        found = row["release"], row["lower"], row["upper"]
        if row["term"] == "y":
            assert row["release"] == "show"
        else:
            assert found == pytest.approx(
                by_the_standard(*map(row.get, ["estimate", "se", "df", "n"]))
            )


def test_rules_see_the_rows_fields_and_suppress_wins():
    line = "r = mean(z - 6) by region, sex with suppress = cv > 3, caution = cv > 1 or n < 35"
    rows = rows_of(spec(line), "r", people=people())
    for row in rows:
        cv = row["se"] / abs(row["estimate"])
        expected = "suppress" if cv > 3 else "caution" if cv > 1 or row["n"] < 35 else "show"
        assert row["release"] == expected
    assert len({row["release"] for row in rows}) == 3
    assert not {"cv", "cases"} & rows[0].keys()


def test_a_rule_that_comes_out_missing_holds():
    assert verdicts("r = total(y - y) with suppress = cv > 0.3") == ["suppress"]
    assert verdicts("r = median(y) with caution = deff > 2") == ["caution"]
    assert verdicts("r = median(y) with caution = deff > 2 and n < 5") == ["show"]


@pytest.mark.parametrize("overall", ["false", "true"])
@pytest.mark.parametrize(
    ("estimate", "case"),
    [
        ("proportion(y > 75)", pl.col("y") > 75),
        ("total(y > 75)", pl.col("y") > 75),
        ("mean(ill)", pl.col("ill")),
        ("count()", pl.lit(True)),
        ("median(z)", pl.col("z").is_not_null()),
        ("proportion(kind)", pl.col("kind") == "a"),
    ],
)
def test_cases_are_the_rows_that_count_towards_an_estimate(estimate, case, overall):
    cases = people().filter(case, sex="F").height
    rules = f"overall = {overall}, suppress = cases != {cases}"
    assert verdicts(f"r = {estimate} by sex with {rules}")[0] == "show"


def test_a_blocks_rule_passes_over_a_test_that_it_cannot_judge():
    text = spec("a = chisq(sex, ill)", "b = mean(y)", block="with suppress = cv > 0.3")
    results = run(text, people=people()).results
    assert ["release" in each.fields for each in results.values()] == [False, True]


RULED = "means = mean(y) by region with suppress = region == 3, caution = region == 4"


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("compare(means)", ["show", "suppress", "caution"]),
        ("compare(mean(y), region)", ["show", "suppress", "caution"]),
        ("compare(means, base = 3)", ["suppress"] * 3),
        ("test(compare(means))", ["suppress"]),
        ("100 * means by region", ["show", "show", "suppress", "caution"]),
        ("mean(y) / mean(z) by region", ["show", "show", "suppress", "caution"]),
    ],
)
def test_what_is_worked_out_from_a_suppressed_figure_is_suppressed(line, expected):
    assert verdicts(RULED, f"r = {line}") == expected
    alone = run(spec(RULED, f"r = {line}"), {"only": ("r",)}, people=people()).results
    assert {name: each.columns["release"] for name, each in alone.items()} == {"r": expected}


def test_an_ungrouped_figure_binds_every_group_that_uses_it():
    lines = ["whole = total(y) with suppress = n > 0", "r = total(y) / whole by sex"]
    assert verdicts(*lines) == ["suppress"] * 2


def test_percent_is_refused_for_what_is_no_proportion():
    assert "has estimates beyond 1" in refusal(
        spec("r = total(y) with percent = true"), people=people()
    )


def test_a_rule_compares_an_ordered_group_by_its_place():
    table = 'data people from "p.csv" { order kind = ["c", "a", "b"] }\n'
    text = table + spec('r = mean(y) by kind with suppress = kind <= "a"')
    found = {row["group"]["kind"]: row["release"] for row in rows_of(text, "r", people=people())}
    assert found == {"c": "suppress", "a": "suppress", "b": "show"}


def test_nchs_judges_the_mean_of_a_condition_as_the_proportion_that_it_is():
    lines = ["a = mean(y > 3) by region, sex", "b = proportion(y > 3) by region, sex"]
    found = run(spec(*lines, block="with release = nchs"), people=people()).results
    assert list(found["a"].rows()) == list(found["b"].rows())
    assert "release" in found["a"].fields
