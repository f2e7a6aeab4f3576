import numpy as np
import pytest

from endorder.runtime.tree.methods.sampford import sampford_pairs
from endorder.runtime.tree.methods.systematic import exact_pairs, hartley_rao_pairs
from tests.runtime.literal import inclusion, joint_matrix, samples_of


@pytest.mark.parametrize(
    ("method", "pairs"), [("sampford", sampford_pairs), ("systematic", exact_pairs)]
)
@pytest.mark.parametrize(
    ("sizes", "n"), [((4, 5, 6), 2), ((1, 2, 3, 4, 5, 6), 3), ((3, 3, 4, 4, 5, 5), 4)]
)
def test_against_every_sample(method, pairs, sizes, n):
    joint = joint_matrix(samples_of(method, sizes, n), len(sizes))
    chosen = np.arange(len(sizes))[::-1]
    expected = joint[np.ix_(chosen, chosen)][np.triu_indices(len(sizes), 1)]
    np.testing.assert_allclose(
        pairs(inclusion(sizes, n)[None], chosen[None])[0], expected, atol=1e-12
    )


def sum_with_first(pairs, chances, step):
    """The sum over j of the joint probabilities of unit 0 with unit j."""
    total = 0.0
    for start in range(1, len(chances), step):
        chosen = np.append(0, np.arange(start, min(start + step, len(chances))))
        total += pairs(chances[None], chosen[None])[0, : len(chosen) - 1].sum()
    return total


@pytest.mark.parametrize("first", [0.004, 0.999])
def test_sampford_keeps_its_margins_in_a_large_frame(first):
    sizes = np.random.default_rng(1).lognormal(0, 0.8, 2999)
    chances = np.append(first, (50 - first) * sizes / sizes.sum())
    assert sum_with_first(sampford_pairs, chances, 150) == pytest.approx(49 * first, rel=1e-11)


def test_systematic_keeps_its_margins_past_one_block_of_subsets():
    chances = inclusion(np.random.default_rng(2).uniform(1, 3, 21), 4)
    assert sum_with_first(exact_pairs, chances, 1) == pytest.approx(3 * chances[0], rel=1e-11)


def test_hartley_and_rao_are_within_two_percent_for_two_of_twenty():
    chances, chosen = (
        inclusion(np.random.default_rng(3).uniform(1, 2, 20), 2)[None],
        np.array([[0, 7]]),
    )
    np.testing.assert_allclose(
        hartley_rao_pairs(chances, chosen), exact_pairs(chances, chosen), rtol=0.02
    )
