"""A model that is defined here and nowhere else gets everything that the others have.

It is the geometric distribution with a log link. With a coefficient for each class, its fit is the
log of each class's mean, which gives the figures to expect.
"""

import json

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

from endorder.cli.app import app
from endorder.dsl.signatures import estimators as signatures
from endorder.dsl.signatures import fields as f
from endorder.dsl.signatures.models import MODEL, ModelSignature
from endorder.runtime.survey.estimators.registry import ESTIMATORS
from endorder.runtime.survey.models import links, registry
from endorder.runtime.survey.models.model import Model, Range
from tests.runtime.survey.models.cohort import COHORT, assert_same_figures, fitted, refused, spec

SIGNATURE = ModelSignature(
    "geometric",
    "A model of the number of tries before a success.",
    (MODEL,),
    "fit = geometric(visits ~ age)",
    f.with_ratios(f.COEFFICIENTS, "tries"),
)


class Geometric(Model):
    link, outcomes = links.LOG, Range("tries cannot be negative", "check {y}")

    def scores(self, y, predictors):
        return (y - np.exp(predictors)) / (1 + np.exp(predictors))

    def derivative(self, y, predictors):
        yield 0, 0, (1 + y[0]) * links.LOGIT.slope(predictors[0])


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    monkeypatch.setitem(signatures.ESTIMATORS, "geometric", SIGNATURE)
    monkeypatch.setitem(registry.MODELS, "geometric", lambda _: Geometric())
    # The estimators' registry takes this entry from the models' when it is imported.
    monkeypatch.setitem(ESTIMATORS, "geometric", registry.coefficients)


@pytest.mark.parametrize(
    "setting", ["", "replicates jackknife()", "calibrate(totals = {age = 2e6})"]
)
def test_it_has_domains_replicates_p_values_and_margins(setting):
    found = fitted("geometric(visits ~ 1) by sex where age > 30", setting)
    assert_same_figures(found, fitted("log(mean(visits)) by sex where age > 30", setting))
    t = found.fields["estimate"] / found.fields["se"]
    np.testing.assert_allclose(found.fields["p_value"], 2 * stats.t.sf(np.abs(t), 12), 1e-6)
    margins = fitted("margins(geometric(visits ~ group), group)", setting)
    assert_same_figures(margins, fitted("mean(visits) by group", setting))


def test_the_origin_of_a_predictor_does_not_matter():
    line, far = "geometric(visits ~ age)", COHORT.with_columns(COHORT["age"] + 10**7)
    assert_same_figures(fitted(line, table=far), fitted(line), slice(1, None))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("geometric(visits)", "must be a formula"),
        ("geometric(visits ~ aeg)", "did you mean age?"),
        ("geometrik(visits ~ age)", "did you mean geometric?"),
        ("geometric(visits - 1 ~ age)", "tries cannot be negative"),
        ("geometric(visits * (sex - 1) ~ factor(sex))", "separation"),
    ],
)
def test_it_is_checked(line, words):
    assert words in refused(line)


def test_it_has_help_a_yaml_form_tests_tables_and_plots(tmp_path):
    def command(*words):
        answer = CliRunner().invoke(app, list(map(str, words)))
        assert answer.exit_code == 0, answer.output
        return answer.stdout

    COHORT.write_csv(tmp_path / "t.csv")
    text, yaml, page = (tmp_path / name for name in ("a.eo", "a.yaml", "a.html"))
    text.write_text(
        'data t from "t.csv"\n' + spec("fit = geometric(visits ~ age + group); terms = test(fit)")
    )
    assert SIGNATURE.summary in command("help", "geometric")
    yaml.write_text(command("convert", text))
    results = json.loads(command("run", yaml, "--format", "json"))["results"]
    assert [row["df1"] for row in results["terms"]["rows"]] == [1, 2]
    assert "Tries ratio" in command("run", text)
    command("run", text, "--output", page)
    assert "Tries ratio and 95% interval" in page.read_text().partition("<svg")[2]
