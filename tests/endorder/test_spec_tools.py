"""fmt, convert, schema, help and init, as a user gives them."""

import json
from pathlib import Path

import pytest

from tests.helpers import plan_of

UNTIDY = 'data t from "t.csv"   # mine\nestimate on d{m=mean( y )}'
TIDY = 'data t from "t.csv"  # mine\n\nestimate on d {\n  m = mean(y)\n}\n'
SAMPLE = """\
id,Stratum,PSU,weight,final_wt,Net income,by
1,1,1,,10,5.5,a
2,1,1,70,10,7.5,b
3,1,2,80,10,9.5,a
4,2,1,60,20,1.5,b
5,2,2,75,20,2.5,a
6,3,1,65,30,3.5,b
"""


def estimates_of(command, spec):
    finished = command(f"run {spec} --format json")
    assert finished.status == 0, finished.err
    results = json.loads(finished.out)["results"]
    return {name: [row["estimate"] for row in found["rows"]] for name, found in results.items()}


def test_fmt_rewrites_a_file_once(command, survey):
    (survey / "a.eo").write_bytes(UNTIDY.encode("utf-16"))
    assert command("fmt a.eo") == (0, "reformatted a.eo\n", "")
    assert (survey / "a.eo").read_bytes() == TIDY.encode()
    assert command("fmt a.eo") == (0, "", "")


def test_fmt_check_changes_nothing_and_exits_with_1(command, survey):
    (survey / "a.eo").write_text(UNTIDY)
    (survey / "b.eo").write_bytes(TIDY.replace("\n", "\r\n").encode())
    assert command("fmt --check a.eo b.eo") == (1, "would reformat a.eo\n", "")
    assert (survey / "a.eo").read_text() == UNTIDY
    assert command("fmt --check b.eo").status == 0


def test_fmt_goes_through_a_folder_and_past_a_broken_spec(command, survey):
    folder = survey / "specs"
    folder.mkdir()
    for name, text in {"a.eo": "data {", "b.eo": UNTIDY, "ci.yaml": "jobs:   {}"}.items():
        (folder / name).write_text(text)
    finished = command("fmt specs")
    assert finished.status == 1
    assert finished.err.count("error:") == 1
    assert "a.eo:1:6" in finished.err
    assert [each.read_text() for each in sorted(folder.iterdir())] == ["data {", TIDY, "jobs:   {}"]


def test_fmt_takes_yaml(command, survey):
    (survey / "a.yml").write_text("data: {t: {from: t.csv}} # mine")
    assert command("fmt a.yml").status == 0
    assert (survey / "a.yml").read_text() == "data:\n  t:\n    from: t.csv  # mine\n"


@pytest.mark.parametrize(
    ("text", "is_spec"),
    [
        ("data: {t: {from: t.csv}}", True),
        ("include:   [a.eo]", True),
        ("series:\n    s:\n        steps: [simulate(n = 9)]", True),
        ("designs:\n  d:\n    on: [t\n", True),
        ("on:   push\njobs: {a: {steps: []}}", False),
        ("kind: ConfigMap\ndata: {mail: {from: me}}", False),
        ("include:   [ci.yml]", False),
        ("series:   [1, 2]", False),
        ("{{ template }}: [", False),
        ("", False),
    ],
)
def test_fmt_tells_a_folders_yaml_specs_from_other_yaml(command, survey, text, is_spec):
    (survey / "specs").mkdir()
    (survey / "specs" / "a.yaml").write_text(text)
    status, out, err = command("fmt --check specs")
    assert (status, "a.yaml" in out + err) == (is_spec, is_spec)


def test_the_shipped_specs_are_in_the_canonical_layout(command, monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2])
    assert command("fmt --check specs") == (0, "", "")


def test_convert_writes_the_form_that_the_suffix_names(command, survey):
    assert command("convert homes.eo --output homes.yml") == (0, "", "")
    assert (survey / "homes.yml").read_text() == command("convert homes.eo").out
    for wrong in ("-o homes.eo", "-o homes.csv", "-o a.json", "-o a.eo --to yaml"):
        assert command(f"convert homes.eo {wrong}").status == 2
    (survey / "below").mkdir()
    assert "relative paths" in command("convert homes.eo -o below/a.yaml").err


def test_help_on_a_command_points_to_its_options(command):
    assert command("help run") == (0, "run is a command: endorder run --help explains it.\n", "")
    both = command("help weights").out
    assert "weights (in sdr)" in both
    assert "endorder weights --help" in both


def test_convert_goes_both_ways(command, survey):
    (survey / "homes.yaml").write_text(command("convert homes.eo --to yaml").out)
    back = command("convert homes.yaml --to text").out
    assert plan_of(back) == plan_of((survey / "homes.eo").read_text())
    assert estimates_of(command, "homes.yaml")["whole"] == [660]


def test_convert_refuses_a_faulty_spec_and_an_unknown_form(command, survey):
    (survey / "a.eo").write_text(UNTIDY)
    finished = command("convert a.eo --to yaml")
    assert (finished.status, finished.out) == (1, "")
    assert "a.eo:2:13: error: no design named d" in finished.err
    assert command("convert homes.eo --to xml").status == 2


def test_schema_is_json(command):
    assert "designs" in json.loads(command("schema").out)["properties"]


@pytest.mark.parametrize(
    ("topic", "words"),
    [
        ("", ["sampford", "subset_ar", "poststratify", "cut"]),
        ("Sampford", ["frame =  (required)", "default yates_grundy", "stage area: sampford("]),
        ("ratio", ["ratio (estimator at a node)", "ratio (estimator)"]),
        ("log()", ["log (function on rows)", "log (series transform)"]),
        ("lonely", ["lonely (in design)", "default fail"]),
        ("hartley_rao", ["joint (in random_systematic)"]),
        ("delimiter", ["delimiter (in data)"]),
    ],
)
def test_help_explains_everything_of_that_name(command, topic, words):
    text = command(f"help {topic}").out
    assert [each for each in words if each not in text] == []


def test_help_guesses_at_a_misspelt_topic(command):
    finished = command("help jacknife")
    assert finished.status == 1
    assert "did you mean jackknife?" in finished.err


def test_init_marks_each_guess_and_its_spec_runs(command, survey):
    (survey / "sample.csv").write_text(SAMPLE)
    text = command("init sample.csv").out
    design = text[text.index("design survey") : text.index("estimate on")].splitlines()
    for words in ["strata Stratum", "stage PSU", "weight final_wt", "lonely = adjust"]:
        assert [line for line in design if words in line and "# GUESS" in line], words
    (survey / "draft.eo").write_text(text)
    assert estimates_of(command, "draft.eo")["population"] == [100]
    assert command("fmt --check draft.eo").status == 0


@pytest.mark.parametrize("name", ["draft.eo", "draft.yaml"])
def test_init_names_the_data_from_where_the_spec_is_saved(command, survey, name):
    (survey / "specs").mkdir()
    (survey / "plain.csv").write_text("where,a`b\n1.5,x\n2.5,y\n5.0,z\n")
    assert command(f"init plain.csv --output specs/{name}").status == 0
    assert estimates_of(command, f"specs/{name}") == {"population": [3], "means": [3]}


def test_init_overwrites_nothing(command, survey):
    before = (survey / "homes.eo").read_text()
    finished = command("init homes.csv --output homes.eo")
    assert finished.status == 1
    assert "exists" in finished.err
    assert (survey / "homes.eo").read_text() == before


def test_init_names_a_file_that_is_not_there(command):
    finished = command("init absent.csv")
    assert finished.status == 1
    assert finished.err.startswith("error: ")
    assert "absent.csv" in finished.err


def test_init_says_where_a_setting_that_the_file_needs_would_go(command, survey):
    (survey / "bare.csv").write_text("1,2.5\n3,4.5\n5,6.5\n")
    finished = command("init bare.csv")
    assert finished.status == 1
    assert "data block" in finished.err
    assert "header = none" in finished.err


@pytest.mark.parametrize(
    ("table", "lines", "population"),
    [
        (
            "snum,dnum,y,fpc1,fpc2 1,7,1.5,10,4 2,7,2.5,10,4 3,8,4.5,10,6 4,8,3.5,10,6",
            ["stage dnum: srs(population = fpc1)", "stage rows: srs(population = fpc2)"],
            50,
        ),
        (
            "schoolid,kind,y,fpc 1,a,1.5,10 2,a,2.5,10 3,b,4.5,30 4,b,3.5,30",
            ["strata kind", "stage rows: srs(population = fpc)"],
            40,
        ),
        ("personID,y,fpc 1,1.5,0.1 2,2.5,0.1", ["srs(fraction = fpc)"], 20),
        ("y,fpc 1.5,2 2.5,2 3.5,2", ["with_replacement()", "fpc may give"], 3),
    ],
)
def test_init_uses_population_sizes_and_averages_no_ids(command, survey, table, lines, population):
    (survey / "a.csv").write_text("\n".join(table.split()))
    assert command("init a.csv -o a.eo").status == 0
    text = (survey / "a.eo").read_text()
    assert [each for each in [*lines, "means = mean(y)"] if each not in text] == []
    assert estimates_of(command, "a.eo")["population"] == [pytest.approx(population)]


@pytest.mark.parametrize(("name", "time"), [("year", "20{:02}"), ("when", "20{:02}-01")])
@pytest.mark.parametrize("count", [4, 30])
def test_init_drafts_a_series_from_times_and_values(command, survey, name, time, count):
    rows = (f"{time.format(at)},{at * at % 11}" for at in range(count))
    (survey / "a.csv").write_text("\n".join([f"{name},sales", *rows]))
    assert command("init a.csv -o a.eo").status == 0
    assert f"On table sample: take(sales, time = {name})." in command("run a.eo").out
