"""A sheet's dates, times of day and durations."""

import pytest

from tests.runtime.files.support import load, workbook


@pytest.mark.parametrize(
    ("cells", "shown"),
    [
        ([(9.5 / 24, 2), (0, 2)], ["09:30:00", "00:00:00"]),
        ([(26 / 24, 3), (100 / 24, 3)], ["26:00:00", "100:00:00"]),
        ([(30,), (400,)], ["1900-01-30", "1901-02-03"]),
        ([(45292,), (45292.04166666,)], ["2024-01-01T00:00:00", "2024-01-01T01:00:00"]),
        ([(45292,), (-9,), (99,), (99999999,), (-8,)], ["2024-01-01", None, None, None, "-8"]),
    ],
)
def test_a_sheets_times_are_as_it_shows_them(write, cells, shown):
    path = write(workbook(S=[["t", "y"], *([cell, 1] for cell in cells)]))
    assert load(path, missing=["-9", "99", "99999999"]).cells["t"] == shown
