"""What a result carries beside its rows reaches every format."""

import json
from dataclasses import replace

from endorder.dsl.signatures import fields as f
from endorder.render.csv_table import csv_chunks
from endorder.render.json_document import json_chunks
from endorder.results import Result
from tests.endorder.samples import PROVENANCE, estimates, outcome_of, text_of

TESTS = f.Extra("tests", "tests of the terms", f.Look((f.TERM, f.P_VALUE)))
FIT = f.Extra("fit", "the fit", f.Look((f.Field("aic", "AIC"),)), "record")
PAST = f.Extra("past", "", f.Look((f.ESTIMATE,)), "plot")


def with_extras():
    table = estimates([1], [1])
    table = replace(table, look=replace(table.look, extras=(TESTS, FIT, PAST)))
    table = table.with_extra(TESTS, {"term": ["a"], "p_value": [0.25]})
    return table.with_extra(FIT, {"aic": [12.5]}).with_extra(PAST, {"estimate": [777.0]})


def test_json_and_python_have_a_list_and_a_record():
    table = with_extras()
    stored = json.loads(b"".join(json_chunks(outcome_of(table), PROVENANCE)))["results"]["r"]
    expected = {"tests": [{"term": "a", "p_value": 0.25}], "fit": {"aic": 12.5}}
    assert {name: stored[name] for name in stored.keys() - {"kind", "rows"}} == expected
    assert Result(table, "").extras == expected


def test_a_record_for_each_group_is_a_list():
    table = with_extras().with_extra(FIT, {"aic": [1.5]}, {"region": ["N"]})
    assert Result(table, "").extras["fit"] == [{"group": {"region": "N"}, "aic": 1.5}]


def test_tables_show_all_but_what_is_for_the_plot():
    table = with_extras()
    csv = b"".join(csv_chunks(outcome_of(table))).decode()
    assert [line.split(",")[0] for line in csv.splitlines()[1:]] == ["r", "r.tests", "r.fit"]
    for shown in ("\n".join(text_of(table)), Result(table, "")._repr_html_(), csv):
        assert ("0.25" in shown, "12.5" in shown, "777" in shown) == (True, True, False)
