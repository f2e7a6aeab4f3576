"""How often each unit and each pair is drawn, against probabilities found by enumeration."""

from itertools import combinations, pairwise, permutations
from math import prod

import numpy as np
import pytest

from tests.runtime.sampling.support import drawn_rows, times_drawn, towns

REPEATS = 40_000
SIZES = np.array([3, 8, 5, 40, 2, 9, 6])
TABLE = {"id": list("abcdefg"), "x": SIZES, "line": [4, 1, 6, 3, 7, 2, 5]}
# With n = 4, the fourth unit is certain.
CHANCES = np.where(SIZES == 40, 1, 3 * SIZES / 33)
OTHERS = [0, 1, 2, 4, 5, 6]


def systematic(line, chances, certain=()):
    """Each sample, with the length of the range of starts that gives it."""
    ends = np.cumsum(chances[list(line)])
    for low, high in pairwise(sorted({0, 1, *(ends % 1)})):
        points = (low + high) / 2 + np.arange(round(ends[-1]))
        if high - low > 1e-12:
            yield (*certain, *(line[k] for k in np.searchsorted(ends, points))), high - low


def sampford(chances, n, units, certain=()):
    for chosen in combinations(units, n):
        p = chances[list(chosen)]
        yield (*certain, *chosen), (n - p.sum()) * prod(p / (1 - p))


def poisson(chances):
    for size in range(8):
        for chosen in combinations(range(7), size):
            yield chosen, prod(p if k in chosen else 1 - p for k, p in enumerate(chances))


def joint(samples, units=7):
    found, total = np.zeros((units, units)), 0
    for chosen, weight in samples:
        found[np.ix_(chosen, chosen)] += weight
        total += weight
    return found / total


def assert_frequencies(counts, exact):
    seen = counts.T @ counts / len(counts)
    assert (
        np.abs(seen - exact) <= 4 * np.sqrt(np.abs(exact * (1 - exact)) / len(counts)) + 1e-9
    ).all()


BY_LINE = np.argsort(TABLE["line"]).tolist()
DESIGNS = {
    "srs(n = 3)": lambda: ((chosen, 1) for chosen in combinations(range(7), 3)),
    "srs(fraction = 0.5)": lambda: ((chosen, 1) for chosen in combinations(range(7), 4)),
    "census()": lambda: [(range(7), 1)],
    "poisson(n = 4, size = x)": lambda: poisson(CHANCES),
    "poisson(n = 1.4)": lambda: poisson([0.2] * 7),
    "sampford(n = 4, size = x)": lambda: sampford(CHANCES, 3, OTHERS, [3]),
    "systematic(n = 3, order = line)": lambda: systematic(BY_LINE, np.full(7, 3 / 7)),
    "systematic(n = 4, size = x, order = line)": lambda: systematic(
        [unit for unit in BY_LINE if unit != 3], CHANCES, [3]
    ),
    "random_systematic(n = 4, size = x)": lambda: (
        each for line in permutations(OTHERS) for each in systematic(line, CHANCES, [3])
    ),
}


@pytest.mark.parametrize("method", DESIGNS)
def test_units_and_pairs_are_drawn_as_often_as_they_should_be(method):
    counts = times_drawn(f"stage id: {method}", TABLE, REPEATS)
    assert_frequencies(counts, exact := joint(DESIGNS[method]()))
    rows = drawn_rows(f"stage id: {method}", TABLE)
    chances = exact.diagonal()[["abcdefg".index(key) for key in rows["id"]]]
    assert rows["stage1_probability"].to_numpy() == pytest.approx(chances)
    assert rows["weight"].to_numpy() == pytest.approx(1 / chances)


def test_with_replacement_has_the_multinomials_moments():
    counts = times_drawn("stage id: with_replacement(n = 4, size = x)", TABLE, REPEATS)
    p = SIZES / SIZES.sum()
    products = counts[:, :, None] * counts[:, None]
    exact = 12 * np.outer(p, p) + np.diag(4 * p)
    assert (np.abs(products.mean(0) - exact) < 4 * products.std(0) / REPEATS**0.5).all()
    assert (np.abs(counts.mean(0) - 4 * p) < 4 * np.sqrt(4 * p / REPEATS)).all()


def test_sampford_at_a_fraction_where_rejection_would_stall():
    sizes = np.linspace(20, 23, 14)
    counts = times_drawn("stage rows: sampford(n = 13, size = x)", {"x": sizes}, 10_000)
    assert_frequencies(counts, joint(sampford(13 * sizes / sizes.sum(), 13, range(14)), 14))
    sizes = np.linspace(1, 7, 2000)
    counts = times_drawn("stage rows: sampford(n = 1100, size = x)", {"x": sizes}, 100)
    assert (counts.sum(1) == 1100).all()
    by_tenth = counts.mean(0).reshape(10, -1).mean(1)
    assert by_tenth == pytest.approx(sizes.reshape(10, -1).mean(1) * 1100 / 8000, abs=0.015)


@pytest.mark.parametrize("method", ["srs(n = 2)", "sampford(n = 2, size = x)", "systematic(n = 2)"])
def test_strata_with_the_same_keys_are_drawn_independently(method):
    table = {"h": [1] * 5 + [2] * 5 + [3] * 3, "id": [*range(5), *range(5), 0, 1, 2], "x": [1] * 13}
    counts = times_drawn(f"strata h; stage id: {method}", table, REPEATS)
    chances = np.array([0.4] * 10 + [2 / 3] * 3)
    apart = np.subtract.outer(table["h"], table["h"]) != 0
    seen = counts.T @ counts / REPEATS
    assert seen[apart] == pytest.approx(np.outer(chances, chances)[apart], abs=0.01)


def test_a_larger_n_keeps_the_smaller_sample():
    small, large = (set(drawn_rows(f"stage id: srs(n = {n})", towns())["id"]) for n in (10, 30))
    assert small < large


def test_permanent_random_numbers_take_the_place_of_the_seeds():
    table = TABLE | {"u": [0.9, 0.1, 0.5, 1.0, 0.15, 0.3, 0.6]}
    for seed in (1, 2):
        assert list(drawn_rows("stage id: srs(n = 3, random = u)", table, seed)["id"]) == list(
            "bef"
        )
        poisson_rows = drawn_rows("stage id: poisson(n = 4, size = x, random = u)", table, seed)
        assert list(poisson_rows["id"]) == list("bdef")


@pytest.mark.parametrize(
    "method",
    [
        "srs(n = 9)",
        "sampford(n = 9, size = x)",
        "random_systematic(n = 7, size = x)",
        "systematic(n = 9)",
        "poisson(n = 9, size = x)",
    ],
)
def test_a_parent_with_fewer_units_gives_them_all(method):
    assert drawn_rows(f"stage id: {method}", TABLE)["weight"].to_list() == [1] * 7


def test_a_fraction_is_rounded_up_but_not_for_a_floats_error():
    table = {"id": range(100)}
    assert [drawn_rows(f"stage id: srs(fraction = {f})", table).height for f in (0.07, 0.071)] == [
        7,
        8,
    ]
