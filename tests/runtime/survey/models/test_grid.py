"""Every model on every kind of design, with domains, adjustments, replicates and batches.

A design's variance of a total is z'Qz, and the literal evaluator gives Q. So replicates that move
the weights a little way along the square roots of Q take finite differences of a model, and their
variance must be the linearized one.
"""

import numpy as np
import polars as pl
import pytest

from tests.helpers import assert_same_results, run
from tests.runtime.literal import evaluate
from tests.runtime.random_surveys import LevelRecipe as L
from tests.runtime.random_surveys import RandomSurvey
from tests.runtime.survey.models.cohort import COHORT, cohort, outcomes, spec

DESIGNS = {
    "two_stage": [L("0", "strata"), L("1", "srs"), L("2", "srs")],
    "with_replacement": [L("0", "strata"), L("1", "with_replacement")],
    "pps": [L("0", "random_systematic"), L("1", "sampford"), L("2", "poisson")],
    "ratio_nodes": [L("0", "strata", "ratio"), L("1", "srs", "ratio"), L("2", "srs")],
    "collapsed": [L("0", "strata", "collapse"), L("1", "srs"), L("2", "srs")],
    "branches": [
        L("0", "strata", branches=[[L("a1", "sampford"), L("a2", "srs")], [L("b1", "pps")]])
    ],
}
ADJUSTED = (
    "poststratify(g, totals = {1 = 400, 2 = 300, 3 = 350}); "
    "calibrate(totals = {x = 3200}, population = 1050)"
)
NONRESPONSE = "nonresponse(y > 3 + b ~ years); poststratify(h, totals = {p = 400, q = 300})"
# Under any other link the bread is the expected information, which is not quite the derivative.
DIFFERENTIABLE = (
    "glm(cost ~ age, offset = years)",
    "glm(ill ~ age, family = binomial, offset = log(years))",
    "glm(visits ~ age + group, family = poisson, offset = log(years))",
    "glm(cost ~ age, family = gamma, link = inverse)",
    "multinomial(grade ~ age)",
    "ordinal(grade ~ age + factor(sex))",
    "cox(months ~ age + factor(sex), event = died == 1)",
    "cox(months ~ age, event = died == 1, ties = breslow)",
    "survival(months, event = died == 1, at = [2, 9])",
    "survival(months, event = died == 1)",
    "margins(logistic(ill ~ age + factor(sex)), sex)",
    "margins(regression(cost ~ age * factor(sex)), age, at = [30, 60])",
    "margins(ordinal(grade ~ age), age, at = 40)",
    "margins(multinomial(grade ~ age), age, at = [30, 60])",
    "predict(multinomial(grade ~ age), at = {age = [30, 60]})",
    "compare(margins(glm(visits ~ group + age, family = poisson), group), as = ratio)",
    "survival(months, event = died == 1, at = 5 where sex == 1) - mean(ill)",
)
OTHER_LINKS = (
    "glm(ill ~ age, family = binomial, link = probit)",
    "glm(ill ~ age, family = binomial, link = cloglog)",
    "glm(ill ~ age, family = binomial, link = log)",
    "glm(cost ~ age, family = gamma)",
)


ONE_OF_EACH = (*(DIFFERENTIABLE[at] for at in (2, 4, 5, 6, 8, 9, 10, 14)), OTHER_LINKS[0])


def lines_of(estimators, clauses=""):
    return "\n".join(f"r{number} = {each} {clauses}" for number, each in enumerate(estimators))


def random_survey(design):
    deep = len(DESIGNS[design]) == 3
    survey = RandomSurvey(
        np.random.default_rng(7), DESIGNS[design], 3, 3, (8, 10) if deep else (16, 20)
    )
    tables = survey.tables()
    tables["people"] = tables["people"].hstack(outcomes(len(survey.rows)))
    return survey, tables


def with_small_steps(survey, people, size):
    """The table with its weights, and a pair of replicates for each square root of Q."""
    for number, row in enumerate(survey.rows):
        row["number"] = number
    unit = np.eye(len(people))
    totals, form = evaluate(survey.root, lambda row: [*unit[row["number"]], row["x"]])
    weights, (values, vectors) = totals[:-1], np.linalg.eigh(form[:-1, :-1])
    assert values.min() > -1e-9 * values.max()
    steps = size * (vectors * np.sqrt(np.abs(values))).T[values > 1e-12 * values.max()]
    replicates = np.vstack([weights + steps, weights - steps])
    return people.with_columns(w=weights, **{f"w{r}": each for r, each in enumerate(replicates, 1)})


@pytest.mark.parametrize(
    ("design", "adjustments", "clauses"),
    [(design, "", "by side where x > 1.1") for design in DESIGNS]
    + [
        ("two_stage", "", ""),
        ("two_stage", ADJUSTED, "by side"),
        ("ratio_nodes", ADJUSTED, ""),
        ("with_replacement", NONRESPONSE, ""),
    ],
)
def test_linearization_agrees_with_finite_differences(design, adjustments, clauses):
    survey, tables = random_survey(design)
    lines, size = f"estimate on d {{ {lines_of(DIFFERENTIABLE, clauses)} }}", 1e-4
    found = run(survey.design("lonely = certainty", adjustments) + lines, **tables).results
    replicates = f'replicates jackknife(weights = "w*", scale = {0.5 / size**2})'
    stepped = f"design d on t {{ weight w; {replicates}; {adjustments} }}\n"
    expected = run(stepped + lines, t=with_small_steps(survey, tables["people"], size)).results
    for line, name in zip(DIFFERENTIABLE, found, strict=True):
        ours, theirs = found[name], expected[name]
        assert np.isfinite(ours.fields["se"]).all(), line
        np.testing.assert_allclose(
            ours.fields["estimate"], theirs.fields["estimate"], 1e-9, err_msg=line
        )
        scale = np.outer(ours.fields["se"], ours.fields["se"]) + 1e-12
        np.testing.assert_allclose(
            ours.covariance / scale, theirs.covariance / scale, atol=1e-5, err_msg=line
        )


@pytest.mark.parametrize(
    ("design", "adjustments"),
    [*((design, "") for design in DESIGNS), ("ratio_nodes", ADJUSTED), ("two_stage", NONRESPONSE)],
)
def test_a_long_curve_has_the_errors_of_the_same_times_asked_for_by_name(design, adjustments):
    survey, tables = random_survey(design)
    curve = "survival(months + years, event = died == 1{}) by side where x > 1.1"
    text = survey.design("lonely = certainty", adjustments) + "estimate on d { r = {} }"
    options = {"covariance": "none", "batch_rows": 50}
    whole = run(text.replace("{}", curve.format("")), options, **tables).results["r"]
    assert whole.covariance is None
    rows = list(whole.rows())
    at = f", at = {sorted({row['time'] for row in rows})}"
    named = run(
        text.replace("{}", curve.format(at)), options | {"batch_rows": 1000}, **tables
    ).results["r"]
    expected = {(row["group"]["side"], row["time"]): row for row in named.rows()}
    for row in rows:
        other = expected[row["group"]["side"], row["time"]]
        for field in ("estimate", "se", "lower", "upper", "df", "n"):
            assert row[field] == pytest.approx(other[field], rel=1e-8)


@pytest.mark.parametrize(
    ("adjustment", "method", "tolerance"),
    [
        ("", "brr(fay = 0.5)", 0.1),
        ("", "bootstrap(count = 80)", 0.35),
        ("rake(totals = {sex = {1 = 9e4, 2 = 8e4}})", "jackknife()", 0.1),
    ],
)
def test_made_replicates_come_close_to_linearization(adjustment, method, tolerance):
    table, lines = (
        cohort(strata=15, rows=50),
        lines_of(ONE_OF_EACH + OTHER_LINKS[1:], "where age < 75"),
    )
    expected = run(spec(lines, adjustment), t=table).results
    for name, result in run(
        spec(lines, f"{adjustment}; replicates {method}"), t=table
    ).results.items():
        ours, theirs = result.fields, expected[name].fields
        np.testing.assert_allclose(ours["estimate"], theirs["estimate"], 1e-9)
        np.testing.assert_allclose(ours["se"], theirs["se"], tolerance, err_msg=result.title)


@pytest.mark.parametrize(
    "setting", ["", "calibrate(totals = {age = 1.6e6}); replicates brr(fay = 0.3)"]
)
def test_neither_batches_nor_the_order_of_rows_matter(setting, monkeypatch):
    text = spec(lines_of(ONE_OF_EACH, "by side where age > 22"), setting)
    expected = run(text, t=COHORT)
    monkeypatch.setattr("endorder.runtime.survey.models.held._WEIGHTS_HELD", 3000)
    shuffled = COHORT.sort(pl.col("stratum") % 2, "age") if not setting else COHORT
    assert_same_results(run(text, {"batch_rows": 230}, t=shuffled), expected, 1e-8)


def test_within_a_stratum_is_that_stratum_alone():
    table, lines = cohort(strata=2, rows=150), lines_of(DIFFERENTIABLE, "within stratum")
    found = run(spec(lines), t=table).results
    alone = run(spec(lines_of(DIFFERENTIABLE)), t=table.filter(stratum=1)).results
    for name, result in found.items():
        own = np.array(result.groups["stratum"]) == 1
        for field in ("estimate", "se"):
            np.testing.assert_allclose(result.fields[field][own], alone[name].fields[field], 1e-7)
