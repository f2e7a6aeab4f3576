import datetime

import pytest

from endorder.dsl.signatures.row_functions import GROUP_FUNCTIONS, ROW_FUNCTIONS
from endorder.runtime.tables.functions.registry import FUNCTIONS
from endorder.runtime.tables.steps.summaries import SUMMARIES
from tests.helpers import rows_of
from tests.runtime.tables.support import CENSUS, let, read, refused

N = None
TABLE = {
    "a": [-7, 2, N, N, 5],
    "b": [3.0, N, 4.5, N, -2.0],
    "g": ["x", N, N, N, "Zürich"],
    "code": ["01001", "36061", N, "06037", "01003"],
    "day": ["31/01/2020", "01/02/2021", N, "15/12/1999", "29/02/2024"],
    "iso": [N, N, "2001-03-04", "2002-05-06", N],
    "pay": ["$1,200", "$900", N, "$50", "$7"],
}


def test_every_function_has_its_code():
    assert (set(FUNCTIONS), set(SUMMARIES)) == (set(ROW_FUNCTIONS), set(GROUP_FUNCTIONS))


@pytest.mark.parametrize(
    ("expression", "values"),
    [
        ("coalesce(a, b, 0)", [-7, 2, 4.5, 0, 5]),
        ("coalesce(a, missing)", [-7, 2, N, N, 5]),
        ('coalesce(g, "none")', ["x", "none", "none", "none", "Zürich"]),
        ("coalesce(a > 0, false)", [False, True, False, False, True]),
        ("coalesce(b, log(a))", [3, pytest.approx(0.6931471805599453), 4.5, N, -2]),
        ("mod(a, 3)", [-7 % 3, 2, N, N, 2]),
        ("mod(a, b)", [2, N, N, N, 5 % -2]),
        ("row_mean(a, b)", [-2, 2, 4.5, N, 1.5]),
        ("row_sum(a, b, a > 0)", [-4, 3, 4.5, N, 4]),
        ("row_count(a, b, g)", [3, 1, 1, 0, 3]),
        ("min(a, b)", [-7, 2, 4.5, N, -2]),
        ("max(a, b, 2.5)", [3, 2.5, 4.5, 2.5, 5]),
        ("if a > 2 then missing else a", [-7, 2, N, N, N]),
        ("if a < 0 then missing else g", [N, N, N, N, "Zürich"]),
        ("if a < 0 then a > 0 else missing", [False, N, N, N, N]),
        ("missing", [N] * 5),
        ("missing + 1", [N] * 5),
        ("a > 0 or missing", [N, True, N, N, True]),
        ("1 * (if a < 0 then missing else pay)", [N, 900, N, N, 7]),
        ('cut(a, [2, 5], labels = ["z", "y", "x"])', ["z", "y", N, N, "x"]),
        ('classes({"neg" = a < 0, "b" = b < 0, rest = true})', ["neg", N, N, N, "b"]),
        ("classes({1 = a is missing, 2 = true})", ["2", "2", "1", "1", "2"]),
        ("substring(code, 1, 2)", ["01", "36", N, "06", "01"]),
        ("substring(code, -3)", ["001", "061", N, "037", "003"]),
        ("substring(g, 2, 2)", [N, N, N, N, "ür"]),
        ("number(substring(code, 1, 2))", [1, 36, N, 6, 1]),
        ("number(pay)", [1200, 900, N, 50, 7]),
        ("text(b)", ["3", N, "4.5", N, "-2"]),
        ("text(abs(a), width = 3)", ["007", "002", N, N, "005"]),
        ("year(day)", [2020, 2021, N, 1999, 2024]),
        ("month(day)", [1, 2, N, 12, 2]),
        ("month(coalesce(iso, day))", [1, 2, 3, 5, 2]),
        ('coalesce(iso, day) < "2002-01-01"', [False, False, True, False, False]),
    ],
)
def test_values(expression, values):
    assert let(expression, TABLE) == ({"v": values}, [])


@pytest.mark.parametrize(
    ("expression", "table", "values"),
    [
        ("mod(x, 10)", {"x": [2**62 + 3]}, [(2**62 + 3) % 10]),
        ("year(x)", {"x": [20240131, 19991201]}, [2024, 1999]),
        ("month(x)", {"x": [datetime.date(1950, 7, 4)]}, [7]),
        ("month(x)", {"x": ["2024-01-31T23:30:00-05:00"]}, [1]),
        ('1 * (if x == "no" then missing else x)', {"x": ["1.5", "no", "2"]}, [1.5, N, 2]),
        ("if x > 1 then missing else Missing", {"x": [1, 2], "Missing": [8, 9]}, [8, 9]),
        ("coalesce(x, y)", {"x": [N, N, 1], "y": ["07", "08", N]}, [7, 8, 1]),
    ],
)
def test_awkward_columns(expression, table, values):
    assert let(expression, table).v == values


@pytest.mark.parametrize(
    ("expression", "warning"),
    [
        ('classes({"low" = a < 0})', "v has no class for 2 rows of t, so it is missing there"),
        ('if b > 0 then classes({"high" = a > 0}) else "x"', "has no class for 1 row of t"),
        ("mod(a, 0)", "mod(a, 0) is not finite in 3 rows of t"),
        ("number(g)", "number(g) finds no number in 2 rows of t"),
        ("row_sum(a, 1e308, 1e308)", "is not finite in 5 rows"),
    ],
)
def test_rows_that_are_made_missing_are_counted(expression, warning):
    (found,) = let(expression, TABLE).warnings
    assert warning in found


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("a == missing", "write x is missing"),
        ("coalesce(a, g)", "g is used as numbers"),
        ("max(a, g)", "g is used as numbers"),
        ("substring(code, 1, 2) + 1", "put it in number( )"),
        ('classes({"one" = a})', "a is not a condition"),
        ("year(g)", "g is used as a date or time"),
        ("year(a)", "a is used as a date or time"),
        ("month(year(day))", "names no one month"),
        ("mod(1e17 * a, 7)", "too large"),
        ('cut(a, [1], labels = ["one"])', "make 2 classes, but the labels name 1"),
        ('cut(a, [1], labels = ["x", "x"])', "x is given twice"),
        ('classes({"all" = true, "some" = a > 0})', "move it to the end"),
        ("classes(a > 0)", "these are not classes's arguments"),
        ("substring(g, 0)", "counted from 1"),
        ("row_mean()", "write row_mean(a, b, ...)"),
        ("coalesce(a, [1])", "not a list"),
        ("log(a where b > 0)", "these are not log's arguments"),
        ("max(a)", "let NAME = max(a) by COLUMN; across a row, max(a, b, ...)"),
        ("a by g", "nothing in it works over a group"),
        ("count(a) by g", "count(where age > 17)"),
    ],
)
def test_refusals(expression, words):
    assert words in refused(let, expression, TABLE)


@pytest.mark.parametrize("choice", ["if y > 1 then missing else x", "coalesce(x, z)"])
def test_an_unclear_decimal_mark_is_not_guessed_behind_a_choice(tmp_path, choice):
    (path := tmp_path / "t.csv").write_text("x;y;z\n1.234;1;2.345\n;2;3.456\n")
    assert "x is ambiguous" in refused(let, "2 * c", path, f"let c = {choice}")


def test_the_new_words_take_no_name_from_a_spec():
    words = ["order", "stack", "missing", "source", "unmatched", *ROW_FUNCTIONS, *GROUP_FUNCTIONS]
    table = {word: [1, 2] for word in words}
    text = 'data stack from "x"\ndata order from "x" { join stack by order }\n'
    text += f'data t from "x" {{ order order = [2, 1]; let v = {" + ".join(words)} }}'
    assert read(text, t=table, stack=table, order=table).v == [len(words), 2 * len(words)]
    lines = CENSUS + "estimate on d { stack = total(missing) where missing == 2 }"
    assert rows_of(lines, "stack", t=table)[0]["estimate"] == 2
