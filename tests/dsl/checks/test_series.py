"""What is caught in a series before any data is read."""

import pytest

from endorder.dsl.errors import EndorderError
from endorder.dsl.signatures.series import REPORTS, TRANSFORMS
from tests.helpers import plan_of

TABLE = 'data t from "t.csv"\n'


def series_of(steps):
    return plan_of(f"{TABLE}series s on t {{ take(x); {steps} }}").analyses[0]


def problems_of(text):
    with pytest.raises(EndorderError) as caught:
        plan_of(TABLE + text)
    return caught.value.problems


def marked(problem):
    return problem.span.source.text[problem.span.start : problem.span.end]


@pytest.mark.parametrize("signature", (TRANSFORMS | REPORTS).values(), ids=lambda each: each.name)
def test_each_example_is_a_valid_step(signature):
    before = "best = ar(); " * ("(best" in signature.example)
    assert series_of(before + signature.example).steps[-1].call.name == signature.name


def test_coefficients_are_kept_by_lag_without_zeros():
    call = (
        series_of("r = information(ar = [0.5, 0, -1/4], ma = {12 = 0.3, 2 = -0.1})").steps[1].call
    )
    assert call["ar"] == {1: 0.5, 3: -0.25}
    assert list(call["ma"].items()) == [(2, -0.1), (12, 0.3)]


def test_a_series_is_on_a_table_a_result_or_nothing():
    plan = plan_of(
        TABLE + "series a on t { take(x); r = acf() }\n"
        "series b on r { take(estimate); q = acf() }\n"
        "series c { n = sample_size(ar = [0.5]); simulate(n = 9); m = mean() }"
    )
    assert [each.on_result for each in plan.analyses] == [False, True, False]
    assert plan.result_names == ["r", "q", "n", "m"]


def test_yaml_gives_the_same_plan():
    text = "data: {t: {from: t.csv}}\nseries:\n  s:\n    on: t\n    steps:\n"
    text += "      - take(x)\n      - r: acf(lags = 3)\n"
    assert plan_of(text, "yaml").analyses[0] == series_of("r = acf(lags = 3)")


@pytest.mark.parametrize(
    ("steps", "words", "place"),
    [
        ("acf()", "needs a name", "acf()"),
        ("d = difference()", "no result to name", "d"),
        ("r = afc()", "unknown series step", "afc"),
        ("r = acf(); r = pacf()", "already a result", "r"),
        ("residuals(later); later = ar()", "no model named later", "later"),
        ("r = acf(); residuals(r)", "fits no model", "r"),
        ("r = spectrum(models = r)", "no model named r", "r"),
        ("fit = ar(order = -1); residuals(fit)", "whole number", "-1"),
        ("r = mean(order = 2)", "goes with method = ma", "2"),
        ("r = mean(method = ar1, lags = 2)", "goes with method = truncated", "2"),
        ("r = mean(method = ma)", "needs order", "ma"),
        ("r = acf(errors = ma)", "needs order", "ma"),
        ("r = acf(order = 2)", "goes with errors = ma", "2"),
        ("r = acf(method = product_moment, errors = ar1)", "goes with method", "ar1"),
        ("r = iacf(m = 3)", "goes with method = daniell", "3"),
        ("r = subset_ma(inverse = daniell, order = 3)", "goes with inverse = ar", "3"),
        ("r = portmanteau(lags = 2, fitted = 3)", "no degrees of freedom", "3"),
        ("window()", "needs first or last", "window()"),
        ("window(first = 9, last = 3)", "comes after", "9"),
        ("r = arma(ar = 2)", "a list of lags", "2"),
        ("r = arma(ar = [0.5])", "whole number", "0.5"),
        ("r = arma(ar = [1, 1])", "given twice", "[1, 1]"),
        ("r = arma(mean = false)", "nothing to estimate", "arma(mean = false)"),
        ("r = information(ar = [0])", "not zero", "information(ar = [0])"),
        ("r = information(ar = {0 = 0.5})", "a lag is a whole number", "0"),
        ("r = information(ar = {1 = 0.5, 1.0 = 0.2})", "given twice", "1.0"),
        ("r = recovery(ar = [0.5], ma = [0.4], n = 50)", "exactly one", "[0.4]"),
        ("r = recovery(ar = [0.5], n = 50, m = 3)", "MA model", "3"),
        ("r = recovery(ma = {4 = 0.5}, n = 50, max_lag = 3)", "true lag 4", "3"),
        ("r = recovery(ar = [0.5], n = 50, repeats = 1e9)", "limit", "1e9"),
        ("r = recovery(ar = [0.5], n = 1e6, repeats = 500)", "limit", "500"),
        ("r = information(ma = {8760 = 0.5})", "limit", "{8760 = 0.5}"),
        ("r = arma(ma = [8760])", "limit", "8760"),
        ("r = subset_ar(max_lag = 500)", "limit", "500"),
        ("r = pacf(lags = 1e6)", "limit", "1e6"),
        ("simulate(n = 1e12)", "limit", "1e12"),
    ],
)
def test_one_slip_is_one_located_error(steps, words, place):
    (problem,) = problems_of(f"series s on t {{ take(x); {steps} }}")
    assert words in problem.cause
    assert marked(problem) == place


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("series s { take(x); r = acf() }", "take needs a table"),
        ("series s on t { r = acf(); q = pacf() }", "acf comes before"),
        ("series s on t { log(); take(x) }", "log comes before"),
        ("series s on t { tkae(x); r = acf() }", "unknown series step"),
        ("series s on r { take(x); r = acf() }", "no table or result named r"),
        ("series s on t { take(x) }; series s on t { take(x) }", "already a series"),
        (
            "series a on t { take(x); f = ar() }; series b on t { take(x); residuals(f) }",
            "series b",
        ),
    ],
)
def test_the_shape_of_a_series(text, words):
    (problem,) = problems_of(text)
    assert words in problem.cause


def test_every_fault_is_reported_at_once():
    problems = problems_of("series s on u { take(x); acf(); r = pacf(lag = 2) }")
    assert [marked(problem) for problem in problems] == ["u", "acf()", "lag"]
