"""The account of each step of the weighting, in `check`, JSON and the report."""

import json
import re

import numpy as np
import pytest

SPEC = """data t from "t.csv"
design d on t {
  stage rows: with_replacement()
  weight w
  nonresponse(r == 1, g)
  trim(upper = 9)
  calibrate(totals = {x = 150}, population = 40)
}
estimate on d { n = count() }
"""
ROWS = "g,r,w,x\n<a>,1,1,1\n<a>,1,2,5\n<a>,0,3,\nb,1,4,2\nb,1,8,3\nb,0,6,\nb,1,0,4\n"


@pytest.fixture(autouse=True)
def _files(survey):
    (survey / "t.csv").write_text(ROWS)
    (survey / "t.eo").write_text(SPEC)


def test_json_has_each_step(command):
    account = json.loads(command("run t.eo --format json").out)["adjustments"]["d"]
    response, trim, calibration = account["steps"]
    stages = [[1, 2, 3, 4, 8, 6], [2, 4, 6, 12], [2.5, 5, 7.5, 9]]
    for step, weights in zip([account["base"], response, trim], map(np.array, stages), strict=True):
        figures = [len(weights), 24, weights.min(), np.median(weights), weights.max()]
        assert [step[name] for name in ("rows", "sum", "least", "median", "largest")] == figures
        assert step["design_effect"] == pytest.approx(1 + weights.var() / weights.mean() ** 2)
    assert [step["adjustment"] for step in account["steps"]] == ["nonresponse", "trim", "calibrate"]
    assert [list(row.values()) for row in response["classes"]] == [
        [{"g": "<a>"}, 3, 2, 0.5, 2],
        [{"g": "b"}, 3, 2, 2 / 3, 1.5],
    ]
    assert trim["limits"] == [{"term": "upper", "weight": 9, "rows_held": 1}]
    assert [list(row.values()) for row in calibration["controls"]] == [
        ["x", pytest.approx(69.5), pytest.approx(150), 150],
        ["population", 24, pytest.approx(40), 40],
    ]


def test_check_shows_the_tables(command):
    text = re.sub(r"\.0+\b", "", command("check t.eo").out)
    lines = [line.split() for line in text.splitlines()]
    assert ["2", "trim", "4", "24"] in [line[:4] for line in lines]
    assert ["b", "3", "2", "66.7%", "1.50"] in lines
    assert ["population", "24", "40", "40"] in lines


def test_the_report_has_the_tables_and_the_histograms(command, survey):
    assert command("run t.eo --output t.html").status == 0
    page = (survey / "t.html").read_text()
    for words in ("Kish&#x27;s deff", "66.7%", "&lt;a&gt;", "After step 3 (calibrate)</text>"):
        assert words in page
    assert "<a>" not in page
