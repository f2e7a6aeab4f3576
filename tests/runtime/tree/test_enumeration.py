"""List every sample of a small population: the estimates' mean and variance are then exact.

Each sample is one stratum of a single run, and `within` gives its own estimate and variance.
"""

from itertools import combinations, product
from math import comb, prod

import numpy as np
import polars as pl
import pytest

from tests.helpers import run
from tests.runtime.literal import inclusion, joint_matrix, samples_of

SIZES = (4, 5, 7, 8)
CHANCES = inclusion(SIZES, 2)
FRAME = f"size = s{{k}}, frame = {list(SIZES)}"
JOINT = joint_matrix(samples_of("sampford", SIZES, 2), 4)


def equal_samples(size, n):
    return dict.fromkeys(combinations(range(size), n), 1 / comb(size, n))


# Poisson samples may be empty, so one unit is certain.
POISSON = np.array([1, 0.3, 0.6])
METHODS = {
    "srs": ("srs(population = 3)", equal_samples(3, 2)),
    "census": ("census()", equal_samples(2, 2)),
    "with_replacement": (
        "with_replacement(probability = d{k})",
        {s: prod((0.2, 0.3, 0.5)[u] for u in s) for s in product(range(3), repeat=2)},
    ),
    "poisson": (
        "poisson(probability = q{k})",
        {
            (0, *rest): prod(POISSON[u] if u in rest else 1 - POISSON[u] for u in (1, 2))
            for rest in [(), (1,), (2,), (1, 2)]
        },
    ),
    "sampford": (f"sampford({FRAME})", samples_of("sampford", SIZES, 2)),
    "sampford_ht": (
        f"sampford({FRAME}, form = horvitz_thompson)",
        samples_of("sampford", SIZES, 2),
    ),
    "systematic": (f"random_systematic({FRAME})", samples_of("systematic", SIZES, 2)),
    "supplied": ('pps(probability = p{k}, joint = "j{k}_*")', samples_of("sampford", SIZES, 2)),
    "brewer": ("pps(probability = p{k})", samples_of("sampford", SIZES, 2)),
    "hartley_rao": (
        f"random_systematic({FRAME}, joint = hartley_rao)",
        samples_of("systematic", SIZES, 2),
    ),
}
EXACT = list(METHODS)[:-2]


def every_sample(methods, values, depth=0):
    """Each sample's probability and rows. `values` has an axis for each stage."""
    if depth == len(methods):
        return [(1.0, [{"y": float(values), "x": float(values) ** 0.8 + 3}])]
    found = []
    for units, chance in METHODS[methods[depth]][1].items():
        below = [every_sample(methods, values[unit], depth + 1) for unit in units]
        columns = [
            {
                f"k{depth}": draw,
                f"s{depth}": SIZES[unit],
                f"p{depth}": CHANCES[unit],
                f"q{depth}": POISSON[unit % 3],
                f"d{depth}": (0.2, 0.3, 0.5)[unit % 3],
                **{f"j{depth}_{i}": JOINT[unit, other] for i, other in enumerate(units)},
            }
            for draw, unit in enumerate(units)
        ]
        for parts in product(*below):
            rows = [
                own | row for own, (_, part) in zip(columns, parts, strict=True) for row in part
            ]
            found.append((chance * prod(p for p, _ in parts), rows))
    return found


def population(methods):
    shape = [1 + max(map(max, METHODS[method][1])) for method in methods]
    return np.random.default_rng(1985).gamma(4, 5, shape).round(1)


def moments(samples, levels, recursion="raj"):
    """The estimate's mean, its true variance, and the mean of the variance estimate."""
    chances = np.array([chance for chance, _ in samples])
    rows = [{"sample": number} | row for number, (_, each) in enumerate(samples) for row in each]
    text = f"design d on t {{ strata sample; {levels}; recursion = {recursion} }}\n"
    text += "estimate on d { t = total(y) within sample }"
    result = run(
        text, {"covariance": "all"}, t=pl.DataFrame(rows, infer_schema_length=None)
    ).results["t"]
    estimates = result.fields["estimate"]
    mean = chances @ estimates
    assert chances.sum() == pytest.approx(1)
    return mean, chances @ (estimates - mean) ** 2, chances @ result.covariance.diagonal()


def stages(methods):
    return "; ".join(f"stage k{k}: {METHODS[m][0].format(k=k)}" for k, m in enumerate(methods))


@pytest.mark.parametrize("recursion", ["raj", "rao"])
@pytest.mark.parametrize(
    "methods",
    [
        ("srs", "srs", "srs"),
        *((method, "srs") for method in EXACT),
        *(("srs", method) for method in EXACT[1:]),
        ("sampford", "systematic"),
    ],
    ids="-".join,
)
def test_totals_and_variances_are_unbiased(methods, recursion):
    values = population(methods)
    mean, variance, estimated = moments(every_sample(methods, values), stages(methods), recursion)
    assert mean == pytest.approx(values.sum(), rel=1e-12)
    assert estimated == pytest.approx(variance, rel=1e-10)


@pytest.mark.parametrize("recursion", ["raj", "rao"])
@pytest.mark.parametrize("first", [True, False])
@pytest.mark.parametrize(("method", "within"), [("brewer", 0.12), ("hartley_rao", 0.12)])
def test_approximations_are_close_even_for_two_of_four(method, within, first, recursion):
    methods = (method, "srs") if first else ("srs", method)
    values = population(methods)
    mean, variance, estimated = moments(every_sample(methods, values), stages(methods), recursion)
    assert mean == pytest.approx(values.sum(), rel=1e-12)
    assert 1e-6 < abs(estimated / variance - 1) < within


@pytest.mark.parametrize("recursion", ["raj", "rao"])
@pytest.mark.parametrize("first", [True, False])
def test_the_ratio_estimator_is_nearly_unbiased(first, recursion):
    values = np.random.default_rng(3).gamma(30, 1, (3, 3))
    x = values**0.8 + 3
    samples = every_sample(("srs", "srs"), values)
    if first:
        levels = (
            f"stage k0: srs(population = 3) using ratio(x, total = {x.sum()}); stage k1: "
            "srs(population = 3)"
        )
    else:
        known = " else ".join(f"if s0 == {SIZES[u]} then {x[u].sum()}" for u in range(3))
        levels = f"{stages(('srs', 'srs'))} using ratio(x, total = {known} else 0)"
    mean, variance, estimated = moments(samples, levels, recursion)
    assert mean == pytest.approx(values.sum(), rel=0.005)
    # With two units of three, linearization understates the variance by up to a tenth.
    assert 0.9 < estimated / variance < 1.02


@pytest.mark.parametrize("recursion", ["raj", "rao"])
@pytest.mark.parametrize("first", [True, False])
def test_collapsing_overstates_by_the_squared_difference_of_the_strata(first, recursion):
    """Cochran (1977), 5A.55. Beneath a stage the excess is carried up by its v, which is N/n."""
    values = np.random.default_rng(4).gamma(4, 5, (3, 2, 3))

    def pairs(unit):
        return [
            [{"k": unit, "h": h, "y": values[unit, h, draw[h]]} for h in (0, 1)]
            for draw in product(range(3), repeat=2)
        ]

    levels = "strata h using collapse(size = 2); stage rows: srs(population = 3)"
    excess = np.diff(values.sum(2))[:, 0] ** 2
    if first:
        samples, excess = [(1 / 9, rows) for rows in pairs(0)], excess[0]
    else:
        samples = [
            (1 / 243, a + b)
            for i, j in combinations(range(3), 2)
            for a in pairs(i)
            for b in pairs(j)
        ]
        levels, excess = f"stage k: srs(population = 3); {levels}", excess.sum()
    _, variance, estimated = moments(samples, levels, recursion)
    assert estimated == pytest.approx(variance + excess, rel=1e-10)
