"""A small survey whose figures can be worked by hand, and a way to give commands about it.

Two strata, each a simple random sample of 3 from 30. North has y = 1, 2, 3 and South 10, 20, 30.
The strata's totals are 60 and 600, with variances 900 * 0.9 * s^2 / 3 = 270 and 27,000.
"""

import json
from typing import NamedTuple

import pytest

from endorder.cli.entry import execute

HOMES = "region,y\n1,1\n1,2\n1,3\n2,10\n2,20\n2,30\n"
SPEC = """\
data homes from "homes.csv" {
  labels region = {1 = "North", 2 = "South"}
}
design d on homes {
  strata region
  stage rows: srs(population = 30)
}
estimate on d {
  whole = total(y)
  parts = total(y) by region
}
"""


class Finished(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def survey(tmp_path, monkeypatch):
    (tmp_path / "homes.csv").write_text(HOMES)
    (tmp_path / "homes.eo").write_text(SPEC)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ENDORDER_DEBUG", raising=False)
    return tmp_path


@pytest.fixture
def command(survey, capsys):
    def give(line):
        return Finished(execute(line.split()), *capsys.readouterr())

    return give


def estimates_of(command, spec):
    finished = command(f"run {spec} --format json")
    assert finished.status == 0, finished.err
    results = json.loads(finished.out)["results"]
    return {name: [row["estimate"] for row in found["rows"]] for name, found in results.items()}
