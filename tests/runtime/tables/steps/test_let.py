import random
from fractions import Fraction

import polars as pl
import pytest

from endorder.runtime.tables.steps import let as grouped
from tests.helpers import rows_of, run
from tests.runtime.tables.support import CENSUS, let, read, refused

N = None


def exact_sum(values):
    return sum(map(Fraction, values))


# Each is worked out from the row, and from its group's rows and their values of x.
LITERAL = {
    "sum(x)": lambda row, rows, xs: float(exact_sum(xs)) if xs else N,
    "mean(x)": lambda row, rows, xs: float(exact_sum(xs) / len(xs)) if xs else N,
    "min(x)": lambda row, rows, xs: min(xs, default=N),
    "max(x)": lambda row, rows, xs: max(xs, default=N),
    "sum(x > 5)": lambda row, rows, xs: sum(x > 5 for x in xs) if xs else N,
    "any(x > 5)": lambda row, rows, xs: any(x > 5 for x in xs) if xs else N,
    "all(x > 5)": lambda row, rows, xs: all(x > 5 for x in xs) if xs else N,
    "count()": lambda row, rows, xs: len(rows),
    "first_row()": lambda row, rows, xs: row is rows[0],
    "count(where x > 5)": lambda row, rows, xs: sum(x > 5 for x in xs),
    "min(x where x > 5)": lambda row, rows, xs: min((x for x in xs if x > 5), default=N),
    "first_row(where x > 5)": lambda row, rows, xs: (
        row is next((each for each in rows if (each["x"] or 0) > 5), N)
    ),
    "coalesce(max(x), -1)": lambda row, rows, xs: max(xs, default=-1),
    "sum(x == max(x))": lambda row, rows, xs: xs.count(max(xs)) if xs else N,
}
KEYS = {
    "dense": lambda n: n,
    "sparse": lambda n: n * 10**15 - 2**62,
    "text": lambda n: f"h{n}",
    "real": lambda n: n / 4,
}


@pytest.mark.parametrize("kind", KEYS)
@pytest.mark.parametrize(("by", "batch_rows"), [("k", 1000), ("k", 7), ("j, k", 25)])
def test_against_a_literal_reading(kind, by, batch_rows, monkeypatch):
    monkeypatch.setattr(grouped, "_ROWS_BEFORE_MERGING", 10)
    draw = random.Random(kind).choice
    rows = [
        {
            "k": draw([N, *map(KEYS[kind], range(15))]),
            "j": draw([-1, 3, 3, 3, N]),
            "x": draw([N, 0.1, draw(range(1, 10_000)) / 1000]),
        }
        for _ in range(80)
    ]
    lets = "; ".join(f"let v{i} = {text} by {by}" for i, text in enumerate(LITERAL))
    names = " ".join(f"v{i}" for i in range(len(LITERAL)))
    found = read(f'data t from "x" {{ {lets} }}', names, batch_rows, t=pl.DataFrame(rows))
    keys = [tuple(row[name] for name in by.split(", ")) for row in rows]
    for (text, literal), column in zip(LITERAL.items(), found.columns.values(), strict=True):
        expected = []
        for row, key in zip(rows, keys, strict=True):
            group = [each for each, own in zip(rows, keys, strict=True) if own == key]
            xs = [each["x"] for each in group if each["x"] is not N]
            expected.append(N if N in key else literal(row, group, xs))
        assert column == expected, text


HOMES = {
    "h": [2, 1, 2, 1, 3],
    "area": ["b", "a", "b", "a", "a"],
    "x": [4, 1, 0, 3, N],
    "day": ["31/01/2020", "01/03/2020", "01/02/2020", "15/02/2020", N],
    "school": ["high", "none", "low", "low", N],
}


@pytest.mark.parametrize(
    ("block", "expression", "values"),
    [
        ("let n = count() by h", "mean(n) by area", [2, 5 / 3, 2, 5 / 3, 5 / 3]),
        ("let n = count() by h", "count() by n", [4, 4, 4, 4, 1]),
        ("let x = sum(x) by h", "sum(x) by h", [8, 8, 8, 8, N]),
        ("let n = sum(x) by h; let x = 2 * x", "n + sum(x) by h", [12, 12, 12, 12, N]),
        ("", "sum((x - mean(x))^2) by h", [8, 2, 8, 2, N]),
        ("", "max(x, min(x) + 1) by h", [4, 2, 1, 3, N]),
        ("", "min(day) by h", ["31/01/2020", "15/02/2020", "31/01/2020", "15/02/2020", N]),
        ("", "day == max(day) by h", [False, True, True, False, N]),
        ("let last = max(day) by h", "month(last)", [2, 3, 2, 3, N]),
        ('order school = ["none", "low", "high"]', "max(school) by h", ["high", "low"] * 2 + [N]),
        ("let none = missing", "count() by none", [N] * 5),
    ],
)
def test_lets_build_on_each_other(block, expression, values):
    assert let(expression, HOMES, block) == ({"v": values}, [])


def test_what_is_summed_up_gives_its_warnings():
    assert let("sum(log(x)) by h", HOMES).warnings == [
        "log(x) is not finite in 1 row of t, so it is missing there"
    ]


def test_plain_text_has_no_greatest_value():
    assert "area is used as numbers" in refused(let, "max(area) by h", HOMES)


def test_codes_that_differ_in_padding_are_different_groups():
    assert let("count() by k", {"k": ["7", "007", "7"]}).v == [2, 1, 2]


def test_the_first_row_is_the_files_even_when_a_design_sorts_the_rows():
    text = 'data t from "x" { let head = first_row() by area }\n'
    text += (
        "design d on t { strata h; stage x: census() }\nestimate on d { r = total(x) where head }"
    )
    table = HOMES | {"x": [4, 10, 0, 3, 1]}
    assert run(text, {"batch_rows": 2}, t=table).results["r"].fields["estimate"][0] == 14


def test_groups_may_be_the_units_of_a_positional_design():
    text = 'data t from "x" { let most = max(x) by level1 }\n'
    text += "design d on t { strata 2; stage 2: census() }\nestimate on d { r = total(most) }"
    assert rows_of(text, "r", t={"x": [1, 2, 30, 4]})[0]["estimate"] == 64


def test_a_groups_sum_may_be_a_key_of_a_join():
    text = 'data scale from "x"\n'
    text += 'data t from "x" { let n = count() by h; join scale by n; let v = sum(s) by area }'
    found = read(text, t=HOMES, scale={"n": [1, 2], "s": [1.0, 1.5]})
    assert found.v == [3, 4, 3, 4, 4]


def test_lets_on_the_same_groups_share_a_pass():
    passes = []
    text = 'data t from "x" { let a = sum(x) by h; let b = count() by h; let c = max(a) by h }'
    options = {"progress": lambda doing, *_: passes.append(doing)}
    run(text + CENSUS + "estimate on d { r = total(a, b, c) }", options, t=HOMES)
    assert passes.count("t: preparing") == 2
