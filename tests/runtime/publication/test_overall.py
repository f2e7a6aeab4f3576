"""A margin is the estimate that the spec would give without that column in `by`."""

import numpy as np
import pytest

from tests.helpers import rows_of, run
from tests.runtime.publication.surveys import DESIGNS, figures, near, people, spec
from tests.runtime.random_surveys import RandomSurvey, random_levels

ADDITIVE = ["mean(y, z)", "total(z)", "count()", "ratio(y, z)", "proportion(kind)", "mean(far)"]
OTHERS = ["median(y)", "regression(y ~ z)", "mean(y) - mean(z)", "chisq(ill, kind)"]


def lines_for(estimates, first, second):
    groupings = [f"by {first}, {second}", f"by {first}", f"by {second}", ""]
    return [
        f"{name}{at} = {estimate} {by}"
        for at, estimate in enumerate(estimates)
        for name, by in zip(
            "wabcd", [f"{groupings[0]} with overall = true", *groupings], strict=True
        )
    ]


def assert_margins_match(results, count):
    for at in range(count):
        whole, parts = results[f"w{at}"], [results[f"{name}{at}"] for name in "abcd"]
        assert len(whole) == sum(map(len, parts))
        rows = list(whole.rows())
        for part in parts:
            own = [n for n, row in enumerate(rows) if list(row["group"]) == list(part.groups)]
            for number, expected in zip(own, part.rows(), strict=True):
                found, term = dict(rows[number]), expected.pop("term")
                assert found.pop("term") == (whole.name if term == part.name else term)
                assert found.pop("group") == expected.pop("group")
                assert figures(found, *found) == near(expected, *expected), whole.title
            if part.covariance is not None:
                block, scale = whole.covariance[np.ix_(own, own)], np.nanmax(part.covariance)
                np.testing.assert_allclose(block, part.covariance, atol=1e-8 * (scale + 1e-6))


@pytest.mark.parametrize("design", DESIGNS)
def test_margins_are_the_estimates_without_the_column(design):
    estimates = ADDITIVE + OTHERS
    text = spec(*lines_for(estimates, "region", "sex"), design=design, block="where y > 35")
    assert_margins_match(run(text, people=people()).results, len(estimates))


@pytest.mark.parametrize("seed", range(4))
def test_margins_hold_in_any_tree_and_in_small_batches(seed):
    rng = np.random.default_rng(seed)
    survey, estimates = RandomSurvey(rng, random_levels(rng)), ["mean(z)", "proportion(b)"]
    body = "\n".join(lines_for(estimates, "g", "h"))
    text = survey.design("lonely = certainty") + f"estimate on d {{\n{body}\n}}"
    assert_margins_match(run(text, {"batch_rows": 23}, **survey.tables()).results, len(estimates))


@pytest.mark.parametrize("estimate", ["mean(y)", "median(y)"])
def test_a_margin_sorts_after_its_columns_values(estimate):
    text = spec(f"r = {estimate} by sex, ill with overall = true")
    groups = [tuple(row["group"].values()) for row in rows_of(text, "r", people=people())]
    inner = [(False,), (True,), ()]
    assert groups == [first + second for first in [("F",), ("M",), ()] for second in inner]


def test_the_covariance_between_a_margin_and_its_groups_is_unknown_not_zero():
    result = run(spec("r = mean(y) by sex with overall = true"), people=people()).results["r"]
    assert np.isnan(result.covariance).tolist() == [[0, 0, 1], [0, 0, 1], [1, 1, 0]]


def test_what_builds_on_a_result_does_not_see_its_margins():
    lines = [
        "r = mean(y) by sex with overall = true",
        "a = compare(r)",
        "b = compare(mean(y), sex)",
    ]
    results = run(spec(*lines), people=people()).results
    assert list(results["a"].rows()) == list(results["b"].rows())


@pytest.mark.parametrize("estimate", ["mean(y)", "median(y)"])
def test_no_rows_give_no_groups(estimate):
    text = spec(f"r = {estimate} by sex where y < 0 with overall = true")
    assert rows_of(text, "r", people=people()) == []
