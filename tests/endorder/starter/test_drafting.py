"""`endorder init`: each draft marks its guesses, and runs."""

import pytest

from tests.endorder.conftest import estimates_of

SAMPLE = """\
id,Stratum,PSU,weight,final_wt,Net income,by
1,1,1,,10,5.5,a
2,1,1,70,10,7.5,b
3,1,2,80,10,9.5,a
4,2,1,60,20,1.5,b
5,2,2,75,20,2.5,a
6,3,1,65,30,3.5,b
"""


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
