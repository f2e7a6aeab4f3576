"""The two-phase variance: unbiased over every possible sample, and right pair by pair."""

from itertools import combinations, product

import numpy as np
import polars as pl
import pytest

from endorder.runtime.survey.variance import residuals
from tests.helpers import refusal, rows_of, run
from tests.runtime.random_surveys import LevelRecipe as L
from tests.runtime.random_surveys import random_levels
from tests.runtime.survey.weights import chains as c


def second_phases(rows, classes):
    """Every way to take two rows of each class, or all of a smaller one: each as likely."""
    members = [[row for row in rows if classes[row] == each] for each in set(classes)]
    return [
        sum(taken, ()) for taken in product(*(combinations(m, min(len(m), 2)) for m in members))
    ]


def assert_unbiased(levels, population, first_phases):
    """The first phases are equally likely. Each sample is a stratum, so one run does them all."""
    samples = [
        (rows, taken, 1 / len(first_phases) / len(seconds))
        for rows in first_phases
        for seconds in [second_phases(rows, population["c"].to_list())]
        for taken in seconds
    ]
    table = pl.concat(
        population[list(rows)].with_columns(draw=number, s=pl.Series([r in taken for r in rows]))
        for number, (rows, taken, _) in enumerate(samples)
    )
    text = f"design d on t {{ strata draw; {levels}; subsample(s, draw, c) }}\n"
    outcome = run(text + "estimate on d { sum = total(y) by draw }", {"covariance": "all"}, t=table)
    chances, found = np.array([chance for *_, chance in samples]), outcome.results["sum"]
    total = population["y"].sum()
    assert chances @ found.fields["estimate"] == pytest.approx(total)
    variance = chances @ (found.fields["estimate"] - total) ** 2
    assert chances @ np.diag(found.covariance) == pytest.approx(variance, rel=1e-12)


def test_unbiased_after_a_stratified_first_phase():
    population = pl.DataFrame(
        {"h": [1] * 4 + [2] * 4, "c": list("aabaabba"), "y": [3, 8, 1, 14, 6, 20, 9, 2]}
    )
    samples = [a + b for a in combinations(range(4), 3) for b in combinations(range(4, 8), 2)]
    assert_unbiased("strata h; stage rows: srs(population = 4)", population, samples)


@pytest.mark.parametrize("recursion", ["raj", "rao"])
def test_unbiased_after_a_first_phase_of_two_stages(recursion):
    population = pl.DataFrame(
        {"unit": np.arange(9) // 3, "c": list("aababbaaa"), "y": [3, 8, 1, 14, 6, 20, 9, 2, 5]}
    )
    pairs = [list(combinations(range(start, start + 3), 2)) for start in (0, 3, 6)]
    samples = [a + b for one, other in combinations(pairs, 2) for a in one for b in other]
    levels = "stage unit: srs(population = 3); stage rows: srs(population = 3)"
    assert_unbiased(f"{levels}; recursion = {recursion}", population, samples)


def pair_by_pair(form, weights, first, second, classes, taken):
    """The formula as it is written. A row of class "" had no part in the second phase."""
    same, taken = classes[:, None] == classes, taken | (classes == "")
    m, n = same @ (taken * 1), same.sum(1)
    p = m / n
    joint = np.where(same, m * (m - 1) / np.maximum(n * (n - 1), 1), np.outer(p, p))
    np.fill_diagonal(joint, p)
    u, z = first * taken[:, None], second * (taken * weights / p)[:, None]
    return u.T @ (form / joint) @ u + z.T @ (1 - np.outer(p, p) / joint) @ z


def by_g(sample):
    return sample.t["y"][:, None] * (sample.t["g"][:, None] == [1, 2, 3])


def assert_covariance(sample, statements, expected, batch_rows=13):
    text = sample.design(*statements) + "estimate on d { sums = total(y) by g }"
    found = run(text, {"batch_rows": batch_rows}, **sample.tables).results["sums"].covariance
    np.testing.assert_allclose(found, expected, atol=1e-9 * np.abs(expected).max() + 1e-12)


def assert_the_formula(sample):
    u, t = by_g(sample), sample.t
    expected = pair_by_pair(sample.form, sample.weights, u, u, t["h"], t["s"] == 1)
    assert_covariance(sample, ["subsample(s == 1, h)"], expected)


@pytest.mark.parametrize("seed", range(24))
def test_the_first_phase_may_be_any_design(seed):
    levels = random_levels(np.random.default_rng(seed))
    rows = (1, 4) if len(levels) > 2 else (8, 12)
    assert_the_formula(c.Sample(levels, seed, rows, 2, ["raj", "rao"][seed % 2]))


@pytest.mark.parametrize("written_out", [1000, 1])
def test_ratio_estimators_at_three_depths(written_out, monkeypatch):
    monkeypatch.setattr(residuals, "MOST_WRITTEN_OUT", written_out)
    monkeypatch.setattr("endorder.runtime.tree.ratios.MOST_RESIDUALS", written_out)
    levels = [L("0", "srs", "ratio"), L("1", "pps", "classical"), L("2", "srs", "ratio")]
    assert_the_formula(c.Sample(levels, rows=(2, 4)))


@pytest.mark.parametrize("lonely", ["adjust", "average"])
def test_lonely_strata(lonely):
    sample = c.Sample([L("0", "strata"), L("1", "srs")], 4, (12, 16), 1, lonely=lonely)
    assert 1 in (len(stratum.children) for stratum in sample.survey.root.children)
    assert_the_formula(sample)


@pytest.mark.parametrize("written_out", [1000, 1])
def test_between_nonresponse_and_calibration(written_out, monkeypatch):
    monkeypatch.setattr(residuals, "MOST_WRITTEN_OUT", written_out)
    sample = c.Sample(c.TWO_STAGES, rows=(3, 6))
    t, size = sample.t, sample.weights.sum()
    classes = np.where(t["r"] == 1, t["h"], "")
    taken = (t["r"] == 1) & (t["s"] == 1)
    expansion = np.array(
        [1 / taken[classes == each].mean() if each else 1 for each in classes[taken]]
    )
    spread = np.zeros(len(taken))
    spread[taken] = expansion
    responding = c.within_classes(sample.weights, t["b"], t["r"])

    def totals(w):
        return c.calibrated(w, [t["x"]], [3 * size]) @ by_g(sample)

    second = c.slopes(totals, responding * spread)
    # Nonresponse turns u into g u - (g - 1) B, with B the respondents' mean of u in the class.
    same, g = t["b"][:, None] == t["b"], (responding / sample.weights)[:, None]
    means = same @ (second * (sample.weights * spread)[:, None])
    first = g * second - (g - 1) * means / (same @ (sample.weights * t["r"]))[:, None]
    expected = pair_by_pair(sample.form, responding, first, second, classes, taken)
    steps = ["nonresponse(r, b)", "subsample(s, h)", f"calibrate(totals = {{x = {3 * size}}})"]
    assert_covariance(sample, steps, expected)


TABLE = {"y": [1.0, 2, 4, 8, 3, 5, 7], "s": [1, 1, 0, 1, 0, 1, 1], "c": list("aaabbbb")}


def spec(statements, line="count()"):
    design = f"design d on t {{ stage rows: srs(population = 70); {statements} }}"
    return f"{design}\nestimate on d {{ it = {line} }}"


def test_a_count_that_cannot_vary_has_no_variance():
    (row,) = rows_of(spec("subsample(s, c)"), "it", t=TABLE)
    assert (row["estimate"], row["se"], row["n"]) == (pytest.approx(70), 0, 5)


@pytest.mark.parametrize(
    ("statements", "line", "words"),
    [
        ("subsample(s); replicates jackknife()", "count()", "leave out the replicates"),
        ("subsample(s); subsample(y > 1)", "count()", "at most two phases"),
        ("subsample(s)", "components(total(y))", "belongs to no stage"),
        ('subsample(c == "b", c)', "count()", "took no row in the class (c = a)"),
        ("subsample(y > 2, c)", "count()", "too few for a variance, in the class (c = a)"),
    ],
)
def test_refusals(statements, line, words):
    assert words in refusal(spec(statements, line), t=TABLE)
