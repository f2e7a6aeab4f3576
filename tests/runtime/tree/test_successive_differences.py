"""`systematic` in a design, against its formula written out by hand."""

import numpy as np
import pytest

from endorder.runtime.options import RunOptions
from endorder.runtime.runner import explain_plan
from tests.helpers import plan_of, refusal, run

TABLE = {
    "h": [1, 1, 1, 1, 2, 2, 2],
    "u": [1, 2, 3, 4, 1, 2, 3],
    "line": [30, 4, 100, 20, 7, 9, 8],
    "town": ["c", "a", "d", "b", "a", "b", "a"],
    "day": [
        "02/03/2024",
        "31/01/2024",
        "01/01/2025",
        "15/02/2024",
        "30/06/2023",
        "01/08/2023",
        "02/07/2023",
    ],
    "p": [0.5, 0.25, 0.2, 1.0, 0.5, 0.5, 0.25],
    "y": [3.0, 5, 4, 9, 2, 7, 1],
}


def spec(levels, line="total(y)"):
    return f"design d on t {{ {levels} }}\nestimate on d {{ r = {line} }}"


def successive(z, fraction):
    return (1 - fraction) * len(z) / (2 * (len(z) - 1)) * (np.diff(z) ** 2).sum()


def rows(levels, line="total(y)", table=TABLE, batch_rows=100):
    return list(run(spec(levels, line), {"batch_rows": batch_rows}, t=table).results["r"].rows())


@pytest.mark.parametrize("batch_rows", [2, 100])
@pytest.mark.parametrize("order", ["line", "town", "[town, line]", "-line", "day"])
def test_equal_probabilities(order, batch_rows):
    levels = f"strata h; stage u: systematic(population = 12, order = {order})"
    (row,) = rows(levels, batch_rows=batch_rows)
    variance = successive([15, 27, 9, 12], 4 / 12) + successive([8, 4, 28], 3 / 12)
    assert (row["estimate"], row["se"] ** 2, row["df"]) == pytest.approx((103, variance, 5))


def test_certain_units_stay_out():
    (row,) = rows("strata h; stage u: systematic(probability = p, order = line)")
    variance = successive([20, 6, 20], 0.95 / 3) + successive([4, 4, 14], 1.25 / 3)
    assert (row["estimate"], row["se"] ** 2) == pytest.approx((77, variance))


def test_a_domain_keeps_the_units_outside_it_as_zeros():
    found = rows("strata h; stage u: systematic(fraction = 0.5, order = line)", "total(y) by town")
    variance = successive([10, 0, 0, 0], 0.5) + successive([4, 2, 0], 0.5)
    assert found[0]["se"] ** 2 == pytest.approx(variance)


def test_lower_stages_add_their_variance():
    table = {"u": [1, 1, 2, 2, 3, 3], "line": [2, 2, 1, 1, 3, 3], "y": [1.0, 3, 2, 6, 5, 5]}
    levels = "stage u: systematic(population = 6, order = line); stage rows: srs(population = 4)"
    (row,) = rows(levels, table=table)
    within = 4**2 * 0.5 * np.array([2, 8, 0]) / 2
    assert row["se"] ** 2 == pytest.approx(successive([32, 16, 40], 0.5) + 2 * within.sum())


@pytest.mark.parametrize(
    ("levels", "words"),
    [
        ("stage h: systematic(population = 9, order = line)", "line varies within h = 1"),
        ("stage rows: systematic(population = 9, order = log(line - 4))", "is missing for"),
        ("stage rows: systematic(population = 9)", "needs order"),
        ("stage rows: systematic(order = line)", "exactly one of"),
        ("strata h, town; stage u: systematic(population = 9, order = line)", "one sampled unit"),
    ],
)
def test_faults(levels, words):
    assert words in refusal(spec(levels), t=TABLE)


def test_explain_calls_it_an_approximation(tmp_path):
    (tmp_path / "t.csv").write_text("line\n1\n2\n")
    levels = "stage rows: systematic(population = 9, order = line)"
    plan = plan_of(f'data t from "t.csv"\ndesign d on t {{ {levels} }}')
    (summary,) = explain_plan(plan, RunOptions(data={"t": tmp_path / "t.csv"}))
    assert "approximation" in summary.words[1]
