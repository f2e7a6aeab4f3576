"""An estimator that is defined here and nowhere else gets everything that the others have.

It is the geometric mean, so a formula of released estimators gives its right values.
"""

import json
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from typer.testing import CliRunner

from endorder.cli.app import app
from endorder.dsl.signatures import estimators as signatures
from endorder.dsl.signatures import fields as f
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures.model import always, operand
from endorder.runtime.survey.batches.passes import done
from endorder.runtime.survey.estimators import registry
from endorder.runtime.survey.variance.statistic import Statistic, Variables
from tests.helpers import refusal, run

SIGNATURE = signatures.EstimatorSignature(
    "geometric",
    "The geometric mean of a positive variable.",
    (operand("y", k.ROW_NUMBER, "the variable"),),
    "typical = geometric(wages)",
    f.SURVEY_ESTIMATES,
    one_row=always,
)


def geometric(call, domain):
    def variables(sample):
        logs = np.log(np.where(sample.indicator > 0, sample.numbers(call["y"]), 1))
        return Variables([logs, sample.indicator])

    domain = replace(domain, required=(call["y"],))
    return done([Statistic(domain, ["typical"], 2, variables, lambda t: (t[0] / t[1]).exp())])


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    monkeypatch.setitem(signatures.ESTIMATORS, "geometric", SIGNATURE)
    monkeypatch.setitem(registry.ESTIMATORS, "geometric", geometric)


TABLE = pl.DataFrame({"y": np.random.default_rng(3).uniform(1, 5, 60), "g": np.arange(60) % 3})


def spec(lines, setting=""):
    design = f"design d on t {{ stage rows: srs(population = 400); {setting} }}"
    return f"{design}\nestimate on d {{ {lines} }}"


@pytest.mark.parametrize(
    "setting", ["", "replicates jackknife()", "calibrate(totals = {y = 1300}, population = 400)"]
)
@pytest.mark.parametrize("line", ["{} by g", "{} where g > 0", "compare({}, g)", "{} / count()"])
def test_it_works_in_domains_formulas_comparisons_and_replicates(setting, line):
    lines = f"new = {line.format('geometric(y)')}; old = {line.format('exp(mean(log(y)))')}"
    found = run(spec(lines, setting), {"batch_rows": 7}, t=TABLE).results
    for field in ("estimate", "se", "lower", "df", "n"):
        np.testing.assert_allclose(found["new"].fields[field], found["old"].fields[field])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("geometric()", "geometric needs y"),
        ("geometric(why)", "has no column why"),
        ("geometrc(y)", "did you mean geometric?"),
    ],
)
def test_it_is_checked(call, words):
    assert words in refusal(spec(f"new = {call}"), t=TABLE)


def test_it_has_help_a_yaml_form_tables_and_plots(tmp_path):
    def command(*words):
        answer = CliRunner().invoke(app, list(map(str, words)))
        assert answer.exit_code == 0, answer.output
        return answer.stdout

    TABLE.write_csv(tmp_path / "t.csv")
    text, yaml, page = (tmp_path / name for name in ("a.eo", "a.yaml", "a.html"))
    text.write_text('data t from "t.csv"\n' + spec("new = geometric(y) by g"))
    assert SIGNATURE.summary in command("help", "geometric")
    assert "geometric" in command("schema")
    yaml.write_text(command("convert", text))
    row = json.loads(command("run", yaml, "--format", "json"))["results"]["new"]["rows"][0]
    assert row["estimate"] == pytest.approx(np.exp(np.log(TABLE["y"].to_numpy()[::3]).mean()))
    assert "Estimate" in command("run", text)
    command("run", text, "--output", page)
    assert "<svg" in page.read_text()
