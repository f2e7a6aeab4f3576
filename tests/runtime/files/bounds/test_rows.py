"""Rows that only look odd, rows that are skipped, and empty rows."""

import pytest

from tests.runtime.files.support import (
    NAMES,
    ROWS,
    analyse,
    estimates,
    refused,
)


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


def test_skipped_lines_leave_the_other_lines_their_numbers(save):
    path = save([["A title", "by me", "today"], NAMES, *ROWS, ["x", "oops", 1]])
    assert '7 has "oops"' in refused(path, "r = total(y)", "skip = [1, 4]")
    assert estimates(path, "total(y)", "skip = [1, 4, 7]") == 52
    assert "99 to skip" in refused(path, "r = total(y)", "skip = 99")


def test_an_empty_row_in_a_series_is_a_missing_value(save):
    rows = [["y", "t"], [3, 1], [5, 2], [], [4, 3], [8, 4], [9, 5]]
    path, mean = save(rows), "m = mean(lags = 0)"
    assert "4, which is empty" in refused(path, f"take(y); {mean}")
    for take, settings in (("take(y, time = t)", ""), ("take(y)", "skip = [4]")):
        assert analyse(path, f"{take}; {mean}", settings).results["m"].fields["estimate"][0] == 5.8


def test_a_double_spaced_series_has_no_gaps(write):
    path = write("y,t\r\r\n3,1\r\r\n5,2\r\r\n4,3\r\r\n8,4\r\r\n")
    assert analyse(path, "take(y); m = mean(lags = 0)").results["m"].fields["estimate"][0] == 5
