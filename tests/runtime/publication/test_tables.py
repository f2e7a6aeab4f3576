"""Each figure of a crosstab or a summary is the one that a spec could ask for alone."""

import polars as pl
import pytest

from tests.helpers import run
from tests.runtime.publication.surveys import DESIGNS, figures, near, people, spec

BOTH = "where region is not missing and kind is not missing"
TEST = ("statistic", "df1", "df2", "p_value", "n")


def results_of(*lines, **settings):
    results = run(spec(*lines, **settings), people=people()).results
    tests = {
        name: list(each.extras["tests"].rows()) for name, each in results.items() if each.extras
    }
    return {name: list(each.rows()) for name, each in results.items()}, tests


@pytest.mark.parametrize("design", DESIGNS)
def test_a_crosstabs_shares_are_proportions(design):
    rows, tests = results_of(
        "rows = crosstab(region, kind)",
        "columns = crosstab(region, kind, shares_of = column)",
        "cells = crosstab(region, kind, shares_of = table)",
        f"in_region = proportion(kind) by region {BOTH}",
        f"in_kind = proportion(region) by kind {BOTH}",
        f"kinds = proportion(kind) {BOTH}",
        f"regions = proportion(region) {BOTH}",
        f'cell = proportion(region == 2 and kind == "b") {BOTH}',
        "test = chisq(region, kind)",
        design=design,
    )

    def by_cell(*names):
        return {
            frozenset({*(f"{k}={v}" for k, v in row["group"].items()), row["term"]}): row
            for name in names
            for row in rows[name]
        }

    alone = {
        "rows": by_cell("in_region", "kinds"),
        "columns": by_cell("in_kind", "regions"),
        "cells": by_cell("kinds", "regions") | {frozenset(["region=2", "kind=b"]): rows["cell"][0]},
    }
    for name, expected in alone.items():
        found = {frozenset(f"{k}={v}" for k, v in row["group"].items()): row for row in rows[name]}
        assert len(found) == {"rows": 15, "columns": 16, "cells": 19}[name]
        for cell, row in expected.items():
            assert figures(found[cell]) == near(row), (name, cell)
        assert tests[name] == [{key: rows["test"][0][key] for key in ("term", *TEST)}]


def test_cases_and_counts_are_those_of_the_cell_and_leave_out_missing_rows():
    rows, _ = results_of("r = crosstab(region, kind, shares_of = table)")
    known = people().drop_nulls(["region", "kind"])
    for row in rows["r"]:
        cell = known.filter(**row["group"])
        assert (row["n"], row["cases"]) == (known.height, cell.height)
        assert row["count"] == pytest.approx(cell["w"].sum())
    outcome = run(spec("r = crosstab(region, kind)"), people=people())
    assert f"{480 - known.height} rows with region or kind missing" in outcome.warnings[0]


def test_a_crosstab_with_by_is_one_for_each_group():
    rows, tests = results_of(
        "r = crosstab(ill, kind) by sex with overall = true",
        'F = crosstab(ill, kind) where sex == "F"',
        'M = crosstab(ill, kind) where sex == "M"',
        "all = crosstab(ill, kind)",
    )
    expected = [(name, row) for name in ("F", "M", "all") for row in rows[name]]
    for found, (name, row) in zip(rows["r"], expected, strict=True):
        assert found["group"] == ({} if name == "all" else {"sex": name}) | row["group"]
        assert figures(found) == near(row)
    assert [each["p_value"] for each in tests["r"]] == pytest.approx(
        [tests[name][0]["p_value"] for name in ("F", "M", "all")]
    )


@pytest.mark.parametrize("design", DESIGNS)
def test_a_summary_has_each_arguments_own_estimates_and_test(design):
    alone = [
        "mean(z)",
        "proportion(kind)",
        "proportion(unit < 9)",
        "median(y)",
        "proportion(ill == true)",
    ]
    tested = ["test(compare(mean(z), region))", "chisq(kind, region)", "chisq(unit < 9, region)"]
    tested += ["rank_test(y, region)", "chisq(ill, region)"]
    rows, tests = results_of(
        "r = summary(z, kind, unit < 9, median(y), ill) by region",
        "quartiles = quantile(y, [0.25, 0.75])",
        *(f"by{at} = {each} by region" for at, each in enumerate(alone)),
        *(f"all{at} = {each}" for at, each in enumerate(alone)),
        *(f"test{at} = {each}" for at, each in enumerate(tested)),
        design=design,
    )
    grouped = [row for at in range(5) for row in rows[f"by{at}"]]
    expected = sorted(grouped, key=lambda row: row["group"]["region"])
    expected += [row for at in range(5) for row in rows[f"all{at}"]]
    for found, row in zip(rows["r"], expected, strict=True):
        assert (found["group"], figures(found)) == (row["group"], near(row))
    assert rows["r"][-2]["quartiles"] == [row["estimate"] for row in rows["quartiles"]]
    assert [each["term"] for each in tests["r"]] == ["z", "kind", "unit < 9", "y", "ill"]
    for at, found in enumerate(tests["r"]):
        assert figures(found, *TEST) == near(rows[f"test{at}"][0], *TEST)


def test_a_summary_is_tested_only_across_one_column_with_several_groups():
    rows, tests = results_of(
        "none = summary(y, factor(ill), factor(y > 50))",
        "two = summary(y) by sex, ill",
        "margins = summary(y) by sex, ill with overall = true",
        'one = summary(y) by sex where sex == "F"',
    )
    assert not tests
    terms = ["y", "ill=false", "ill=true", "y > 50=false", "y > 50=true"]
    assert [(row["group"], row["term"]) for row in rows["none"]] == [({}, term) for term in terms]
    assert [len(row["group"]) for row in rows["two"]] == [2, 2, 2, 2, 0]
    assert (len(rows["margins"]), len(rows["one"])) == (9, 2)


def test_tables_of_nothing_have_no_figures():
    empty = people().with_columns(kind=pl.lit(None, pl.String), z=pl.lit(None, pl.Float64))
    lines = ["a = crosstab(sex, kind)", "b = crosstab(sex, ill) where y < 0"]
    lines += ["c = summary(y) by sex where y < 0", "d = summary(z, kind, median(z)) by sex"]
    results = run(spec(*lines), people=empty).results
    assert [len(results[name]) for name in "abc"] == [0, 0, 0]
    assert {row["estimate"] for row in results["d"].rows()} == {None}
