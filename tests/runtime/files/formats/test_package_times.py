"""Times that Stata, SAS and SPSS store as numbers."""

from datetime import date

import polars as pl
import pyreadstat
import pytest

from tests.helpers import refusal, run
from tests.runtime.files.support import analyse, estimates, load, refused

SINCE_1960 = (date(2019, 11, 1) - date(1960, 1, 1)).days
SINCE_1582 = (date(2019, 11, 1) - date(1582, 10, 14)).days * 86_400


@pytest.mark.parametrize(
    ("writer", "format", "number", "shown"),
    [
        (pyreadstat.write_dta, "%tm", 718, "2019-11"),
        (pyreadstat.write_dta, "%tq", 239, "2019Q4"),
        (pyreadstat.write_dta, "%td", SINCE_1960, "2019-11-01"),
        (pyreadstat.write_dta, "%tdDD/NN/CCYY", SINCE_1960, "2019-11-01"),
        (pyreadstat.write_dta, "%tc", (SINCE_1960 + 0.25) * 86_400_000, "2019-11-01T06:00:00"),
        (pyreadstat.write_dta, "%tcHH:MM", 26 * 3_600_000, "26:00:00"),
        (pyreadstat.write_dta, "%ty", 2019, 2019),
        (pyreadstat.write_dta, "%tC", SINCE_1960 * 86_400_000 + 27_000, "2019-11-01"),
        (pyreadstat.write_dta, "%tC", 86_400_000, "1960-01-02"),
        (pyreadstat.write_xport, "YEAR4.", SINCE_1960, 2019),
        (pyreadstat.write_xport, "DTYEAR4.", SINCE_1960 * 86_400, 2019),
        (pyreadstat.write_sav, "MOYR8", SINCE_1582, "2019-11"),
        (pyreadstat.write_sav, "QYR8", SINCE_1582, "2019Q4"),
        (pyreadstat.write_sav, "EDATE10", SINCE_1582, "2019-11-01"),
        (pyreadstat.write_sav, "TIME8", 26 * 3600, "26:00:00"),
        (pyreadstat.write_xport, "MONYY7.", SINCE_1960, "2019-11"),
        (pyreadstat.write_xport, "YYQ6.", SINCE_1960, "2019Q4"),
        (pyreadstat.write_xport, "WORDDATE18.", SINCE_1960, "2019-11-01"),
        (pyreadstat.write_xport, "TIME8.", 26 * 3600, "26:00:00"),
    ],
)
def test_a_packages_times_are_formed_after_missing_codes(tmp_path, writer, format, number, shown):
    frame = pl.DataFrame({"t": [float(number), -9, 1e18], "y": [1.0, 2, 4]}, strict=False)
    writer(frame, path := tmp_path / "t", variable_format={"t": format})
    found = estimates(path, "total(y) by t where t is not missing", "missing = [-9, 1e18]")
    assert found == {shown: 1}
    assert load(path, missing=["-9"]).cells["t"][2] in ("1e+18", 1e18)


def test_a_packages_months_are_still_the_numbers_that_it_stores(tmp_path):
    frame = pl.DataFrame({"t": [718.0, 719, 720, 721], "y": [1.0, 3, 5, 7]})
    pyreadstat.write_dta(frame, path := tmp_path / "t", variable_format={"t": "%tm"})
    for condition in ("t >= 720", "t >= 2020", 't >= "2020-01"'):
        assert estimates(path, f"total(y) where {condition}") == 12
    assert "not an ISO date" in refused(path, "r = total(y) where t >= 202001")
    assert analyse(path, "r = regression(y ~ t)").results["r"].fields["estimate"][
        1
    ] == pytest.approx(2)


def stata(path, format, **columns):
    pyreadstat.write_dta(pl.DataFrame(columns), path, variable_format={"t": format})
    return path


@pytest.mark.parametrize("format", ["%td", "%tdDD/NN/CCYY"])
def test_a_number_that_may_be_a_year_or_a_stored_day_is_refused(tmp_path, format):
    path = stata(tmp_path / "t", format, t=[1000.0, 1900, 3000], y=[1.0, 2, 4])
    for condition in ("t >= 1965", "1965 <= t", "t in [1965]"):
        assert 'year, or "1965-05-19"' in refused(path, f"r = total(y) where {condition}")
    assert estimates(path, 'total(y) where t >= "1965"') == 6
    assert estimates(path, 'total(y) where t >= "1965-05-19"') == 4
    if format != "%td":
        assert estimates(path, "total(y) where t >= 2500") == 4


def test_a_stored_day_is_refused_beside_dates_that_are_shown_as_years(tmp_path):
    frame = pl.DataFrame({"t": [21184.0, 21700], "y": [1.0, 2]})
    pyreadstat.write_xport(frame, path := tmp_path / "t", variable_format={"t": "YEAR4."})
    assert estimates(path, "total(y) where t >= 2019") == 2
    assert "write a year" in refused(path, "r = total(y) where t >= 21550")


def test_leap_seconds_are_counted_again_in_the_stored_number(tmp_path):
    stored = SINCE_1960 * 86_400_000.0 + 27_000
    path = stata(tmp_path / "t", "%tCDDmonCCYY_HH:MM", t=[stored, 0.0], y=[1.0, 2])
    assert estimates(path, "total(t)") == stored


@pytest.mark.parametrize(("november", "december"), [(718, 719), ('"2019-11"', '"2019-12"')])
@pytest.mark.parametrize(
    "design",
    [
        "strata t {{ case {0} {{ stage rows: srs(population = 4) }}\n"
        "case {1} {{ stage rows: srs(population = 20) }} }}",
        "strata t; stage rows: srs(population = {{{0} = 4, {1} = 20}})",
        "stage rows: census(); poststratify(t, totals = {{{0} = 4, {1} = 20}})",
        "stage rows: census(); poststratify(t, totals = sizes)",
        "strata t; stage rows: srs(population = size)",
    ],
)
def test_stored_months_match_their_numbers_as_keys(tmp_path, design, november, december):
    path = stata(tmp_path / "t", "%tm", t=[718.0, 718, 719, 719], y=[1.0, 2, 3, 4])
    spec = f"""data t from "{path}" {{ join sizes by t; labels t = {{{november} = "Nov"}} }}
    design d on t {{ {design.format(november, december)} }}
    estimate on d {{ r = total(y) by t }}"""
    sizes = {"t": [718, 719] if november == 718 else ["2019-11", "2019-12"], "size": [4, 20]}
    assert list(run(spec, sizes=sizes).results["r"].fields["estimate"]) == [6, 70]


def test_a_stored_month_may_not_be_given_both_ways(tmp_path):
    path = stata(tmp_path / "t", "%tm", t=[718.0, 718], y=[1.0, 2])
    spec = f"""data t from "{path}"
    design d on t {{ strata t; stage rows: srs(population = {{718 = 4, "2019-11" = 5}}) }}
    estimate on d {{ r = total(y) }}"""
    assert "given twice" in refusal(spec)
