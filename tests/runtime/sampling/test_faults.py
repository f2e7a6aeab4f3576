"""A faulty frame or plan is refused, with its place, whichever units the seed would take."""

import polars as pl
import pytest

from endorder.dsl.errors import EndorderError
from tests.helpers import plan_of, refusal, run
from tests.runtime.sampling.support import drawn_rows, spec

TABLE = {
    "h": ["a"] * 4 + ["b"] * 4,
    "id": [1, 2, 3, 4, 5, 6, 7, 8],
    "twice": [1, 2, 3, 4, 5, 6, 7, 7],
    "gap": [1, 2, 3, 4, 5, 6, None, 8],
    "pair": [1, 1, 2, 2, 3, 3, 4, 4],
    "x": [1, 2, 3, 4, 5, 6, 7, 8],
    "zero": [1, -1] * 4,
}


@pytest.mark.parametrize(
    ("body", "words", "marked"),
    [
        (
            "stage twice: srs(n = 2)",
            "t.csv, row 7 and again at",
            "twice",
        ),
        ("stage gap: srs(n = 2)", "key gap is missing at", "gap"),
        ("stage pair: sampford(n = 2, size = x)", "x varies within pair = 1", "x"),
        ("stage id: sampford(n = 2, size = gap)", "is missing for id = 7", "gap"),
        ("stage id: poisson(n = 2, size = x - 1)", "is 0 for id = 1", "x - 1"),
        ("stage id: systematic(n = 2, size = zero)", "is -1 for id = 2", "zero"),
        ("stage id: with_replacement(n = 2, size = zero)", "is -1 for id = 2", "zero"),
        ("stage id: with_replacement(n = 1e12)", "past the limit", "1e12"),
        ("stage pair: srs(n = 2); stage id: poisson(n = 1, size = gap)", "pair = 4, id = 7", "gap"),
        ("strata h; stage id: srs(n = {a = 2})", "no entry for h = b", "{a = 2}"),
        ("strata h; stage id: srs(n = x)", "x varies within h = a", "x"),
        ("strata h; stage id: srs(n = [2, 0])", "n is 0 for h = b", "[2, 0]"),
        ("stage id: srs(n = 2.5)", "not a whole number", "2.5"),
        ("stage id: srs(fraction = 5)", "outside (0, 1]", "5"),
        ("stage id: srs(n = 2, random = x)", "is 2 for id = 2", "x"),
        ("stage id: systematic(n = 2, order = gap)", "order gap is missing for id = 7", "gap"),
        ("strata h; stage id: srs(n = allocate(3))", "the least that will do is 4", "3"),
        ("strata h; stage id: srs(n = allocate(9))", "more than the 8 units", "9"),
        (
            "strata h; stage id: srs(n = allocate(5, best_for = gap))",
            "missing for h = b, id = 7",
            "gap",
        ),
        ("strata h; stage id: srs(n = allocate(5, size = zero))", "cannot be negative", "zero"),
        ("strata h; stage id: srs(n = allocate(cv = {zero = 0.1}))", "no sample can meet", "zero"),
        ("strata h; stage id: srs(n = allocate(cv = {nope = 0.1}))", "no column nope", "nope"),
        (
            "strata h; stage id: srs(n = allocate(cv = {x = 0.1}, cost = {a = 1}))",
            "h = b",
            "{a = 1}",
        ),
        ("strata h; stage id: srs(n = allocate(cv = {x = 0.1}, cost = 0))", "above zero", "0"),
        ('strata h { case "a" { stage id: census() } }', "no case covers h = b", None),
        ("stage id: poisson(n = 1e-9)", "draws no row", "s"),
    ],
)
def test_faults_in_the_frame(body, words, marked):
    with pytest.raises(EndorderError) as caught:
        run(spec(body, "r = count()"), t=TABLE)
    (problem,) = caught.value.problems
    assert words in f"{problem.cause} {problem.cure}"
    assert marked in (None, problem.span.source.text[problem.span.start : problem.span.end])


def test_clusters_are_not_duplicates():
    assert drawn_rows("stage pair: srs(n = 2)", TABLE).height == 4
    assert drawn_rows("stage twice: census(); stage rows: census()", TABLE).height == 8


def test_an_error_in_the_drawn_rows_names_the_frames_own_row():
    table = pl.DataFrame(TABLE).reverse()
    body = "stage id: census(); calibrate(totals = {gap = 30})"
    assert "t.csv, row 2" in refusal(spec(body, "r = count()"), t=table)


def test_a_curve_is_simulated_only_at_stated_times():
    text = spec("stage id: srs(n = 4)", "a = simulate(survival(x, event = id > 2))")
    with pytest.raises(EndorderError, match="other rows in each draw"):
        plan_of(f'data t from "t.csv"\n{text}')
