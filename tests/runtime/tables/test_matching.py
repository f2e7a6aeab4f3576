"""Keys that are matched by a lookup table, against a dictionary."""

import numpy as np
import polars as pl
import pytest

from endorder.runtime.tables.matching import RepeatedKey, match_rows


@pytest.mark.parametrize("seed", range(10))
def test_small_whole_numbers_of_either_type_match_and_nothing_else_does(seed):
    random = np.random.default_rng(seed)
    whole, real = (
        [-3, 0, 1, 4, None, 2**62, -(2**63)],
        [-1.0, 0.0, 2.0, 1e-20, 0.5, None, np.nan, 1e300],
    )
    keys = [
        pl.Series([each[i] for i in random.integers(len(each), size=200)]) for each in (whole, real)
    ]
    pairs = [(a, b) for a in whole[:4] for b in real[:3] if random.random() < 0.6]
    places = {pair: place for place, pair in enumerate(pairs)}
    found = match_rows(keys, [pl.Series(column) for column in zip(*pairs, strict=True)])
    assert found.tolist() == [places.get(pair, -1) for pair in zip(*keys, strict=True)]


def test_a_repeated_pair_is_refused():
    with pytest.raises(RepeatedKey):
        match_rows([pl.Series([1])] * 2, [pl.Series([1, 1]), pl.Series([2, 2])])
