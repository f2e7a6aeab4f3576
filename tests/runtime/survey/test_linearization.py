"""Every estimator on every kind of design.

Each estimator is restated here as a plain function of the rows' weights. Its numerical derivative
with respect to them is its linearized variable, whose variance the literal evaluator then gives.
"""

import numpy as np
import polars as pl
import pytest

from endorder.runtime.survey.variance import residuals
from tests.helpers import run
from tests.runtime.literal import evaluate
from tests.runtime.random_surveys import LevelRecipe as L
from tests.runtime.random_surveys import RandomSurvey

BRANCHES = [[L("a1", "sampford"), L("a2", "srs")], [L("b1", "pps")]]
DESIGNS = {
    "stratified_two_stage": [L("0", "strata"), L("1", "srs"), L("2", "srs")],
    "with_replacement": [L("0", "strata"), L("1", "with_replacement")],
    "pps": [L("0", "random_systematic"), L("1", "sampford"), L("2", "poisson")],
    "ratio_nodes": [L("0", "strata", "ratio"), L("1", "srs", "ratio"), L("2", "srs")],
    "collapsed": [L("0", "strata", "collapse"), L("1", "srs"), L("2", "srs")],
    "branches": [L("0", "strata", branches=BRANCHES)],
}


def mean(y, w):
    return w @ y / w.sum()


def covariance(x, y, w):
    return mean((x - mean(x, w)) * (y - mean(y, w)), w)


def least_squares(columns, y, w):
    x = np.column_stack([np.ones(len(y)), *columns])
    return np.linalg.solve(x.T @ (x * w[:, None]), x.T @ (w * y))


def logistic(t, w):
    x, fit = np.column_stack([np.ones(len(w)), t["x"]]), np.zeros(2, complex)
    for _ in range(12):
        p = 1 / (1 + np.exp(-x @ fit))
        fit += np.linalg.solve(x.T @ (x * (w * p * (1 - p))[:, None]), x.T @ (w * (t["b"] - p)))
    return fit


ESTIMATORS = {
    "total(y, z)": lambda t, w: [w @ t["y"], w @ np.nan_to_num(t["z"])],
    "count()": lambda t, w: [w.sum()],
    "mean(y, z)": lambda t, w: [
        mean(t["y"], w),
        mean(np.nan_to_num(t["z"]), w * ~np.isnan(t["z"])),
    ],
    "proportion(g)": lambda t, w: [mean(t["g"] == g, w) for g in (1, 2, 3)],
    "proportion(y > 6)": lambda t, w: [mean(t["y"] > 6, w)],
    "ratio(y, x)": lambda t, w: [w @ t["y"] / (w @ t["x"])],
    "variance(y)": lambda t, w: [
        covariance(t["y"], t["y"], w) * (n := np.count_nonzero(w)) / (n - 1)
    ],
    "correlation(x, y)": lambda t, w: [
        covariance(t["x"], t["y"], w)
        / np.sqrt(covariance(t["x"], t["x"], w) * covariance(t["y"], t["y"], w))
    ],
    "regression(y ~ x * b)": lambda t, w: least_squares(
        [t["x"], t["b"], t["x"] * t["b"]], t["y"], w
    ),
    "logistic(b ~ x)": logistic,
    "log(total(y)) ^ 2 - sqrt(mean(x where b == 1)) / exp(-mean(b))": lambda t, w: [
        np.log(w @ t["y"]) ** 2 - np.sqrt(mean(t["x"], w * t["b"])) / np.exp(-mean(t["b"], w))
    ],
}


def make(design):
    survey = RandomSurvey(np.random.default_rng(7), DESIGNS[design], 3, 3, rows=(8, 12))
    for number, row in enumerate(survey.rows):
        row["number"] = number
    frame = survey.tables()["people"]
    table = {name: frame[name].to_numpy() for name in "xyzghb"}
    unit = np.eye(len(frame))
    weights = evaluate(survey.root, lambda row: [*unit[row["number"]], row["x"]])[0][:-1]
    return survey, table, weights


def expected(survey, weights, estimator):
    """A complex step gives the derivative without cancellation."""
    slopes = np.array([np.imag(estimator(weights + step)) for step in 1e-30j * np.diag(weights)])
    slopes /= 1e-30 * weights[:, None]
    variance = evaluate(survey.root, lambda row: [*slopes[row["number"]], row["x"]])[1][:-1, :-1]
    return np.real(estimator(weights.astype(complex))), variance


def assert_agrees(result, values, variance):
    np.testing.assert_allclose(result.fields["estimate"], values, rtol=1e-8)
    floor = 1e-8 * np.abs(variance).max() + 1e-16 * np.abs(values).max() ** 2
    np.testing.assert_allclose(result.covariance, variance, atol=floor)


def by_h(estimator, table):
    return lambda w: np.concatenate(
        [estimator(table, w * (table["h"] == h) * (table["x"] > 1.2)) for h in "pq"]
    )


@pytest.mark.parametrize("design", DESIGNS)
def test_every_estimator_overall_and_by_domain(design):
    survey, table, weights = make(design)
    lines = [f"all{i} = {e}\nby{i} = {e} by h where x > 1.2" for i, e in enumerate(ESTIMATORS)]
    text = survey.design("lonely = certainty") + "estimate on d {" + "\n".join(lines) + "}"
    results = run(text, {"batch_rows": 37}, **survey.tables()).results
    for index, estimator in enumerate(ESTIMATORS.values()):
        overall = expected(survey, weights, lambda w, estimator=estimator: estimator(table, w))
        assert_agrees(results[f"all{index}"], *overall)
        assert_agrees(results[f"by{index}"], *expected(survey, weights, by_h(estimator, table)))


def adjusted(table, w, sizes, x_total):
    """Post-stratified on g, and then calibrated linearly to x and the size."""
    for g, size in zip((1, 2, 3), sizes, strict=True):
        w = np.where(table["g"] == g, w * size / w[table["g"] == g].sum(), w)
    x = np.column_stack([np.ones(len(w)), table["x"]])
    gap = np.array([sum(sizes), x_total]) - w @ x
    return w * (1 + x @ np.linalg.solve(x.T @ (x * w[:, None]), gap))


@pytest.mark.parametrize("written_out", [1000, 1])
@pytest.mark.parametrize("design", DESIGNS)
def test_every_estimator_after_two_adjustments(design, written_out, monkeypatch):
    monkeypatch.setattr(residuals, "MOST_WRITTEN_OUT", written_out)
    survey, table, weights = make(design)
    sizes = (400, 300, 350)
    text = survey.design(
        "lonely = certainty",
        "poststratify(g, totals = {1 = 400, 2 = 300, 3 = 350})",
        "calibrate(totals = {x = 3200}, population = 1050)",
    )
    lines = [f"by{i} = {e} by h where x > 1.2" for i, e in enumerate(ESTIMATORS)]
    results = run(
        text + "estimate on d {" + "\n".join(lines) + "}", {"batch_rows": 37}, **survey.tables()
    ).results
    for index, estimator in enumerate(ESTIMATORS.values()):
        whole = by_h(estimator, table)
        found = expected(
            survey, weights, lambda w, whole=whole: whole(adjusted(table, w, sizes, 3200))
        )
        assert_agrees(results[f"by{index}"], *found)


def test_an_earlier_result_without_groups_stays_whole():
    survey, table, weights = make("stratified_two_stage")
    text = survey.design() + "estimate on d { overall = mean(y); gap = mean(y) - overall by g }"

    def gaps(w):
        return [mean(table["y"], w * (table["g"] == g)) - mean(table["y"], w) for g in (1, 2, 3)]

    assert_agrees(
        run(text, {"batch_rows": 50}, **survey.tables()).results["gap"],
        *expected(survey, weights, gaps),
    )


@pytest.mark.parametrize("adjust", [False, True])
def test_every_estimator_under_supplied_replicates(adjust):
    survey, table, weights = make("with_replacement")
    replicates = weights * np.random.default_rng(1).uniform(0.6, 1.4, (6, len(weights)))
    frame = survey.tables()["people"].with_columns(
        pl.Series("w", weights), *(pl.Series(f"w{r}", each) for r, each in enumerate(replicates))
    )
    settings = (
        "poststratify(g, totals = {1 = 400, 2 = 300, 3 = 350}); calibrate(totals = {x = 3200}, "
        "population = 1050)"
    )
    text = f'design d on t {{ weight w; replicates sdr(weights = "w*"); {settings * adjust} }}\n'
    lines = [f"by{i} = {e} by h where x > 1.2" for i, e in enumerate(ESTIMATORS)]
    results = run(
        text + "estimate on d {" + "\n".join(lines) + "}", {"batch_rows": 37}, t=frame
    ).results
    sets = [
        adjusted(table, w, (400, 300, 350), 3200) if adjust else w for w in (weights, *replicates)
    ]
    for index, estimator in enumerate(ESTIMATORS.values()):
        values, *others = (np.real(by_h(estimator, table)(w)) for w in sets)
        deviations = np.array(others) - values
        assert_agrees(results[f"by{index}"], values, 4 / 6 * deviations.T @ deviations)


@pytest.mark.parametrize("design", DESIGNS)
def test_woodruff_intervals_invert_the_distribution_function(design):
    from scipy.stats import t

    survey, table, weights = make(design)
    text = survey.design("lonely = certainty") + "estimate on d { q = median(y) with df = 20 }"
    (row,) = run(text, **survey.tables()).results["q"].rows()
    order = np.argsort(table["y"])

    def reaching(p):
        return table["y"][order][np.searchsorted(np.cumsum(weights[order]) / weights.sum(), p)]

    (share,), variance = expected(survey, weights, lambda w: [mean(table["y"] <= reaching(0.5), w)])
    critical = t.ppf(0.975, 20)
    lower, upper = (reaching(share + side * critical * variance[0, 0] ** 0.5) for side in (-1, 1))
    assert (row["estimate"], row["lower"], row["upper"]) == (reaching(0.5), lower, upper)
    assert row["se"] == pytest.approx((upper - lower) / (2 * critical))
