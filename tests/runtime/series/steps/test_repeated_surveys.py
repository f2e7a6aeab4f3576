"""Change and trend, against their formulas on the survey's covariance between periods."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from endorder.runtime.series.signal import extract_signal
from tests.helpers import refusal, run
from tests.runtime.series.references import EXAMPLES, fields

PEOPLE = pl.read_csv(EXAMPLES / "rotating_panel.csv")
DESIGN = "design d on people { strata region; stage area: with_replacement(); weight w }\n"


def survey(steps, estimate="mean(y) by month", by="", options=None):
    spec = f"{DESIGN}estimate on d {{ m = {estimate} }}\nseries s on m {by} {{ {steps} }}"
    return run(spec, options, people=PEOPLE).results


@pytest.fixture(scope="module")
def monthly():
    """By t, the rows are in order of time, which the names of the months are not."""
    result = survey("take(estimate)", "mean(y) by t")["m"]
    return np.array(result.columns["estimate"]), result.covariance


def by_formula(y, covariance, order, seen=slice(None)):
    """The contract's own form, with q from the likelihood of the signal integrated out."""
    d, picks = np.diff(np.eye(len(y)), order, axis=0), np.eye(len(y))[seen]
    precision, y = picks.T @ np.linalg.inv(covariance[seen][:, seen]) @ picks, np.nan_to_num(y)

    def loss(log_q):
        inverse = precision + d.T @ d / np.exp(log_q)
        explained = precision @ y @ np.linalg.solve(inverse, precision @ y)
        return len(d) * log_q + np.linalg.slogdet(inverse)[1] - explained

    q = np.exp(optimize.minimize_scalar(loss, bounds=(-6, 6), options={"xatol": 1e-9}).x)
    c = np.linalg.inv(precision + d.T @ d / q)
    return c @ precision @ y, np.sqrt(np.diag(c)), q


@pytest.mark.parametrize("lag", [1, 12])
def test_change_counts_the_overlap(monthly, lag):
    y, covariance = monthly
    found = fields(survey(f"take(estimate, time = month); r = change(lag = {lag})")["r"])
    d = np.eye(24)[lag:] - np.eye(24)[:-lag]
    se = np.sqrt(np.diag(d @ covariance @ d.T))
    assert found["time"][0] == ("2024-02" if lag == 1 else "2025-01")
    assert_allclose([found["estimate"], found["se"]], [d @ y, se])
    assert_allclose(found["lower"], d @ y + stats.norm.ppf(0.025) * se)
    assert_allclose(found["p_value"], 2 * stats.norm.sf(abs(d @ y) / se))


def test_transforms_carry_the_covariance(monthly):
    y, covariance = monthly
    steps = "take(estimate, time = month); log(); window(first = 3, last = 20); difference(lag = 2)"
    found = fields(survey(f"{steps}; r = change()")["r"])
    kept = np.eye(24)[2:20]
    d = np.diff(kept[2:] - kept[:-2], axis=0)
    se = np.sqrt(np.diag(d @ (covariance / np.outer(y, y)) @ d.T))
    assert_allclose([found["estimate"], found["se"]], [d @ np.log(y), se])


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("where", ["", "where not (t in [2, 9, 10])"])
def test_trend_is_its_formula(monthly, order, where):
    y, covariance = monthly
    seen = ~np.isin(np.arange(1, 25), [2, 9, 10] if where else [])
    steps = f"take(estimate, time = month, gaps = allow); r = trend(order = {order})"
    result = survey(steps, f"mean(y) by month {where}")["r"]
    found, (estimate, se, q) = fields(result), by_formula(y - 50, covariance, order, seen)
    assert_allclose(found["direct"], np.where(seen, y, np.nan))
    assert_allclose([found["estimate"], found["se"]], [estimate + 50, se], rtol=1e-5)
    assert result.extras["fit"].columns["variance"][0] == pytest.approx(q, rel=1e-5)


@pytest.mark.parametrize("order", [1, 2])
def test_a_still_signal_is_the_weighted_level_or_line(order):
    y, se = np.array([10.1, 9.9, 10.2, 9.8, 10.0, 10.1]), np.array([1.0, 2, 1, 3, 1, 2])
    spec = f"series s on t {{ take(y, se = se); r = trend(order = {order}) }}"
    result = run(spec, t={"y": y, "se": se}).results["r"]
    x = np.vander(np.arange(6), order)
    c = x @ np.linalg.inv(x.T @ (x / se[:, None] ** 2)) @ x.T
    assert result.extras["fit"].columns["variance"] == [0]
    assert_allclose(result.columns["estimate"], c @ (y / se**2))
    assert_allclose(result.columns["se"], np.sqrt(np.diag(c)))


@pytest.mark.parametrize("rank", [0, 1, 5, 11])
def test_a_singular_covariance_is_the_limit_of_regular_ones(rank):
    random = np.random.default_rng(rank)
    root, y = random.standard_normal((12, rank)) / 3, np.cumsum(random.standard_normal(12))
    found = extract_signal(y, root @ root.T, 1)
    estimate, se, q = by_formula(y, root @ root.T + 1e-6 * np.eye(12), 1)
    assert_allclose([found.estimate, found.se], [estimate, se], atol=5e-3)
    assert found.variance == pytest.approx(q, rel=0.01)


def test_the_covariance_is_found_even_when_it_is_not_shown():
    steps = "take(estimate, time = month); r = change()"
    shown, hidden = survey(steps), survey(steps, options={"covariance": "none"})
    assert hidden["m"].covariance is None
    assert fields(hidden["r"]) == fields(shown["r"])


def test_each_group_has_its_own_block_and_margins_are_no_periods():
    steps = "take(estimate); r = change()"
    both = survey(steps, "mean(y) by region, month with overall = true", "by region")["r"]
    alone = [
        survey(steps, f"mean(y) by month {rest}")["r"].columns["se"]
        for rest in ('where region == "north"', 'where region == "south"', "with overall = true")
    ]
    assert [row["group"] for row in both.rows()][::23] == [
        {"region": "north"},
        {"region": "south"},
        {},
    ]
    assert_allclose(both.columns["se"], np.concatenate(alone))


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ("take(estimate); detrend(); r = change()", "detrend dropped the covariance"),
        ("take(estimate); f = ar(); residuals(f); difference(); r = trend()", "residuals dropped"),
        ("take(2 * estimate); r = trend()", "only a result's estimate carries"),
        ("simulate(n = 9); r = change()", "has no sampling errors"),
        ("take(estimate, se = -se); r = change()", "the standard error is -"),
    ],
)
def test_without_a_covariance_they_say_why(steps, words):
    spec = f"{DESIGN}estimate on d {{ m = mean(y) by t }}\nseries s on m {{ {steps} }}"
    assert words in refusal(spec, people=PEOPLE)
