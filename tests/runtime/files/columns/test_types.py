"""Types come from all the rows, and nothing is retyped or merged in silence."""

import polars as pl
import pytest

from endorder.dsl.errors import EndorderError
from tests.runtime.files.support import load

FILLER = 130


def column_of(cells, delimiter=","):
    """A table whose second column holds the cells."""
    quoted = (f'"{cell}"' if delimiter in cell else cell for cell in cells)
    return f"k{delimiter}y\n" + "".join(f"1{delimiter}{cell}\n" for cell in quoted)


@pytest.mark.parametrize(
    ("usual", "late", "dtype", "values"),
    [
        ("1", "2.5", pl.Float64, [1, 2.5]),
        ("1", "007", pl.Int64, [1, 7]),
        ("1", "1e3", pl.Float64, [1, 1000]),
        ("1", "\u22125", pl.Int64, [1, -5]),
        ("1", "1,234,567", pl.Float64, [1, 1234567]),
        ("1", "1 234", pl.Int64, [1, 1234]),
        ("1", " 2 ", pl.Int64, [1, 2]),
        ("1", ".", pl.Int64, [1, None]),
        ("1.5", "1,234", pl.Float64, [1.5, 1234]),
        ("1.5", "12,34,567.5", pl.Float64, [1.5, 1234567.5]),
        ("1,5", "1.234", pl.Float64, [1.5, 1234]),
        ("", "2.5", pl.Float64, [None, 2.5]),
        ("TRUE", "false", pl.Boolean, [True, False]),
        ("TRUE", "1", pl.String, ["TRUE", "1"]),
        ("1.50", "few", pl.String, ["1.50", "few"]),
        ("1", "12345678901234567890123", pl.String, ["1", "12345678901234567890123"]),
        ("2020-01-31", "NA", pl.String, ["2020-01-31", None]),
    ],
)
def test_the_last_row_has_a_say_in_the_type(write, mode, usual, late, dtype, values):
    y = load(write(column_of([usual] * FILLER + [late]))).frame["y"]
    assert y.dtype == dtype
    assert y.to_list() == [values[0]] * FILLER + [values[1]]


@pytest.mark.parametrize(
    ("usual", "late", "values"),
    [
        ("7", "007", ["7", "007"]),
        ("7", "-07", ["7", "-07"]),
        ("7", "12345678901234567891", ["7", "12345678901234567891"]),
        ("1234567890123456789", "1234567890123456788", [1234567890123456789, 1234567890123456788]),
        ("1234567890123456789.0", "2", ["1234567890123456789.0", "2"]),
        ("0", "2.0", [0, 2]),
        ("7", "1e+05", [7, 100000]),
        ("100", "1E2", ["100", "1E2"]),
        ("7", "2.5", [7.0, 2.5]),
        ("1.1", "1.10", ["1.1", "1.10"]),
    ],
)
def test_ids_keep_their_identity(write, mode, usual, late, values):
    loaded = load(write(column_of([usual] * FILLER + [late])), ids=["y"])
    found = loaded.cells["y"]
    assert found == [values[0]] * FILLER + [values[1]]
    assert type(found[-1]) is type(values[1])
    assert loaded.source.columns["y"].digits == isinstance(values[1], str)


def test_a_padded_id_is_seen_at_the_very_start_of_a_chunk(write, mode):
    for place in range(48, 54):
        text = "y,k\n" + "7,1\n" * place + "07,1\n" + "7,1\n" * 30
        assert load(write(text), ids=["y"]).cells["y"][place] == "07"


def test_digit_text_can_still_be_used_as_numbers(write):
    assert load(write(column_of(["007", "", "12"])), ids=["y"]).numbers("y") == [7, None, 12]


@pytest.mark.parametrize(
    ("late", "words"),
    [("12O", 'line 132 has "12O"'), ("1.23457E+18", "too large to be exact")],
)
def test_a_doubtful_id_gets_a_located_warning(write, mode, late, words):
    loaded = load(write(column_of(["7"] * FILLER + [late])), ids=["y"])
    assert loaded.cells["y"][-1] == late
    assert words in loaded.source.warnings[0]


@pytest.mark.parametrize("stray", ["12O4.5", "inf", "NaN", "1e999", "2,5", "#DIV/0!", "TRUE"])
def test_a_stray_value_is_located_as_an_editor_counts_lines(write, mode, stray):
    rows = '"two\r\nlines",1.5\r\n\r\n' + "a,2.5\r\n" * FILLER + f'a,"{stray}"\r\na,later\r\n'
    loaded = load(write("Title\r\n\r\nk,y\r\n" + rows))
    with pytest.raises(EndorderError) as caught:
        loaded.numbers("y")
    assert f'y is used as numbers, but homes.csv, line 137 has "{stray}"' in str(caught.value)


@pytest.mark.parametrize(
    ("cells", "delimiter", "with_point", "with_comma"),
    [
        (["12", "1,234"], ",", [12, 1234], [12, 1.234]),
        (["12", "1,234"], ";", [12, 1234], [12, 1.234]),
        (["12", "1.234"], ";", [12, 1.234], [12, 1234]),
        (["1.234", "1,234"], "\t", [1.234, 1234], [1234, 1.234]),
    ],
)
def test_an_ambiguous_column_waits_for_decimal(write, cells, delimiter, with_point, with_comma):
    path = write(column_of(cells, delimiter))
    with pytest.raises(EndorderError, match=r"(?s)y is ambiguous.*line 3.*decimal ="):
        load(path).numbers("y")
    assert load(path, decimal=".").cells["y"] == with_point
    assert load(path, decimal=",").cells["y"] == with_comma


def test_one_slip_does_not_turn_decimals_into_thousands(write, mode):
    loaded = load(write(column_of(["1.234"] * FILLER + ["1,5"])))
    with pytest.raises(EndorderError, match="decimal"):
        loaded.numbers("y")


@pytest.mark.parametrize(
    ("text", "value", "warned"),
    [
        ("x,y\n1,1.234\n", 1.234, False),
        ('x,y\n2.5,"1,234"\n', 1234, False),
        ("x;y\n2,5;1,234\n", 1.234, False),
        ("x;y\n2.5;1.234\n", 1.234, False),
        ("x;y\n2,5;1.234\n", 1234, True),
    ],
)
def test_other_columns_show_the_decimal_mark_even_if_unread(write, text, value, warned):
    loaded = load(write(text), only=["y"])
    assert loaded.cells["y"] == [value]
    assert bool(loaded.source.warnings) == warned


def test_missing_codes_take_the_type_of_their_column(write, mode):
    text = "id,n,y,word\n" + "07,-9,-9.0,-9\n99,refused,99,refused\n7,99,1.5,x\n" * 20
    loaded = load(write(text), ids=["id"], missing=["-9", "refused"], missing_in={"Y": ["99"]})
    assert loaded.cells == {
        "id": ["07", "99", "7"] * 20,
        "n": [None, None, 99] * 20,
        "y": [None, None, 1.5] * 20,
        "word": [None, None, "x"] * 20,
    }


def test_a_missing_code_does_not_catch_a_padded_id(write, mode):
    path = write(column_of(["7"] * FILLER + ["007"]))
    assert load(path, ids=["y"], missing=["7"]).cells["y"] == [None] * FILLER + ["007"]
    assert load(path, ids=["y"], missing=["007"]).cells["y"][-1] is None


def test_missing_codes_match_under_a_decimal_comma(write):
    assert load(write("k;y\n1;-9,0\n1;2,5\n"), missing=["-9"]).cells["y"] == [None, 2.5]


def test_missing_codes_for_an_unknown_column_are_a_fault(write):
    with pytest.raises(EndorderError, match="has no column wage"):
        load(write("k,y\n1,2\n"), missing_in={"wage": ["9"]})


def test_a_missing_code_catches_the_only_spelling_that_it_has(write, mode):
    path = write(column_of(["10"] * FILLER + ["01", "09", "99"]))
    cells = load(path, ids=["y"], missing=["9", "99"]).cells["y"]
    assert cells == ["10"] * FILLER + ["01", None, None]


@pytest.mark.parametrize(
    ("usual", "late", "value"),
    [("12,345", "1,000,000", 1e6), ("12,345", "1,234.5", 1234.5), ("12.345", "1.000.000", 1e6)],
)
def test_one_cell_with_two_marks_shows_that_the_others_are_thousands(
    write, mode, usual, late, value
):
    path = write(column_of([usual] * FILLER + [late]))
    assert load(path).cells["y"] == [12345] * FILLER + [value]


def test_two_marks_do_not_overrule_the_other_columns(write):
    path = write("x,y\n" + "2.5,1.234\n" * 5 + "2.5,1.234.567\n")
    with pytest.raises(EndorderError, match="ambiguous"):
        load(path).numbers("y")
