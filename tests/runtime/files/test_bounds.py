"""Where a table starts and ends, in text and workbooks alike; and the rows that only look odd."""

import gzip
import random

import pytest

from tests.runtime.files.support import analyse, as_csv, estimates, load, refused, workbook

NAMES = ["region", "y", "z"]
ROWS = [["north", 10, 1.5], ["south", 20, 2.5], ["east", 35, 4], ["west", 7, 1]]
QUALTRICS = [
    ["StartDate", "Q1", "Duration"],
    ["Start Date", "Do you smoke?", "Duration (in seconds)"],
    ['{"ImportId":"startDate"}', '{"ImportId":"QID1"}', '{"ImportId":"duration"}'],
]
ANSWERS = [["2024-01-01", "Yes", 61], ["2024-01-01", "No", 75], ["2024-01-02", "Yes", 80]]


@pytest.fixture(params=["csv", "gzip", "xlsx"])
def save(request, write):
    writers = {
        "csv": as_csv,
        "gzip": lambda rows: gzip.compress(as_csv(rows)),
        "xlsx": lambda rows: workbook(S=rows),
    }
    return lambda rows: write(writers[request.param](rows))


def counted_with_warning(path, settings=""):
    outcome = analyse(path, "r = count()", settings)
    (warning,) = outcome.warnings
    return outcome.results["r"].fields["estimate"][0], warning


@pytest.mark.parametrize(
    ("rows", "line"),
    [
        ([NAMES, *ROWS, ["Total", 72, 9]], 6),
        ([NAMES, *ROWS, ["Total (all regions)", 72, 2.25], [], ["Source: made up"]], 6),
        ([NAMES, ["All regions", 72, 9], *ROWS], 2),
        ([NAMES, [None, 72, 9], *ROWS], 2),
        ([NAMES, *ROWS, [], [None, 72, None]], 7),
        ([["y", "z"], *(row[1:] for row in ROWS), [72, 9]], 6),
        ([["id", "y"], [1, 10], [2, 20], [3, 35], [4, 7], [None, 72]], 6),
        ([NAMES, *ROWS, [None, 72, 2.25]], 6),
        ([["region", "y"], *([k, f"${y}"] for k, y, _ in ROWS), ["TOTAL", "$72"]], 6),
    ],
)
def test_a_row_of_totals_is_refused_until_it_is_skipped(save, rows, line):
    path = save(rows)
    assert f"{line} is a row of totals, not an observation | leave it out with skip = [{line}]" in (
        refused(path, "r = count()")
    )
    (row,) = analyse(path, "r = total(y)", f"skip = [{line}]").results["r"].rows()
    assert (row["estimate"], row["n"]) == (72, 4)


@pytest.mark.parametrize(
    "rows",
    [
        [NAMES, *ROWS, ["centre", 72, 9]],
        [NAMES, *ROWS, ["Total Bay", 72, 3]],
        [NAMES, ["Total Bay", 5, 3], *ROWS],
        [NAMES, *ROWS, [None, 40, 3]],
        [["y"], [1], [2], [3], [6]],
        [["id", "y"], [1, 10], [2, 20], [3, 35], [4, 65]],
        [["sex", "y"], ["Total", 5], ["Men", 2], ["Women", 3], ["Total", 7], ["Men", 3]],
        [NAMES, *ROWS, ["Mary Ann van Dyke"]],
        [NAMES, *ROWS, [], ["Mary Smith"]],
        [["comment", "y"], ["It was all quite good.", 1], ["Fine", 2], ["Note: it was too long"]],
        [NAMES, ["centre", "refused", "unknown"], *ROWS],
        [["id", "y", "z"], ["A1", "too old", "no idea"], ["A2", 1, 2], ["A3", 3, 4]],
        [NAMES, *ROWS, ["Newcastle upon Tyne"]],
        [NAMES, *ROWS, ["Revised", 2019]],
        [NAMES, *ROWS, ["Max", 35, 4]],
        [NAMES, *ROWS, ["SD", 3, 1], ["N", 4, 4]],
        [NAMES, *ROWS, ["Average", 30, 2]],
        [NAMES, ["Total Bay", 5, 3], *ROWS, ["Total Point", 6, 3]],
        [NAMES, ["Alabama", "(D)", "(D)"], *ROWS],
        [NAMES, ["Alabama", "[c]", "[c]"], *ROWS],
        [NAMES, ["Alabama", "(L)", "(L)"], *ROWS],
        [NAMES, ["Alabama", "[note 3]", None], *ROWS],
        [["street", "y"], ["1 High Street", 1], ["2 Mill Lane", 2], ["3 Church Road"]],
        [["industry", "y"], ["Mining and quarrying", 1], ["Retail", 2], ["Other service work"]],
        [["id", "comment"], [1, "It was all quite good."], [2, "ok"], [3, "Figures are hard"]],
        [["name", "comment"], ["Ann", "Why so long?"], ["Bo", "fine"], ["Cy", "good"]],
        [["Q1", "Q2"], ["Why not?", "Who knows?"], ["No", "Is it?"], ["What for?", "Do I?"]],
        [["sex", "y"], *[["Men", 2], ["Women", 3], ["Total", 5]] * 3],
        [["name", "answer"], ["Response", "kg"], ["Ann", "no"], ["Bo", "yes"]],
        [["id", "answer", "y"], [None, "no", 4], [2, "no", 5], [3, "yes", 6]],
    ],
)
def test_rows_that_only_look_odd_are_counted_in_silence(save, rows):
    assert estimates(save(rows), "count()") == sum(map(bool, rows)) - 1


def test_totals_are_found_however_long_the_file(write, mode):
    chance = random.Random(5)
    rows = [[f"r{n}", chance.randint(1, 99), chance.randint(1, 9)] for n in range(400)]
    sums = [sum(row[at] for row in rows) for at in (1, 2)]
    path = write(as_csv([NAMES, *rows, [None, *sums], ["Note: provisional."]]))
    assert "skip = [402]" in refused(path, "r = count()")
    outcome = analyse(path, "r = total(y)", "skip = [3, 402]")
    assert outcome.results["r"].fields["estimate"] == [sums[0] - rows[1][1]]
    assert "line 403" in outcome.warnings[0]


def test_a_named_row_that_adds_up_everywhere_gets_a_warning(save):
    rows = [NAMES, ["England", 75, 10], *ROWS, ["centre", 3, 1]]
    count, warning = counted_with_warning(save(rows))
    assert count == 6
    assert "sums of the other rows" in warning


def test_skipped_lines_leave_the_other_lines_their_numbers(save):
    path = save([["A title", "by me", "today"], NAMES, *ROWS, ["x", "oops", 1]])
    assert '7 has "oops"' in refused(path, "r = total(y)", "skip = [1, 4]")
    assert estimates(path, "total(y)", "skip = [1, 4, 7]") == 52
    assert "99 to skip" in refused(path, "r = total(y)", "skip = 99")


@pytest.mark.parametrize(
    "notes",
    [
        [["Source: the census"]],
        [["Figures may not sum due to rounding"]],
        [["Last updated 12 March 2024"]],
        [["Last updated", "12 March 2024"]],
        [["1 Excludes London"], ["2 Coastal areas only"]],
        [[1, "Excludes London"]],
        [["End of table"]],
        [[], ["Notes"], ["Figures are provisional."], ["* Estimated from a sample"]],
        [[], ["These figures have not been checked"]],
        [[], ["Special value"], [":", "not available"]],
    ],
)
def test_notes_below_are_left_out_with_a_warning(save, notes):
    count, warning = counted_with_warning(save([NAMES, *ROWS, *notes]))
    assert count == 4
    assert "ends in a note" in warning


@pytest.mark.parametrize(
    "note", ["Source: Census Bureau, 2020", "\nAll rights are reserved", "```", "End of table"]
)
def test_a_note_typed_under_text_need_not_have_the_tables_width(write, note):
    assert counted_with_warning(write(as_csv([NAMES, *ROWS]) + note.encode()))[0] == 4


def test_a_last_row_cut_short_is_no_note(write):
    assert "line 6 has 2 cells" in refused(
        write(as_csv([NAMES, *ROWS]) + b"Isle of Man,3"), "r = count()"
    )


def test_the_end_of_a_quoted_cell_is_no_note(write):
    text = as_csv([["y", "comment"], [1, "fine"], [2, "Two things.\n\nNote: it is far too long"]])
    assert estimates(write(text), "total(y)") == 3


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


def test_an_empty_row_in_a_series_is_a_missing_value(save):
    rows = [["y", "t"], [3, 1], [5, 2], [], [4, 3], [8, 4], [9, 5]]
    path, mean = save(rows), "m = mean(lags = 0)"
    assert "4, which is empty" in refused(path, f"take(y); {mean}")
    for take, settings in (("take(y, time = t)", ""), ("take(y)", "skip = [4]")):
        assert analyse(path, f"{take}; {mean}", settings).results["m"].fields["estimate"][0] == 5.8


def test_a_double_spaced_series_has_no_gaps(write):
    path = write("y,t\r\r\n3,1\r\r\n5,2\r\r\n4,3\r\r\n8,4\r\r\n")
    assert analyse(path, "take(y); m = mean(lags = 0)").results["m"].fields["estimate"][0] == 5


@pytest.mark.parametrize("note", ["Prepared by the regional office", "2 Coastal areas only"])
def test_a_last_row_that_may_be_a_note_gets_a_warning(save, note):
    path = save([NAMES, *ROWS, [note]])
    count, warning = counted_with_warning(path)
    assert (count, warning.endswith("skip = [6]")) == (5, True)
    assert estimates(path, "count()", "skip = [6]") == 4


def test_a_note_under_long_names_is_left_out(save):
    rows = [NAMES, ["Agriculture, forestry and fishing", 1, 1], *ROWS, ["Source: the census"]]
    assert counted_with_warning(save(rows))[0] == 5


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


NORTH, SOUTH = ROWS[:2], ROWS[2:]
STATISTICS = [["Total", 72, 9], ["Mean", 18, 2.25], ["SD", 12.6, 1.3], ["N", 4, 4]]


@pytest.mark.parametrize(
    ("rows", "lines"),
    [
        ([["Total", 72, 9], *ROWS, ["Total", 72, 9]], [2, 7]),
        ([*ROWS, *STATISTICS], [6, 7, 8, 9]),
        ([*ROWS, [], *STATISTICS[:0:-1]], [7, 8, 9]),
        ([*ROWS, ["Average", 18, 2.2]], [6]),
        ([*NORTH, ["Subtotal", 30, 4], *SOUTH], [4]),
        ([*NORTH, ["Subtotal", 30, 4], *SOUTH, ["Subtotal", 42, 5], ["Total", 72, 9]], [4, 7, 8]),
        ([*NORTH, ["Total", 30, 4], *SOUTH, ["Total", 42, 5]], [4, 7]),
        ([["A total", 30, 2], *NORTH, ["B total", 42, 2.5], *SOUTH], [2, 5]),
    ],
)
def test_several_summary_rows_are_refused_together(save, rows, lines):
    path = save([NAMES, *rows])
    assert refused(path, "r = count()").endswith(f"skip = {lines}")
    assert estimates(path, "total(y)", f"skip = {lines}") == 72


def test_statistics_that_do_not_fit_the_rows_get_a_warning(save):
    _, warning = counted_with_warning(save([NAMES, *ROWS, ["Mean", 21, 3], ["SD", 9, 1]]))
    assert warning.endswith("skip = [6, 7]")


def test_subtotals_are_found_however_long_the_file(write, mode):
    rows = [NAMES]
    for group in range(40):
        rows += [*([f"r{group}-{n}", group + n, 1] for n in range(10))]
        rows.append(["Subtotal", 10 * group + 45, 10])
    assert 'where region not in ["Subtotal"]' in refused(write(as_csv(rows)), "r = count()")


STATES = [["Alabama", 1, 5024, 3.1], ["Alaska", 2, 733, 4.6], ["Arizona", 4, 7151, 3.9]]
STATES += [["Arkansas", 5, 3011, 3.3]]


@pytest.mark.parametrize("code", [0, "00", None])
def test_a_named_total_is_seen_beside_codes_and_rates(save, code):
    rows = [["name", "fips", "people", "rate"], ["United States", code, 15919, 3.6], *STATES]
    assert counted_with_warning(save(rows))[1].endswith("skip = [2]")


@pytest.mark.parametrize(
    ("code", "total", "settings"),
    [
        (-9, 72, ""),
        (-9, 63, "missing = [-9]"),
        (-9, 72, "missing = [-9]"),
        (999, 72, "missing = [999]"),
    ],
)
def test_a_total_is_found_with_or_without_the_missing_codes(save, code, total, settings):
    path = save([NAMES[:2], *(row[:2] for row in ROWS), ["centre", code], [None, total]])
    assert "skip = [7]" in refused(path, "r = count()", settings)


def test_random_tables_have_no_totals(write):
    chance = random.Random(3)
    for _ in range(60):
        rows = [
            [f"r{n}", round(chance.paretovariate(1) * 10), chance.choice([-9, 0, 0, 1, 2])]
            for n in range(chance.randint(3, 30))
        ]
        assert not load(write(as_csv([NAMES, *rows]))).source.warnings
