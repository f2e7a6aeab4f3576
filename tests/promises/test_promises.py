"""What worked with a release still works, and what it stored still opens."""

import json
from pathlib import Path

import pytest

import endorder
from tests.promises.comparing import breaches, lost_words, parsed
from tests.promises.replay import commands_of, outcome, python, specs_of, workspace

RELEASES = sorted(path for path in Path(__file__).parent.glob("releases/*") if path.is_dir())


def in_each_release(items_of):
    return [
        pytest.param(release, item, id=f"{release.name} {item}")
        for release in RELEASES
        for item in items_of(release)
    ]


def stored(path):
    return json.loads(path.read_text(encoding="utf-8"))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("release", "spec"), in_each_release(specs_of))
def test_a_spec_gives_its_stored_results_which_diff_opens(release, spec, tmp_path):
    folder, file = workspace(release, tmp_path), f"results/{spec}.json"
    text, old = endorder.run(folder / "specs" / spec).to_json(), stored(release / file)
    # Only the command line hashes the data.
    old["provenance"].pop("data", None)
    assert list(breaches(old, json.loads(text))) == []
    (folder / "new.json").write_text(text, encoding="utf-8")
    finished = python(["-m", "endorder", "diff", file, "new.json", "--tolerance", "1%"], folder)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    assert "no figure in common" not in finished.stdout


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_a_program_sees_what_it_saw(release, tmp_path):
    finished = python(["program.py"], workspace(release, tmp_path))
    assert finished.returncode == 0, finished.stderr
    assert list(breaches(stored(release / "program.json"), json.loads(finished.stdout))) == []


@pytest.mark.parametrize(("release", "command"), in_each_release(commands_of))
def test_a_command_line_does_what_it_did(release, command, tmp_path):
    if "--workers" in command:
        pytest.importorskip("distributed")
    way, old = commands_of(release)[command], stored(release / "commands.json")[command]
    new = outcome(command, way, workspace(release, tmp_path))
    assert new["status"] == old["status"]
    assert set(new["files"]) >= set(old["files"])
    if way == "table":
        assert list(lost_words(old["output"], new["output"])) == []
    elif way != "status":
        assert list(breaches(parsed(old["output"], way), parsed(new["output"], way))) == []


@pytest.mark.parametrize(
    ("new", "kept"),
    [
        ({"rows": [{"se": 2 + 1e-9, "cv": 1}], "warnings": ["reworded"], "more": 1}, True),
        ({"rows": [{"se": 2.001}], "warnings": []}, False),
        ({"rows": [{"se": None}], "warnings": []}, False),
        ({"rows": [{"se": "2.0"}], "warnings": []}, False),
        ({"rows": [{"error": 2.0}], "warnings": []}, False),
        ({"rows": [{"se": 2.0}] * 2, "warnings": []}, False),
        ({"rows": [{"se": 2.0}], "warnings": None}, False),
    ],
)
def test_only_rounding_and_new_fields_keep_a_promise(new, kept):
    assert any(breaches({"rows": [{"se": 2.0}], "warnings": []}, new)) != kept
