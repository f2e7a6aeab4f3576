"""`case: North, East` in YAML is one label only where the data allows it."""

import polars as pl
import pytest

from endorder.dsl.errors import EndorderError
from endorder.runtime.options import RunOptions
from endorder.runtime.runner import run_plan
from tests.helpers import plan_of

SPEC = """\
data: {t: t.csv}
designs:
  d:
    on: t
    levels:
      - strata: region
        cases:
          - case: LABELS
            levels: {stage: rows, method: srs(population = 10)}
        else: {stage: rows, method: srs(population = 100)}
estimates: {on: d, results: {n: count()}}
"""


def outcome(labels, regions, spec=SPEC, batch_rows=100):
    data = {"t": pl.DataFrame({"region": sorted(regions * 2)})}
    plan = plan_of(spec.replace("LABELS", labels), "yaml")
    return run_plan(plan, RunOptions(data=data, batch_rows=batch_rows))


@pytest.mark.parametrize("batch_rows", [2, 100])
@pytest.mark.parametrize("spec", [SPEC, SPEC.replace("else:", "# else:")])
def test_it_is_refused_if_the_data_has_only_its_parts(spec, batch_rows):
    with pytest.raises(EndorderError, match=r"(?s)leaves out region = East.*\[North, East\]"):
        outcome("North, East", ["East", "South"], spec, batch_rows)


@pytest.mark.parametrize("batch_rows", [2, 100])
@pytest.mark.parametrize(
    ("labels", "regions", "population", "warnings"),
    [
        ("[North, East]", ["North", "East", "South"], 120, 0),
        ("Washington, DC", ["Washington", "Washington, DC"], 110, 0),
        ("Washington, DC", ["Oregon"], 100, 1),
        ('"Washington, DC"', ["Washington"], 100, 1),
    ],
)
def test_otherwise_it_means_what_it_says(labels, regions, population, warnings, batch_rows):
    found = outcome(labels, regions, batch_rows=batch_rows)
    assert list(found.results["n"].fields["estimate"]) == [population]
    assert len(found.warnings) == warnings
