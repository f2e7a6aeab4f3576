"""JSON, CSV and Markdown, each read back by a parser that is not ours."""

import csv
import io
import json
from html import unescape

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from endorder.render.csv_table import csv_chunks
from endorder.render.json_document import json_chunks
from endorder.render.markdown import markdown_lines
from tests.endorder.samples import PROVENANCE, estimates, outcome_of, table_of

MODELS = table_of(
    "models",
    "subset_ar",
    {"rank": [1, 2], "lags": [[1, 12], []], "coefficients": [[-0.5, 0.25], []]},
)


def json_of(*tables, **parts):
    text = b"".join(json_chunks(outcome_of(*tables, **parts), PROVENANCE))
    return json.loads(text, parse_constant=pytest.fail)


def csv_of(*tables):
    return list(csv.DictReader(io.StringIO(b"".join(csv_chunks(outcome_of(*tables))).decode(), "")))


def test_json_is_the_documented_format():
    table = estimates([1.5], [np.nan], {"g": ["é"]}, covariance=np.array([[np.inf]]))
    row = {"term": "y", "group": {"g": "é"}, "estimate": 1.5, "se": None, "lower": None}
    row |= {"upper": None, "df": 20, "deff": 1.5, "n": 100}
    document = json_of(table, MODELS, warnings=("take care",))
    assert list(document["results"]["r"]["rows"][0]) == list(row)
    assert document == {
        "format": 1,
        "results": {
            "r": {"kind": "mean", "rows": [row], "covariance": [[None]]},
            "models": {
                "kind": "subset_ar",
                "rows": [
                    {"rank": 1, "lags": [1, 12], "coefficients": [-0.5, 0.25]},
                    {"rank": 2, "lags": [], "coefficients": []},
                ],
            },
        },
        "warnings": ["take care"],
        "provenance": PROVENANCE,
    }


def test_no_rows_and_no_results_are_still_json():
    assert json_of()["results"] == {}
    assert json_of(estimates([], [], {"g": []}))["results"]["r"]["rows"] == []
    assert csv_of() == csv_of(estimates([], [], {"g": []})) == []


@pytest.mark.parametrize(
    "keys", [[7, 2**62], ['a"\n', "\\é"], [0.1, 2.0], [True, False], [1, "1"], [1, 2.5], [3, None]]
)
def test_long_results_keep_every_bit_and_every_key(keys, monkeypatch):
    monkeypatch.setattr("endorder.render.json_document._CHUNK_ROWS", 256)
    values = np.random.default_rng(1).normal(size=600) * np.logspace(-200, 200, 600)
    errors = np.resize([1.0, np.nan, np.inf], 600)
    rows = json_of(estimates(values, errors, {"g": keys * 300}))["results"]["r"]["rows"]
    assert list(rows[0])[:3] == ["term", "group", "estimate"]
    assert [row["estimate"] for row in rows] == values.tolist()
    assert [row["se"] for row in rows] == [1.0, None, None] * 200
    groups = [{} if key is None else {"g": key} for key in keys * 300]
    assert repr([row["group"] for row in rows]) == repr(groups)


def test_a_large_covariance_keeps_every_bit():
    matrix = np.random.default_rng(2).normal(size=(60, 60)) * 1e-9
    expected = matrix.tolist()
    matrix[3, 4], expected[3][4] = np.nan, None
    table = estimates(range(60), [1] * 60, covariance=matrix)
    assert json_of(table)["results"]["r"]["covariance"] == expected


def test_csv_is_one_table_with_codes_and_every_digit():
    table = estimates([1 / 3], [np.nan], {"sex": [2], "n": ["x"]}, labels={"sex": {2: "Female"}})
    first, second, third = csv_of(table, MODELS)
    assert list(first)[:5] == ["result", "sex", "group.n", "term", "estimate"]
    assert (first["sex"], first["group.n"], first["n"], first["se"]) == ("2", "x", "100", "")
    assert float(first["estimate"]) == 1 / 3
    assert (second["result"], second["estimate"], second["lags"]) == ("models", "", "[1, 12]")
    assert (second["coefficients"], third["coefficients"]) == ("[-0.5, 0.25]", "[]")


def test_csv_text_is_never_a_formula():
    keys = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", " =1", "-9", "a=b"]
    rows = csv_of(estimates([-1] * 8, [1] * 8, {"=g": keys}, ["-y"] * 8, name="@r"))
    assert [row["'=g"] for row in rows] == ["'" + key for key in keys[:6]] + ["-9", "a=b"]
    assert [rows[0][name] for name in ("result", "term", "estimate")] == ["'@r", "'-y", "-1.0"]


PIECES = [*"\\`*_[]()<>&|~#!-+=.:$ a1", "<b>", "&amp;", "http://a.b", "1. ", "[a](b)"]


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.sampled_from(PIECES), min_size=1).map("".join).map(str.strip).filter(bool))
def test_markdown_text_stays_text(words):
    table = estimates([1], [1], {"g": [words]}, name=words, title=words, notes=(words,))
    source = "\n".join(markdown_lines(outcome_of(table, warnings=(words,)), {}))
    page = MarkdownIt().enable(["table", "strikethrough"]).render(source)
    for before, after in [("<h3>", "</h3>"), ('left">', "</td>"), ("<li>", "</li>")]:
        inner = page.partition(after)[0].rpartition(before)[2]
        assert "<" not in inner
        assert unescape(inner) == words
    assert unescape(page).count(f"<p>{words}</p>") == 2
