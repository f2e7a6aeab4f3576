"""The header among titles, and the further headers under it."""

import pytest

from tests.runtime.files.support import (
    NAMES,
    ROWS,
    analyse,
    counted_with_warning,
    estimates,
    load,
    refused,
)

QUALTRICS = [
    ["StartDate", "Q1", "Duration"],
    ["Start Date", "Do you smoke?", "Duration (in seconds)"],
    ['{"ImportId":"startDate"}', '{"ImportId":"QID1"}', '{"ImportId":"duration"}'],
]
ANSWERS = [["2024-01-01", "Yes", 61], ["2024-01-01", "No", 75], ["2024-01-02", "Yes", 80]]


@pytest.mark.parametrize(
    ("rows", "lines"),
    [
        ([*QUALTRICS, *ANSWERS], "s 2 and 3"),
        ([*QUALTRICS[:2], *ANSWERS], " 2"),
        ([QUALTRICS[0], ["-", "-", "min"], *ANSWERS], " 2"),
        ([["Readings"], QUALTRICS[0], ["yyyy-mm-dd", None, "(s)"], *ANSWERS], " 3"),
        (
            [["Q1", "height", "mass"], [None, "cm", "kg"], *([a, 170, b] for _, a, b in ANSWERS)],
            " 2",
        ),
        (
            [["Q1", "height", "mass"], ["text", "cm", "kg"], *([a, 170, b] for _, a, b in ANSWERS)],
            " 2",
        ),
        ([["Respondent ID", "Q1"], [None, "Response"], *([b, a] for _, a, b in ANSWERS)], " 2"),
    ],
)
@pytest.mark.parametrize("told", [False, True])
def test_further_header_rows_are_left_out_with_a_warning(save, rows, lines, told):
    settings = f"header = {1 + (len(rows[0]) == 1)}" * told
    outcome = analyse(save(rows), 'r = proportion(Q1 == "Yes")', settings)
    (row,) = outcome.results["r"].rows()
    assert (row["estimate"], row["n"]) == (pytest.approx(2 / 3), 3)
    (warning,) = outcome.warnings
    assert warning.partition(";")[0].endswith(lines)


def test_surveymonkeys_options_name_their_columns(save):
    rows = [["Respondent ID", "Pets?", None, None], [None, "Cat", "Dog", "Fish"]]
    rows += [[11, "Cat", None, None], [12, None, "Dog", "Fish"], [13, "Cat", "Dog", None]]
    assert load(save(rows)).cells == {
        "Respondent ID": [11, 12, 13],
        "Pets?": ["Cat", None, "Cat"],
        "Dog": [None, "Dog", "Dog"],
        "Fish": [None, "Fish", None],
    }


@pytest.mark.parametrize(
    "title", [["Income", "all ages"], ["Survey results", 2024], ["Table 3", "Income by region"]]
)
def test_a_title_as_wide_as_the_header_is_passed_over(save, title):
    assert estimates(save([title, NAMES[:2], *(row[:2] for row in ROWS)]), "total(y)") == 72


def test_a_spec_that_names_the_units_keeps_them_as_its_header(save):
    assert estimates(save([["Height", "Mass"], ["cm", "kg"], [1, 2], [3, 4]]), "total(kg)") == 6


def test_a_value_that_the_spec_names_makes_no_header_of_its_row(save):
    rows = [["who", "answer"], ["Ann", "no"], ["Bo", "yes"], ["Cy", "no"], ["Di", "yes"]]
    assert "no column yes" in refused(save(rows), "r = proportion(yes)")


def test_a_repeated_header_gets_a_warning(save):
    outcome = analyse(save([NAMES, *ROWS, NAMES, *ROWS]), "r = count() by region")
    assert "6 repeats the header" in outcome.warnings[0]


def test_a_row_taken_for_units_can_be_kept_as_the_warning_says(save):
    path = save([NAMES, ["centre", "(not yet)", "kg"], *ROWS])
    count, warning = counted_with_warning(path)
    assert count == 4
    assert estimates(path, "count()", warning[warning.index("missing =") :]) == 5


@pytest.mark.parametrize(
    "top",
    [
        [["Q1", "Q2"], ["Do you smoke?", "Please choose your usual drink"]],
        [["ResponseId", "smokes"], ["Response ID", "Do you smoke?"]],
    ],
)
def test_questions_over_columns_of_words_are_left_out(save, top):
    path = save([*top, ["Yes", "tea"], ["No", "milk"], ["Yes", "tea"]])
    count, warning = counted_with_warning(path)
    assert (count, warning.endswith("columns, and add skip = [1]")) == (3, True)
    assert estimates(path, "count()", 'columns = ["a", "b"]; skip = [1]') == 4
