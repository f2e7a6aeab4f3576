"""Which differences between stored results count, and how large they are."""

import math

from endorder.comparison.changes import compare
from endorder.comparison.stored import as_document
from endorder.dsl.manual.topics import Group
from endorder.dsl.signatures import fields as f
from endorder.dsl.signatures.model import Signature


def results(*rows, kind="mean", **extras):
    content = {"format": 1, "results": {"r": {"kind": kind, "rows": list(rows), **extras}}}
    return as_document(content, "stored").results


def moved(old, new, tolerance=0.0, kind="mean"):
    changes = compare(results(old, kind=kind), results(new, kind=kind), tolerance).changes
    return {change.figure: change.size for change in changes}


def test_rows_are_matched_by_what_they_are_about():
    rows = [{"lag": 1, "estimate": 0.5}, {"lag": 2, "estimate": 0.25}]
    comparison = compare(results(*rows, kind="acf"), results(*reversed(rows), kind="acf"), 0)
    assert (comparison.figures, comparison.changes, comparison.unmatched) == (2, [], [])
    assert compare(results(*rows), results(*rows, kind="pacf"), 0).unmatched


def test_sizes_of_changes():
    assert moved({"estimate": 200, "se": 4}, {"estimate": 150, "se": 4}) == {"estimate": 0.25}
    assert moved({"estimate": 1.0}, {"estimate": None}) == {"estimate": math.inf}
    assert moved({"estimate": 0}, {"estimate": 1e-3}) == {"estimate": math.inf}
    assert moved({"lags": [1, 100]}, {"lags": [1, 101]}, kind="subset_ar") == {"lags": math.inf}
    assert moved({"coefficients": [4, 0]}, {"coefficients": [4, 1]}) == {"coefficients": 0.25}
    assert moved({"statistic": 2, "p_value": 0.5}, {"statistic": 2, "p_value": 1}) == {"p_value": 1}


def test_rounding_noise_and_new_fields_are_not_changes():
    assert not moved({"estimate": 6194, "se": 1e-13}, {"estimate": 6194, "se": 4e-13, "cv": 0})
    assert not moved({"estimate": 1e-17, "se": 0.1}, {"estimate": -1e-17, "se": 0.1})


def test_limits_show_only_when_they_say_something_more():
    old = {"estimate": 100, "se": 10, "lower": 80, "upper": 120}
    assert set(moved(old, {"estimate": 110, "se": 10, "lower": 90, "upper": 130})) == {"estimate"}
    wider = {"estimate": 100.1, "se": 10, "lower": 70, "upper": 130}
    assert set(moved(old, wider, 0.01)) == {"estimate", "lower", "upper"}


def test_a_new_kind_is_compared_by_the_fields_that_it_declares(monkeypatch):
    tests = f.Extra("tests", "Tests", f.Look((f.Field("of", "Of", role="label"), f.P_VALUE)))
    look = f.Look((f.Field("age", "Age", role="key"), *f.INTERVAL), extras=(tests,))
    made_up = Group("Curves", "curve", (Signature("curve", "A curve.", look=look),))
    monkeypatch.setattr("endorder.comparison.roles.groups", lambda: [made_up])
    young, old = {"age": 20, "estimate": 1, "se": 1}, {"age": 60, "estimate": 2, "se": 0.5}
    level, slope = {"of": "level", "p_value": 0.1}, {"of": "slope", "p_value": 0.2}
    before = results(young, old, kind="curve", tests=[level, slope], fit={"deviance": 10})
    after = results(
        old | {"estimate": 3},
        young,
        kind="curve",
        tests=[slope | {"p_value": 0.4}, level],
        fit={"deviance": 11},
        added_later={"figure": 1},
    )
    comparison = compare(before, after, 0)
    assert comparison.unmatched == []
    assert [(c.result, c.row, c.figure, c.size, c.old_error) for c in comparison.changes] == [
        ("r", "age 60", "estimate", 0.5, 0.5),
        ("r.tests", "slope", "p_value", 1, None),
        ("r.fit", "", "deviance", 0.1, None),
    ]
