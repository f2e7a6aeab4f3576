"""`endorder draw`: the written rows and design stand alone, and give the sample's own figures."""

import json
from pathlib import Path

import polars as pl
import pytest

from tests.runtime.sampling.support import spec, towns

LINES = "a = total(y); b = mean(y) by sex; c = regression(y ~ x); d = median(y) where x > 3"
ROWS = "stage rows: srs(n = 2)"
SAMPLES = [
    f"strata region; stage town: srs(n = 4); {ROWS}",
    "stage town: srs(fraction = 0.3); stage id: census()",
    f"strata region; stage town: sampford(n = allocate(9, size = x), size = size); {ROWS}",
    f"stage town: sampford(n = 7, size = size, joint = brewer); {ROWS}; recursion = rao",
    f"strata region; stage town: random_systematic(n = 4, size = size); {ROWS}",
    f"stage town: random_systematic(n = 5, size = size); {ROWS}",
    f"stage town: random_systematic(n = 4, size = size, joint = hartley_rao); {ROWS}",
    f"strata region; stage town: systematic(n = 5, order = line); {ROWS}",
    f"stage town: systematic(n = 7, size = size, order = [region, line]); {ROWS}",
    f"stage town: poisson(n = 9, size = size); {ROWS}",
    "stage town: srs(n = 12); stage id: poisson(n = 1.2, size = x)",
    f"stage town: with_replacement(n = 14, size = size); {ROWS}",
    "stage town: with_replacement(n = 14, size = size); stage id: sampford(n = 2, size = x)",
    "stage town: srs(n = 6); stage rows: with_replacement(n = 5, size = x)",
    "stage town: with_replacement(n = 14, size = size) "
    "{ case 1 { stage id: srs(n = 3) }; case 2 { stage id: sampford(n = 2, size = x) } else { } }",
    'strata region { case "north" { stage town: sampford(n = 4, size = size) }\n'
    "else { stage town: srs(n = 5); stage id: sampford(n = 3, size = x, lonely = certainty) } }",
    'strata region; stage id: srs(n = 9) using ratio(x, total = {"north" = 250, "south" = 260})',
    "strata town using collapse(size = 2); stage id: srs(n = 1)",
    "stage id: srs(n = 30); poststratify(sex, totals = sexes); replicates jackknife()",
    "stage id: srs(n = 30); calibrate(totals = {x = 500}, population = 100)",
    "strata [2]; stage 5: srs(n = 3); stage 10: srs(n = 4)",
]
DATA = (
    'data t from "t.csv" { labels sex = {1 = "Male", 2 = "Female"} }\ndata sexes from "sexes.csv"\n'
)


@pytest.fixture
def frame(survey):
    towns().head(100).sample(fraction=1, shuffle=True, seed=0).write_csv("t.csv")
    Path("sexes.csv").write_text("sex,people\n1,45\n2,55\n")


def results_of(command, name):
    finished = command(f"run {name} --format json")
    assert finished.status == 0, finished.err
    return json.loads(finished.out)["results"]


@pytest.mark.parametrize("body", SAMPLES)
def test_the_files_give_the_samples_own_figures(command, frame, body):
    rows, design = ("out/rows.csv", "d.eo") if len(body) % 3 else ("out/rows.parquet", "out/d.yaml")
    Path("out").mkdir()
    Path("plan.eo").write_text(DATA + spec(body, LINES))
    expected = results_of(command, "plan.eo")
    finished = command(f"draw plan.eo --output {rows} --design-output {design}")
    assert finished.status == 0, finished.err
    Path("t.csv").unlink()
    Path("sexes.csv").unlink()
    Path("after.eo").write_text(f'include "{design}"\nestimate on s {{ {LINES} }}')
    found = results_of(command, "after.eo")
    for name, result in expected.items():
        for row, wanted in zip(found[name]["rows"], result["rows"], strict=True):
            near = {k: pytest.approx(v, rel=1e-12) for k, v in wanted.items() if type(v) is float}
            assert row == wanted | near
    assert expected["a"]["rows"][0]["se"] > 0
    assert "Female" in command("run after.eo --only b").out
    if not any(word in body for word in ("using ratio", "totals")):
        drawn = (pl.read_csv if rows.endswith("csv") else pl.read_parquet)(rows)
        assert drawn["weight"].dot(drawn["y"]) == pytest.approx(
            expected["a"]["rows"][0]["estimate"]
        )


def test_a_certain_unit_and_a_unit_drawn_twice_are_in_the_file(command, frame):
    Path("plan.eo").write_text(DATA + spec(f"stage town: sampford(n = 6, size = size); {ROWS}"))
    rows = pl.read_csv(command("draw plan.eo -o -").out.encode())
    assert rows.columns[:8] == towns().columns
    first = rows.filter(town=1)
    assert first["stage1_probability"].to_list() == [1, 1]
    assert first["stage2_population"][0] == towns().filter(town=1).height
    assert (
        rows["weight"] * rows["stage1_probability"] * rows["stage2_probability"]
    ).to_list() == pytest.approx([1] * rows.height)
    Path("plan.eo").write_text(
        DATA + spec(f"stage town: with_replacement(n = 14, size = size); {ROWS}")
    )
    rows = pl.read_csv(command("draw plan.eo -o -").out.encode())
    assert rows.filter(town=1)["stage1_draw"].n_unique() > 1
    assert rows["stage1_draw"].to_list() == sorted([*range(1, 15)] * 2)


def test_the_frames_own_columns_are_kept_as_they_are(command, survey):
    Path("t.csv").write_text("code,Weight,note,y\n007,61.5,=1+1,-9\n010,70,b,2\n")
    table = 'data t from "t.csv" { missing y = [-9]; let twice = 2 * Weight }\n'
    Path("plan.eo").write_text(table + spec("stage code: census()"))
    finished = command("draw plan.eo -o -")
    assert finished.out.splitlines()[:2] == [
        "code,Weight,note,y,twice,stage1_population,stage1_probability,sample_weight",
        "007,61.5,'=1+1,,123.0,2,1,1",
    ]
    assert "text in note that a spreadsheet would run" in finished.err


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("draw homes.eo -o s.csv", 1, "no sample to draw"),
        ("draw two.eo -o s.csv", 1, "choose one of s and other with --sample"),
        ("draw two.eo -o s.csv --sample othr", 1, "did you mean other"),
        ("draw two.eo -o t.csv", 2, "where the table t is read from"),
        ("draw two.eo -o s.csv --design-output two.eo", 2, "a spec that this command reads"),
        ("draw two.eo -o s.csv --design-output s.csv", 2, "not named as a spec"),
        ("draw two.eo -o - --design-output d.eo", 2, "must name the file"),
        ("draw two.eo -o s.xlsx", 2, "use .csv or .parquet"),
        ("draw two.eo -o s.csv --sample other", 1, "n is 0"),
    ],
)
def test_a_refusal_leaves_the_files_as_they_were(command, frame, line, status, words):
    other = "sample other on t { stage rows: srs(n = 0); seed = 1 }"
    Path("two.eo").write_text(DATA + spec(ROWS) + other)
    Path("s.csv").write_text("earlier")
    finished = command(line)
    assert (finished.status, Path("s.csv").read_text()) == (status, "earlier")
    assert words in finished.err


def test_a_sample_stands_where_a_design_can(command, frame):
    body = f"strata region; stage town: sampford(n = allocate(9), size = size); {ROWS}"
    Path("plan.eo").write_text(DATA + spec(body, "a = total(y); p = simulate(a, repeats = 20)"))
    explained = command("explain plan.eo").out
    assert "Allocated to region = north: 5 of 12." in explained
    assert "1 certain unit: (region = north, town = 1)" in explained
    assert "No faults found" in command("check plan.eo").out
    assert command("explain plan.eo --trace").status == 0
    assert command("explain plan.eo --trace --only p").status == 1
    weights = pl.read_csv(command("weights plan.eo -o -").out.encode())
    y = pl.read_csv("t.csv")["y"].gather(weights["row"] - 1)
    total = results_of(command, "plan.eo")["a"]["rows"][0]["estimate"]
    assert weights["weight"].dot(y) == pytest.approx(total)
    assert command("run plan.eo -o report.html").status == 0
    assert "reported SE" in Path("report.html").read_text()
    assert command("convert plan.eo --to yaml -o plan.yaml").status == 0
    assert results_of(command, "plan.yaml") == results_of(command, "plan.eo")


@pytest.mark.parametrize(
    ("body", "warns"),
    [
        ("strata region; stage town: srs(n = 1)", True),
        ("stage town: sampford(n = 3, size = size ^ 2); stage id: srs(n = 1)", True),
        ("stage town: sampford(n = 2, size = size ^ 2)", True),
        ("stage town: srs(n = 3); stage id: srs(n = 1, lonely = certainty)", False),
        ("stage town: with_replacement(n = 3); stage id: srs(n = 1)", False),
        ("strata town using collapse(size = 2); stage id: srs(n = 1)", False),
        ("stage town: srs(n = 3); stage id: poisson(n = 1)", False),
    ],
)
def test_a_draw_that_would_stop_an_estimate_is_warned_of(command, frame, body, warns):
    Path("plan.eo").write_text(DATA + spec(body, "r = count()"))
    assert ("too few for a variance" in command("draw plan.eo -o s.csv").err) == warns
    assert command("run plan.eo").status == warns


@pytest.mark.parametrize("rows", ["s.csv", "s.parquet"])
def test_words_and_their_order_survive_the_files(command, frame, rows):
    lets = """let country = if x > 5 then "NA" else if x > 3 then "a, 'b'" else "007"
        let band = cut(y, [9, 14], labels = ["low", "mid", "high"])"""
    lines = "a = count() by country; b = regression(x ~ band)"
    body = "strata band using collapse(size = 2); stage id: srs(n = 8)"
    Path("plan.eo").write_text(f'data t from "t.csv" {{ {lets} }}\n' + spec(body, lines))
    assert command(f"draw plan.eo -o {rows} --design-output d.eo").status == 0
    Path("after.eo").write_text(f'include "d.eo"\nestimate on s {{ {lines} }}')
    assert command("run after.eo")[:2] == command("run plan.eo")[:2]
    assert "NA " in command("run after.eo").out


@pytest.mark.parametrize("totals", ["s_rows", "s_unit_sizes", "unit_sizes"])
def test_a_table_of_totals_may_have_any_name(command, frame, totals):
    body = f"stage id: sampford(n = 20, size = x); poststratify(sex, totals = {totals})"
    tables = DATA.replace("data sexes", f"data {totals}")
    Path("plan.eo").write_text(tables + spec(body, "a = total(y)"))
    assert command("draw plan.eo -o s.csv --design-output d.eo").status == 0
    Path("after.eo").write_text('include "d.eo"\nestimate on s { a = total(y) }')
    assert command("run after.eo") == command("run plan.eo")


@pytest.mark.parametrize("setting", ['"%d/%m/%Y"', '{day = "%d/%m/%Y"}'])
@pytest.mark.parametrize("writer", ["draw", "weights --keep day"])
def test_the_written_design_reads_dates_as_the_frame_did(command, survey, setting, writer):
    Path("t.csv").write_text("id,day\n" + "".join(f"{n},0{n}/02/2020\n" for n in range(1, 9)))
    body, lines = "stage id: srs(n = 4); replicates jackknife()", "a = mean(month(day))"
    Path("plan.eo").write_text(f'data t from "t.csv" {{ date_format = {setting} }}\n{spec(body)}')
    assert command(f"{writer} plan.eo -o s.csv --design-output d.eo").status == 0
    Path("d.eo").write_text(Path("d.eo").read_text() + f"estimate on s {{ {lines} }}")
    assert results_of(command, "d.eo")["a"]["rows"][0]["estimate"] == pytest.approx(2)


def test_a_case_warns_of_a_unit_that_the_frame_lacks_and_not_of_one_undrawn(command, frame):
    cases = "case 1, 2, 3, 4, 5, 6, 999 { stage id: srs(n = 2) } else { }"
    body = f"stage town: srs(n = 3) {{ {cases} }}"
    Path("plan.eo").write_text(DATA + spec(body, "a = total(y)"))
    warnings = json.loads(command("run plan.eo --format json").out)["warnings"]
    assert warnings == ["design s: no row has town = 999, which a case names"]
    assert command("draw plan.eo -o s.csv --design-output d.eo").status == 0
    Path("d.eo").write_text(Path("d.eo").read_text() + "estimate on s { a = total(y) }")
    assert json.loads(command("run d.eo --format json").out)["warnings"] == []
    assert results_of(command, "d.eo")["a"]["rows"] == results_of(command, "plan.eo")["a"]["rows"]
