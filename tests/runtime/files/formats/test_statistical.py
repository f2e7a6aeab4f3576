"""Cut files, encodings and labels of the statistical packages; unused columns."""

from datetime import datetime

import polars as pl
import pyreadstat
import pytest

from tests.runtime.files.support import analyse, estimates, load, refused


@pytest.mark.parametrize("version", [5, 8])
def test_a_transport_file_cut_inside_a_row_is_refused(tmp_path, version):
    frame, path = pl.DataFrame({name: [1.5] * 99 for name in "xyz"}), tmp_path / "t.xpt"
    pyreadstat.write_xport(frame, path, file_format_version=version)
    assert estimates(path, "count()") == 99
    path.write_bytes(path.read_bytes()[:-80])
    assert "cut short" in refused(path, "r = count()")


@pytest.mark.parametrize("version", [10, 13])
@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        (
            "cp1251",
            ["\u041c\u043e\u0441\u043a\u0432\u0430", "\u041a\u0430\u0437\u0430\u043d\u044c"],
        ),
        ("euc-kr", ["\uc11c\uc6b8\uc2dc", "\ubd80\uc0b0\uc2dc"]),
    ],
)
def test_an_old_stata_file_has_its_encoding_guessed_aloud(tmp_path, version, encoding, words):
    frame, path = pl.DataFrame({"g": ["AAAAAA", "BBBBBB"], "y": [1.0, 2.0]}), tmp_path / "t.dta"
    pyreadstat.write_dta(frame, path, version=version, variable_value_labels={"y": {1: "AAAAAA"}})
    first, second = (word.encode(encoding) for word in words)
    path.write_bytes(path.read_bytes().replace(b"AAAAAA", first).replace(b"BBBBBB", second))
    assert "set encoding" in load(path).source.warnings[0]
    told = load(path, encoding=encoding)
    assert (told.cells["g"], told.source.value_labels["y"]) == (words, {1: words[0]})
    assert not told.source.warnings


@pytest.mark.parametrize(("label", "agree"), [("Female", False), ("MALE ", True)])
def test_a_globs_labels_are_shown_only_if_they_agree(tmp_path, label, agree):
    for number, word in enumerate(["Male", label]):
        frame, labels = pl.DataFrame({"sex": [1.0]}), {"sex": {1: word}}
        pyreadstat.write_dta(frame, tmp_path / f"wave{number}.dta", variable_value_labels=labels)
    outcome = analyse(tmp_path / "wave?.dta", "r = count() by sex")
    assert bool(outcome.results["r"].labels) == (not outcome.warnings) == agree


def test_an_unused_column_never_matters(tmp_path):
    columns = {
        "tags": [["a"], []],
        "far": pl.Series([2**31 - 1, 0], dtype=pl.Int32).cast(pl.Date),
        "at": pl.Series([datetime(2024, 1, 1)] * 2).dt.replace_time_zone("Israel"),
        "y": [1, 2],
    }
    pl.DataFrame(columns).write_parquet(path := tmp_path / "t.parquet")
    assert (estimates(path, "count()"), estimates(path, "total(y)")) == (2, 3)
    assert "outside the years" in refused(path, "r = count() by far")


@pytest.mark.parametrize(
    "writer", [pyreadstat.write_dta, pyreadstat.write_sav, pyreadstat.write_xport]
)
def test_columns_have_the_descriptions_that_their_file_gives(tmp_path, writer):
    frame = pl.DataFrame({"bmi": [21.0], "age": [40.0]})
    writer(frame, path := tmp_path / "t", column_labels={"bmi": "Body mass (kg/m\u00b2)"})
    assert load(path).source.column_labels == {"bmi": "Body mass (kg/m\u00b2)"}
