"""Replicate weights that come with the data, in whatever type they are stored."""

import numpy as np
import polars as pl
import pytest

from tests.helpers import refusal, run

DESIGN = 'design d on t { weight w; replicates sdr(weights = "r*") }\n'


@pytest.mark.parametrize("variables", [1, 12])
@pytest.mark.parametrize("batch_rows", [7, 1000])
@pytest.mark.parametrize("stored", [pl.Float64, pl.Float32, pl.Int32, pl.String])
def test_totals_vary_by_four_over_the_count_times_the_squared_deviations(
    stored, batch_rows, variables
):
    random = np.random.default_rng(variables)
    y, weights = random.normal(size=(variables, 30)), random.integers(-2, 20, (6, 30))
    weights[0] = 9
    table = pl.DataFrame({f"y{k}": row for k, row in enumerate(y)} | {"w": weights[0]})
    spec = f"{DESIGN}estimate on d {{ sums = total({', '.join(table.columns[:-1])}) }}"
    table = table.with_columns(pl.Series(f"r{k}", weights[k]).cast(stored) for k in range(1, 6))
    found = run(spec, {"batch_rows": batch_rows}, t=table).results["sums"].fields["se"]
    deviations = (weights[1:] - weights[0]) @ y.T
    np.testing.assert_allclose(found, np.sqrt(4 / 5 * (deviations**2).sum(axis=0)), rtol=1e-12)


@pytest.mark.parametrize(
    ("cell", "words"),
    [(None, "r2 is missing"), (np.nan, "r2 is missing"), (np.inf, "r2 is infinite")],
)
def test_a_replicate_weight_that_is_no_number_is_refused(cell, words):
    table = {"y": [1, 0, 3], "w": [2, 2, 2], "r1": [1.5, 2.5, 2.0], "r2": [1.5, cell, 2.0]}
    message = refusal(f"{DESIGN}estimate on d {{ sums = total(y) }}", t=table)
    assert words in message
    assert "row 2" in message
