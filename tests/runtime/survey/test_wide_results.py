"""Results too large for a covariance skip it, and their other figures do not change."""

import numpy as np
import polars as pl
import pytest

from endorder.runtime.survey.variance import measuring, residuals
from tests.helpers import run
from tests.runtime.random_surveys import LevelRecipe as L
from tests.runtime.random_surveys import RandomSurvey

SURVEY = RandomSurvey(
    np.random.default_rng(4), [L("0", "strata"), L("1", "srs"), L("2", "srs")], 3, 4, rows=(6, 9)
)
PEOPLE = SURVEY.tables()["people"].with_columns(k=pl.int_range(pl.len()) % 7)
LINES = """estimate on d {
  many = mean(x, y, z, y + 1e9, b) by h
  sums = total(x, y, z)
  whole = total(y)
  middle = mean(z)
  shares = total(y) / whole by k
  gaps = (mean(z) - middle) * whole by k
  poor = poverty_rate(y, of_median = 0.9) by k
  built_on = compare(many)
}"""


@pytest.mark.parametrize(
    "setting",
    [
        "",
        "replicates jackknife()",
        "poststratify(g, totals = {1 = 400, 2 = 300, 3 = 350})",
        "subsample(x > 2, h); calibrate(totals = {x = 3900}, population = 1050)",
    ],
)
@pytest.mark.parametrize("written_out", [1, 1000])
def test_the_figures_are_those_of_the_whole_covariance(setting, written_out, monkeypatch):
    text = SURVEY.design(setting) + LINES
    expected = run(text, {"covariance": "all"}, people=PEOPLE).results
    monkeypatch.setattr(measuring, "_WALKED_TOGETHER", 2)
    monkeypatch.setattr(residuals, "MOST_WRITTEN_OUT", written_out)
    found = run(text, {"covariance": "none", "batch_rows": 90}, people=PEOPLE).results
    for name, table in found.items():
        assert table.covariance is None
        se = np.sqrt(np.diagonal(expected[name].covariance))
        np.testing.assert_allclose(table.fields["se"], se, 1e-6, 1e-7, err_msg=name)
        for field in ("estimate", "df", "n"):
            np.testing.assert_allclose(table.fields[field], expected[name].fields[field], 1e-6)
