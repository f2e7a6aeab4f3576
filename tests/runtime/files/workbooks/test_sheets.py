"""A workbook's cells, and the choice of its sheet."""

import pytest

from endorder.dsl.errors import EndorderError
from tests.runtime.files.support import load, workbook


def test_a_workbook_keeps_precision_ids_and_dates(write):
    rows = [
        [],
        [None, "A title"],
        [None, "id", "y", "typed", "day", "flag"],
        [None, "007", 1.2345678901234e-11, "1,5", (43861,), True],
        [],
        [None, 7, "NA", 1.234, None, False],
    ]
    loaded = load(write(workbook(Notes=[["Read me"]], Homes=rows), "homes.xlsx"), ids=["id"])
    assert loaded.cells == {
        "id": ["007", "7"],
        "y": [1.2345678901234e-11, None],
        "typed": [1.5, 1.234],
        "day": ["2020-01-31", None],
        "flag": [True, False],
    }
    assert loaded.source.locate(1) == "homes.xlsx, sheet Homes, row 6"
    assert not loaded.source.warnings


@pytest.mark.parametrize("stray", ["n/a", "#DIV/0!"])
def test_a_stray_cell_in_a_workbook_is_not_a_missing_value(write, stray):
    path = write(workbook(Homes=[[], [None, "k", "y"], [None, 1, 2.5], [None, 1, stray]]), "a.xlsx")
    with pytest.raises(EndorderError, match=f'row 4 has "{stray}"'):
        load(path).numbers("y")
    assert load(path, missing=[stray]).cells["y"] == [2.5, None]


def test_sheets_are_chosen_by_name_or_position(write):
    path = write(workbook(Old=[["y"], [1], [2]], New=[["y"], [3], [4]]), "homes.xlsx")
    assert "Old was read, not New" in load(path).source.warnings[0]
    assert load(path, sheet="new").cells == load(path, sheet=2).cells == {"y": [3, 4]}
    with pytest.raises(EndorderError, match="the sheets are Old and New"):
        load(path, sheet=3)
