import polars as pl
import pytest

from endorder.dsl.expressions import Name
from endorder.runtime.options import RunOptions
from endorder.runtime.tables.catalog import Catalog
from endorder.runtime.tables.schema import Needs
from tests.helpers import plan_of, refusal, rows_of, run

TABLE = {"x": [-1, 0, 4, None], "g": ["a", "b", None, "a"], "Net Income": [1, 2, 3, 4]}
CENSUS = "design d on t { stage rows: census() }\n"


def evaluated(expression, table=TABLE):
    plan, warnings = plan_of(f'data t from "t" {{ let v = {expression} }}'), []
    catalog = Catalog(plan, RunOptions({"t": pl.DataFrame(table)}), warnings.append)
    name = Name("v", span=plan.tables["t"].span)
    values = catalog.whole("t", Needs([name])).values(name).to_list()
    catalog.warn_of_remarks()
    return values, warnings


@pytest.mark.parametrize(
    ("expression", "values"),
    [
        ("-x^2 + 1", [0, 1, -15, None]),
        ("x^0", [1, 1, 1, None]),
        ("(x > 0) * 2", [0, 0, 2, None]),
        ("-1 < x <= 4", [False, True, True, None]),
        ('x > 0 or g == "a"', [True, False, True, True]),
        ('x > 0 and g == "b"', [False, False, None, False]),
        ("x not in [0, 4.0]", [True, False, False, None]),
        ("g is missing", [False, False, True, False]),
        ('if x > 0 then "up" else g', ["a", "b", "up", None]),
        ("if x > 0 then sqrt(x) else 0", [0, 0, 2, None]),
        ("cut(x, [0, 4])", [1, 2, 3, None]),
        ("round(x / 8) + floor(abs(x) / 3)", [0, 0, 1, None]),
        ("`net income`", [1, 2, 3, 4]),
    ],
)
def test_values(expression, values):
    assert evaluated(expression) == (values, [])


def test_a_result_that_is_not_finite_is_missing_and_counted():
    assert evaluated("log(x) * 0") == (
        [None, None, 0, None],
        ["log(x) is not finite in 2 rows of t, so it is missing there"],
    )


def test_such_rows_are_counted_once_across_batches_and_passes():
    outcome = run(
        CENSUS + "estimate on d { r = variance(1 / x) }",
        {"batch_rows": 2},
        t={"x": [0, 1, 2, 0, 0, 3]},
    )
    assert "1 / x is not finite in 3 rows of t, so it is missing there" in outcome.warnings


@pytest.mark.parametrize(
    ("ids", "condition"),
    [
        ([f"1234567890123456789{last}" for last in "012"], "id == 12345678901234567890"),
        ([1234567890123456789 + step for step in range(3)], "id in [1234567890123456789, 1.5]"),
        (["007", "7", "8"], 'id == "007"'),
    ],
)
def test_ids_compare_exactly(ids, condition):
    assert evaluated(condition, {"id": ids})[0] == [True, False, False]


@pytest.mark.parametrize(
    ("condition", "warnings"),
    [
        ('g == "A"', ['no row of t has g == "A"; did you mean "a"?']),
        ('g in ["b", "c"]', ['no row of t has g == "c"']),
        ('"b" != g', []),
    ],
)
def test_text_that_no_row_has_gets_a_warning(condition, warnings):
    outcome = run(
        CENSUS + f"estimate on d {{ r = proportion({condition}) }}", {"batch_rows": 1}, t=TABLE
    )
    assert [warning for warning in outcome.warnings if "no row of" in warning] == warnings


def test_accents_match_however_they_were_saved():
    apart = "Zu\u0308rich"
    assert evaluated(f'g == "{apart}"', {"g": [apart, "Z\u00fcrich", "Bern"]})[0] == [
        True,
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ('day >= "2024-01-01"', "date_format"),
        ('x == "Four"', "| write 4"),
        ("x != NA", "is not missing"),
    ],
)
def test_comparisons_that_cannot_mean_what_they_say(condition, words):
    text = 'data t from "t" { labels x = {4 = "four"} }\n' + CENSUS
    table = TABLE | {"day": ["1/5/2024"] * 4}
    assert words in refusal(text + f"estimate on d {{ r = count() where {condition} }}", t=table)


def test_lets_see_earlier_ones_and_may_replace_a_column():
    text = 'data t from "t" { let x = x + 1; let y = 2 * x }\n'
    text += CENSUS + "estimate on d { r = total(y) }"
    assert rows_of(text, "r", t=TABLE)[0]["estimate"] == 12


def test_groups_sort_by_number_or_else_by_code_point():
    table = {"id": ["10", "007", "7", "9"], "word": ["b", "B", "10", "9"]}
    results = run(
        CENSUS + "estimate on d { a = count() by id; b = count() by word }", t=table
    ).results
    assert results["a"].groups == {"id": ["007", "7", "9", "10"]}
    assert results["b"].groups == {"word": ["10", "9", "B", "b"]}


JOINED = 'data other from "o"\ndata t from "t" { join other by k }\n'
JOINED += CENSUS + "estimate on d { r = total(n) }"


def test_a_join_is_many_to_one_and_reads_padded_codes_as_numbers():
    tables = {"other": {"k": [8, 7], "n": [100, 1]}, "t": {"k": ["07", "08", "07"]}}
    assert rows_of(JOINED, "r", **tables)[0]["estimate"] == 102


@pytest.mark.parametrize(
    ("other", "own", "words"),
    [
        ({"k": [7], "n": [1]}, {"k": [7, 8]}, "no match for k = 8"),
        ({"k": [7, 8], "n": [1, 2]}, {"k": ["7", "007"]}, "no match for k = 007"),
        ({"k": [7, 7], "n": [1, 2]}, {"k": [7]}, "k = 7 again"),
    ],
)
def test_faults_in_a_join(other, own, words):
    assert words in refusal(JOINED, other=other, t=own)


def test_every_unknown_column_is_reported():
    message = refusal(CENSUS + "estimate on d { a = mean(xx); b = mean(x) by gg }", t=TABLE)
    assert "no column xx | did you mean x?" in message
    assert "no column gg | did you mean g?" in message
