"""However the rows are cut, stored or ordered, the answer is that of one batch in memory."""

import itertools

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from endorder.runtime.options import RunOptions
from endorder.runtime.runner import run_plan
from endorder.runtime.survey.batches import driver
from endorder.runtime.survey.batches.batch import Batch
from tests.helpers import assert_same_results, plan_of, refusal, run
from tests.runtime.random_surveys import SIMPLE, LevelRecipe, RandomSurvey, random_levels

ESTIMATES = """estimate on d {
  means = mean(y, z) by g
  totals = total(z) where h == "p"
  shares = proportion(h) by g
  fit = regression(y ~ x)
  middle = median(y)
  gap = mean(y where b == 1) - mean(y where b == 0)
}"""
SETTINGS = [
    "",
    "recursion = rao",
    "weight x",
    "calibrate(totals = {x = 3000}, population = 1000)",
    "replicates jackknife()",
    "replicates bootstrap(count = 12, seed = 3); calibrate(population = 1000)",
]


@settings(derandomize=True, database=None, deadline=None, max_examples=18)
@given(
    st.integers(0, 2**32),
    st.integers(2, 25),
    st.sampled_from(SETTINGS),
    st.sampled_from(["csv", "parquet"]),
)
def test_any_batch_size_and_any_split_into_files(
    tmp_path_factory, seed, batch_rows, setting, suffix
):
    rng = np.random.default_rng(seed)
    levels = [LevelRecipe("s", "strata"), LevelRecipe("t", "poisson")][rng.integers(2) :]
    survey = RandomSurvey(rng, levels + random_levels(rng, SIMPLE, False, depth=2), rows=(2, 5))
    people, folder = survey.tables()["people"], tmp_path_factory.mktemp("parts")
    cuts = sorted({0, len(people), *rng.integers(1, len(people), 3).tolist()})
    for number, (start, stop) in enumerate(itertools.pairwise(cuts)):
        getattr(people[start:stop], f"write_{suffix}")(folder / f"part{number}.{suffix}")
    text = survey.design("lonely = certainty", setting) + ESTIMATES
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(driver, "_BATCHES_KEPT", 0)
        streamed = run(text, {"batch_rows": batch_rows}, people=folder / f"part*.{suffix}")
    assert_same_results(streamed, run(text, people=people))


@pytest.mark.parametrize("seed", range(6))
def test_shuffled_rows(seed):
    rng = np.random.default_rng(seed)
    survey = RandomSurvey(rng, [LevelRecipe("t", "srs"), *random_levels(rng, depth=2)], rows=(3, 6))
    text = survey.design("lonely = certainty") + ESTIMATES
    assert_same_results(
        run(text, {"batch_rows": 9}, **survey.tables(shuffle=True)), run(text, **survey.tables())
    )


def test_a_unit_that_comes_back_in_a_later_batch_is_one_unit():
    table = {"unit": [1, 1, 2, 2, 3, 3, 1, 1], "y": [1, 1, 3, 3, 4, 4, 2, 2]}
    text = "design d on t { stage unit: srs(population = 30) }\nestimate on d { t = total(y) }"
    (row,) = run(text, {"batch_rows": 2}, t=table).results["t"].rows()
    # Unit totals 6, 6 and 8: 30^2 (1 - 0.1) (4/3) / 3.
    assert (row["estimate"], row["se"] ** 2, row["df"]) == pytest.approx((200, 360, 2))


def test_a_value_that_changes_exactly_at_a_batch_boundary_is_caught():
    table = {"N": [50] * 4 + [60] * 4, "y": range(8)}
    text = "design d on t { stage rows: srs(population = N) }\nestimate on d { t = total(y) }"
    assert "N varies within the root: it is 50" in refusal(text, {"batch_rows": 4}, t=table)


@pytest.fixture
def heights(monkeypatch):
    """The number of rows in each batch that is read."""
    found, build = [], Batch.__init__
    monkeypatch.setattr(Batch, "__init__", lambda *a: (build(*a), found.append(a[0].height))[0])
    return found


def test_one_huge_stratum_is_still_walked_in_small_batches(tmp_path, heights):
    y = np.random.default_rng(0).normal(size=4000)
    pl.DataFrame({"y": y}).write_parquet(tmp_path / "t.parquet", row_group_size=20)
    text = "design d on t { stage rows: srs(fraction = 0.2) }\nestimate on d { m = mean(y) }"
    (row,) = run(text, {"batch_rows": 20}, t=tmp_path / "t.parquet").results["m"].rows()
    assert row["se"] == pytest.approx(np.sqrt(0.8 * y.var(ddof=1) / 4000), rel=1e-12)
    assert row["df"] == 3999
    assert sum(heights) == 4000
    assert max(heights) <= 80


@pytest.mark.parametrize("lonely", ["adjust", "average"])
def test_lonely_strata_borrow_from_other_batches(lonely, tmp_path, heights):
    """Of 40 strata, 0, 17 and 39 have one unit and the others two. A unit has 7 rows."""
    units = np.array([unit for unit in range(80) if unit not in (1, 35, 79)])
    y = np.random.default_rng(1).normal(5, 1, (len(units), 7))
    table = pl.DataFrame({"s": units.repeat(7) // 2, "u": units.repeat(7), "y": y.ravel()})
    table.write_parquet(tmp_path / "t.parquet", row_group_size=10)
    text = (
        f"design d on t {{ strata s; stage u: with_replacement(); weight 1; lonely = {lonely} }}\n"
    )
    text += "estimate on d { t = total(y) }"
    (row,) = run(text, {"batch_rows": 10}, t=tmp_path / "t.parquet").results["t"].rows()
    z, alone = y.sum(1), np.isin(units, (0, 34, 78))
    paired = np.square(np.diff(z[~alone].reshape(-1, 2))).sum()
    adjusted = paired + np.square(z[alone] - z.mean()).sum()
    assert row["se"] ** 2 == pytest.approx(adjusted if lonely == "adjust" else paired * 40 / 37)
    assert max(heights) < 50


def test_collapsed_strata_stream_when_their_groups_are_a_level(heights):
    row = np.arange(120)
    table = {"pair": row // 8, "s": row // 4, "y": np.random.default_rng(2).normal(size=120)}
    text = "design d on t {{ {}strata s using collapse(by = pair)\n"
    text += "stage rows: srs(fraction = 0.1) }}\nestimate on d {{ m = mean(y) }}"
    streamed = run(text.format("strata pair; "), {"batch_rows": 10}, t=table)
    assert max(heights) <= 16
    assert_same_results(streamed, run(text.format(""), t=table))


def test_estimates_share_their_passes():
    told = []
    lines = "\n".join(f"m{k} = mean(y + {k}); v{k} = variance(y + {k})" for k in range(10))
    text = 'data t from "t"\ndesign d on t { stage rows: srs(fraction = 0.1) }\n'
    text += f"estimate on d {{ {lines} }}"
    frame = pl.DataFrame({"y": np.arange(40.0)})
    run_plan(
        plan_of(text), RunOptions({"t": frame}, batch_rows=10, progress=lambda *a: told.append(a))
    )
    assert {doing for doing, _, _ in told} == {"d: reading the keys", "d: pass 1", "d: pass 2"}
    assert told[-1] == ("d: pass 2", 4, 4)
