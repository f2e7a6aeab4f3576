"""A fit does not depend on units or origins, and is found from a poor start."""

import numpy as np
import polars as pl
import pytest

from tests.helpers import run
from tests.runtime.survey.models.cohort import COHORT, ROWS, assert_same_figures, fitted, spec

MODELS = [
    "glm(cost ~ age * group)",
    "logistic(ill ~ age * group)",
    "glm(ill ~ age + group, family = binomial, link = probit)",
    "glm(ill ~ age + group, family = binomial, link = cloglog)",
    "glm(ill ~ age + group, family = binomial, link = log)",
    "glm(visits ~ age * group, family = poisson, offset = log(years))",
    "glm(cost ~ age + group, family = gamma)",
    "glm(cost ~ age + group, family = gamma, link = inverse)",
    "multinomial(grade ~ age + group)",
    "ordinal(grade ~ age * group)",
    "cox(months ~ age * group, event = died == 1)",
]


def fits(table, setting, scale=1, origin=0):
    ages = [30 * scale + origin, 60 * scale + origin]
    lines = [f"m{i} = {model}" for i, model in enumerate(MODELS)]
    lines += [f"p{i} = margins(m{i}, age, at = {ages})" for i in (0, 5, 9)]
    lines += [f"q{i} = predict(m{i}, at = {{age = {ages}, group = 'b'}})" for i in (0, 1, 8)]
    outcome = run(spec("\n".join(lines), setting), t=table)
    assert not outcome.warnings
    return outcome.results


@pytest.fixture(scope="module", params=["", "replicates brr(fay = 0.5)"])
def plain(request):
    return request.param, fits(COHORT, request.param)


@pytest.mark.parametrize(
    ("scale", "origin", "weight"), [(1, 10**8, 1e-9), (2.0**-30, 0, 1e12), (10**9, -(10**13), 1)]
)
def test_the_scale_and_origin_of_a_predictor_and_the_scale_of_weights(plain, scale, origin, weight):
    setting, expected = plain
    table = COHORT.with_columns(pl.col("age") * scale + origin, pl.col("w") * weight)
    for name, found in fits(table, setting, scale, origin).items():
        slopes = np.array(["age" in term for term in found.fields["term"]])
        factor = scale if name.startswith("m") else 1
        for field in ("estimate", "se"):
            np.testing.assert_allclose(
                found.fields[field][slopes] * factor,
                expected[name].fields[field][slopes],
                1e-6,
                err_msg=found.title,
            )


@pytest.mark.parametrize("scale", [1e-12, 1e12])
@pytest.mark.parametrize("family", ["poisson", "gamma", "gamma, link = inverse"])
def test_the_scale_of_an_outcome(family, scale):
    line = f"glm(cost ~ age + group, family = {family})"
    found = fitted(line, table=COHORT.with_columns(pl.col("cost") * scale))
    np.testing.assert_allclose(found.fields["t"][1:], fitted(line).fields["t"][1:], 1e-8)


LINKS = {
    "binomial": lambda p: np.log(p / (1 - p)),
    "binomial, link = cloglog": lambda p: np.log(-np.log(1 - p)),
    "binomial, link = log": np.log,
    "poisson": np.log,
    "gamma": np.log,
    "gamma, link = inverse": np.reciprocal,
}


@pytest.mark.parametrize("family", LINKS)
@pytest.mark.parametrize("means", [(1e-6, 0.9, 0.5), (0.999, 1e-5, 0.2), (0.5, 1e-7, 0.9999)])
def test_small_classes_that_lie_far_from_the_rest(family, means):
    """With a coefficient for each class, the fit is the link of each class's mean."""
    table = {"g": [0, 1, 2] * 2, "y": means * 2, "w": [1e5, 1, 3] * 2}
    text = ROWS + f"estimate on d {{ r = glm(y ~ factor(g), family = {family}) }}"
    first, *others = run(text, t=table).results["r"].fields["estimate"]
    np.testing.assert_allclose(
        first + np.array([0, *others]), LINKS[family](np.array(means)), 1e-7, 1e-9
    )


def test_a_wild_value_of_a_predictor_is_no_separation():
    """A case at such an age is fitted exactly, and so leaves the fit to the other rows."""
    wild = COHORT.filter(ill=1).head(1).with_columns(age=pl.lit(10**7, pl.Int64))
    line = "logistic(ill ~ age)"
    assert_same_figures(fitted(line, table=pl.concat([wild, COHORT])), fitted(line))


@pytest.mark.parametrize("line", MODELS[4:])
def test_a_row_of_weight_0_counts_for_nothing_however_wild(line):
    wild = COHORT.head(4).with_columns(
        age=pl.Series([10**6, -(10**6)] * 2), w=0.0, died=pl.lit(1, pl.Int64)
    )
    assert_same_figures(fitted(line, table=pl.concat([wild, COHORT])), fitted(line))
