import numpy as np
import pytest

from endorder.runtime.arrays import inner_products


@pytest.mark.parametrize("length", [1, 8191, 8192, 8193, 20_000, 32_769])
@pytest.mark.parametrize("width", [2, 9])
@pytest.mark.parametrize("form", [list, np.array])
def test_inner_products_in_blocks_are_the_whole_product(length, width, form):
    random = np.random.default_rng(length)
    left, right = (random.integers(-9, 10, (rows, length)).astype(float) for rows in (3, width))
    assert (inner_products(form(left), right) == left @ right.T).all()
