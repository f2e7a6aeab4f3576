"""Margins from tables and shares, bounds for every distance, and one factor for a household."""

import numpy as np
import polars as pl
import pytest
from scipy.optimize import linprog

from endorder.dsl.errors import EndorderError
from endorder.runtime.survey.weights.adjustments import multipliers
from tests.helpers import assert_same_results, refusal, rows_of, run
from tests.runtime.survey.weights import chains as c
from tests.runtime.survey.weights.running import final_weights

ROW = np.arange(240)
HOME = ROW // 4 * 2 + (ROW % 4 > 0)
PEOPLE = pl.DataFrame(
    {
        "unit": ROW // 12,
        "home": HOME,
        "w": 8.0 + HOME * 7 % 5,
        "sex": np.where(ROW * ROW % 7 < 2, "f", "m"),
        "age": 1 + ROW * 5 % 11 // 4,
        "x": 1 + ROW * 37 % 19 / 4,
    }
).with_columns(y=2 * pl.col("x") + pl.col("age") + ROW * 13 % 10)
TOTALS = "totals = {sex = {f = 1150, m = 1250}, age = {1 = 900, 2 = 800, 3 = 700}, x = 8000}"


def spec(statements, levels="stage unit: with_replacement()"):
    design = f"design d on t {{ {levels}; weight w; {statements} }}"
    return design + "\nestimate on d { sum = total(y); means = mean(y) by sex }"


# R survey 4.5's calibrate, on svydesign(~unit, weights = ~w) or its JK1 replicates with mse = TRUE.
# For households it had aggregate.stage = 2 on ids = ~unit + home, or aggregate.index = ~home.
FROM_R = [
    ("bounds = [0.82, 1.2]", 31500.1308254, 185.623353721, 182.202857964),
    ("method = raking, bounds = [0.75, 1.18]", 31498.1701664, 186.847581532, 181.626483197),
    ("same_within = home", 31521.8568956, 188.962179825, 190.784686606),
    ("method = raking, same_within = home", 31509.5204841, 189.124619393, 189.988444577),
    ("bounds = [0.7, 1.35], same_within = home", 31514.9787691, 189.74810403, 186.953562699),
    (
        "method = logit, bounds = [0.6, 1.5], same_within = home",
        31511.3044871,
        189.538066664,
        189.401589849,
    ),
]


@pytest.mark.parametrize(("arguments", "total", "linearized", "jackknife"), FROM_R)
def test_against_r(arguments, total, linearized, jackknife):
    for replicates, se in (("", linearized), ("replicates jackknife()", jackknife)):
        text = spec(f"calibrate({TOTALS}, {arguments}); {replicates}")
        found = run(text, {"batch_rows": 101}, t=PEOPLE).results["sum"].fields
        assert (found["estimate"][0], found["se"][0]) == pytest.approx((total, se), rel=1e-8)


@pytest.mark.parametrize("method", ["linear", "raking"])
@pytest.mark.parametrize("seed", range(6))
def test_bounds_are_met_if_linear_programming_says_that_they_can_be(method, seed):
    table = PEOPLE.sample(60, seed=seed).with_columns(pl.col("w") * 4)
    x = np.array([table["sex"] == "f", *(table["age"] == age for age in (1, 2, 3)), table["x"]])
    totals, w = [1150, 900, 800, 700, 8000], table["w"].to_numpy()
    # The least d for which factors within 1 - d and 1 + d meet the totals.
    rows = np.hstack([np.vstack([np.eye(60), -np.eye(60)]), -np.ones((120, 1))])
    equal = np.hstack([x * w, np.zeros((5, 1))])
    least = linprog(np.eye(61)[-1], rows, np.repeat([1, -1], 60), equal, totals).fun

    def bounded(d):
        return spec(f"calibrate({TOTALS}, method = {method}, bounds = [{1 - d}, {1 + d}])")

    weights = final_weights(bounded(1.01 * least), t=table)["weight"].to_numpy()
    np.testing.assert_allclose(x @ weights, totals, rtol=1e-8)
    assert np.abs(weights / w - 1).max() == pytest.approx(1.01 * least)
    with pytest.raises(EndorderError, match=r"cannot be met within the bounds .* misses its total"):
        final_weights(bounded(0.99 * least), t=table)


def test_households_with_unequal_weights_in_any_order():
    table = PEOPLE.with_columns(r=ROW % 7 > 0, w=pl.col("w") + ROW % 3).sample(
        240, shuffle=True, seed=1
    )
    steps = "nonresponse(r); calibrate(totals = {x = 8000}, population = 2400, same_within = home)"
    w, r, x, y, home = (table[name].to_numpy() for name in ("w", "r", "x", "y", "home"))
    members = (home[:, None] == home) * r
    means, ones = members @ x / np.maximum(members.sum(1), 1), np.ones(240)

    def adjusted(w):
        return c.calibrated(c.within_classes(w, ones, r), [ones, x], [2400, 8000], [ones, means])

    text = spec(steps, "stage rows: with_replacement()")
    np.testing.assert_allclose(final_weights(text, t=table)["weight"], adjusted(w))
    z = w * c.slopes(lambda w: adjusted(w) @ y, w)
    found = run(text, {"batch_rows": 50}, t=table).results["sum"].fields["se"][0]
    assert found == pytest.approx(np.sqrt(240 * z.var(ddof=1)))


@pytest.mark.parametrize("household", ["number", "[unit, number]"])
def test_households_may_be_numbered_afresh_in_each_unit(household):
    levels = "stage unit: with_replacement(); stage number: census()"
    table = PEOPLE.with_columns(number=pl.col("home") % 6)
    found, expected = (
        run(spec(f"calibrate({TOTALS}, same_within = {name})", levels), t=table)
        for name in (household, "home")
    )
    assert_same_results(found, expected)


AGES = {"AGE": [3, 1, 2, 4], "count": [700, 900, 800, 0]}


@pytest.mark.parametrize("name", ["rake", "calibrate"])
@pytest.mark.parametrize(
    "margins",
    [
        "totals = {age = ages}, shares = {sex = {f = 0.25, m = 0.75}}, population = 2400",
        "shares = {sex = sexes, age = {1 = 3/8, 2 = 0.3333333333, 3 = 7/24}}, population = 2400",
    ],
)
def test_a_margin_may_come_from_a_table_or_from_shares(name, margins):
    written = "totals = {sex = {f = 600, m = 1800}, age = {1 = 900, 2 = 800, 3 = 700}}"
    sexes = {"sex": ["m", "f"], "share": [0.75, 0.25]}
    found = run(spec(f"{name}({margins})"), t=PEOPLE, ages=AGES, sexes=sexes)
    assert_same_results(found, run(spec(f"{name}({written})"), t=PEOPLE), 1e-8)


def test_dropped_rows_need_no_controls():
    table = PEOPLE.with_columns(
        pl.when(pl.Series(ROW % 5 > 0)).then(pl.col("x", "home")),
        sex=pl.when(pl.Series(ROW % 5 > 0)).then("sex").otherwise(pl.lit("?")),
    )
    text = spec(f"nonresponse(x is not missing); calibrate({TOTALS}, same_within = home)")
    (row,) = rows_of(text.replace("total(y)", "total(x)"), "sum", t=table)
    assert (row["estimate"], row["se"]) == pytest.approx((8000, 0), abs=1e-6)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("rake(shares = {sex = {f = 0.5, m = 0.5}})", "add population = N"),
        ("rake(shares = {sex = {f = 50, m = 50}}, population = 9)", "sum to 100, not 1, for sex"),
        ("rake(totals = {age = ages}, shares = {age = ages}, population = 9)", "both totals and"),
        ("rake(totals = {age = ages}, population = 2000)", "age 2400"),
        ("rake(totals = {sex = ages})", "ages has no column sex"),
        ("rake(totals = {age = agez})", "did you mean ages?"),
        ("rake(population = 9)", "rake needs totals or shares"),
        ("calibrate(population = 9, method = logit)", "logit needs bounds"),
        ("calibrate(population = 9, same_within = y / (unit > 0))", "must be a column"),
    ],
)
def test_refusals(call, words):
    assert words in refusal(spec(call), t=PEOPLE, ages=AGES)


@pytest.mark.parametrize("method", ["linear", "raking, bounds = [0.8, 1.2]"])
def test_steps_taken_on_cells_are_those_taken_on_rows(method, monkeypatch):
    margins = TOTALS.replace(", x = 8000", "")
    text = spec(
        f"calibrate({margins}, population = 2400, method = {method}); replicates jackknife()"
    )
    on_cells = run(text, t=PEOPLE)
    monkeypatch.setattr(multipliers, "_MOST_CELL_SUMS", 0)
    assert_same_results(on_cells, run(text, t=PEOPLE))
