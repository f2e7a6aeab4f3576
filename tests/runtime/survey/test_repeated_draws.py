"""A unit that was drawn twice under one key gets a warning; rows that only agree do not."""

import numpy as np
import polars as pl
import pytest

from tests.helpers import run

SPEC = (
    "design d on t { stage town: with_replacement(probability = p) }\n"
    "estimate on d { a = total(y) }"
)


def towns(size, count=30, **columns):
    random, town = np.random.default_rng(size), np.arange(count * size) // size
    values = {name: make(random, town) for name, make in columns.items()}
    return pl.DataFrame({"town": town, "p": 0.001 * (1 + town)} | values)


def measure(random, town):
    return random.normal(size=len(town))


def yes_or_no(random, town):
    return random.integers(0, 2, len(town))


@pytest.mark.parametrize("batch_rows", [5, 1000])
@pytest.mark.parametrize("size", [1, 4])
@pytest.mark.parametrize("columns", [{"y": measure}, {"y": yes_or_no, "unused": measure}])
def test_a_second_draw_is_noticed(columns, size, batch_rows):
    table = towns(size, **columns)
    table = pl.concat([table, table.filter(town=7)])
    (warning,) = run(SPEC, {"batch_rows": batch_rows}, t=table).warnings
    assert "stage town has 1 unit" in warning
    assert "town = 7" in warning


@pytest.mark.parametrize("size", [2, 3, 10])
@pytest.mark.parametrize(
    "columns",
    [
        {"y": yes_or_no},
        {"y": lambda _, town: town % 2},
        {"y": yes_or_no, "z": yes_or_no, "area": lambda _, town: town * 3.5},
        {"y": lambda _, town: town * 3.5, "unused": measure},
        {"y": lambda random, town: random.integers(0, 30, len(town))},
    ],
    ids=["0/1", "0/1 by town", "beside a town's own value", "other columns differ", "by chance"],
)
def test_rows_that_merely_agree_are_no_second_draw(columns, size):
    assert not run(SPEC, t=towns(size, 200, **columns)).warnings
