"""A release file and its spec give the figures of the design that made them."""

import json
from pathlib import Path

import numpy as np
import polars as pl
import pyreadstat
import pytest

import endorder

ESTIMATES = "estimate on d { sum = total(y); means = mean(y) by g; fit = regression(y ~ x) }"
CHAIN = """nonresponse(r, g); trim(times_median = 4)
rake(shares = {g = {1 = 0.4, 2 = 0.6}}, population = 2000)"""
WITH_REPLACEMENT = "strata h; stage unit: with_replacement(); weight w"
WITHOUT = "strata h; stage unit: srs(population = 10 * h); weight w"


@pytest.fixture(autouse=True)
def people(survey):
    random, row = np.random.default_rng(2), np.arange(160)
    columns = {"h": 1 + row // 32, "unit": row // 16, "w": random.lognormal(2, 0.5, 160)}
    columns |= {"g": random.integers(1, 3, 160), "x": random.normal(size=160)}
    table = pl.DataFrame(columns | {"r": random.random(160) < 0.8, "id": [f"{i:04}" for i in row]})
    table = table.with_columns(y=pl.when("r").then(pl.col("x") + row % 7))
    table = table.sample(fraction=1, shuffle=True, seed=1)
    table.write_csv(survey / "t.csv")
    return table


def write_spec(design, table=""):
    Path("t.eo").write_text(f'data t from "t.csv" {{ {table} }}\ndesign d on t {{ {design} }}\n')


def figures(command, design_file):
    Path("all.eo").write_text(f'include "{design_file}"\n{ESTIMATES}')
    done = command("run all.eo --format json")
    assert done.status == 0, done.err
    results = json.loads(done.out)["results"].values()
    fields = ("estimate", "se", "df", "n")
    return [
        row[field] for result in results for row in result["rows"] for field in fields
    ], done.err


@pytest.mark.parametrize(
    ("design", "file", "spec"),
    [
        (f"{WITH_REPLACEMENT}; {CHAIN}; replicates jackknife()", "r.csv", "r.eo"),
        (f"{WITHOUT}; {CHAIN}; replicates jackknife(center = mean)", "r.dta", "r.yaml"),
        (f"{WITH_REPLACEMENT}; {CHAIN}; replicates brr(fay = 0.3)", "r.sav", "r.eo"),
        (f"{WITHOUT}; replicates brr()", "r.parquet", "specs/r.eo"),
        (
            f"{WITH_REPLACEMENT}; {CHAIN}; replicates bootstrap(count = 30, seed = 4, df = 9)",
            "r.csv",
            "r.eo",
        ),
        (f"{WITHOUT}; calibrate(totals = {{x = 2000}}); replicates jackknife()", "r.csv", "r.eo"),
    ],
)
def test_the_same_standard_errors(command, design, file, spec):
    write_spec(design)
    Path("specs").mkdir()
    written = command(f"weights t.eo -o {file} --keep y --keep g --keep x --design-output {spec}")
    assert written.status == 0, written.err
    found, warnings = figures(command, spec)
    assert found == pytest.approx(figures(command, "t.eo")[0], rel=1e-9)
    assert "design d" not in warnings


def test_a_release_file_can_be_adjusted_and_released_again(command):
    write_spec(f"{WITH_REPLACEMENT}; replicates brr(fay = 0.5)")
    assert command("weights t.eo -o first.csv --keep-all --design-output first.eo").status == 0
    first = Path("first.eo")
    first.write_text(first.read_text().replace("weight weight", f"weight weight; {CHAIN}"))
    again = command("weights first.eo -o second.csv --keep-all --design-output second.eo")
    assert "new_weight" in again.err
    assert figures(command, "second.eo")[0] == pytest.approx(figures(command, "first.eo")[0])


def test_columns_and_steps_come_in_the_order_of_the_data(command, people):
    write_spec(f"{WITH_REPLACEMENT}; {CHAIN}", "let twice = 2 * x")
    assert command("weights t.eo -o r.parquet --keep ID --keep twice --steps") == (0, "", "")
    found = pl.read_parquet("r.parquet")
    steps = ["weight_0_base", "weight_1_nonresponse", "weight_2_trim", "weight_3_rake"]
    assert found.columns == ["row", "id", "twice", *steps, "weight"]
    assert found["id"].to_list() == people["id"].to_list()
    w, responding = pl.col("w"), pl.col("w") * pl.col("r")
    by_hand = people.select(w, a=responding * w.sum().over("g") / responding.sum().over("g"))
    np.testing.assert_allclose(found[steps[:2]], by_hand)
    assert found["weight"].equals(found[steps[-1]])


@pytest.mark.parametrize(
    ("file", "read"), [("r.dta", pyreadstat.read_dta), ("r.sav", pyreadstat.read_sav)]
)
def test_labels_go_into_the_file_and_the_spec(command, people, file, read):
    labels = 'labels g = {1 = "Town", 2 = "Country"}; label g = "Where they live"'
    write_spec(f"{WITH_REPLACEMENT}; replicates jackknife()", labels)
    assert command(f"weights t.eo -o {file} --keep-all --design-output r.eo") == (0, "", "")
    columns, about = read(file, output_format="dict")
    assert about.variable_value_labels == {"g": {1: "Town", 2: "Country"}}
    assert about.column_names_to_labels["g"] == "Where they live"
    assert (columns["id"], columns["y"]) == (people["id"].to_list(), people["y"].to_list())
    assert all(line in Path("r.eo").read_text() for line in labels.split("; "))


def test_values_that_a_format_would_change_are_kept_safe(command, people):
    people.with_columns(big=2**60 + 1, note=pl.lit("=1+1")).write_csv("t.csv")
    write_spec(WITH_REPLACEMENT)
    assert "leading apostrophe" in command("weights t.eo -o r.csv --keep note").err
    assert pl.read_csv("r.csv")["note"][0] == "'=1+1"
    assert command("weights t.eo -o r.dta --keep big").status == 0
    assert pyreadstat.read_dta("r.dta", output_format="dict")[0]["big"][0] == str(2**60 + 1)


@pytest.mark.parametrize(
    ("statements", "flags", "words"),
    [
        ("", "-o r.csv --design-output r.eo", "has no replicates"),
        ("subsample(r)", "-o r.csv --design-output r.eo", "has two phases"),
        ("", "-o r.csv --keep idd", "did you mean id?"),
        ("", "-o r.csv --keep id --keep-all", "leave out --keep"),
        ("", "-o - --design-output r.eo", "give --output a file"),
        ("", "-o r.csv --design-output r.txt", "use .eo or .yaml"),
        ("", "-o r.csv --design-output t.eo", "a spec that this command reads"),
        ("", "-o r.xlsx", ".dta for Stata"),
        ("", "-o r.sav --keep x --keep X", "cannot tell the column X from x"),
        ("", "-o r.dta --keep long", "more than 2,045 bytes"),
        ("replicates jackknife()", "-o r.dta --keep a.b --design-output r.eo", "column name a.b"),
    ],
)
def test_refusals_leave_older_files_whole(command, statements, flags, words):
    write_spec(
        f"{WITH_REPLACEMENT}; {statements}", f'let a.b = 1; let X = 2; let long = "{"x" * 2046}"'
    )
    for name in (older := ["r.csv", "r.dta", "r.eo", "r.sav"]):
        Path(name).write_text("older")
    before = sorted(Path().iterdir())
    refused = command(f"weights t.eo {flags}")
    assert refused.status != 0
    assert words in refused.err
    assert sorted(Path().iterdir()) == before
    assert {Path(name).read_text() for name in older} == {"older"}


def test_a_code_that_looks_missing_is_read_back_as_a_value(command, survey):
    Path("t.csv").write_text("country,w\nNA,1\nNA,2\nZA,4\nZA,8\n")
    design = "design d on t { stage rows: with_replacement(); weight w; replicates jackknife() }"
    Path("t.eo").write_text(f'data t from "t.csv" {{ not_missing = ["NA"] }}\n{design}')
    assert command("weights t.eo -o r.csv --keep country --design-output r.eo").status == 0
    Path("a.eo").write_text('include "r.eo"\nestimate on d { n = count() by country }')
    assert [row["estimate"] for row in endorder.run("a.eo")["n"].rows] == [3, 12]


def test_keep_all_writes_the_copies_of_an_imputed_column(command, people):
    people.with_columns(pv1="y", pv2=pl.col("y") + 1).write_csv("t.csv")
    write_spec(WITH_REPLACEMENT, 'imputed score = "pv*"; let high = score > 3')
    finished = command("weights t.eo -o r.csv --keep-all")
    assert (finished.status, "leaves out score and high" in finished.err) == (0, True)
    assert pl.read_csv("r.csv").columns == ["row", *people.columns, "pv1", "pv2", "weight"]
