"""Totals, subtotals and closing statistics, in text and workbooks alike."""

import random

import pytest

from tests.runtime.files.support import (
    NAMES,
    ROWS,
    analyse,
    as_csv,
    counted_with_warning,
    estimates,
    load,
    refused,
)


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
    path, cure = write(as_csv(rows)), 'where region not in ["Subtotal"]'
    assert cure in refused(path, "r = count()")
    assert estimates(path, f"count() {cure}") == 400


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
