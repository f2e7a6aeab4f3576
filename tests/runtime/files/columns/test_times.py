"""Times in every spelling and format, against Python's own calendar."""

import random
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
import pytest

from endorder.runtime.files.columns.date_formats import spelling_of
from tests.helpers import run
from tests.runtime.files.support import analyse, as_csv, estimates, refused, workbook

DAY_FORMATS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%d-%b-%y"]
DAY_FORMATS += ["%Y%m%d", "%d%b%Y", "%m/%d/%y %I:%M %p", "%Y/%m/%d %H:%M:%S"]
MONTH_FORMATS = ["%Y-%m", "%b %Y", "%m/%Y", "%Y %B", "%b-%y", "%YM%m", "%Y%m"]
WEEK_FORMATS = ["%G-W%V", "%G%V"]
DAYS = [datetime(2019, 12, 20) + timedelta(days=n) for n in range(40)]
MONTHS = [datetime(2019 + n // 12, n % 12 + 1, 1) for n in range(8, 48)]
WEEKS = [datetime(2020, 8, 3) + timedelta(weeks=n) for n in range(40)]
SPELLED = [
    (format, times)
    for formats, times in ((DAY_FORMATS, DAYS), (MONTH_FORMATS, MONTHS), (WEEK_FORMATS, WEEKS))
    for format in formats
]
STEPS = "take(y, time = t); difference(); m = mean(lags = 0)"


def table(times):
    """y is the square of each time's place, so its differences tell whether they are in order."""
    rows = [[cell, n * n] for n, cell in enumerate(times)]
    random.Random(1).shuffle(rows)
    return [["t", "y"], *rows]


def assert_even(path, count, settings=""):
    found = analyse(path, "take(y, time = t); r = acf(lags = 1)", settings).results["r"]
    y = np.arange(count) ** 2 - np.mean(np.arange(count) ** 2)
    assert found.fields["estimate"][0] == pytest.approx(y[1:] @ y[:-1] / (y @ y))


@pytest.mark.parametrize(("format", "times"), SPELLED, ids=[each[0] for each in SPELLED])
def test_a_column_is_compared_and_ordered_by_time(write, mode, format, times):
    cells = [each.strftime(format) for each in times]
    path, middle = write(as_csv(table(cells))), times[25].date()
    assert estimates(path, f'count() where t >= "{middle}"', batch_rows=7) == 15
    assert estimates(path, f'total(y) where t in ["{middle}", "{cells[3]}"]') == 25**2 + 3**2
    assert estimates(path, f'count() where t != "{cells[3]}"') == 39
    assert_even(path, 40)
    path = write(as_csv(table(cells[:20] + cells[21:])))
    assert "gap between" in refused(path, STEPS)


@pytest.mark.parametrize("format", [*DAY_FORMATS, "%d%m%Y", "%j of %Y", "%a %d %B %Y %H:%M"])
def test_a_date_format_reads_what_strftime_writes(format):
    chance = random.Random(2)
    moments = [
        datetime(1970, 1, 1) + timedelta(minutes=chance.randrange(30_000_000)) for _ in range(200)
    ]
    cells = [each.strftime(format) for each in moments]
    found = spelling_of(format).read(pl.Series(cells)).local.cast(pl.Datetime("us"))
    assert found.to_list() == [datetime.strptime(cell, format) for cell in cells]


@pytest.mark.parametrize(
    ("condition", "total"),
    [
        ('t >= "2024-01-31 12:00"', 6),
        ('t < "2024-02"', 3),
        ('t >= "2024"', 7),
        ("t < 2024", 0),
        ('"2024-01-31T09:00" < t <= "2024Q2"', 6),
        ('t == "2024-01-31 09:00"', 1),
        ("t > due", 4),
        ("later >= cutoff", 5),
    ],
)
def test_literals_and_other_columns_are_times_too(write, condition, total):
    path = write(
        "t,due,y\n2024-01-31T09:00:00,13/02/2024,1\n2024-01-31T14:00:00,01/02/2024,2\n"
        "2024-02-02T00:00:00,31/01/2024,4\n"
    )
    lets = 'let later = if t > due then t else due; let cutoff = "2024-02-02"'
    assert estimates(path, f"total(y) where {condition}", lets) == total


@pytest.mark.parametrize(
    ("cells", "condition", "words"),
    [
        (["2024-01-31"], 't >= "1/31/2024"', "not an ISO date"),
        (["2024-01-31"], 't == "31 Jan"', "not an ISO date"),
        (["2024-01-31"], 't >= "2024-02-30"', "not an ISO date"),
        (["2012-11", "2012-12"], 't >= "2012-13"', "not an ISO date"),
        (["2024-01-31"], "t >= 20240101", "not an ISO date"),
        (["31/01/2024"], 't >= "31/01/2024"', "not an ISO date"),
        (["2024-01-31 09:00"], 't >= "12:00"', "only a time of day"),
        (["01/02/2024", "03/04/2024"], 't >= "2024-03"', "date_format"),
        (
            ["31/01/2024", "13/01/2024", "1/31/2024"],
            't >= "2024"',
            '"1/31/2024" at homes.csv, line 4',
        ),
        (["2024-01-31", "unknown"], 't >= "2024"', 'missing t = ["unknown"]'),
    ],
)
def test_a_comparison_that_cannot_be_one_of_times_is_refused(write, cells, condition, words):
    path = write(as_csv([["t", "y"], *([cell, 1] for cell in cells)]))
    assert words in refused(path, f"r = total(y) where {condition}")


@pytest.mark.parametrize(
    ("cells", "condition"),
    [
        (["2009-10", "2011-12", "2013-14"], 't >= "2013-14"'),
        (["2024-01-31", "2024-02-01", "unknown"], 't == "unknown"'),
        (["2024-01-31", "unknown", "2024-02-01"], 't == "2024-02-01"'),
        (["01/02/2024", "03/04/2024", "05/06/2024"], 't == "05/06/2024"'),
        (["2009-10", "2010-11", "2011-12"], 't > "2010-11" and t < "2012-13"'),
        (["2009-10", "2010-11", "2011-12"], 't >= "2011-12" and t <= "2013-14"'),
        (["10-14", "15-19", "20-24"], 't >= "20"'),
        (["2022", "2023", "2024"], 't >= "2024"'),
    ],
)
def test_text_that_compared_rightly_still_does(write, cells, condition):
    path = write(as_csv([["t", "y"], *([cell, 2**n] for n, cell in enumerate(cells))]))
    assert estimates(path, f"total(y) where {condition}") == 4


@pytest.mark.parametrize("setting", ['"%m/%d/%Y"', '{T = "%m/%d/%Y"}'])
def test_date_format_settles_day_and_month(write, setting):
    path = write("t,other,y\n01/02/2024,2024-01-01,1\n03/01/2024,2024-04-01,2\n")
    settings = f"date_format = {setting}"
    assert estimates(path, 'total(y) where t >= "2024-02" and other > t', settings) == 2
    assert "%k is not one of" in refused(path, "r = count()", 'date_format = "%Y %k"')


def test_a_joined_column_keeps_its_spelling():
    spec = """data visits from "v"\ndata t from "t" { join visits by id }
    design d on t { stage rows: census() }
    estimate on d { r = total(y) where day >= "2024-02" }"""
    visits = {"id": [1, 2], "day": ["31/01/2024", "02/02/2024"]}
    found = run(spec, t={"id": [2, 1, 2], "y": [1, 2, 4]}, visits=visits)
    assert found.results["r"].fields["estimate"] == [5]


def test_two_digit_years_across_a_century_get_a_warning(write):
    path = write("t,y\n31/01/35,1\n31/01/99,2\n31/01/25,4\n")
    assert "1930 to 2029" in analyse(path, 'r = total(y) where t < "1950"').warnings[0]


def working_days(months, last):
    firsts = np.datetime64("2019-01") + np.arange(24) * months + last
    holidays = [f"{year}-01-01" for year in range(2019, 2045)]
    days = np.busday_offset(firsts.astype("M8[D]"), -last, roll="forward", holidays=holidays)
    return list(map(str, days))


@pytest.mark.parametrize(
    "cells",
    [
        *(working_days(months, last) for months in (1, 3, 12) for last in (0, 1)),
        *([round(1990 + n / 12, digits) for n in range(24)] for digits in (2, 3, 11)),
        [round(1990 + n / 4, 1) for n in range(24)],
        [round(1990 + n / 52.18, 3) for n in range(24)],
        [n / 10 for n in range(24)],
        [round(45292 + n / 24, 6) for n in range(24)],
        [
            f"2024-01-01 {n:02}:00:00" if n % 3 < 2 else f"2024-01-01 {n - 1:02}:59:59.999"
            for n in range(24)
        ],
        [f"{n}:30" for n in range(24)],
        [*range(201440, 201454), *range(201501, 201511)],
        [each.strftime("%d/%m/%Y") for each in MONTHS[:24]],
        [each.strftime("%m/%d/%Y") for each in MONTHS[:24]],
    ],
    ids=lambda cells: str(cells[1]),
)
def test_a_series_finds_its_period_and_its_gaps(write, cells):
    assert_even(write(as_csv(table(cells))), 24)
    assert "gap" in refused(write(as_csv(table(cells[:9] + cells[10:]))), STEPS).replace(
        "neither", "gap"
    )


def test_a_series_that_is_even_either_way_asks_for_its_format(write):
    path = write(as_csv(table([f"01/{month:02}/2024" for month in range(1, 13)])))
    assert "date_format" in refused(path, STEPS)
    assert_even(path, 12, 'date_format = "%d/%m/%Y"')


def test_a_sheet_that_adds_an_hour_to_each_row_is_hourly(write):
    serials = np.cumsum([45292, *[1 / 24] * 2999]).tolist()
    assert_even(write(workbook(S=table([(serial,) for serial in serials]))), 3000)


def test_stored_times_sort_by_time(tmp_path):
    zone = ZoneInfo("Europe/Paris")
    columns = {
        "span": [timedelta(hours=hours) for hours in (-2, 26, 100.5)],
        "hour": [
            datetime(2024, 10, 27, 2, m, fold=f, tzinfo=zone) for m, f in ((9, 0), (1, 1), (5, 1))
        ],
        "clock": [time(9, 30), time(10), time(14)],
        "y": [1, 2, 4],
    }
    pl.DataFrame(columns).reverse().write_parquet(path := tmp_path / "t.parquet")
    assert list(estimates(path, "total(y) by span")) == ["-02:00:00", "26:00:00", "100:30:00"]
    for name in ("span", "hour", "clock"):
        assert list(estimates(path, f"total(y) by {name}").values()) == [1, 2, 4]
    assert estimates(path, 'total(y) where span > "30:00"') == 4
    assert estimates(path, 'total(y) where hour >= "2024-10-27T01:00Z"') == 6
    assert estimates(path, 'total(y) where hour >= "2024-10-27 02:03"') == 5


def test_the_cure_for_averaging_durations_speaks_of_durations(write):
    assert "numbers of minutes" in refused(write("t,y\n01:30,1\n00:45,2\n"), "r = mean(t)")
    assert '"2024-01-31"' in refused(write("t,y\n2024-02-03 01:30,1\n"), "r = mean(t)")
