"""fmt, convert, schema and help, as a user gives them."""

import json
from pathlib import Path

import pytest

from tests.endorder.conftest import estimates_of
from tests.helpers import plan_of

UNTIDY = 'data t from "t.csv"   # mine\nestimate on d{m=mean( y )}'
TIDY = 'data t from "t.csv"  # mine\n\nestimate on d {\n  m = mean(y)\n}\n'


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
    monkeypatch.chdir(Path(__file__).parents[3])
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
        ("lonely", ["lonely (in design and sample)", "default fail"]),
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
