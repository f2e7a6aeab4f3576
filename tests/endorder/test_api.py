"""The public Python interface."""

import json
import pickle

import numpy as np
import polars as pl
import pytest

import endorder
from tests.endorder.conftest import SPEC

YAML = """\
# No data is needed.
series:
  plan:
    steps:
      - errors: standard_errors(ar = [0.6], n = 100)
"""


def test_the_public_names_are_these_and_all_load():
    names = ["EndorderError", "JointProbabilities", "Result", "Results", "compile", "parse", "run"]
    assert endorder.__all__ == names
    assert [getattr(endorder, name).__name__ for name in names] == names
    assert not hasattr(endorder, "estimate")


def test_a_spec_is_a_path_a_text_or_an_earlier_stage(survey):
    stages = [endorder.parse(SPEC), endorder.compile(endorder.parse("homes.eo"))]
    for spec in ("homes.eo", survey / "homes.eo", SPEC, *stages):
        assert endorder.run(spec)["whole"].rows[0]["estimate"] == pytest.approx(660)


def test_yaml_text_is_recognised():
    # The standard error of an AR(1) coefficient is sqrt((1 - 0.6^2) / n).
    assert endorder.run(YAML)["errors"].rows[0]["se"] == pytest.approx(0.08)


def test_results_are_typed(survey):
    results = endorder.run("homes.eo")
    parts = results["parts"]
    assert (list(results), results.warnings) == (["whole", "parts"], ())
    assert (parts.name, parts.kind, len(parts)) == ("parts", "total", 2)
    assert parts.covariance == pytest.approx(np.diag([270, 27_000]))
    frame = parts.to_polars()
    assert frame.columns[:4] == ["region", "term", "estimate", "se"]
    assert frame["region"].to_list() == [1, 2]
    assert frame["estimate"].to_list() == pytest.approx([60, 600])


def test_json_is_that_of_the_command(command):
    assert endorder.run("homes.eo").to_json() == command("run homes.eo --format json").out


def test_frames_stand_in_for_files_and_large_covariances_are_asked_for():
    homes = pl.DataFrame({"region": np.arange(402) // 2, "y": np.arange(402.0)})
    results = endorder.run(SPEC, data={"homes": homes}, only="parts")
    assert list(results) == ["parts"]
    assert results["parts"].covariance is None
    assert "first 60 of 201 rows" in repr(results)
    wanted = endorder.run(SPEC, data={"homes": homes}, covariance=True)
    assert wanted["parts"].covariance.shape == (201, 201)
    with pytest.raises(TypeError, match="names of tables"):
        endorder.run(SPEC, data=homes)


def test_warnings_are_issued_and_shown_with_the_notebook_view():
    homes = pl.DataFrame({"region": ["<i>"] * 3, "y": [1.0, 2.0, None]})
    with pytest.warns(UserWarning, match="y") as issued:
        results = endorder.run(SPEC, data={"homes": homes})
    assert [str(each.message) for each in issued] == json.loads(results.to_json())["warnings"]
    page = results._repr_html_()
    assert page.count("<table>") == 2
    assert "&lt;i&gt;" in page
    assert "warning: " in page


def test_one_error_carries_every_fault_with_its_span():
    text = SPEC.replace("whole = total", "whole = totl").replace("srs(", "srss(")
    with pytest.raises(endorder.EndorderError) as caught:
        endorder.compile(text)
    first, second = pickle.loads(pickle.dumps(caught.value)).problems
    assert (first.span.line, first.span.column, second.span.line) == (6, 15, 9)
    assert "total" in second.cure
