"""Totals by unit and class give what a weight for every row in every replicate gives."""

import numpy as np
import polars as pl
import pytest

from endorder.runtime.survey.batches.batch import Batch
from endorder.runtime.survey.weights.replicates import reduction
from endorder.runtime.survey.weights.replicates.made import Made
from tests.helpers import assert_same_results, run

MARGINS = "g = {1 = 3000, 2 = 3000, 3 = 4000}, h = {0 = 4500, 1 = 5500}"
BY_CLASS = {
    "none": "",
    "post-strata": "poststratify(g, totals = {1 = 3000, 2 = 3000, 3 = 4000})",
    "raking": f"rake(totals = {{{MARGINS}}})",
    "bounded": f"calibrate(totals = {{{MARGINS}}}, bounds = [0.2, 4])",
    "linear": f"calibrate(totals = {{{MARGINS}, x = 30500}})",
    "households": "calibrate(totals = {h = {0 = 4500, 1 = 5500}}, same_within = home)",
    "chain": f"nonresponse(r, h); rake(totals = {{{MARGINS}}})",
    "two linear": "calibrate(totals = {x = 30500}); calibrate(totals = {z = 5000})",
}
TOTALS = """
  means = mean(y, x) by h with overall = true
  part = total(y) by g where x > 2
  shares = proportion(g)
  line = regression(y ~ x + factor(g)) by h
  classes = logistic(y > 9 ~ factor(g)) by h
  kinds = multinomial(g ~ h)
"""
ITERATED = "odds = logistic(y > 9 ~ x); bands = ordinal(cut(y, [8, 12]) ~ x) where h == 1"


def sample(units=(2, 5, 3, 1, 5, 4, 2)):
    """Strata of several sizes, one of them a single unit; with gaps and weights of 0."""
    random = np.random.default_rng(5)
    strata = np.repeat(np.arange(len(units)), units)
    unit = np.repeat(np.arange(len(strata)), random.integers(35, 55, len(strata)))
    size = len(unit)
    x, g = random.uniform(1, 5, size), random.integers(1, 4, size)
    y = np.where(random.random(size) < 0.1, np.nan, 2 * x + g + random.normal(1, 2, size))
    return pl.DataFrame(
        {
            "s": strata[unit],
            "unit": unit,
            "home": np.arange(size) // 2,
            "w": random.uniform(8, 12, size) * (random.random(size) > 0.05),
            "x": x,
            "z": random.random(size),
            "g": g,
            "h": random.integers(0, 2, size),
            "r": random.random(size) < 0.8,
            "y": pl.Series(y).fill_nan(None),
        }
    )


def spec(steps, method, lines):
    tree = "strata s; stage unit: with_replacement(); weight w; lonely = certainty"
    return f"design d on t {{ {tree}\n{steps}\nreplicates {method} }}\nestimate on d {{ {lines} }}"


def by_rows(monkeypatch, text, table):
    with monkeypatch.context() as patch:
        patch.setattr(Made, "units", lambda *_: None)
        return run(text, t=table)


@pytest.mark.parametrize("method", ["jackknife()", "bootstrap(count = 30, seed = 2)"])
@pytest.mark.parametrize("steps", BY_CLASS)
def test_cells_give_what_rows_do(steps, method, monkeypatch):
    text, table = spec(BY_CLASS[steps], method, TOTALS + ITERATED), sample()
    expected = by_rows(monkeypatch, text, table)
    assert_same_results(run(text, t=table), expected, 1e-8)
    monkeypatch.setattr(reduction, "_TOTALS_AT_ONCE", 200)
    assert_same_results(run(text, {"batch_rows": 350}, t=table), expected, 1e-8)


@pytest.mark.parametrize(
    "steps",
    ["nonresponse(r ~ h)", "trim(upper = 11.5)", "rake(totals = {x = 2e4})"],
)
def test_a_step_that_has_no_classes_is_kept_in_the_chain(steps, monkeypatch):
    lines = "m = mean(y) by h; rate = glm(g ~ h, family = poisson, offset = g / 7 + h)"
    text = spec(f"{steps}; {BY_CLASS['post-strata']}", "jackknife()", lines)
    assert_same_results(run(text, t=sample()), by_rows(monkeypatch, text, sample()), 1e-8)


@pytest.mark.parametrize("steps", BY_CLASS)
def test_the_jackknife_makes_no_weights_for_rows(steps, monkeypatch):
    monkeypatch.delattr(Batch, "replicate_weights")
    found = run(spec(BY_CLASS[steps], "jackknife()", TOTALS), t=sample())
    assert min(found.results["line"].fields["se"]) > 0


def test_half_samples_and_batches_smaller_than_a_unit(monkeypatch):
    text, table = spec(BY_CLASS["chain"], "brr(fay = 0.3)", TOTALS), sample((2, 2, 2))
    expected = by_rows(monkeypatch, text, table)
    assert_same_results(run(text, {"batch_rows": 30}, t=table), expected, 1e-9)


def test_a_huge_unit_does_not_swamp_the_replicate_that_drops_it(monkeypatch):
    table = sample().with_columns(pl.col("x") * pl.when(unit=3).then(1e15).otherwise(1))
    text = spec("", "jackknife()", "r = ratio(z, x)")
    assert_same_results(run(text, t=table), by_rows(monkeypatch, text, table), 1e-9)


def test_a_domain_within_one_unit_is_empty_in_its_replicate(monkeypatch):
    text = spec(BY_CLASS["raking"], "jackknife()", "m = mean(x) where unit == 3")
    found, expected = run(text, t=sample()), by_rows(monkeypatch, text, sample())
    assert_same_results(found, expected, 1e-9)
    assert found.warnings == expected.warnings != ()
