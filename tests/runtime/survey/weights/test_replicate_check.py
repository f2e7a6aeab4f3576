"""Supplied replicates that do not fit their weight are refused, and their look-alikes are not."""

import numpy as np
import polars as pl
import pytest

from endorder.runtime.options import RunOptions
from endorder.runtime.runner import inspect_plan
from tests.helpers import assert_same_results, plan_of, refusal, run
from tests.runtime.replicate_files import METHODS, replicate_file

BY_YEAR = "(if year == 1 then 0.4 else 0.6)"
REPLICATES = pl.col(r"^r\d+$")


def spec(method, weight="w", line="total(y)", setting=""):
    design = f"design d on t {{ weight {weight}; replicates {method}); {setting} }}\n"
    return design + f"estimate on d {{ a = {line} }}"


@pytest.mark.parametrize("kind", METHODS)
@pytest.mark.parametrize(
    "recipe",
    [
        {},
        {"noise": 0.08, "raked": True},
        {"strata": 2, "rows": 6},
        {"strata": 3, "rows": 12, "noise": 0.03},
        {"weights": [1.0]},
        {"weights": [0.7, 1.0, 1.3]},
        {"strata": 4, "rows": 20, "weights": [5000.0] + [10.0] * 19},
    ],
    ids=["clean", "adjusted", "tiny", "small", "all ones", "near one", "one heavy row"],
)
def test_sound_replicates_run_without_a_word(kind, recipe):
    for seed in range(3):
        assert not run(spec(METHODS[kind]), t=replicate_file(kind, seed=seed, **recipe)).warnings


@pytest.mark.parametrize("method", ["sdr", "fay"])
def test_successive_differences_may_be_negative_and_be_read_as_fays(method):
    table = replicate_file("sdr", noise=0.05).with_columns((REPLICATES * 1.01 - 0.5).round())
    table = table.with_columns(pl.when(pl.col("cell") == 0).then(-3).otherwise("r2").alias("r2"))
    assert not run(spec(METHODS[method]), t=table).warnings


@pytest.mark.parametrize("kind", METHODS)
@pytest.mark.parametrize("stray", [pl.lit(1), pl.lit(0), pl.col("year") - 1, pl.col("w") * 9])
def test_a_column_that_is_no_replicate_is_named(kind, stray):
    table = replicate_file(kind, rows=900, noise=0.03, raked=True).with_columns(r_flag=stray)
    assert "matches r_flag, which cannot" in refusal(spec(METHODS[kind]), t=table)


@pytest.mark.parametrize("kind", METHODS)
@pytest.mark.parametrize("name", ["r0", "r"])
def test_the_full_weight_is_no_replicate(kind, name):
    table = replicate_file(kind).with_columns(pl.col("w").alias(name))
    message = refusal(spec(METHODS[kind]), t=table)
    assert f"matches {name}, which is the full weight w" in message
    pattern = message.split('"')[-2]
    assert_same_results(
        run(spec(METHODS[kind].replace("r*", pattern)), t=table),
        run(spec(METHODS[kind]), t=table.drop(name)),
    )


@pytest.mark.parametrize("kind", METHODS)
def test_replicates_may_be_numbered_from_zero(kind):
    table = replicate_file(kind).rename({"r1": "r0"})
    assert not run(spec(METHODS[kind]), t=table).warnings


@pytest.mark.parametrize("kind", METHODS)
@pytest.mark.parametrize("average", [1, 70])
def test_factors_must_be_declared_and_then_give_what_the_weights_do(kind, average):
    weights = replicate_file(kind).with_columns(pl.col("^(w|r.*)$") * average / pl.col("w").mean())
    factors, declared = weights.with_columns(REPLICATES / pl.col("w")), ", factors = true"
    assert "add factors = true" in refusal(spec(METHODS[kind], line="mean(y)"), t=factors)
    assert "remove factors" in refusal(spec(METHODS[kind] + declared), t=weights)
    found = run(spec(METHODS[kind] + declared), t=factors)
    assert_same_results(found, run(spec(METHODS[kind]), t=weights))


@pytest.mark.parametrize("kind", METHODS)
@pytest.mark.parametrize("times", ["(1 / 5)", BY_YEAR, "(year == 1)"])
def test_times_rescales_the_replicates_as_the_weight_was(kind, times):
    table = replicate_file(kind, noise=0.03)
    assert "times" in refusal(spec(METHODS[kind], f"w * {times}"), t=table)
    found = run(spec(f"{METHODS[kind]}, times = {times}", f"w * {times}"), t=table)
    expected = run(spec(METHODS[kind], line=f"total(y * {times})"), t=table)
    assert found.results["a"].fields["se"] == pytest.approx(expected.results["a"].fields["se"])
    assert not found.warnings


@pytest.mark.parametrize("in_the_file", [False, True])
@pytest.mark.parametrize(
    ("times", "line", "setting", "runs"),
    [
        *(
            ("0.2", line, "", True)
            for line in (
                "mean(y) by year",
                "proportion(year)",
                "median(y)",
                "logistic(y > 15 ~ cell)",
                "chisq(year, cell)",
                "log(total(y)) - log(count())",
            )
        ),
        ("0.2", "count() by year", "", False),
        ("0.2", "mean(y) * count()", "", False),
        ("0.2", "log(total(y))", "", False),
        ("0.2", "total(y)", "calibrate(population = 9000)", True),
        ("0.2", "mean(y)", "calibrate(totals = {cell = 30000})", False),
        (BY_YEAR, "mean(y)", "", False),
        (BY_YEAR, "mean(y) by year", "", True),
        (BY_YEAR, "mean(y where year == 2) - mean(y where year == 1)", "", True),
        (BY_YEAR, "total(y)", "poststratify(year, totals = {1 = 400, 2 = 700})", True),
        (BY_YEAR, "total(y)", "calibrate(population = 9000)", False),
    ],
)
def test_without_times_only_what_depends_on_the_scale_is_refused(
    times, line, setting, runs, in_the_file
):
    factor = pl.lit(0.2) if times == "0.2" else 0.2 + 0.2 * pl.col("year")
    table = replicate_file("fay", noise=0.02).with_columns(pooled=pl.col("w") * factor)
    weight = "pooled" if in_the_file else f"w * {times}"
    text = spec(METHODS["fay"], weight, line, setting)
    if runs:
        right = spec(f"{METHODS['fay']}, times = {times}", weight, line, setting)
        assert_same_results(run(text, t=table), run(right, t=table), 1e-8)
    else:
        assert "times" in refusal(text, t=table)


def test_a_weight_made_of_parts_may_be_the_one_that_the_replicates_belong_to():
    part = 1 + pl.col("cell") / 20
    for kind in METHODS:
        table = replicate_file(kind).with_columns(base=pl.col("w") / part, part=part)
        assert not run(spec(METHODS[kind], "base * part"), t=table).warnings


@pytest.mark.parametrize("noise", [0, 0.08])
@pytest.mark.parametrize(
    ("kind", "read", "shown"), [("fay", 0, 0.5), ("fay", 0.3, 0.5), ("brr", 0.5, 0)]
)
def test_another_fay_is_stated(kind, read, shown, noise):
    table = replicate_file(kind, noise=noise, raked=noise > 0)
    message = refusal(spec(f'brr(weights = "r*", fay = {read}'), t=table)
    assert message.endswith(f"write fay = {shown}")


def test_half_samples_may_carry_a_sampling_fraction():
    def corrected(fraction):
        swing = (REPLICATES - pl.col("w")) * (1 - fraction).sqrt()
        return run(spec(METHODS["brr"]), t=replicate_file("brr").with_columns(swing + pl.col("w")))

    assert not corrected(pl.lit(0.05)).warnings
    assert not corrected(pl.col("year") * 0.2).warnings
    assert "finite-population" in corrected(pl.lit(0.4)).warnings[0]


@pytest.mark.parametrize("kind", ["jk2", "jkn"])
@pytest.mark.parametrize("noise", [0, 0.04])
def test_a_stratified_jackknife_asks_for_its_scale(kind, noise):
    table = replicate_file(kind, noise=noise, raked=noise > 0)
    (warning,) = run(spec(METHODS["jk1"]), t=table).warnings
    assert "scale" in warning


def test_each_replicate_may_have_its_own_scale():
    table, scales = replicate_file("jkn", strata=3), [0.5, 0.5, 0.75, 0.75, 0.75, 0.75]
    found = run(spec(f"{METHODS['jk1']}, scale = {scales}"), t=table).results["a"].fields["se"]
    deviations = table["y"].to_numpy() @ table.select(REPLICATES - pl.col("w")).to_numpy()
    assert found == pytest.approx([np.sqrt(deviations**2 @ scales)])
    assert "2 entries for 6" in refusal(spec(f"{METHODS['jk1']}, scale = [1, 1]"), t=table)


def test_check_shows_the_same_findings_at_any_batch_size():
    plan = plan_of('data t from "t"\n' + spec(METHODS["fay"], "w / 4"))
    data = {"t": replicate_file("fay", rows=9000, noise=0.05)}
    one, many = (inspect_plan(plan, RunOptions(data, batch_rows=n)) for n in (10**5, 333))
    assert one == many
    lines = " ".join(one.sections["design d"])
    assert all(words in lines for words in ("r1 to r16", "4 times the weight", "fay = 0.5"))
    assert "times = 1 / 4" in one.warnings[0]


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ('sdr(weights = "r*", times = -1', "times is -1"),
        ('sdr(weights = "r*", times = log(cell)', "times is missing"),
        ("brr(times = 2", "no meaning for made"),
    ],
)
def test_a_bad_times_is_refused(method, words):
    assert words in refusal(spec(method), t=replicate_file("sdr"))
