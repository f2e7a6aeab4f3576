"""Parquet, workbooks, the statistical packages' files, and frames."""

import gzip
from datetime import date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import polars as pl
import pyreadstat
import pytest

from endorder.dsl.errors import EndorderError
from endorder.runtime.files.opening import open_frame
from tests.runtime.files.support import load, load_files, plan_for, zipped

NAN = float("nan")
HOMES = pl.DataFrame({"region": [1.0, 2.0, 2.0], "name": ["a ", "", "c"], "y": [1.5, None, -9.0]})
WRITERS = {
    "stata": pyreadstat.write_dta,
    "spss": pyreadstat.write_sav,
    "xport": pyreadstat.write_xport,
    "sas": pyreadstat.write_sas7bdat,
    "parquet": pl.DataFrame.write_parquet,
}


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped({"homes": data})])
def test_a_format_is_known_by_its_content(tmp_path, kind, pack):
    path = tmp_path / "homes.bin"
    WRITERS[kind](HOMES, path)
    path.write_bytes(pack(path.read_bytes()))
    loaded = load(path, ids=["region"], only=["y", "name", "region"], missing=["-9"])
    assert loaded.cells == {"y": [1.5, None, None], "name": ["a", None, "c"], "region": [1, 2, 2]}
    assert loaded.frame["region"].dtype == pl.Int64
    assert loaded.source.readings[0].format == kind


def test_spss_declared_missing_values_and_labels(tmp_path):
    path = tmp_path / "homes.sav"
    labels = {"region": {1.0: "North", 2.0: "South"}}
    ranges = {"y": [{"lo": -9, "hi": -1}]}
    pyreadstat.write_sav(HOMES, path, variable_value_labels=labels, missing_ranges=ranges)
    loaded = load(path, ids=["region"])
    assert loaded.cells["y"] == [1.5, None, None]
    assert repr(loaded.source.value_labels) == "{'region': {1: 'North', 2: 'South'}}"


def test_stata_special_missing_values_and_dates(tmp_path):
    path = tmp_path / "homes.dta"
    answers = pl.Series([1.0, "a"], dtype=pl.Object)
    frame = pl.DataFrame({"y": answers, "day": [date(2020, 1, 31), None]})
    labels = {"y": {1: "Yes", "a": "Refused"}}
    pyreadstat.write_dta(
        frame, path, missing_user_values={"y": ["a"]}, variable_value_labels=labels
    )
    loaded = load(path)
    assert loaded.cells == {"y": [1, None], "day": ["2020-01-31", None]}
    assert loaded.source.value_labels == {"y": {1: "Yes"}}


STORED = {
    "small": (pl.Series([1, 2], dtype=pl.UInt8), [1, 2]),
    "nan": (pl.Series([NAN, 0.5], dtype=pl.Float32), [None, 0.5]),
    "coded": (pl.Series([99.9, 0.5], dtype=pl.Float32), [None, 0.5]),
    "vast": (pl.Series([2**64 - 1, 1], dtype=pl.UInt64), ["18446744073709551615", "1"]),
    "money": (pl.Series([Decimal("1.234"), None]), [1.234, None]),
    "group": (pl.Series(["b", "a"], dtype=pl.Categorical), ["b", "a"]),
    "digits": (pl.Series(["1.5", "NA"]), [1.5, None]),
    "flag": (pl.Series([True, None]), [True, None]),
    "day": (pl.Series([datetime(2020, 1, 31), None]), ["2020-01-31", None]),
    "time": (
        pl.Series([datetime(2020, 1, 31), datetime(2020, 1, 31, 6)]),
        ["2020-01-31T00:00:00", "2020-01-31T06:00:00"],
    ),
    "nothing": (pl.Series([None, None]), [None, None]),
}


@pytest.mark.parametrize("given", ["parquet", "eager", "lazy"])
def test_stored_types_become_the_four_plain_ones(tmp_path, given):
    frame = pl.DataFrame({name: stored for name, (stored, _) in STORED.items()})
    path = tmp_path / "homes.parquet"
    frame.write_parquet(path)
    if given == "parquet":
        loaded = load(path, missing=["99.9"])
    else:
        plan = plan_for(tmp_path / "absent.csv", missing=["99.9"])
        loaded = load_files(open_frame(frame.lazy() if given == "lazy" else frame, plan))
    assert loaded.cells == {name: cells for name, (_, cells) in STORED.items()}
    assert set(loaded.frame.dtypes) == {pl.Int64, pl.Float64, pl.Boolean, pl.String}


@pytest.mark.parametrize(
    ("cells", "words"),
    [([1.0, float("inf")], "row 2: y is infinite"), ([[1], [2]], "y holds List values")],
)
def test_values_that_no_column_can_hold(tmp_path, cells, words):
    frame, path = pl.DataFrame({"y": cells}), tmp_path / "homes.parquet"
    frame.write_parquet(path)
    with pytest.raises(EndorderError, match=words):
        load(path)
    with pytest.raises(EndorderError, match=words):
        load_files(open_frame(frame, plan_for(path)))


@pytest.mark.parametrize(
    "ids", [pl.Series([1, 2.0**60], strict=False), pl.Series([1, 2**25], dtype=pl.Float32)]
)
def test_floats_too_large_to_be_ids_get_a_warning(tmp_path, ids):
    path = tmp_path / "homes.parquet"
    pl.DataFrame({"id": ids}).write_parquet(path)
    (warning,) = load(path, ids=["id"]).source.warnings
    assert "too large to be exact" in warning
    assert "homes.parquet, row 2" in warning


def test_a_pandas_frame(tmp_path):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(
        {
            "id": pandas.array([2**60 + 1, None], dtype="Int64"),
            "y": [NAN, 1.5],
            "group": pandas.Categorical(["b", None]),
            "mixed": [1.5, "2"],
            "day": pandas.to_datetime(["2020-01-31", None]),
        }
    ).set_index("id")
    assert load_files(open_frame(frame, plan_for(tmp_path / "absent.csv"))).cells == {
        "id": [2**60 + 1, None],
        "y": [None, 1.5],
        "group": ["b", None],
        "mixed": [1.5, 2],
        "day": ["2020-01-31", None],
    }


@pytest.mark.parametrize("library", ["polars", "pandas"])
def test_times_in_a_zone_stay_apart_when_clocks_go_back(tmp_path, library):
    zone = ZoneInfo("Europe/Paris")
    columns = {
        "hour": [datetime(2024, 10, 27, 2, fold=fold, tzinfo=zone) for fold in (0, 1)],
        "day": [datetime(2024, 10, day, tzinfo=zone) for day in (27, 28)],
    }
    frame = pytest.importorskip(library).DataFrame(columns)
    assert load_files(open_frame(frame, plan_for(tmp_path / "absent.csv"))).cells == {
        "hour": ["2024-10-27T02:00:00+02:00", "2024-10-27T02:00:00+01:00"],
        "day": ["2024-10-27", "2024-10-28"],
    }


def test_what_is_not_a_frame_is_refused(tmp_path):
    with pytest.raises(EndorderError, match="polars or pandas"):
        open_frame([1, 2], plan_for(tmp_path / "absent.csv"))


def test_a_transport_file_in_a_code_page(tmp_path):
    path = tmp_path / "homes.xpt"
    pyreadstat.write_xport(pl.DataFrame({"place": ["C?te"], "y": [1.0]}), path)
    path.write_bytes(path.read_bytes().replace(b"C?te", b"C\xf4te"))
    guessed, told = load(path), load(path, encoding="latin-1")
    assert guessed.cells["place"] == told.cells["place"] == ["Côte"]
    assert "cp1252" in guessed.source.warnings[0]
    assert not told.source.warnings


@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_cut_short_does_not_just_lose_rows(tmp_path, kind):
    path = tmp_path / "homes"
    WRITERS[kind](pl.DataFrame({"y": [row / 7 for row in range(5000)]}), path)
    path.write_bytes(path.read_bytes()[:-9992])
    with pytest.raises(EndorderError, match="check that the file is complete"):
        load(path)


def test_a_transport_file_of_several_data_sets_is_refused(tmp_path):
    path = tmp_path / "homes.xpt"
    pyreadstat.write_xport(HOMES, path, file_format_version=5)
    library_header = 3 * 80
    path.write_bytes(path.read_bytes() + path.read_bytes()[library_header:])
    with pytest.raises(EndorderError, match="holds 2 data sets"):
        load(path)
