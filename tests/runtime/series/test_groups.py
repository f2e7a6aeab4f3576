"""Series by group, and a result's groups as its time."""

import numpy as np
import polars as pl
import pytest

from endorder.dsl.errors import EndorderError
from endorder.dsl.signatures.series import REPORTS
from endorder.render.plots.svg import plot_svg
from tests.helpers import plan_of, refusal, run
from tests.runtime.series.references import NILE

TABLE = pl.DataFrame({"g": [10] * 60 + [9] * 40, "t": [*range(60), *range(1900, 1940)], "x": NILE})
SHUFFLED = TABLE.sample(fraction=1, shuffle=True, seed=1)
# These are slow, and are put together as the others are.
KINDS = [kind for kind in REPORTS if kind not in ("arma", "best_arma", "recovery")]


@pytest.mark.parametrize("kind", KINDS)
def test_each_group_gets_what_it_would_alone(kind):
    call = REPORTS[kind].example.partition(" = ")[2].replace("(best", "(fit")
    before = "residuals(fit); " * (kind == "portmanteau")
    steps = f"{{ take(x, time = t, se = 90); fit = arma(ar = [1]); {before}r = {call} }}"
    together = run(f"series s on table by g {steps}", table=SHUFFLED).results
    alone = {g: run(f"series s on table {steps}", table=TABLE.filter(g=g)).results for g in (9, 10)}
    for pick in (lambda found: found["r"], lambda found: found["fit"].extras["fit"]):
        expected = [{"group": {"g": g}} | row for g in alone for row in pick(alone[g]).rows()]
        assert list(pick(together).rows()) == expected
    if together["r"].look.plot not in (None, "intervals", "model_correlations"):
        assert "g = 9" in plot_svg(together["r"])


def test_by_is_the_same_in_yaml():
    text = 'data t from "t.csv"\nseries s on t by a, b { take(x); by = acf() }'
    yaml = "data: {t: t.csv}\nseries:\n  s: {on: t, by: [a, b], steps: [take(x), by: acf()]}"
    assert plan_of(yaml, "yaml") == plan_of(text)


def test_faults_and_warnings_name_their_groups():
    spec = "series s on table by g { take(x); r = acf(lags = 50) }"
    assert "acf in series s, for g = 9: lags = 50" in refusal(spec, table=TABLE)
    table = {"g": ["a", "a", "b", "b", None], "x": [None, 1.0, None, 2.0, 3.0]}
    assert run("series s on table by g { take(x); r = values() }", table=table).warnings == (
        "s: 1 row with g missing is in no group",
        "s: for (g = a) and (g = b), dropped 1 missing value of x at the start",
    )


def on_result(estimate, by="", take="take(estimate)"):
    people = {
        "year": np.repeat([2023, 2024], 8),
        "quarter": np.tile([1, 2, 3, 4], 4),
        "region": np.tile([1, 2, 3, 4], 4),
        "month": [f"{name} 2024" for name in ("Jan", "Feb", "Mar", "Apr")] * 4,
        "wave": np.tile([1, 2, 3, 5], 4),
        "y": np.arange(16.0),
    }
    spec = "design d on people { stage rows: srs(population = 80) }\n"
    spec += f"estimate on d {{ m = {estimate} }}\nseries s on m {by} {{ {take}; r = values() }}"
    return spec, people


@pytest.mark.parametrize(
    ("estimate", "by", "times"),
    [
        ("mean(y) by year, quarter", "", [f"{y}Q{q}" for y in (2023, 2024) for q in (1, 2, 3, 4)]),
        ("mean(y) by year, region where region == 2", "", [2023, 2024]),
        ("mean(y) by month", "", ["2024-01", "2024-02", "2024-03", "2024-04"]),
        ("mean(y) by year, region", "by region", [2023, 2024] * 4),
        ("mean(y, wave) by year", "by term", [2023, 2024] * 2),
    ],
)
def test_groups_that_make_one_series_are_its_time(estimate, by, times):
    spec, people = on_result(estimate, by)
    assert run(spec, people=people).results["r"].columns["time"] == times


@pytest.mark.parametrize(
    ("estimate", "words"),
    [
        ("mean(y) by year, region", "vary by year and region"),
        ("mean(y) by quarter, year", "vary by quarter and year"),
        ("mean(y, wave) by year", "vary by year and term"),
    ],
)
def test_groups_that_make_several_are_an_error(estimate, words):
    spec, people = on_result(estimate)
    message = refusal(spec, people=people)
    assert words in message
    assert "time = COLUMN" in message
    assert "by COLUMN" in message


def test_a_skipped_group_is_warned_of_or_is_a_gap():
    spec, people = on_result("mean(y) by wave")
    done = run(spec, people=people)
    assert len(done.results["r"]) == 4
    assert "the steps of wave are uneven" in done.warnings[0]
    spec, people = on_result("mean(y) by wave", take="take(estimate, gaps = allow)")
    assert [row["estimate"] for row in run(spec, people=people).results["r"].rows()] == [
        6,
        7,
        8,
        None,
        9,
    ]


@pytest.mark.parametrize(
    ("estimate", "time", "words"),
    [
        ("mean(y) by g, month", "month", "the rows also vary by g"),
        ("mean(y, g) by month", "month", "the rows also vary by term"),
        ("mean(y) by year, month", "[month, year]", "the year comes first"),
    ],
)
def test_times_that_do_not_make_one_series_say_why(estimate, time, words):
    row = np.arange(24)
    table = {"y": row**2, "g": row % 2, "month": row // 4 + 1, "year": row * 0 + 2024}
    text = f"""design d on t {{ stage rows: srs(population = 900) }}
    estimate on d {{ r = {estimate} }}
    series s on r {{ take(estimate, time = {time}); v = values() }}"""
    with pytest.raises(EndorderError, match=words):
        run(text, t=table)
