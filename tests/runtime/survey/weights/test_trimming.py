"""Trimming, against the same rounds done on all the weights at once."""

import numpy as np
import pytest

from tests.helpers import assert_same_results, refusal, run
from tests.runtime.survey.weights.chains import trimmed
from tests.runtime.survey.weights.running import final_weights


def design(statements):
    return f"design d on t {{ stage rows: with_replacement(); weight w; {statements} }}\n"


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    "limits",
    [{"upper": 25}, {"lower": 9}, {"times_median": 2.2}, {"lower": 5, "times_median": 3}],
    ids=str,
)
def test_weights_are_held_at_the_limit_and_keep_their_sum(limits, seed):
    random = np.random.default_rng(seed)
    w = random.lognormal(2.3, 0.8, 200 + seed).round(seed) * (random.random(200 + seed) > 0.1)
    arguments = ", ".join(f"{name} = {value}" for name, value in limits.items())
    found = final_weights(design(f"trim({arguments})"), 37, t={"w": w})["weight"].to_numpy()
    np.testing.assert_allclose(found, trimmed(w, **limits), rtol=1e-12)
    assert found.sum() == pytest.approx(w.sum())
    assert limits.get("lower", 0) <= found[w > 0].min() <= found.max() <= limits.get("upper", 1e9)


@pytest.mark.parametrize(
    ("w", "call", "expected"),
    [
        ([1, 2, 6], "trim(upper = 3)", [3, 3, 3]),
        ([1, 2, 6], "trim(upper = 7)", [1, 2, 6]),
        ([0, 1, 3, 5, 15], "trim(times_median = 3)", [0, 4 / 3, 4, 20 / 3, 12]),
        ([-2, 0, 4, 8], "trim(lower = 1); negative_weights = allow", [1, 0, 3, 6]),
    ],
)
def test_by_hand(w, call, expected):
    assert final_weights(design(call), 2, t={"w": w})["weight"].to_list() == pytest.approx(expected)


def test_the_variance_takes_the_trimmed_weights_as_given():
    w, y = np.random.default_rng(1).lognormal(2, 1, (2, 50))
    lines = "estimate on d { sum = total(y); means = mean(y) by big }"
    table = {"w": w, "y": y, "big": y > 7}
    found = run(design("trim(upper = 20)") + lines, t=table)
    assert_same_results(found, run(design("") + lines, t=table | {"w": trimmed(w, upper=20)}))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("trim(upper = 20)", "the limit, 20, is below their mean, 26 | raise upper"),
        ("trim(times_median = 2)", "the limit, 5, is below their mean, 26 | raise times_median"),
        ("trim(lower = 30)", "the limit, 30, is above their mean, 26 | reduce lower"),
        ("trim(lower = 10, upper = 60)", "too little of it is left between the limits"),
        ("trim(lower = 6, times_median = 2)", "lower is not below the upper limit, 5"),
        ("trim(upper = 30); replicates jackknife()", "137.333 in replicate 1"),
        ("trim()", "trim has no limit"),
        ("trim(upper = 3, times_median = 2)", "exactly one of upper, times_median"),
        ("trim(upper = 3, lower = 4)", "lower must be below upper"),
        ("trim(times_median = 0.9)", "a number above 1"),
    ],
)
def test_refusals(call, words):
    assert words in refusal(design(call) + "estimate on d { n = count() }", t={"w": [1, 2, 3, 98]})


@pytest.mark.parametrize(("replicates", "warned"), [("bootstrap()", True), ("jackknife()", False)])
def test_replicates_that_are_trimmed_far_harder_get_a_warning(replicates, warned):
    text = design(f"trim(upper = 40); replicates {replicates}") + "estimate on d { n = count() }"
    warnings = run(text, t={"w": np.random.default_rng(1).lognormal(2.3, 0.6, 200)}).warnings
    assert ["can inflate standard errors" in each for each in warnings] == [True] * warned


@pytest.mark.parametrize("spread", [1e-4, 0.01, 1])
def test_weights_that_crowd_the_bins_are_trimmed_exactly(spread):
    w = np.random.default_rng(3).lognormal(0, spread, 20_000)
    lower, upper = np.quantile(w, [0.1, 0.8])
    found = final_weights(design(f"trim(lower = {lower}, upper = {upper})"), 7000, t={"w": w})
    np.testing.assert_allclose(found["weight"], trimmed(w, lower, upper), rtol=1e-12)
