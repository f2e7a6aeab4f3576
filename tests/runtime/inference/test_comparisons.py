"""Comparisons, tests and standardizing: against R, and against formulas that say the same."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy import stats

from tests.helpers import assert_same_results, refusal, run
from tests.runtime.random_surveys import LevelRecipe as L
from tests.runtime.random_surveys import RandomSurvey

NHANES = Path(__file__).parents[3] / "specs" / "nhanes.csv"
DESIGN = "design d on t { strata SDMVSTRA; stage SDMVPSU: with_replacement(); weight WTMEC2YR }\n"
AGES = {"(0,19]": 55901, "(19,39]": 77670, "(39,59]": 72816, "(59,Inf]": 45364}
SHARES = "{" + ", ".join(f'"{age}" = {count}' for age, count in AGES.items()) + "}"


def nhanes(*lines, **tables):
    return run(DESIGN + "estimate on d {\n" + "\n".join(lines) + "\n}", t=NHANES, **tables)


def refused(*lines, **tables):
    return refusal(DESIGN + "estimate on d {\n" + "\n".join(lines) + "\n}", t=NHANES, **tables)


def assert_fields(table, tolerance=1e-9, **expected):
    for name, values in expected.items():
        np.testing.assert_allclose(table.fields[name], values, rtol=tolerance, err_msg=name)


def test_differences_and_ratios_are_those_of_svycontrast():
    """R survey 4.5, on svyby(covmat = TRUE)."""
    found = nhanes(
        "less = compare(mean(HI_CHOL), race)",
        "over = compare(mean(HI_CHOL), race, as = ratio) where race <= 2",
    ).results
    assert list(found["less"].fields["term"]) == [f"race={k} vs race=1" for k in (2, 3, 4)]
    assert_fields(
        found["less"],
        estimate=[0.020157539901961, -0.022851605054888, -0.001813055976852],
        se=[0.008490456871922, 0.012437727322081, 0.026511750184247],
        df=[16] * 3,
    )
    ratio, se = 1.198612761075, 0.09191867635974
    reach, t = stats.t.ppf(0.975, 16) * se / ratio, np.log(ratio) * ratio / se
    assert_fields(found["over"], estimate=ratio, se=se, t=t, p_value=2 * stats.t.sf(t, 16))
    assert_fields(found["over"], lower=ratio / np.exp(reach), upper=ratio * np.exp(reach))


def test_a_models_terms_are_tested_as_regtermtest_does():
    """R survey 4.5."""
    found = nhanes(
        "fit = logistic(HI_CHOL ~ agecat + factor(race) + factor(RIAGENDR))",
        "each = test(fit)",
        "joint = test(fit, terms = RIAGENDR + factor(race))",
    ).results
    assert list(found["each"].fields["term"]) == ["agecat", "factor(race)", "factor(RIAGENDR)"]
    sex = list(found["fit"].rows())[-1]
    statistics = [30.37004173072, 3.10578711391448, sex["t"] ** 2]
    p = [4.876609062291e-05, 0.08157233434042, sex["p_value"]]
    assert_fields(found["each"], 1e-6, statistic=statistics, df1=[3, 3, 1], df2=[9] * 3, p_value=p)
    assert_fields(found["joint"], 1e-6, statistic=4.2674128569056, df1=4, p_value=0.0329375679012)


@pytest.mark.parametrize("shares", [SHARES, "standard"])
def test_standardized_means_are_those_of_svystandardize(shares):
    """R survey 4.5."""
    standard = {"agecat": list(AGES)[::-1], "people": list(AGES.values())[::-1]}
    found = nhanes(
        f"one = standardize(mean(HI_CHOL), agecat, shares = {shares}) by RIAGENDR",
        f"each = standardize(proportion(HI_CHOL), agecat, shares = {shares}) by RIAGENDR",
        standard=standard,
    ).results
    means, se = [0.09659846074724, 0.11333563766390], [0.006716950340055, 0.005959204284367]
    assert_fields(found["one"], estimate=means, se=se)
    assert_fields(
        found["each"],
        estimate=[1 - means[0], means[0], 1 - means[1], means[1]],
        se=np.repeat(se, 2),
    )


def test_corrections_take_each_groups_comparisons_as_a_family():
    line = "compare(mean(HI_CHOL), race, pairs = all, adjust = {}) by RIAGENDR"
    found = nhanes(*(f"{a} = {line.format(a)}" for a in ("none", "holm", "bonferroni"))).results
    pairs = [(2, 1), (3, 1), (4, 1), (3, 2), (4, 2), (4, 3)]
    assert list(found["none"].fields["term"][:6]) == [f"race={a} vs race={b}" for a, b in pairs]
    plain = np.reshape(found["none"].fields["p_value"], (2, 6))
    holm = [min(1, max(q * (row >= q).sum() for q in row[row <= p])) for row in plain for p in row]
    assert_fields(found["holm"], p_value=holm)
    assert_fields(found["bonferroni"], p_value=np.minimum(6 * plain.ravel(), 1))


def test_every_way_to_name_what_is_compared_gives_the_same():
    found = nhanes(
        "level = mean(HI_CHOL)",
        "races = mean(HI_CHOL) by race",
        "sexes = mean(HI_CHOL) by RIAGENDR",
        "both = mean(HI_CHOL) by RIAGENDR, race",
        "a = compare(mean(HI_CHOL), race, base = 3) by RIAGENDR",
        "b = compare(level, race, base = 3.0) by RIAGENDR",
        'c = compare(races, base = "race=3") by RIAGENDR',
        "d = compare(sexes, race, base = 3)",
        "e = compare(both, base = 3) by RIAGENDR",
        "f = compare(total(HI_CHOL) / count(where HI_CHOL >= 0), race, base = 3) by RIAGENDR",
    ).results
    for name in "bcdef":
        assert found[name].groups == found["a"].groups
        assert list(found[name].fields["term"]) == list(found["a"].fields["term"])
        assert_fields(
            found[name], **{f: found["a"].fields[f] for f in ("estimate", "se", "df", "n")}
        )


def test_the_rows_of_one_estimator_are_compared_with_their_covariance():
    found = nhanes(
        "rows = compare(proportion(race), base = 2) by RIAGENDR",
        "first = proportion(race == 1) - proportion(race == 2) by RIAGENDR",
    ).results
    rows = [row for row in found["rows"].rows() if row["term"] == "race=1 vs race=2"]
    for row, expected in zip(rows, found["first"].rows(), strict=True):
        for field in ("estimate", "se", "df", "n", "t", "p_value"):
            assert row[field] == pytest.approx(expected[field], rel=1e-9)


SURVEY = RandomSurvey(
    np.random.default_rng(2), [L("0", "strata"), L("1", "srs"), L("2", "srs")], 4, 4, rows=(6, 9)
)
SETTINGS = [
    "",
    "poststratify(b, totals = {0 = 400, 1 = 700})",
    "replicates jackknife()",
    "replicates bootstrap(count = 40); calibrate(totals = {x = 3200}, population = 1050)",
]


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("call", ["mean(z{})", "total(y{})", "median(y{})", "variance(y{})"])
def test_a_comparison_is_the_formula_of_its_two_domains(setting, call):
    parts = [call.format(f" where g == {g}") for g in (3, 1)]
    text = SURVEY.design(setting) + (
        f"estimate on d by h {{ found = compare({call.format('')}, g) where g != 2\n"
        f"expected = {' - '.join(parts)}; equal = test(found) }}"
    )
    outcome = run(text, {"batch_rows": 41}, **SURVEY.tables())
    assert_same_results(outcome, run(text, **SURVEY.tables(shuffle=True)), 1e-8)
    found, expected = outcome.results["found"], outcome.results["expected"]
    fields = ("estimate", "se", "lower", "upper", "df", "n", "t", "p_value")
    assert_fields(found, 1e-8, **{name: expected.fields[name] for name in fields})
    np.testing.assert_allclose(found.covariance, expected.covariance, rtol=1e-7)
    assert_fields(
        outcome.results["equal"], statistic=found.fields["t"] ** 2, df2=found.fields["df"] - 1
    )


@pytest.mark.parametrize("setting", SETTINGS)
def test_standardizing_is_a_weighted_sum_of_domain_means(setting):
    call = "standardize(mean(z{}), g, shares = {{1 = 1, 2 = 3, 3 = 4}})"
    formula = "(mean(z where g == 1) + 3 * mean(z where g == 2) + 4 * mean(z where g == 3)) / 8"
    text = SURVEY.design(setting) + (
        f"estimate on d {{ found = {call.format('')} by h; expected = {formula} by h\n"
        f"far = {call.format(' + 1e9')} by h\n"
        f"gap = compare({call.format('')}, h); other = compare(expected) }}"
    )
    found = run(text, {"batch_rows": 41}, **SURVEY.tables()).results
    for name, same in (("found", "expected"), ("gap", "other")):
        assert_fields(
            found[name], **{f: found[same].fields[f] for f in ("estimate", "se", "df", "n")}
        )
    assert_fields(found["far"], 1e-5, se=found["found"].fields["se"])


def test_within_compares_the_classes_of_each_subtree():
    text = SURVEY.design() + (
        "estimate on d within k0 { found = compare(mean(y), b)\n"
        "expected = mean(y where b == 1) - mean(y where b == 0) }"
    )
    found = run(text, {"batch_rows": 41}, **SURVEY.tables()).results
    assert_fields(
        found["found"], **{f: found["expected"].fields[f] for f in ("estimate", "se", "df")}
    )


@pytest.mark.parametrize("setting", SETTINGS)
def test_a_rank_test_compares_mean_scores_that_are_held_fixed(setting):
    people = SURVEY.tables()["people"].with_columns(
        pl.col("z").round(0), number=pl.int_range(pl.len())
    )
    weights = run(
        SURVEY.design(setting) + "estimate on d { w = count() by number }",
        {"covariance": "none"},
        people=people,
    )
    w, z, h = (
        weights.results["w"].fields["estimate"],
        people["z"].to_numpy(),
        people["h"].to_numpy(),
    )
    peers = (h[:, None] == h) & ~np.isnan(z)
    below = (z < z[:, None]) + (z == z[:, None]) / 2
    score = np.where(np.isnan(z), np.nan, (peers * below) @ w / (peers @ w))
    people = people.with_columns(pl.Series("score", score, nan_to_null=True))
    lines = "found = rank_test(z, g); expected = test(compare(mean(score), g))"
    text = SURVEY.design(setting) + f"estimate on d by h {{ {lines} }}"
    found = run(text, {"batch_rows": 41}, people=people).results
    fields = ("statistic", "df1", "df2", "p_value", "n")
    assert_fields(found["found"], **{name: found["expected"].fields[name] for name in fields})


def test_equality_is_the_wald_statistic_of_the_differences_whatever_the_base():
    found = nhanes(
        "gaps = compare(mean(HI_CHOL), race, base = 2)",
        "equal = test(compare(mean(HI_CHOL), race, pairs = all))",
    ).results
    gaps = found["gaps"].fields["estimate"]
    statistic = gaps @ np.linalg.solve(found["gaps"].covariance, gaps) / 3
    assert_fields(found["equal"], statistic=statistic, df1=3, df2=13)
    assert_fields(found["equal"], p_value=stats.f.sf(statistic, 3, 13))


def test_a_class_that_one_group_lacks_is_null_there_and_left_out_of_its_test():
    where = "by RIAGENDR where race != 4 or RIAGENDR == 1"
    outcome = nhanes(f"gaps = compare(mean(HI_CHOL), race) {where}", "equal = test(gaps)")
    assert [row["estimate"] is None for row in outcome.results["gaps"].rows()] == [False] * 5 + [
        True
    ]
    assert list(outcome.results["equal"].fields["df1"]) == [3, 2]
    assert [warning.split(":")[0] for warning in outcome.warnings] == ["gaps", "equal"]
    assert all("(RIAGENDR = 2)" in warning for warning in outcome.warnings)


def test_more_constraints_than_the_design_can_bear_give_no_test():
    outcome = nhanes("equal = test(compare(mean(HI_CHOL), race)) where SDMVSTRA == 75")
    assert next(outcome.results["equal"].rows())["p_value"] is None
    assert "there is no test" in outcome.warnings[-1]


def test_a_share_without_rows_gives_null_and_names_the_class():
    outcome = nhanes(
        f"rate = standardize(mean(HI_CHOL), agecat, shares = {SHARES}) by RIAGENDR "
        'where agecat != "(0,19]" or RIAGENDR == 1'
    )
    assert [row["estimate"] is None for row in outcome.results["rate"].rows()] == [False, True]
    assert "agecat = (0,19] has a share but no rows for (RIAGENDR = 2)" in outcome.warnings[0]


def test_no_rows_give_an_empty_result():
    outcome = nhanes(
        "gaps = compare(mean(HI_CHOL), race) by RIAGENDR where race > 9", "equal = test(gaps)"
    )
    assert [len(each) for each in outcome.results.values()] == [0, 0]
    assert outcome.warnings[0] == "gaps: no row passes where, so there are no groups"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("compare(mean(HI_CHOL), race, base = 7)", "base 7 is not among the values compared"),
        ("compare(mean(HI_CHOL), race) where race == 1", "compare finds only race=1"),
        ("compare(mean(HI_CHOL), race) by race", "by leaves one value of race"),
        ("compare(mean(HI_CHOL))", "as in compare(mean(HI_CHOL), g)"),
        ("compare(proportion(race), agecat)", "proportion(race) is not a single estimate"),
        ("compare(chisq(race, agecat))", "has no estimates to compare"),
        ("compare(mean(HI_CHOL), race, base = 1, pairs = all)", "pairs = all has no base"),
        ("compare(HI_CHOL, race)", "for a column write, say, mean(HI_CHOL)"),
        ("compare(mean(HI_CHOL), race) + 1", "is not a single estimate"),
        ("test(mean(HI_CHOL))", "neither a model nor a comparison"),
        ("test(fit, terms = agecat)", "the model has no term agecat"),
        ("test(fit) where race == 1", "where does not reach into earlier results"),
        ("test(fit) by agecat", "fit has other groups than this line"),
        ("standardize(total(HI_CHOL), race, shares = {1 = 1})", "is not a mean"),
        ("standardize(mean(HI_CHOL), race, shares = {1 = 1})", "leave its rows out with where"),
        ("standardize(mean(HI_CHOL), race, shares = {1 = 0})", "every share is 0"),
        ("standardize(mean(HI_CHOL), race, shares = nowhere)", "no table named nowhere"),
    ],
)
def test_slips_are_named(line, words):
    assert words in refused("fit = regression(HI_CHOL ~ race)", f"x = {line}")


def test_ordered_text_is_ranked_by_its_place():
    lets = """
        let answer = classes({"never" = race == 3, "often" = race == 1, "always" = race == 2})
        let place = if race == 3 then 1 else if race == 4 then missing else race + 1
    """
    lines = "words = rank_test(answer, agecat)\nnumbers = rank_test(place, agecat)"
    text = f'data t from "t.csv" {{{lets}}}\n{DESIGN}estimate on d {{\n{lines}\n}}'
    words, numbers = run(text, t=NHANES).results.values()
    assert_fields(words, statistic=numbers.fields["statistic"], n=numbers.fields["n"])


def test_the_rows_of_a_comparison_can_be_compared():
    """(c - a) - (b - a) is c - b."""
    found = nhanes(
        "first = compare(mean(HI_CHOL), race) where race <= 3",
        "second = compare(first)",
        "direct = compare(mean(HI_CHOL), race) where race in [2, 3]",
    ).results
    assert list(found["second"].fields["term"]) == ["(race=3 vs race=1) vs (race=2 vs race=1)"]
    direct = found["direct"].fields
    assert_fields(found["second"], estimate=direct["estimate"], se=direct["se"])


def test_a_comparison_without_a_figure_says_which_and_why():
    lacking, negative, _ = nhanes(
        "lacking = compare(mean(if race == 2 then missing else HI_CHOL), race)",
        "negative = compare(mean(HI_CHOL - 0.11), race, as = ratio)",
    ).warnings
    assert "no estimate for race=2 vs race=1:" in lacking
    assert "a ratio is 0 or less" in negative


def test_a_class_with_no_usable_row_is_not_the_base():
    line = "gaps = compare(mean(if race == 1 then missing else HI_CHOL), race)"
    rows = nhanes(line).results["gaps"].rows()
    found = [(row["term"], row["estimate"] is None) for row in rows]
    assert found == [(f"race={k} vs race=2", k == 1) for k in (1, 3, 4)]
