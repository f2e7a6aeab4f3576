"""Taking a series, transforming it, and running only what is asked for."""

from datetime import date, datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

from endorder.dsl.compiler import compile_spec
from endorder.dsl.errors import EndorderError
from endorder.dsl.parsing.loading import parse_file
from endorder.dsl.signatures.series import REPORTS
from endorder.runtime.options import RunOptions
from endorder.runtime.runner import run_plan
from endorder.runtime.series.pipeline import series_needs
from tests.helpers import plan_of, refusal, run
from tests.runtime.series.references import EXAMPLES, NILE, covariances, outcome, refused, report

TIMED = "series s on table { take(x, time = t); r = acf(lags = 2) }"
VALUES = [3.0, 1.0, 4.0, 9.0]
ON_DATA = [
    name
    for name, report in REPORTS.items()
    if report.reads == "series"
    and not (report.runs_model or report.sampling_errors or name == "values")
]


def assert_series_is(results, expected):
    c = covariances(expected, 2)
    assert_allclose(results["r"].fields["estimate"], c[1:] / c[0], atol=1e-9)


@pytest.mark.parametrize(
    "times",
    [
        [8, 9, 10, 11],
        [1990, 1995, 2000, 2005],
        [-1.0, 0.0, 1.0, 2.0],
        ["008", "9", "10", "011"],
        ["2023-11", "2023-12", "2024-01", "2024-02"],
        [202311, 202312, 202401, 202402],
        [20240228, 20240229, 20240301, 20240302],
        [20231101, 20231201, 20240101, 20240201],
        ["2023M9", "2023M10", "2023M11", "2023M12"],
        ["2023-06", "2023-09", "2023-12", "2024-03"],
        ["2023Q3", "2023Q4", "2024-Q1", "2024 q2"],
        ["2024-02-27", "2024-02-28", "2024-02-29", "2024-03-01"],
        ["2024-02-19", "2024-02-26", "2024-03-04", "2024-03-11"],
        ["2024-01-01", "2024-02-01", "2024-03-01", "2024-04-01"],
        ["2024-01-31", "2024-02-29", "2024-03-31", "2024-04-30"],
        ["2023-01-30", "2023-02-28", "2023-03-30", "2023-04-30"],
        ["2023-02-28", "2024-02-29", "2025-02-28", "2026-02-28"],
        [date(year, 7, 1) for year in range(2022, 2026)],
        [datetime(2024, month, 1) for month in range(1, 5)],
        ["2024-01-01 23:00", "2024-01-01 23:30", "2024-01-02 00:00", "2024-01-02T00:30:00"],
        [f"2024-10-27T{at}" for at in ("01:00+02:00", "02:00+02:00", "02:00+01:00", "02:00Z")],
    ],
)
def test_rows_are_put_in_order_of_time(times):
    shuffle = [2, 0, 3, 1]
    table = {"t": [times[i] for i in shuffle], "x": [VALUES[i] for i in shuffle]}
    assert_series_is(run(TIMED, table=table).results, VALUES)


@pytest.mark.parametrize(
    ("times", "words"),
    [
        ([1999, 2000, 2002, 2003], "gap between 2000 and 2002"),
        ([202311, 202312, 202402, 202403], "gap between 202312 and 202402"),
        ([0, 2, 5, 7], "gap between 2 and 5"),
        (["2023-11", "2023-12", "2024-02", "2024-03"], "gap between 2023-12 and 2024-02"),
        (["2023Q3", "2024Q1", "2024Q2", "2024Q3"], "gap between 2023Q3 and 2024Q1"),
        (["2024-01-31", "2024-02-29", "2024-04-30", "2024-05-31"], "2024-02-29 and 2024-04-30"),
        (["2024-03-07", "2024-03-08", "2024-03-11", "2024-03-12"], "2024-03-08 and 2024-03-11"),
        ([1, 2, 2, 3], "the time 2 is repeated"),
        (["2024-01", "2024-1", "2024-02", "2024-03"], "the time 2024-01 is repeated"),
        ([1, None, 3, 4], "the time is missing"),
        ([1.0, 1.5, 2.5, 3.0], "gap between 1.5 and 2.5"),
        (["2024-11", "2024-12", "2024-13", "2024-14"], '"2024-13"'),
        (["2023-02-27", "2023-02-28", "2023-02-29", "2023-03-01"], '"2023-02-29"'),
        (["2024Q1", "2024-04", "2024Q3", "2024Q4"], '"2024-04"'),
        (["1/2/2024", "1/3/2024", "1/4/2024", "1/5/2024"], "date_format"),
        ([True, False, True, False], "is not a time"),
    ],
)
def test_faulty_times_are_named(times, words):
    message = refusal(TIMED, table={"t": times, "x": VALUES})
    assert message.startswith("take in series s:")
    assert words in message


def test_missing_values_are_dropped_at_the_ends_and_refused_inside():
    done = run(TIMED, table={"t": [*range(7), None], "x": [None, None, *VALUES, None, None]})
    assert_series_is(done.results, VALUES)
    assert "s: dropped 2 missing values of x at the start" in done.warnings
    assert "s: dropped 1 missing value of x at the end" in done.warnings
    message = refusal(TIMED, table={"t": range(2001, 2006), "x": [1.0, None, 2.0, None, 3.0]})
    assert "missing inside the series, at time 2002" in message
    assert "and at 2004" in message
    assert "has no values" in refused([np.nan] * 3, "r = acf()")


def less_polynomial(x, degree):
    time = np.arange(len(x))
    return x - np.polynomial.Legendre.fit(time, x, degree)(time)


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ("difference()", np.diff(NILE)),
        ("difference(order = 3)", np.diff(NILE, 3)),
        ("difference(lag = 4, order = 2)", NILE[8:] - 2 * NILE[4:-4] + NILE[:-8]),
        ("log(); difference(lag = 12)", np.log(NILE[12:] / NILE[:-12])),
        ("detrend(degree = 0)", less_polynomial(NILE, 0)),
        ("detrend()", less_polynomial(NILE, 1)),
        ("detrend(degree = 20)", less_polynomial(NILE, 20)),
        ("window(first = 11, last = 30)", NILE[10:30]),
        ("difference(); window(last = 30); window(first = 5)", np.diff(NILE)[4:30]),
        ("log(); take(2 * x)", 2 * NILE),
    ],
)
def test_transforms(steps, expected):
    results = outcome(NILE, f"{steps}; r = acf(lags = 2); m = mean(lags = 0)").results
    assert_series_is(results, expected)
    (row,) = results["m"].rows()
    assert_allclose([row["estimate"], row["tau2"]], [expected.mean(), expected.var()], atol=1e-9)


def test_the_log_of_a_fall_names_its_time_and_points_at_the_step():
    spec = "series s on table {\n take(x, time = t)\n difference()\n log()\n r = acf()\n}"
    with pytest.raises(EndorderError) as caught:
        run(spec, table={"t": [2004, 2003, 2002, 2001], "x": [9, 1, 4, 3]})
    (problem,) = caught.value.problems
    assert problem.cause.startswith("log in series s: the value -3 at position 2 (time 2003")
    assert problem.span.line == 5


@pytest.mark.parametrize("kind", ON_DATA)
def test_every_report_refuses_a_constant_or_tiny_series(kind):
    assert f"{kind} in series s: the series is constant" in refused([0.1] * 30, f"r = {kind}()")
    assert f"{kind} in series s: the series is too short" in refused([1, 2], f"r = {kind}()")


@pytest.mark.parametrize(
    ("values", "steps"),
    [
        (0.1 * np.arange(50), "difference()"),
        (1e6 + 0.1 * np.arange(5000), "detrend()"),
        (0.3 * np.arange(500) ** 3, "detrend(degree = 3)"),
        (1.05 ** np.arange(200), "log(); difference()"),
    ],
)
def test_rounding_error_is_not_taken_for_variation(values, steps):
    assert "constant" in refused(values, f"{steps}; r = acf()")


def test_small_variation_on_a_large_mean_is_variation():
    assert_allclose(report(1e15 + NILE, "acf()")["estimate"], report(NILE, "acf()")["estimate"])


@pytest.mark.parametrize(
    ("values", "steps", "words"),
    [
        (NILE, "difference(lag = 50, order = 2)", "needs at least 101"),
        (NILE, "window(first = 1900)", "first = 1900 is past the end"),
        (NILE, "window(last = 101)", "last = 101 is past the end"),
        (NILE[:3], "detrend(degree = 2)", "too short"),
        (NILE * 1e300, "difference()", "too large"),
        (NILE * 1e-170, "difference()", "too extreme"),
    ],
)
def test_transforms_that_cannot_be_done(values, steps, words):
    assert words in refused(values, f"{steps}; r = acf()")


@pytest.mark.parametrize("kind", REPORTS)
def test_reports_have_the_fields_that_their_signatures_promise(kind):
    signature = REPORTS[kind]
    *_, table = outcome(
        NILE, f"take(x, se = 90); first = ar(); {signature.example}".replace("(best", "(first")
    ).results.values()
    assert (table.kind, tuple(table.fields)) == (kind, signature.look.stored_names)
    assert not signature.gives_models or "X[t] = " in table.notes[0]


def test_only_the_work_that_is_wanted_is_done():
    spec = """series s on table {
      take(x); broken = acf(lags = 500); best = ar(); residuals(best); r = acf(lags = 2)
      log(); plan = sample_size(ar = [0.5])
    }"""
    results = run(spec, {"only": ("r", "plan")}, table={"x": NILE}).results
    expected = report(NILE, "acf(lags = 2)", "best = ar(); residuals(best)")
    assert list(results) == ["r", "plan"]
    assert list(results["r"].fields["estimate"]) == expected["estimate"]


def test_the_columns_read():
    plan = plan_of('data t from "t.csv"\nseries s on t { take(log(a) / b, time = c); r = acf() }')
    assert [name.text for name in series_needs(plan.analyses[0]).names] == ["a", "b", "c"]


def test_estimates_by_year_feed_a_series():
    people = {"year": [2003, 2001, 2002, 2004] * 2, "y": [3, 2, 0, 8, 5, 4, 2, 10]}
    spec = """design d on people { stage rows: srs(population = 80) }
    estimate on d { yearly = mean(y) by year }
    series s on yearly { take(estimate, time = year); r = acf(lags = 2) }"""
    assert_series_is(run(spec, people=people).results, VALUES)


def test_a_report_feeds_a_series():
    spec = "series a on table { take(x); first = acf() }\n"
    spec += "series b on first { take(estimate, time = lag); r = acf(lags = 2) }"
    c = covariances(NILE, 20)
    assert_series_is(run(spec, table={"x": NILE}).results, c[1:] / c[0])


@pytest.mark.parametrize(
    "name", ["sampling_distributions", "product_moment", "subset_models", "planning"]
)
def test_the_examples_run_without_warnings(name):
    plan = compile_spec(parse_file(EXAMPLES / f"{name}.eo"))
    done = run_plan(plan, RunOptions())
    assert list(done.results) == plan.result_names
    assert done.warnings == ()
