import json

import pandas as pd
import pyreadstat
import pytest

STRANGE = "id,pay,day,note,n,blank,twice,twice\n" + "".join(
    f'{i:03},"${i},200",{i + 12}/01/2020,w{i},{"refused" if i == 3 else i},,1,2\n'
    for i in range(1, 17)
)
SPEC = """data regions from "regions.csv"
data homes from "homes.csv" {
  join regions by region with unmatched = missing
  let size = cut(y, [0, 3], labels = ["none", "small", "large"])
  let most = max(y) by region
  let broken = name + 1
}
"""


def columns_of(command, arguments):
    finished = command(f"describe {arguments} --format json")
    assert finished.status == 0, finished.err
    (table,) = json.loads(finished.out)["tables"].values()
    return {column["name"]: column for column in table["columns"]}


def test_a_strange_file(command, survey):
    (survey / "strange.csv").write_text(STRANGE)
    found = columns_of(command, "strange.csv")
    assert {name: (c["type"], c["least"], c["greatest"]) for name, c in found.items()} == {
        "id": ("codes", "001", "016"),
        "pay": ("amounts", "$1,200", "$16,200"),
        "day": ("dates", "13/01/2020", "28/01/2020"),
        "note": ("text", None, None),
        "n": ("numbers with stray text", 1, 16),
        "blank": ("empty", None, None),
        "twice": ("unreadable", None, None),
    }
    assert found["n"]["values"] == [{"value": "refused", "label": None, "rows": 1}]
    assert found["blank"]["missing"] == 16
    assert "2 columns called twice" in command("describe strange.csv").out


def test_a_files_labels_are_shown_as_plain_text(command, survey):
    frame = pd.DataFrame({"sex": [1, 2, 2, None], "age": [30, 40, 50, 999]})
    labels = {"sex": {1: "Male", 2: "Fe\x1bmale"}}
    pyreadstat.write_sav(
        frame, survey / "a.sav", column_labels=["Sex", ""], variable_value_labels=labels
    )
    shown = command("describe a.sav").out
    for words in ("Sex\n", r"1 = Male (1), 2 = Fe\x1bmale (2)", "999 may stand for missing"):
        assert words in shown


@pytest.fixture
def prepared(survey):
    (survey / "regions.csv").write_text("region,name,y\n1,North,0\n3,West,0\n")
    (survey / "prepared.eo").write_text(SPEC)


@pytest.mark.usefixtures("prepared")
def test_a_specs_table(command):
    found = columns_of(command, "prepared.eo --table homes")
    assert list(found) == ["region", "y", "name", "size", "most", "broken", "regions.y"]
    assert (found["y"]["mean"], found["name"]["missing"]) == (11, 3)
    assert "did you mean homes?" in command("describe prepared.eo --table home").err


@pytest.mark.usefixtures("prepared")
def test_check_shows_joins_and_derived_columns(command):
    finished = command("check prepared.eo")
    for line in (
        "join regions: 3 rows matched, and 3 unmatched; no row matches 1 row of regions.",
        'size: ordered text, none missing; "none" (0), "small" (2), "large" (4).',
        "most: whole numbers, none missing; 3 (3), 30 (3).",
    ):
        assert line in finished.out
    assert "broken in homes cannot be used: name is used as numbers" in finished.err


def test_a_missing_file_is_a_plain_fault(command):
    finished = command("describe nowhere.csv")
    assert finished.status == 1
    assert finished.err.startswith("error: ")
    assert "nowhere.csv" in finished.err
