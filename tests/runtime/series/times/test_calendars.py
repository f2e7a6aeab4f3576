"""How times are written, past the end too, and which season they suggest."""

from datetime import date

import pytest

from tests.helpers import refusal, run
from tests.runtime.series.references import NILE, refused

VALUES = [3.0, 1.0, 4.0, 9.0]


def written(table, time="t"):
    """The series' times, and then the next."""
    steps = f"take(x, time = {time}, gaps = allow); v = values(); f = arma(); n = forecast(f)"
    results = run(f"series s on table {{ {steps} }}", table={**table, "x": VALUES}).results
    return [*results["v"].columns["time"], results["n"].columns["time"][0]], len(results["n"])


@pytest.mark.parametrize(
    ("times", "first", "following", "periods", "season"),
    [
        ([1990, 1995, 2000, 2010], 1990, 2015, 5, None),
        ([202309, 202310, 202311, 202312], "2023-09", "2024-01", 4, 12),
        ([20240128, 20240129, 20240130, 20240131], "2024-01-28", "2024-02-01", 4, 7),
        (["Sep 2023", "Oct 2023", "Dec 2023", "Mar 2024"], "2023-09", "2024-04", 7, 12),
        (["2023-02", "2023-05", "2023-08", "2023-11"], "2023-02", "2024-02", 4, 4),
        (["2023Q1", "2023Q2", "2024Q1", "2024Q4"], "2023Q1", "2025Q1", 8, 4),
        ([date(2024, month, 1) for month in (1, 4, 7, 10)], "2024Q1", "2025Q1", 4, 4),
        (["2024-01-31", "2024-02-29", "2024-04-30", "2024-05-31"], "2024-01", "2024-06", 5, 12),
        (["2020-W51", "2020-W52", "2020-W53", "2021-W02"], "2020-12-14", "2021-01-18", 5, 52),
        ([1991.0, 1991.25, 1991.5, 1992.25], 1991.0, 1992.5, 6, 4),
        ([1991.0, 1991.083, 1991.167, 1992.417], 1991.0, pytest.approx(1992.5, abs=1e-3), 18, 12),
        ([0.1, 0.2, 0.3, 0.6], 0.1, 0.7, 6, None),
        (
            [f"2024-01-01 {hour}:00" for hour in (19, 20, 22, 23)],
            "2024-01-01T19:00:00",
            "2024-01-02T00:00:00",
            5,
            24,
        ),
        (["08:00", "08:30", "09:00", "09:30"], "08:00:00", "10:00:00", 4, 48),
    ],
)
def test_times_and_seasons(times, first, following, periods, season):
    found, default_steps = written({"t": times})
    assert (found[0], found[-1], len(found) - 1) == (first, following, periods)
    assert default_steps == (season or 10)


@pytest.mark.parametrize(
    ("name", "parts", "first", "following"),
    [
        ("quarter", [3, 4, 1, 2], "2023Q3", "2024Q3"),
        ("part", [3, 4, 1, 2], "2023Q3", "2024Q3"),
        ("part", ["Q3", "Q4", "Q1", "Q2"], "2023Q3", "2024Q3"),
        ("month", [3, 4, 1, 2], "2023-03", "2024-03"),
        ("part", [11, 12, 1, 2], "2023-11", "2024-03"),
        ("part", ["November", "Dec", "jan", "Feb"], "2023-11", "2024-03"),
    ],
)
def test_a_year_and_its_part(name, parts, first, following):
    found, _ = written({"year": [2023, 2023, 2024, 2024], name: parts}, f"[year, {name}]")
    assert (found[0], found[-1]) == (first, following)


@pytest.mark.parametrize(
    ("table", "time", "words"),
    [
        ({"t": [0, 2, 5, 7]}, "t", "between 2 and 5"),
        ({"t": [0.5, 1.0, 1.75, 2.25]}, "t", "not a whole number of periods"),
        ({"t": [1, 2, 3, 10**12]}, "t", "1,000,000,000,000 periods long"),
        ({"y": [2023] * 4, "quarter": [2, 3, 4, 5]}, "[y, quarter]", '"2023Q5"'),
        ({"y": [2023] * 4, "m": [10, 11, 12, 13]}, "[y, m]", '"2023-13"'),
        ({"y": [2023] * 4, "m": [1, 2, None, 4]}, "[y, m]", "the time is missing"),
        ({"t": [1, 2, 3, 4]}, "[t, t, t]", "a year and its quarter or month"),
    ],
)
def test_times_that_gaps_do_not_excuse(table, time, words):
    spec = f"series s on table {{ take(x, time = {time}, gaps = allow); v = values() }}"
    assert words in refusal(spec, table={**table, "x": VALUES})


def test_an_empty_row_is_a_gap(tmp_path):
    (path := tmp_path / "t.csv").write_text("x,y\n1,1\n2,2\n,\n4,4\n5,5\n")
    spec = f'data t from "{path}"\nseries s on t {{ take(x, gaps = allow); v = values() }}'
    assert [row["estimate"] for row in run(spec).results["v"].rows()] == [1, 2, None, 4, 5]


REFUSING = "mean acf pacf iacf autocovariance spectrum portmanteau ar subset_ar subset_ma"


@pytest.mark.parametrize(
    "step", [*(f"r = {kind}()" for kind in REFUSING.split()), "detrend(); r = values()"]
)
def test_a_step_that_cannot_pass_over_gaps_says_so(step):
    message = refused([*NILE[:9], None, *NILE[9:]], f"take(x, gaps = allow); {step}")
    assert "cannot pass over gaps, and the series has 1 gap, the first at position 10" in message
