"""The vectorised walk against the node-by-node one, on random unbalanced trees."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from endorder.runtime.tree import cells, ratios
from tests.helpers import assert_same_results, run
from tests.runtime.literal import evaluate, is_lonely
from tests.runtime.random_surveys import LevelRecipe, RandomSurvey, random_levels

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=60)
seeds, recursions = st.integers(0, 2**32), st.sampled_from(["raj", "rao"])


def assert_agrees(result, totals, covariance):
    np.testing.assert_allclose(result.fields["estimate"], totals, rtol=1e-10, atol=1e-10)
    np.testing.assert_allclose(
        result.covariance, covariance, atol=1e-10 * (np.abs(covariance).max() + 1)
    )


def check_totals_and_domains(survey, lines, options=None, **how):
    tables = survey.tables(shuffle=survey.rng.random() < 0.5)
    text = survey.design(*lines) + "estimate on d { t = total(y, x); domains = total(y) by g }"
    results = run(text, options, **tables).results
    assert_agrees(results["t"], *evaluate(survey.root, lambda row: [row["y"], row["x"]], **how))
    groups = results["domains"].groups["g"]
    totals, covariance = evaluate(
        survey.root, lambda row: [*(row["y"] * (row["g"] == g) for g in groups), row["x"]], **how
    )
    assert_agrees(results["domains"], totals[:-1], covariance[:-1, :-1])


@SEEDED
@given(seeds, recursions, st.sampled_from([3, 10, 1000]))
def test_totals_and_domains(seed, recursion, batch_rows):
    rng = np.random.default_rng(seed)
    survey = RandomSurvey(rng, random_levels(rng), fewest=1)
    lines = [f"recursion = {recursion}", "lonely = certainty"]
    check_totals_and_domains(survey, lines, {"batch_rows": batch_rows}, recursion=recursion)


@settings(SEEDED, max_examples=30)
@given(seeds)
def test_the_paths_that_large_problems_take(seed):
    rng = np.random.default_rng(seed)
    survey = RandomSurvey(rng, random_levels(rng), rows=(2, 6))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ratios, "MOST_RESIDUALS", 0)
        patch.setattr(cells, "_DENSE_CELLS", 0)
        patch.setattr(cells, "_TABLE_SLOTS", 0)
        check_totals_and_domains(survey, ["lonely = certainty"])


@settings(SEEDED, max_examples=40)
@given(seeds)
def test_every_node_on_its_own(seed):
    rng = np.random.default_rng(seed)
    survey = RandomSurvey(rng, random_levels(rng))
    key = str(rng.choice(sorted({key for node in survey.root.walk() for key in node.path})))
    text = survey.design("lonely = certainty") + f"estimate on d {{ m = mean(y) within {key} }}"
    rows = list(run(text, {"batch_rows": 5}, **survey.tables()).results["m"].rows())
    nodes = [node for node in survey.root.walk() if list(node.path)[-1:] == [key]]
    assert [row["group"] for row in rows] == [node.path for node in nodes]
    for row, node in zip(rows, nodes, strict=True):
        (y, size, _), covariance = evaluate(node, lambda row: [row["y"], 1, row["x"]])
        slope = np.array([1, -y / size, 0]) / size
        assert row["estimate"] == pytest.approx(y / size)
        if (variance := slope @ covariance @ slope) > -1e-12:
            assert row["se"] ** 2 == pytest.approx(variance, abs=1e-11)
        else:
            assert row["se"] is None


def survey_with_lonely_strata(levels):
    """Some stratum is lonely, and never all the strata under one parent."""
    for seed in range(100):
        survey = RandomSurvey(np.random.default_rng(seed), levels, fewest=1, rows=(2, 5))
        families = [
            [*map(is_lonely, n.children)] for n in survey.root.walk() if n.method == "strata"
        ]
        if any(map(any, families)) and not any(map(all, families)):
            return survey
    raise AssertionError


@pytest.mark.parametrize("recursion", ["raj", "rao"])
@pytest.mark.parametrize("lonely", ["adjust", "average", "certainty", "remove"])
@pytest.mark.parametrize("method", ["srs", "with_replacement", "pps", "sampford"])
@pytest.mark.parametrize("under_a_stage", [False, True])
def test_lonely_options(method, lonely, recursion, under_a_stage):
    levels = [LevelRecipe("0", "poisson")] * under_a_stage
    levels += [LevelRecipe("1", "strata"), LevelRecipe("2", method), LevelRecipe("3", "poisson")]
    survey = survey_with_lonely_strata(levels)
    lines = [f"recursion = {recursion}", f"lonely = {lonely}"]
    check_totals_and_domains(survey, lines, {"batch_rows": 4}, recursion=recursion, lonely=lonely)


@pytest.mark.parametrize("batch_rows", [5, 1000])
@pytest.mark.parametrize("lonely", ["adjust", "average"])
@pytest.mark.parametrize("ratio_level", [0, 1])
def test_lonely_strata_under_ratio_estimators(ratio_level, lonely, batch_rows, monkeypatch):
    levels = [LevelRecipe("0", "strata"), LevelRecipe("1", "srs"), LevelRecipe("2", "poisson")]
    levels[ratio_level].using = "ratio"
    text = (survey := survey_with_lonely_strata(levels)).design(f"lonely = {lonely}")
    text += "estimate on d { t = total(y) by g }"
    expected = run(text, **survey.tables())
    monkeypatch.setattr(ratios, "MOST_RESIDUALS", 0)
    assert_same_results(run(text, {"batch_rows": batch_rows}, **survey.tables()), expected)


@settings(SEEDED, max_examples=20)
@given(seeds, recursions)
def test_components_are_differences_of_weighted_subtree_variances(seed, recursion):
    from tests.runtime.literal import weights_and_form

    rng = np.random.default_rng(seed)
    survey = RandomSurvey(rng, random_levels(rng, extras=False))
    sums = {}

    def add(node, weight, stage):
        if node.children:
            if node.method != "strata":
                variance = evaluate(node, lambda row: [row["y"]], recursion)[1][0, 0]
                sums[stage] = sums.get(stage, 0) + weight**2 * variance
            for child, own in zip(node.children, weights_and_form(node)[0], strict=True):
                add(child, weight * own, stage + (node.method != "strata"))

    add(survey.root, 1, 0)
    text = survey.design("lonely = certainty", f"recursion = {recursion}")
    found = run(text + "estimate on d { c = components(total(y)) }", **survey.tables())
    expected = -np.diff([sums[stage] for stage in sorted(sums)], append=0)
    np.testing.assert_allclose(
        found.results["c"].fields["estimate"], expected, atol=1e-9 * max(sums.values())
    )
