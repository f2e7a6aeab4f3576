"""A model that has no fit says why: as an error, or inside one group as nulls and a warning."""

import numpy as np
import polars as pl
import pytest

from tests.helpers import run
from tests.runtime.survey.models.cohort import COHORT, assert_same_figures, fitted, refused, spec

IN_B, FIRST_ROW = pl.col("group") == "b", pl.int_range(pl.len()) == 0
COX, CURVE = "cox(months ~ age + group, event = died == 1)", "survival(months, event = died == 1{})"


def put(column, value, where=True):
    return {column: pl.when(where).then(value).otherwise(column)}


# Each: the line, what spoils the rows, and what the message must say.
FAULTS = [
    *(
        (
            f"glm(ill ~ age + group, family = binomial, link = {link})",
            put("ill", y, IN_B),
            "separation: group=b",
        )
        for link, y in [
            ("logit", 1),
            ("logit", 0),
            ("probit", 1),
            ("cloglog", 0),
            ("cloglog", 1),
            ("log", 0),
        ]
    ),
    (
        "glm(ill ~ age, family = binomial, link = probit)",
        put("ill", pl.col("age") > 50),
        "separation",
    ),
    (
        "logistic(ill ~ group)",
        put("ill", 0, pl.col("group") == "a"),
        "separation: (intercept), group=b and group=c",
    ),
    (
        "glm(visits ~ age + group, family = poisson)",
        put("visits", 0, IN_B),
        "separation: group=b can",
    ),
    (
        "multinomial(grade ~ group)",
        put("grade", 1, IN_B & (pl.col("grade") == 3)),
        "separation: grade=3: group=b can",
    ),
    ("ordinal(grade ~ age + group)", put("grade", 4, IN_B), "separation: group=b can"),
    (COX, put("died", 0, IN_B), "separation: group=b can"),
    (COX, put("died", 0, pl.col("group") == "a"), "separation: group=b and group=c can"),
    (COX, put("months", pl.col("age")), "separation: age"),
    (
        "glm(ill ~ age, family = binomial, link = log)",
        put("ill", 1, pl.col("age") > 55),
        "does not converge",
    ),
    (
        "glm(visits ~ age, family = poisson)",
        put("visits", -9, FIRST_ROW),
        "cannot be negative, but visits is -9 at",
    ),
    ("glm(cost ~ age, family = gamma)", put("cost", 0, FIRST_ROW), "above 0, but cost is 0 at"),
    ("glm(ill ~ age, family = binomial)", put("ill", 2, FIRST_ROW), "from 0 to 1, but ill is 2 at"),
    *(
        (line, put("ill", 1), "ill has only one value, 1")
        for line in [
            "logistic(ill ~ age)",
            "glm(ill ~ age)",
            "glm(ill ~ age, family = poisson)",
        ]
    ),
    ("multinomial(grade ~ age)", put("grade", 2), "grade has only one value, 2"),
    ("ordinal(grade ~ age)", put("grade", 2), "grade has only one value, 2"),
    ("glm(visits ~ age, family = poisson, offset = years)", put("visits", 0), "only one value, 0"),
    *(
        (line, *fault)
        for line in (COX, CURVE.format(""), CURVE.format(", at = [3, 6]"))
        for fault in [
            (put("months", -1, FIRST_ROW), "a time cannot be negative, but months is -1 at"),
            (put("died", 0), "there are no events: died == 1"),
        ]
    ),
    ("cox(months ~ age + years, event = died == 1)", put("years", 3), "years"),
    (
        "ordinal(grade ~ age + years)",
        put("years", 2 * pl.col("age")),
        "age and years are collinear",
    ),
    ("regression(cost ~ age + years)", put("years", 2 * pl.col("age")), "are collinear"),
    ("margins(logistic(ill ~ group), group)", put("ill", 1, IN_B), "separation: group=b"),
    (
        "predict(logistic(ill ~ group), at = {group = 'a'})",
        put("ill", 1, IN_B),
        "separation: group=b",
    ),
]


@pytest.mark.parametrize(("line", "spoiled", "words"), FAULTS, ids=range(len(FAULTS)))
def test_it_is_an_error_alone_and_a_warning_in_one_group(line, spoiled, words):
    bad = COHORT.filter(side="right").with_columns(**spoiled)
    assert words in refused(line, bad)
    table = pl.concat([COHORT.filter(side="left"), bad], how="vertical_relaxed")
    outcome = run(spec(f"r = {line} by side"), t=table)
    rows = list(outcome.results["r"].rows())
    assert {(row["group"]["side"], row["estimate"] is None, row["se"] is None) for row in rows} == {
        ("left", False, False),
        ("right", True, True),
    }
    assert words in outcome.warnings[0]
    assert "for (side = right)" in outcome.warnings[0]
    alone = fitted(f"{line} where side == 'left'", table=table)
    assert_same_figures(outcome.results["r"], alone, slice(len(alone)), 1e-7)


def test_a_number_column_with_a_stray_word_does_not_become_a_factor():
    table = COHORT.with_columns(pl.col("age").cast(pl.String).replace("60", "6O"))
    assert '"6O"' in refused("regression(cost ~ age)", table)


def test_values_that_are_wrong_in_every_group_are_an_error():
    assert "write a condition, such as sex == 2" in refused("logistic(sex ~ age) by side")


@pytest.mark.parametrize("model", ["multinomial", "ordinal"])
def test_a_group_without_one_of_the_classes_has_no_fit(model):
    outcome = run(spec(f"r = {model}(grade ~ age) by sex where grade != 2 or sex == 1"), t=COHORT)
    assert "for (sex = 2): no row has grade=2" in outcome.warnings[0]


@pytest.mark.parametrize("line", ["logistic(ill ~ rare)", "cox(months ~ rare, event = ill == 1)"])
@pytest.mark.parametrize("rare", ["unit == 0", "unit == 0 or (unit == 2 and ill == 0)"])
def test_a_replicate_without_a_fit_is_left_out_with_a_warning(line, rare):
    """Without the first unit the term is 0 in every row, or else it separates."""
    text = f'data t from "t.csv" {{ let rare = {rare} }}\n' + spec(
        f"r = {line}", "replicates jackknife()"
    )
    outcome = run(text, t=COHORT)
    assert "some replicates give no estimate" in outcome.warnings[0]
    assert np.all(outcome.results["r"].fields["se"] < 1)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (
            "regression(cost ~ age + ill + abs(age + ill))",
            "age, ill and abs(age + ill) are collinear",
        ),
        (
            "regression(cost ~ ill + abs(1 - ill))",
            "(intercept), ill and abs(1 - ill) are collinear",
        ),
        ("regression(cost ~ side) where side == 'left'", "two levels"),
        ("logistic(age > 30 ~ age)", "separation"),
        ("glm(ill ~ age, family = poisson, link = logit)", "logit is for family = binomial"),
        ("glm(ill ~ age, link = log)", "family = gaussian has no link log"),
        ("glm(ill ~ age, family = quasipoisson)", "did you mean poisson?"),
        ("ordinal(grade ~ age - 1)", "cuts are its intercepts"),
        ("ordinal(factor(grade, base = 2) ~ age)", "no base"),
        ("ordinal(cost ~ age)", "more values than the limit of 100"),
        ("multinomial(grade ~ age) where age > 99", "no row has both grade"),
        ("cox(months ~ 1, event = died == 1)", "survival("),
        ("cox(months ~ age)", "cox needs event"),
        ("cox(months ~ age, event = grade)", "not a condition"),
        ("survival(months, event = died == 1, at = [1, 1])", "twice"),
        ("survival(months, event = died == 1, at = [-1])", "a number from 0"),
        (
            "regression(cost ~ factor(group, base = 'z'))",
            "no value z to be the base | its values are a, b and c",
        ),
        ("regression(cost ~ factor(group, base = b))", 'write base = "b"'),
        ("regression(cost ~ factor(group, ref = 'b'))", "base ="),
        ("margins(mean(cost), age)", "not a model of a mean"),
        ("margins(cox(months ~ age, event = died == 1), age)", "not a model of a mean"),
        ("margins(regression(cost ~ age), sex)", "does not use sex | it rests on age"),
        ("margins(regression(cost ~ age), aeg)", "did you mean age?"),
        ("margins(regression(age ~ cost), cost)", "choose some of them with at"),
        ("margins(regression(cost ~ age), age, at = ['old'])", "age is a number"),
        ("margins(regression(cost ~ age), age, at = [30, 30.0])", "twice"),
        ("margins(regression(cost ~ group), group, at = 'z')", "group has no value z"),
        (
            "margins(regression(cost ~ log(age)), age, at = 0)",
            "at age=0: there log(age) has no value",
        ),
        (
            "margins(regression(cost ~ factor(cut(age, [10, 50]))), age, at = 5)",
            "is 1, which no row used has",
        ),
        ("predict(regression(cost ~ age + group), at = {age = 30})", "needs a value of group"),
        (
            "predict(glm(visits ~ age, family = poisson, offset = log(years)), at = {age = 30})",
            "needs a value of years",
        ),
        ("predict(regression(cost ~ age), at = {age = 30, sex = 1})", "does not use sex"),
    ],
)
def test_refusals(line, words):
    assert words in refused(line)
