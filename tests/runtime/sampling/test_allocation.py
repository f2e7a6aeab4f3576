"""The four allocations, against one unit at a time in exact fractions, and against an optimiser."""

from fractions import Fraction
from statistics import variance

import numpy as np
import polars as pl
import pytest
from scipy.optimize import minimize

from endorder.runtime.sampling.allocation.fixed_total import share_totals
from endorder.runtime.sampling.allocation.least_cost import cheapest_sizes
from tests.runtime.sampling.support import drawn_rows, towns


def one_at_a_time(squares, most, total, minimum=2):
    sizes = [min(minimum, each) for each in most]
    while sum(sizes) < total:
        gains = [
            Fraction(a) / (n * (n + 1)) if n < m else -1
            for a, n, m in zip(squares, sizes, most, strict=True)
        ]
        sizes[gains.index(max(gains))] += 1
    return sizes


def test_fixed_totals_with_ties_bounds_and_groups():
    random = np.random.default_rng(0)
    for _ in range(60):
        squares, most = (
            random.choice([0, 1, 3, 6, 10, 36, 1000], (3, 6)),
            random.integers(1, 12, (3, 6)),
        )
        least = np.minimum(most, 2)
        totals = random.integers(least.sum(1), most.sum(1) + 1)
        group = np.repeat(np.arange(3), 6)
        found = share_totals(squares.ravel() / 7, least.ravel(), most.ravel(), group, totals)
        expected = map(one_at_a_time, squares.tolist(), most.tolist(), totals)
        assert found.reshape(3, 6).tolist() == list(expected)


def sizes_of(body, table, unit="id", by="h"):
    rows = drawn_rows(body, table)
    return rows.group_by(by).agg(pl.col(unit).n_unique()).sort(by)[unit].to_list()


FRAME = towns(60).with_columns(h=pl.col("town").sqrt().floor().cast(int), y=pl.col("y").round(0))
STRATA = [part for _, part in FRAME.group_by("h", maintain_order=True)]
TOTALS = [part.group_by("town").agg(pl.col("y").sum())["y"].cast(int).to_list() for part in STRATA]
TOWNS = [len(each) for each in TOTALS]


@pytest.mark.parametrize(
    ("arguments", "squares", "minimum"),
    [
        ("", [n**2 for n in TOWNS], 2),
        (", minimum = 4", [n**2 for n in TOWNS], 4),
        (", best_for = y", [len(y) ** 2 * variance(map(Fraction, y)) for y in TOTALS], 2),
        (", best_for = y * 1e250", [len(y) ** 2 * variance(map(Fraction, y)) for y in TOTALS], 2),
        (", size = sex * 1e250, power = 3", [part["sex"].sum() ** 6 for part in STRATA], 2),
        (", size = sex", [part["sex"].sum() ** 2 for part in STRATA], 2),
        (", size = id, power = 0.5, minimum = 1", [part["id"].sum() for part in STRATA], 1),
    ],
)
def test_a_total_is_shared_among_strata_of_clusters(arguments, squares, minimum):
    found = sizes_of(f"strata h; stage town: srs(n = allocate(33{arguments}))", FRAME, "town")
    assert found == one_at_a_time(squares, TOWNS, 33, minimum)


def test_strata_with_the_same_values_in_another_order_are_tied():
    values = np.random.default_rng(3).uniform(0, 1, 20)
    table = {"h": np.repeat(np.arange(8), 20), "id": np.arange(160)}
    table["y"] = np.concatenate([np.roll(values, shift) for shift in range(8)])
    found = sizes_of("strata h; stage id: srs(n = allocate(43, best_for = y))", table)
    assert found == [6, 6, 6, 5, 5, 5, 5, 5]


def test_a_case_shares_its_total_among_its_own_strata():
    body = (
        "strata h { case 1, 2 { stage town: census() } else { stage town: srs(n = allocate(20)) } }"
    )
    rest = one_at_a_time([n**2 for n in TOWNS[2:]], TOWNS[2:], 20)
    assert sizes_of(body, FRAME, "town") == TOWNS[:2] + rest


def test_below_a_stage_each_unit_shares_the_total_among_its_strata():
    body = "stage h: census(); strata sex; stage id: srs(n = allocate(20))"
    counts = [part["sex"].value_counts().sort("sex")["count"].to_list() for part in STRATA]
    expected = [one_at_a_time([n**2 for n in each], each, min(20, sum(each))) for each in counts]
    assert sizes_of(body, FRAME, by=["h", "sex"]) == [n for each in expected for n in each]


def test_one_target_without_strata_is_the_textbook_sample_size():
    y = FRAME["y"].to_numpy()
    unlimited = y.var(ddof=1) / (0.04 * y.mean()) ** 2
    rows = drawn_rows("stage id: srs(n = allocate(cv = {y = 0.04}))", FRAME)
    assert rows.height == np.ceil(unlimited / (1 + unlimited / len(y)))


@pytest.mark.parametrize("seed", range(12))
def test_least_cost_agrees_with_a_general_optimiser(seed):
    random = np.random.default_rng(seed)
    strata, targets = random.integers(2, 9), random.integers(1, 6)
    most, costs = random.integers(20, 300, strata), random.uniform(1, 9, strata)
    loads = random.lognormal(0, 1.5, (targets, strata))
    if seed % 3 == 0:
        loads[-1] = loads[0] * random.uniform(0.999, 1.001, strata)
    loads *= random.uniform(0.2, 0.25, (targets, 1)) / (loads @ (1 / most))[:, None]
    # In terms of 1/n the targets are linear.
    best = minimize(
        lambda x: costs @ (most / x) / (costs @ most),
        np.ones(strata),
        jac=lambda x: -costs * most / x**2 / (costs @ most),
        bounds=[(1, each / 2) for each in most],
        constraints={
            "type": "ineq",
            "fun": lambda x: 1 - loads @ (x / most),
            "jac": lambda x: -loads / most,
        },
        method="SLSQP",
        options={"ftol": 1e-15, "maxiter": 1000},
    )
    found = cheapest_sizes(loads, costs, np.full(strata, 2), most)
    assert found.tolist() == np.ceil(most / best.x - 1e-6).tolist()
    assert (loads @ (1 / found) <= 1).all()


@pytest.mark.parametrize("seed", range(8))
def test_targets_that_nearly_coincide_give_one_answer_in_any_order(seed):
    random = np.random.default_rng(seed)
    most, costs = random.integers(2, 50_000, 6), random.lognormal(0, 2, 6)
    variances = random.lognormal(0, 0.02, (7, 6))
    loads = most**2 * variances / (1e-6 * most.sum() ** 2 + variances @ most)[:, None]
    found = [cheapest_sizes(each, costs, np.full(6, 2), most) for each in (loads, loads[::-1])]
    assert found[0].tolist() == found[1].tolist()
    assert (loads @ (1 / found[0]) <= 1).all()
