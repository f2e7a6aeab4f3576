"""`endorder diff`. The fixture is a stored format-1 file: it must never be regenerated."""

import json
from pathlib import Path

import pytest

STORED = Path(__file__).with_name("fixtures") / "format1.json"


def test_a_stored_format_1_file_still_opens_and_agrees(command):
    assert command(f"diff {STORED} homes.eo") == (0, "None of 21 figures moved.\n", "")


def test_moved_figures_are_shown_and_the_tolerance_decides(command, survey):
    # North's values are 10% larger: its total goes from 60 to 66, and the whole from 660 to 666.
    (survey / "new.csv").write_text("region,y\n1,1.1\n1,2.2\n1,3.3\n2,10\n2,20\n2,30\n")
    line = f"diff {STORED} homes.eo --data homes=new.csv"
    status, out, _ = command(f"{line} --tolerance 0.05")
    rows = [line.split() for line in out.splitlines()]
    assert status == 1
    assert ["y", "estimate", "660", "666", "+6", "+0.909%", "+0.0363"] in rows
    assert ["region=1,", "y", "estimate", "60", "66", "+6", "+10%", "+0.365", "!"] in rows
    assert "region=2" not in out
    assert "4 of 21 figures moved, 2 (marked !) past" in out
    assert command(f"{line} --tolerance 0.11").status == 0
    assert command(f"{line} --tolerance 0.05 --only whole").status == 0


def test_what_one_side_lacks_is_a_difference_at_any_tolerance(command, survey):
    document = json.loads(STORED.read_text())
    del document["results"]["parts"]["rows"][0]
    document["results"]["all"] = document["results"].pop("whole")
    (survey / "other").write_text(json.dumps(document), encoding="utf-16")
    status, out, _ = command(f"diff {STORED} other --tolerance 100")
    assert status == 1
    assert out.splitlines()[:3] == [
        "whole is only in the old results",
        "all is only in the new results",
        "parts: region=1, y is only in the old results",
    ]


def test_a_misspelled_name_does_not_pass_by_comparing_nothing(command):
    assert "did you mean whole" in command(f"diff {STORED} {STORED} --only hole").err
    assert command(f"diff {STORED} {STORED} --data homes=homes.csv").status == 1


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "neither a spec"),
        ("\xff\xfe\xfd", "neither a spec"),
        ('{"format": 1, "results": {"r": NaN}}', "not a finite number"),
        ("[]", "not endorder's results"),
        ('{"format": 2, "results": {}}', "later version"),
        ('{"format": 1}', "no results"),
        ('{"format": 1, "results": {"r": {"kind": "mean", "rows": [{"group": 1}]}}}', "result r"),
    ],
)
def test_a_file_that_is_not_results_is_refused(command, survey, content, words):
    (survey / "bad.json").write_text(content, encoding="latin-1")
    status, out, err = command("diff bad.json homes.eo")
    assert (status, out) == (1, "")
    assert words in err
