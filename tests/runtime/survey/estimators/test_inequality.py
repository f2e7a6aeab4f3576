"""The Gini coefficient, the Lorenz curve and poverty rates, against their plain definitions."""

import numpy as np
import polars as pl
import pytest
from scipy.stats import norm

from endorder.runtime.survey.estimators import inequality
from tests.helpers import assert_same_results, refusal, run
from tests.runtime.survey.test_linearization import (
    DESIGNS,
    adjusted,
    assert_agrees,
    by_h,
    expected,
    make,
    mean,
)

ROWS = "design d on t { stage rows: with_replacement(); weight w }\n"
ADJUSTMENTS = (
    "poststratify(g, totals = {1 = 400, 2 = 300, 3 = 350})",
    "calibrate(totals = {x = 3200}, population = 1050)",
)
GRID = [(design, False) for design in DESIGNS] + [("ratio_nodes", True), ("branches", True)]
# Rounded, so that there are ties.
INCOME = "round(x ^ 2)"


def gini(y, w):
    y, w = y[order := np.argsort(y)], w[order]
    return (w * y) @ (2 * np.cumsum(w) - w) / (w.sum() * (w @ y)) - 1


def lorenz(y, w, p):
    y, w = y[order := np.argsort(y)], w[order]
    cut = np.argmax(np.cumsum(w).real >= p * w.sum().real)
    return (w[:cut] @ y[:cut] + (p * w.sum() - w[:cut].sum()) * y[cut]) / (w @ y)


def income(table):
    return np.round(table["x"] ** 2)


ESTIMATORS = {
    f"gini({INCOME})": lambda t, w: [gini(income(t), w)],
    f"lorenz({INCOME}, [0.23, 0.81])": lambda t, w: [lorenz(income(t), w, p) for p in (0.23, 0.81)],
    f"poverty_rate({INCOME}, line = 9)": lambda t, w: [mean(income(t) < 9, w)],
    "(1 - lorenz(x, 0.81)) / lorenz(x, 0.23) * gini(x)": lambda t, w: [
        (1 - lorenz(t["x"], w, 0.81)) / lorenz(t["x"], w, 0.23) * gini(t["x"], w)
    ],
}
BY_H = "\n".join(f"r{i} = {each} by h where x > 1.2" for i, each in enumerate(ESTIMATORS))


def estimate(line, **columns):
    table = {"w": [1.0] * len(columns["y"]), **columns}
    return run(ROWS + f"estimate on d {{ r = {line} }}", t=table)


def fields(line, **columns):
    return estimate(line, **columns).results["r"].fields


@pytest.mark.parametrize(("design", "adjust"), GRID)
def test_variances_follow_the_numerical_derivatives(design, adjust):
    survey, table, weights = make(design)
    text = (
        survey.design("lonely = certainty", *ADJUSTMENTS * adjust) + f"estimate on d {{ {BY_H} }}"
    )
    results = run(text, {"batch_rows": 37}, **survey.tables()).results
    for index, estimator in enumerate(ESTIMATORS.values()):

        def whole(w, estimator=estimator):
            return by_h(estimator, table)(
                adjusted(table, w, (400, 300, 350), 3200) if adjust else w
            )

        assert_agrees(results[f"r{index}"], *expected(survey, weights, whole))


def density(y, w, point):
    width = np.sqrt(mean((y - mean(y, w)) ** 2, w)) / w.sum() ** 0.2
    return mean(norm.pdf(point, y, width), w)


def relative_poverty(y, weights, domains):
    """As a function of the weights whose derivative is Osier's linearized variable."""
    order = np.argsort(y)
    median = y[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]
    densities = [density(y, weights * each, 0.6 * median) for each in domains]
    pulls = 0.6 * np.array(densities) / density(y, weights, median) / weights.sum()
    return lambda w: (
        np.array([mean(y < 0.6 * median, w * each) for each in domains])
        - pulls * ((w - weights) @ ((y <= median) - 0.5))
    )


@pytest.mark.parametrize(("design", "adjust"), GRID)
def test_a_relative_line_is_the_whole_designs_and_its_error_counts(design, adjust):
    survey, table, weights = make(design)
    rate = "poverty_rate(x, of_median = 0.6)"
    lines = f"all = {rate}; each = {rate} by h where b == 1; gap = {rate} - all by h"
    text = (
        survey.design("lonely = certainty", *ADJUSTMENTS * adjust) + f"estimate on d {{ {lines} }}"
    )
    results = run(text, {"batch_rows": 37}, **survey.tables()).results

    def final(w):
        return adjusted(table, w, (400, 300, 350), 3200) if adjust else w

    def rates(*domains):
        found = relative_poverty(table["x"], final(weights), domains)
        return lambda w: found(final(w))

    halves = [table["h"] == h for h in "pq"]
    assert_agrees(results["all"], *expected(survey, weights, rates(1)))
    each = rates(*(half * table["b"] for half in halves))
    assert_agrees(results["each"], *expected(survey, weights, each))
    overall, grouped = rates(1), rates(*halves)
    assert_agrees(results["gap"], *expected(survey, weights, lambda w: grouped(w) - overall(w)))


@pytest.mark.parametrize("adjust", [False, True])
def test_each_supplied_replicate_is_worked_out_again(adjust, monkeypatch):
    survey, table, weights = make("with_replacement")
    monkeypatch.setattr(inequality, "_WEIGHTS_IN_A_PASS", 4 * len(weights))
    replicates = weights * np.random.default_rng(1).uniform(0.6, 1.4, (6, len(weights)))
    frame = survey.tables()["people"].with_columns(
        pl.Series("w", weights), *(pl.Series(f"w{r}", each) for r, each in enumerate(replicates))
    )
    settings = "; ".join(ADJUSTMENTS * adjust)
    text = f"""design d on t {{ weight w; replicates sdr(weights = "w*"); {settings} }}
    estimate on d {{ {BY_H}
      all = gini(x); gap = gini(x) - all by h; poor = poverty_rate(x, of_median = 0.6) by h }}"""
    results = run(text, {"batch_rows": 37}, t=frame).results
    sets = [
        adjusted(table, w, (400, 300, 350), 3200) if adjust else w for w in (weights, *replicates)
    ]
    halves, x = [table["h"] == h for h in "pq"], table["x"]
    checks = {f"r{i}": by_h(each, table) for i, each in enumerate(ESTIMATORS.values())}
    checks["gap"] = lambda w: np.array([gini(x, w * half) - gini(x, w) for half in halves])
    checks["poor"] = relative_poverty(x, sets[0], halves)
    for name, estimator in checks.items():
        values, *others = map(estimator, sets)
        deviations = np.array(others) - values
        assert_agrees(results[name], values, 4 / 6 * deviations.T @ deviations)


@pytest.mark.parametrize("method", ["jackknife()", "brr(fay = 0.5)", "bootstrap(count = 300)"])
def test_made_replicates_agree_with_linearization(method):
    random, row = np.random.default_rng(4), np.arange(2400)
    table = {"h": row // 40, "u": row // 20, "g": row % 2, "w": random.uniform(50, 150, 2400)}
    table["y"] = random.lognormal(random.normal(0, 0.2, 120)[table["u"]], 0.5)
    lines = """a = gini(y) by g; b = lorenz(y, [0.3, 0.8])
    c = poverty_rate(y, of_median = 0.6) by g; e = compare(gini(y), g)
    f = median(y, rule = interpolate)"""
    design = "design d on t {{ strata h; stage u: with_replacement(); weight w; {} }}\n"
    linearized, replicated = (
        run(design.format(setting) + f"estimate on d {{ {lines} }}", t=table).results
        for setting in ("", f"replicates {method}")
    )
    for name, result in linearized.items():
        assert replicated[name].fields["estimate"] == pytest.approx(result.fields["estimate"])
        assert replicated[name].fields["se"] == pytest.approx(result.fields["se"], rel=0.12)


@pytest.mark.parametrize(
    "estimator", ["gini(x)", "lorenz(x, 0.4)", "poverty_rate(x, of_median = 0.6)"]
)
def test_a_comparison_is_the_difference_of_its_groups(estimator):
    survey, _, _ = make("stratified_two_stage")
    lines = f"each = {estimator} by g, h; gap = compare({estimator}, h) by g"
    text = survey.design() + f"estimate on d {{ {lines} }}"
    outcome = run(text, {"batch_rows": 29}, **survey.tables())
    assert_same_results(outcome, run(text, **survey.tables()))
    each, contrasts = outcome.results["each"], np.kron(np.eye(3), [-1, 1])
    variance = contrasts @ each.covariance @ contrasts.T
    assert_agrees(outcome.results["gap"], contrasts @ each.fields["estimate"], variance)


def test_within_takes_each_node_on_its_own():
    survey, _, _ = make("stratified_two_stage")
    lines = "a = gini(x) within k0; b = gini(x) by k0"
    results = run(survey.design() + f"estimate on d {{ {lines} }}", **survey.tables()).results
    assert results["a"].fields["se"] == pytest.approx(results["b"].fields["se"])
    text = survey.design() + "estimate on d { a = poverty_rate(x, of_median = 0.6) within k0 }"
    assert "use by" in refusal(text, **survey.tables())


def test_the_gini_is_half_the_relative_mean_difference():
    random = np.random.default_rng(6)
    y, w = random.poisson(3, 50), random.uniform(1, 9, 50)
    half = w @ np.abs(y[:, None] - y) @ w / (2 * w.sum() * (w @ y))
    assert fields("gini(y)", y=y, w=w)["estimate"] == pytest.approx([half])


def test_the_extremes_of_equality():
    same = fields("gini(y)", y=[0.7] * 5, w=[1.1, 2, 3, 4, 5])
    assert (same["estimate"][0], same["se"][0]) == (0, 0)
    assert fields("gini(y)", y=[0, 0, 0, 8])["estimate"] == pytest.approx([0.75])
    curve = fields("lorenz(y, [0, 0.5, 0.875, 1])", y=[0, 0, 0, 8])
    assert list(curve["estimate"]) == [0, 0, 0.5, 1]
    assert curve["se"][0] == curve["se"][-1] == 0
    assert fields("lorenz(y)", y=[3] * 7)["estimate"] == pytest.approx(np.arange(1, 10) / 10)
    assert fields("poverty_rate(y, of_median = 0.6)", y=[3] * 7)["estimate"] == [0]


def test_a_tiny_group_keeps_its_digits_beside_a_huge_one():
    y, g = [1e15, 3e15, 1e-6, 3e-6], [1, 1, 2, 2]
    found = fields("gini(y) by g", y=y, g=g, w=[1e9, 1e9, 1e-3, 1e-3])
    assert found["estimate"] == pytest.approx([0.25, 0.25], rel=1e-13)


def test_an_income_on_the_line_is_not_below_it():
    assert fields("poverty_rate(y, of_median = 0.07)", y=[7, 100, 200])["estimate"] == [0]
    assert fields("poverty_rate(y, line = 7)", y=[7, 100, 200])["estimate"] == [0]


def test_a_line_may_differ_by_row_and_gets_a_proportions_interval():
    columns = {"y": ["$900", "$1,300", "$80", "$70"], "z": ["$1,000", "$200", None, "$500"]}
    found = fields("poverty_rate(y, line = z)", **columns)
    same = fields("proportion(y < z)", **columns)
    assert (found["estimate"][0], found["n"][0]) == (pytest.approx(2 / 3), 3)
    assert found["lower"] == same["lower"] > 0


@pytest.mark.parametrize(
    ("line", "y", "words"),
    [
        ("gini(y)", [0, 0, 0], "adds up to 0 or less"),
        ("lorenz(y, negative = allow)", [4, -9, 2], "adds up to 0 or less"),
        ("lorenz(y, 20)", [1, 2, 3], "from 0 to 1"),
        ("poverty_rate(y, of_median = 0.6)", [0, 0, 5], "median of y is 0"),
        ("poverty_rate(y, of_median = 60)", [1, 2, 3], "60 times the median"),
        ("poverty_rate(y)", [1, 2, 3], "exactly one of"),
        ("lorenz(y) * 2", [1, 2, 3], "one"),
    ],
)
def test_what_has_no_shares_is_refused(line, y, words):
    assert words in refusal(ROWS + f"estimate on d {{ r = {line} }}", t={"y": y, "w": [1, 1, 1]})


def test_negative_values_count_if_allowed_and_do_no_harm_outside_the_domain():
    y = np.array([-2.0, 5, 9])
    assert fields("gini(y, negative = allow)", y=y)["estimate"] == pytest.approx([gini(y, y**0)])
    assert fields("gini(y) where y > 0", y=y)["estimate"] == pytest.approx([1 / 7])
    assert fields("gini(y)", y=y, w=[0, 1, 1])["estimate"] == pytest.approx([1 / 7])


@pytest.mark.parametrize("estimator", ["gini(y)", "lorenz(y, 0.5)"])
def test_a_group_with_nothing_is_null_with_a_warning(estimator):
    outcome = estimate(f"{estimator} by g", y=[0, 0, 1, 3, None], g=[1, 1, 2, 2, 3])
    np.testing.assert_allclose(outcome.results["r"].fields["estimate"], [np.nan, 0.25, np.nan])
    assert any("adds up to 0 or less for (g = 1)" in each for each in outcome.warnings)


@pytest.mark.parametrize(
    "estimator",
    ["gini(y)", "lorenz(y)", "poverty_rate(y, of_median = 0.6)", "median(y, rule = interpolate)"],
)
def test_an_empty_domain_is_null(estimator):
    assert np.isnan(fields(f"{estimator} where y > 9", y=[1, 2, 3])["estimate"]).all()


def test_the_new_words_are_still_free_as_names():
    table = dict.fromkeys(("gini", "lorenz", "line", "rule", "step", "negative", "w"), (1, 3))
    lines = "poverty_rate = mean(gini, lorenz, rule, negative); m = median(step) by line"
    results = run(ROWS + f"estimate on d {{ {lines} }}", t=table).results
    assert list(results["poverty_rate"].fields["estimate"]) == [2.5] * 4


def test_a_negative_value_counts_with_a_warning_that_gives_its_row():
    text = "design d on t { stage rows: census() }; estimate on d { g = gini(y) }"
    outcome = run(text, t={"y": [4, -1, 9]})
    # Twice the sum of the gaps 5, 5 and 10, over 2 n^2 times the mean.
    assert outcome.results["g"].fields["estimate"] == pytest.approx([40 / (18 * 4)])
    assert "row 2: -1; declare a code" in outcome.warnings[0]
    assert not any(
        "negative" in w
        for w in run(text.replace("(y)", "(y, negative = allow)"), t={"y": [4, -1, 9]}).warnings
    )
