"""`simulate`, against the same draws made one at a time, and as a check on the whole product."""

import numpy as np
import polars as pl
import pytest

from endorder.dsl.signatures.estimators import ESTIMATORS
from endorder.runtime.sampling import simulation
from tests.helpers import refusal, run
from tests.runtime.sampling.support import spec, towns

FRAME = towns().with_columns(rare=pl.col("id") % 12 == 0, kind=pl.col("id") % 40 // 18)
TWO_STAGES = "strata region; stage town: sampford(n = 5, size = size); stage rows: srs(n = 3)"
FIGURES = ("truth", "estimate", "bias", "se", "reported_se", "coverage", "n", "failed")


def simulated(body, line, frame=FRAME):
    return list(run(spec(body, f"r = {line}"), t=frame).results["r"].rows())


@pytest.mark.parametrize(
    "body", [TWO_STAGES, "stage id: srs(n = 20); poststratify(sex, totals = {1 = 50, 2 = 58})"]
)
def test_the_figures_are_those_of_the_seeds_one_by_one(body):
    clauses = "by sex where x > 2 with confidence = 0.6"
    found = simulated(body, f"simulate(mean(y), repeats = 12) {clauses}")
    specs = (spec(body, f"r = mean(y) {clauses}", 2026 + r * 10**9) for r in range(12))
    draws = [list(run(text, t=FRAME).results["r"].rows()) for text in specs]
    for sex, row in enumerate(found, 1):
        truth = FRAME.filter(pl.col("x") > 2, sex=sex)["y"].mean()
        own = pl.DataFrame([rows[sex - 1] for rows in draws])
        covered = (own["lower"] <= truth) & (truth <= own["upper"])
        mean, spread = own["estimate"].mean(), own["estimate"].std()
        reported = (own["se"] ** 2).mean() ** 0.5
        expected = (truth, mean, mean - truth, spread, reported, covered.mean(), own["n"].mean(), 0)
        assert [row[name] for name in FIGURES] == pytest.approx(expected)
        assert (row["term"], row["group"]) == ("y", {"sex": sex})


STACKED = {
    "total": "total(y, x)",
    "count": "count()",
    "mean": "mean(y) - mean(x where sex == 1)",
    "proportion": "proportion(kind)",
    "ratio": "ratio(y, x)",
    "variance": "variance(y)",
    "correlation": "correlation(x, y)",
    "quantile": "quantile(y, [0.3, 0.6])",
    "median": "median(y)",
    "regression": "regression(y ~ x + factor(kind))",
    "logistic": "logistic(sex == 1 ~ x)",
}


def test_every_estimator_that_is_stacked_is_compared_here():
    assert {name for name, each in ESTIMATORS.items() if each.groups_apart} == set(STACKED)


@pytest.mark.parametrize(
    ("body", "line"),
    [
        *((TWO_STAGES, f"simulate({call}, repeats = 10) by region") for call in STACKED.values()),
        *(
            (body, "simulate(total(y), repeats = 12) by rare")
            for body in (
                "stage town: with_replacement(n = 3); stage id: sampford(n = 2, size = x)",
                "stage town: systematic(n = 6, order = line); stage id: poisson(n = 1)",
                "stage id: poisson(n = 1)",
                "stage id: srs(n = 9) using ratio(x, total = 540)",
                "strata town using collapse(sizes = [8, 8, 8]); stage id: srs(n = 1)",
                "strata region; stage id: srs(n = {north = 1, south = 5}); lonely = adjust",
                "stage town: srs(n = 2); stage id: srs(n = if town < 5 then 1 else 2)",
            )
        ),
    ],
)
def test_draws_estimated_together_are_as_they_are_alone(body, line, monkeypatch):
    together = simulated(body, line)
    monkeypatch.setattr(simulation, "can_stack", lambda *_: False)
    for row, alone in zip(together, simulated(body, line), strict=True):
        both = (np.array([each[name] for name in FIGURES], float) for each in (row, alone))
        np.testing.assert_allclose(*both, rtol=1e-7, atol=1e-10)


@pytest.mark.parametrize(
    "body",
    [
        TWO_STAGES,
        "stage town: srs(n = 6); stage id: poisson(n = 1, size = x)",
        "stage town: poisson(n = 2); stage id: with_replacement(n = 2, size = x)",
        "stage town: with_replacement(n = 4, size = size); stage id: srs(n = 2)",
        "strata region; stage town: random_systematic(n = 4, size = line + 9)",
    ],
)
def test_a_total_and_its_variance_are_unbiased(body):
    (row,) = simulated(body, "simulate(total(y), repeats = 3000)")
    assert (row["truth"], row["failed"]) == pytest.approx((FRAME["y"].sum(), 0))
    assert abs(row["bias"]) < 3.5 * row["se"] / 3000**0.5
    assert row["reported_se"] == pytest.approx(row["se"], rel=0.05)


def test_a_draw_that_misses_a_group_fails_for_a_mean_and_gives_0_for_a_total():
    lines = """m = simulate(mean(y), repeats = 2000) by rare
        t = simulate(total(y), repeats = 2000) by rare"""
    outcome = run(spec("stage id: srs(n = 10)", lines), t=FRAME)
    mean, total = (list(outcome.results[name].rows())[1] for name in "mt")
    rare, people = FRAME["rare"].sum(), FRAME.height
    missed = np.prod([(people - rare - k) / (people - k) for k in range(10)])
    assert mean["failed"] / 2000 == pytest.approx(missed, abs=0.035)
    assert mean["n"] == total["n"] == pytest.approx(10 * rare / people, abs=0.06)
    assert total["failed"] == 0
    assert abs(total["bias"]) < 3.5 * total["se"] / 2000**0.5
    assert f"m: up to {mean['failed']} of 2,000 draws give no estimate" in outcome.warnings[0]


def test_a_draw_that_stops_at_an_error_is_counted_and_named():
    body = "stage id: srs(n = 12); poststratify(rare, totals = {true = 9, false = 99})"
    outcome = run(spec(body, "r = simulate(mean(y), repeats = 40)"), t=FRAME)
    (row,) = outcome.results["r"].rows()
    assert 5 < row["failed"] < 25
    assert f"{row['failed']} of 40 draws stopped at an error" in outcome.warnings[0]
    assert "one sampled unit" in refusal(
        spec("stage id: srs(n = 1)", "r = simulate(mean(y))"), t=FRAME
    )


def test_a_model_that_lacks_its_base_level_is_no_estimate():
    frame = FRAME.with_columns(g=pl.when(pl.col("id") < 4).then(0).otherwise(pl.col("sex")))
    body = "stage id: srs(n = 25); poststratify(sex, totals = {1 = 50, 2 = 58})"
    rows = simulated(body, "simulate(regression(y ~ factor(g)), repeats = 20)", frame)
    assert len({row["failed"] for row in rows}) == 1
    assert rows[0]["failed"] > 3


def test_estimates_that_build_on_others_and_earlier_results():
    lines = """m = mean(y) by sex; all = mean(y)
        a = simulate(m, repeats = 6); b = simulate(compare(mean(y), sex), repeats = 6)
        c = simulate(m - all, repeats = 6) by sex"""
    results = run(spec("stage id: srs(n = 30)", lines), t=FRAME).results
    (men, women), (gap,), (from_all, _) = (list(results[name].rows()) for name in "abc")
    for field in ("truth", "estimate"):
        assert gap[field] == pytest.approx(women[field] - men[field])
    assert from_all["truth"] == pytest.approx(men["truth"] - FRAME["y"].mean())


def test_permanent_numbers_are_set_aside_and_progress_is_told():
    told = []
    text = spec("stage id: srs(n = 9, random = x / 9)", "r = simulate(mean(y), repeats = 50)")
    outcome = run(text, {"progress": lambda *step: told.append(step)}, t=FRAME)
    assert next(outcome.results["r"].rows())["se"] > 0.5
    assert "fresh" in outcome.warnings[0]
    assert told[-1] == ("r: repeats", 50, 50)


POPULATION = towns(1000, seed=2)
MARGINS = {
    name: ", ".join(
        f"{key!r} = {n}" for key, n in POPULATION[name].value_counts().sort(name).rows()
    )
    for name in ("sex", "region")
}
RAKE = f"rake(totals = {{sex = {{{MARGINS['sex']}}}, region = {{{MARGINS['region']}}}}})"


@pytest.mark.parametrize(
    ("call", "adjustment", "repeats"),
    [
        ("ratio(y, x)", "", 1500),
        ("quantile(y, 0.4)", "", 1500),
        ("logistic(y > 130 ~ x)", "", 1000),
        ("mean(y)", RAKE, 300),
    ],
)
def test_intervals_cover_as_often_as_they_claim(call, adjustment, repeats):
    body = f"stage town: srs(n = 80); stage rows: srs(n = 2); {adjustment}"
    row = simulated(body, f"simulate({call}, repeats = {repeats})", POPULATION)[-1]
    assert row["failed"] == 0
    assert row["coverage"] == pytest.approx(0.95, abs=3 * (0.95 * 0.05 / repeats) ** 0.5)
    assert row["reported_se"] == pytest.approx(row["se"], rel=0.1)
