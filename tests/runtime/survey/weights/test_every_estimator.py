"""The adjustments that drop rows, under every kind of estimator: none has code for them."""

import numpy as np
import polars as pl
import pytest

from tests.helpers import assert_same_results, run

LINES = """estimate on d {
  means = mean(y) by smoker with overall = true
  spread = variance(y); link = correlation(x, y); shares = proportion(cut(y, [8, 12]))
  middle = median(y); unequal = gini(y); held = lorenz(y, [0.5])
  poor = poverty_rate(y, of_median = 0.8)
  odds = logistic(y > 9 ~ x); bands = ordinal(cut(y, [8, 12]) ~ x)
  hazards = cox(y ~ x, event = g > 1); lasting = survival(y, event = g > 1, at = [9, 12])
  gaps = compare(mean(y), smoker)
}"""
SHARES = "{smoker = {0 = 0.5, 1 = 0.5}, g = {1 = 0.3, 2 = 0.3, 3 = 0.4}}"
RAKE = f"rake(shares = {SHARES}, population = 15000)"


def sample(size):
    random = np.random.default_rng(11)
    x, g = random.uniform(1, 5, size), random.integers(1, 4, size)
    r = random.random(size) < 0.4 + x / 10
    columns = {"unit": np.arange(size) // 30, "w": random.uniform(8, 12, size), "x": x, "g": g}
    answers = {"y": 2 * x + g + random.gamma(3, 1, size), "smoker": random.integers(0, 2, size)}
    table = pl.DataFrame(columns | answers | {"r": r})
    return table.with_columns(pl.when("r").then(pl.col("y", "smoker")))


def clustered(*statements):
    body = "; ".join(statements)
    return f"design d on t {{ stage unit: with_replacement(); weight w; {body} }}\n{LINES}"


@pytest.mark.parametrize("first", ["nonresponse(r, cut(x, [2, 3, 4]))", "nonresponse(r ~ x)"])
def test_linearization_and_the_jackknife_agree_in_a_large_sample(first):
    chain, table = (first, "trim(times_median = 1.6)", RAKE), sample(1500)
    linearized = run(clustered(*chain), t=table)
    replicated = run(clustered(*chain, "replicates jackknife()"), t=table)
    assert linearized.warnings == replicated.warnings == ()
    for name, result in linearized.results.items():
        # Cox's model is far enough from linear here to differ by 7% with no adjustment at all.
        near = 0.1 if name == "hazards" else 0.03
        np.testing.assert_allclose(result.fields["se"], replicated.results[name].fields["se"], near)


@pytest.mark.parametrize("first", ["nonresponse(r, g)", "nonresponse(r ~ x)", "subsample(r, g)"])
def test_neither_the_batches_nor_the_dropped_rows_values_matter(first):
    text, table = clustered(first, "trim(times_median = 1.2, lower = 12)", RAKE), sample(600)
    junk = table.with_columns(pl.col("y").fill_null(-9)).sample(fraction=1, shuffle=True, seed=1)
    assert_same_results(run(text, {"batch_rows": 250}, t=junk), run(text, t=table), 1e-8)


@pytest.mark.parametrize("covariance", ["none", "all"])
@pytest.mark.parametrize("after", ["", "poststratify(smoker, totals = {0 = 900, 1 = 1100})"])
def test_a_simple_random_sample_of_one_is_a_simple_random_sample(after, covariance):
    table = sample(200)
    lines = LINES[:-1] + "curve = survival(y, event = g > 1) by smoker }"
    design = "design d on t {{ strata g; stage rows: srs(population = 700); {}; {} }}\n"
    options = {"batch_rows": 90, "covariance": covariance}
    found = run(design.format("subsample(r, g)", after) + lines, options, t=table)
    expected = run(design.format("", after) + lines, options, t=table.filter("r"))
    assert_same_results(found, expected, 1e-7)
