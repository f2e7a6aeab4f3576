"""Values that are not what they seem, and those that only look so."""

import polars as pl
import pyreadstat
import pytest

from endorder.runtime.options import RunOptions
from endorder.runtime.runner import inspect_plan, run_plan
from tests.helpers import plan_of, refusal, run
from tests.runtime.files.support import analyse, as_csv, estimates, refused, workbook

NAMIBIA = {"country": ["BW", "NA", "NA", "ZA"], "y": [1.0, 2.0, 3.0, 4.0]}
TYPED = [
    pl.DataFrame.write_parquet,
    pyreadstat.write_dta,
    pyreadstat.write_sav,
    pyreadstat.write_xport,
]


def column(cells, name="x"):
    return as_csv([[name, "y"], *([cell, 2**n] for n, cell in enumerate(cells))])


@pytest.mark.parametrize("writer", TYPED)
def test_na_is_a_value_in_a_format_with_its_own_missing_value(tmp_path, writer):
    writer(pl.DataFrame(NAMIBIA | {"age": ["1", "NA", "3", "4"]}), path := tmp_path / "t")
    assert estimates(path, "total(y) by country") == {"BW": 1, "NA": 5, "ZA": 4}
    assert estimates(path, "mean(age)") == pytest.approx(8 / 3)
    assert estimates(path, "total(y) where country is missing", 'missing = ["NA"]') == 5


def test_quoted_na_is_a_value_among_words_only(write, mode):
    path = write('"k","age","y"\n' + '"BW","NA",1\n"NA","3",2\nNA,5,4\n"say ""NA"" now",7,8\n' * 30)
    groups = estimates(path, "mean(y) by k where k is not missing")
    assert groups == {"BW": 1, "NA": 2, 'say "NA" now': 8}
    assert estimates(path, "mean(age)") == 5


@pytest.mark.parametrize("save", [as_csv, lambda rows: workbook(S=rows)])
def test_bare_na_among_codes_gets_a_warning_until_it_is_settled(write, save):
    path = write(save([list(NAMIBIA), *zip(*NAMIBIA.values(), strict=True)]))
    assert 'not_missing = ["NA"]' in analyse(path, "r = proportion(country)").warnings[0]
    assert estimates(path, "total(y) by country", 'not_missing = ["NA"]')["NA"] == 5
    assert estimates(path, "proportion(country)", 'missing = ["NA"]') == 0.5
    assert estimates(path, "total(y)") == 10


@pytest.mark.parametrize("others", [["M", "F"], ["YES", "NO"], ["North", "South"], ["1", "2"]])
def test_bare_na_among_other_values_is_simply_missing(write, others):
    assert estimates(write(column([*others, "NA"])), "total(y) where x is missing") == 4


def test_single_precision_is_read_as_it_was_typed(tmp_path):
    frame = pl.DataFrame({"x": pl.Series([0.1, 0.2, 0.3], dtype=pl.Float32), "y": [1, 2, 4]})
    frame.write_parquet(path := tmp_path / "t.parquet")
    assert estimates(path, "total(y) where x <= 0.2") == 3
    assert estimates(path, "total(y) by x") == {0.1: 1, 0.2: 2, 0.3: 4}


@pytest.mark.parametrize(
    ("cells", "total"),
    [
        (["12%", "7.5 %", "-1%"], 18.5),
        (["$1,200", "$900", "-$50"], 2050),
        (["$1,200.50", "($350.25)", "0"], 850.25),
        (["1 200 \u20ac", "3,5 \u20ac"], 1203.5),
        (["1.200,50 \u20ac", "2.000 \u20ac"], 3200.5),
        (["1,200", "(350)", "20"], 870),
        (["$-", "$1,200", " $ -   ", "($200)"], 1000),
        (["- \u20ac", "3,5 \u20ac"], 3.5),
        (["CHF 1'200", "CHF 5"], 1205),
    ],
)
def test_amounts_give_their_numbers(write, mode, cells, total):
    path = write(as_csv([["x", "k"], *[[cell, "a"] for cell in cells] * 40]))
    assert estimates(path, "total(x)") == pytest.approx(40 * total)
    assert set(estimates(path, "count() by x")) == set(map(str.strip, cells))


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["12%", "15%", "0.12"], 'line 4 has "0.12"'),
        (["$5", "\u20ac6", "$7"], 'line 3 has "\u20ac6"'),
        (["-4", "(350)", "20"], 'line 2 has "-4"'),
        (["5", "6", "7%"], 'line 4 has "7%"'),
        (["$5", "-", "$7"], 'line 3 has "-"'),
        (["$5", "n/a", "$7"], 'line 3 has "n/a"'),
        (["1.200 \u20ac", "3.400 \u20ac"], "ambiguous"),
    ],
)
def test_amounts_must_be_written_one_way(write, cells, words):
    assert words in refused(write(column(cells)), "r = total(x)")


def test_amounts_are_numbers_wherever_numbers_are_wanted(write):
    path = write('x,y,z\n$900,10,$950\n"$1,200",13,$1000\n$100,2,$20\n$-9,0,$1\n')
    assert estimates(path, "total(y) where x > z", "missing = [-9]") == 15
    assert estimates(path, "mean(cost)", "missing = [-9]; let cost = x") == pytest.approx(2200 / 3)
    fit = analyse(path, "r = regression(y ~ x)", "missing = [-9]").results["r"]
    assert list(fit.fields["estimate"]) == pytest.approx([1, 0.01])


def test_check_says_how_a_percentage_is_read(write):
    spec = f'data t from "{write(column(["12%", "7%"]))}"\ndesign d on t {{ stage rows: census() }}'
    found = inspect_plan(plan_of(spec + "\nestimate on d { m = mean(x) }"), RunOptions())
    assert "in x 12% is 12" in found.sections["table t"][0]


@pytest.mark.parametrize(
    "stray", ["#NULL!", ".a", "n/a", "<LOD", "BDL", "(D)", "[c]", "suppressed", "Not in universe"]
)
def test_a_predictor_with_many_strays_is_no_factor(write, stray):
    path = write(column([stray, 1, stray, 2, stray, 2, stray, 1]))
    assert f'line 2 has "{stray}"' in refused(path, "r = regression(y ~ x)")
    assert len(analyse(path, "r = regression(y ~ factor(x))").results["r"]) == 3


def rows_of(cells):
    return as_csv([["x", "y"], *([cell, n % 7] for n, cell in enumerate(cells))])


@pytest.mark.parametrize("words", [["trace"] * 4, ["<0.05", "<0.1", "<0.2", ">50"]])
def test_decimals_among_any_words_are_no_factor(write, words):
    path = write(rows_of([0.31, 1.27, 2.5, 0.82, 3.04, *words * 3]))
    assert f'line 7 has "{words[0]}"' in refused(path, "r = regression(y ~ x)")


@pytest.mark.parametrize("levels", [["placebo", 0.5, 1.5, 2.5], ["<1", 1, 2, 3, ">3"]])
def test_doses_and_bands_are_a_factor(write, levels):
    outcome = analyse(write(rows_of(levels * 4)), "r = regression(y ~ x)")
    assert (len(outcome.results["r"]), outcome.warnings) == (len(levels), ())


@pytest.mark.parametrize("unit", ["${}", "{}%"])
def test_a_predictor_of_a_few_amounts_is_pointed_to_factor(write, unit):
    path = write(rows_of([unit.format(n) for n in (5, 10, 20)] * 4))
    (warning,) = analyse(path, "r = regression(y ~ x)", batch_rows=5).warnings
    assert "write factor(x)" in warning
    assert not analyse(path, "r = regression(y ~ factor(x))").warnings
    assert not analyse(path, "r = regression(y ~ z)", "let z = 1 * x").warnings
    path = write(rows_of([unit.format(n) for n in range(20)] * 2))
    assert not analyse(path, "r = regression(y ~ x)", batch_rows=5).warnings


def test_classes_that_are_partly_numbers_are_a_factor(write):
    fit = analyse(write(column([1, 2, "3+", "3+", 1, 2])), "r = regression(y ~ x)").results["r"]
    assert fit.fields["term"] == ["(intercept)", "x=2", "x=3+"]


@pytest.mark.parametrize(
    "cells", [[1, 2, "NaN"], ["yes", "no", "NaN"], ["2024-01-01", "2024-01-02", "NaN"]]
)
def test_is_missing_warns_of_a_stray_word(write, cells):
    path = write(column(cells))
    (warning,) = analyse(path, "r = proportion(x is missing)").warnings
    assert 'missing x = ["NaN"]' in warning
    assert estimates(path, "total(y) where x is missing", 'missing x = ["NaN"]') == 4
    asked = analyse(path, 'r = total(y) where x is missing or x == "NaN"')
    assert not any("does not count" in warning for warning in asked.warnings)


def test_is_missing_is_silent_on_answers(write):
    assert estimates(write(column(["yes", "refused", ""])), "total(y) where x is missing") == 4


@pytest.mark.parametrize("short", ["2.01501E+12", "2,01501E+12", "2E+12", "2.01501e+12"])
def test_ids_that_a_spreadsheet_shortened_get_a_warning(write, short):
    path = write(column([short, short, "17"]))
    assert "lost their last digits" in analyse(path, "r = count() by x").warnings[0]
    assert estimates(path, "mean(x)") > 1e12


@pytest.mark.parametrize("exact", ["1e+05", "1.2e+07", "2.015010000001E+12", "1.500000E+01"])
def test_ids_with_exponents_that_lost_nothing_pass(write, exact):
    assert len(estimates(write(column([exact, "17"])), "count() by x")) == 2


@pytest.mark.parametrize("zero", [5.397605346934028e-79, 5.397605e-79])
def test_the_zero_that_pandas_spoils_gets_a_warning(tmp_path, write, zero):
    pl.DataFrame({"x": [zero, 1.0]}).write_parquet(tmp_path / "t.parquet")
    for path in (tmp_path / "t.parquet", write(column([zero, 1]))):
        assert "x in t has 5.397605e-79" in analyse(path, "r = proportion(x == 0)").warnings[0]
    assert estimates(write(column([1e-80, 1])), "proportion(x == 0)") == 0


@pytest.mark.parametrize(
    ("design", "code"),
    [
        ("stage x: srs(population = 40)", 9),
        ("stage copy: srs(population = 40)", 9),
        ("stage rows: with_replacement(); weight x", 9),
        ("stage rows: census(); poststratify(x, totals = {1 = 5, 2 = 5})", 9),
        ("stage rows: srs(population = big)", 99),
    ],
)
def test_a_missing_code_that_hides_a_needed_value_is_named(write, design, code):
    path = write("x,big,y\n1,99,1\n9,99,2\n2,99,3\n")
    spec = (
        f'data t from "{path}" {{ missing = [9, 99]; let copy = x }}\ndesign d on t {{ {design} }}'
    )
    message = refusal(spec + "\nestimate on d { m = mean(y) }")
    assert f"holds {code}, which is declared a missing code" in message
    assert f"missing COLUMN = [{code}]" in message


def test_a_stray_word_in_a_weight_is_not_told_to_go_missing():
    spec = (
        "design d on t { stage rows: with_replacement(); weight w }\nestimate on d { n = count() }"
    )
    message = refusal(spec, t={"w": ["1", "n/a", "3"]})
    assert 'row 2 has "n/a"' in message
    assert "add missing" not in message


@pytest.mark.parametrize("name", ["^y$", "*", "^.*$"])
@pytest.mark.parametrize("writer", [pl.DataFrame.write_csv, pl.DataFrame.write_parquet])
def test_a_column_named_like_a_pattern_is_only_a_column(tmp_path, name, writer):
    writer(pl.DataFrame({name: [3, 3, 1, 1, 2, 2], "y": [5, 9, 1, 2, 3, 4]}), tmp_path / "t")
    spec = f"""data t from "{tmp_path / "t"}" {{ missing = [-9] }}
    design d on t {{ strata `{name}`; stage rows: srs(population = 4) }}
    estimate on d {{ a = total(y) by `{name}`; b = total(y) within `{name}` }}
    series s on a {{ take(estimate, time = `{name}`); m = mean(lags = 0) }}"""
    results = run(spec).results
    assert (
        list(results["a"].fields["estimate"])
        == list(results["b"].fields["estimate"])
        == [6, 14, 28]
    )
    assert results["m"].fields["estimate"][0] == 16


def test_words_for_no_answer_need_no_brackets_in_yaml(write):
    path = write(column([5, "refused", "n/a", "refused, n/a"]))
    spec = f"""data:
  t:
    from: {path}
    missing: refused, n/a
designs: {{d: {{on: t, levels: [{{stage: rows, method: census()}}]}}}}
estimates: [{{on: d, results: {{r: mean(x)}}}}]"""
    assert run_plan(plan_of(spec, "yaml"), RunOptions()).results["r"].fields["estimate"] == [5]
