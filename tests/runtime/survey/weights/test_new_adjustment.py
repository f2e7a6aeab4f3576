"""An adjustment that is defined here and nowhere else gets everything that the others have.

It scales all the weights to one known total, so a total under it is that total times a ratio.
"""

import json
from dataclasses import dataclass

import numpy as np
import polars as pl
import pytest
from typer.testing import CliRunner

from endorder.cli.app import app
from endorder.dsl.expressions import Expression
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures import weights as signatures
from endorder.dsl.signatures.model import Parameter, operand
from endorder.runtime.survey.batches.batch import Adjustment
from endorder.runtime.survey.batches.columns import Columns, Linearization
from endorder.runtime.survey.batches.passes import Pass
from endorder.runtime.survey.weights.adjustments import registry
from endorder.runtime.survey.weights.adjustments.fitting import totals_by_set
from tests.helpers import refusal, run

SIGNATURE = signatures.AdjustmentSignature(
    "benchmark",
    "Scale all the weights so that one variable has its known total.",
    (operand("x", k.ROW_NUMBER, "the variable"), Parameter("to", k.POSITIVE, "its total", 1.0)),
    "benchmark(beds, to = 900)",
)


@dataclass(frozen=True)
class Benchmark(Adjustment):
    x: Expression
    known: float
    estimated: np.ndarray
    size = 1

    def factors(self, batch, weights, sets):
        return self.known / self.estimated[sets, None] * batch.ones

    def linearize(self, batch, factors):
        x = Columns(((0, batch.rows.numbers(self.x)),), 1)
        return Linearization(factors, Columns(((0, batch.ones),), 1), x.scaled(factors))

    def solve(self, totals):
        return totals / self.estimated[0]


def benchmark(step):
    x = step.call["x"]

    def work(batch):
        return totals_by_set(batch, Columns(((0, batch.rows.numbers(x)),), 1))[:, 0]

    estimated = yield Pass(work)
    return Benchmark(x, step.call["to"], estimated)


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    monkeypatch.setitem(signatures.ADJUSTMENTS, "benchmark", SIGNATURE)
    monkeypatch.setitem(registry.ADJUSTMENTS, "benchmark", benchmark)


random = np.random.default_rng(3)
TABLE = pl.DataFrame({"beds": random.uniform(1, 5, 90), "g": np.arange(90) % 30})
TABLE = TABLE.with_columns(y=pl.col("beds") * random.uniform(1, 3, 90))


def design(*statements):
    return f"design d on t {{ stage rows: srs(population = 400); {'; '.join(statements)} }}\n"


@pytest.mark.parametrize("replicates", ["", "replicates jackknife()"])
@pytest.mark.parametrize("by", ["", "by g"])
def test_it_has_a_variance_in_domains_and_in_replicates(replicates, by):
    lines = f"estimate on d {{ sums = total(y) {by} }}"
    found = run(design("benchmark(beds, to = 900)", replicates) + lines, {"batch_rows": 7}, t=TABLE)
    lines = f"estimate on d {{ beds = total(beds); sums = 900 * total(y) / beds {by} }}"
    expected = run(design(replicates) + lines, t=TABLE)
    for field in ("estimate", "se"):
        np.testing.assert_allclose(*(x.results["sums"].fields[field] for x in (found, expected)))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("benchmark(beds, to = -1)", "to must be a number above 0"),
        ("benchmark(bedz)", "did you mean beds?"),
        ("benchmak(beds)", "did you mean benchmark?"),
    ],
)
def test_it_is_checked(call, words):
    assert words in refusal(design(call) + "estimate on d { n = count() }", t=TABLE)


def test_it_has_help_a_yaml_form_tables_and_plots(tmp_path):
    def command(*words):
        answer = CliRunner().invoke(app, list(map(str, words)))
        assert answer.exit_code == 0, answer.output
        return answer.stdout

    TABLE.write_csv(tmp_path / "t.csv")
    spec, yaml, page = (tmp_path / name for name in ("a.eo", "a.yaml", "a.html"))
    lines = "estimate on d { beds = total(beds); sums = total(y) by g }"
    spec.write_text('data t from "t.csv"\n' + design("benchmark(beds, to = 900)") + lines)
    assert SIGNATURE.summary in command("help", "benchmark")
    assert "benchmark" in command("schema")
    assert "Adjusted by benchmark(beds, to = 900)" in command("check", spec)
    yaml.write_text(command("convert", spec))
    document = json.loads(command("run", yaml, "--format", "json"))
    assert document["results"]["beds"]["rows"][0]["estimate"] == pytest.approx(900)
    assert document["adjustments"]["d"]["rows"] == 90
    command("run", spec, "--output", page)
    assert "<svg" in page.read_text()
    assert "<table" in page.read_text()
