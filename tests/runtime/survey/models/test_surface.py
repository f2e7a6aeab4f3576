"""The models in YAML, in every output, beside other features, and as names in a spec."""

import json

import numpy as np
import polars as pl
import pytest
from typer.testing import CliRunner

from endorder.cli.app import app
from endorder.render.plots.registry import PLOTS
from tests.helpers import plan_of, run
from tests.runtime.survey.models.cohort import COHORT, assert_same_figures, fitted, refused, spec

LINES = {
    "rates": 'glm(visits ~ age + factor(group, base = "b"), family = poisson, offset = log(years))',
    "probit": "glm(ill ~ age, family = binomial, link = probit)",
    "classes": "multinomial(grade ~ age)",
    "grades": "ordinal(grade ~ age + group)",
    "hazards": "cox(months ~ age, event = died == 1, ties = breslow)",
    "curve": "survival(months, event = died == 1) by sex",
    "lasting": "survival(months, event = died == 1, at = [6, 12])",
    "ages": "margins(rates, age, at = [30, 60])",
    "ratios": "compare(margins(rates, group), as = ratio)",
    "fitted": 'predict(grades, at = {age = [30, 60], group = "a"})',
}
TEXT = spec("\n".join(f"{name} = {line}" for name, line in LINES.items()))


@pytest.fixture(scope="module")
def results():
    return run(TEXT, t=COHORT).results


def test_yaml_gives_the_same_plan_and_the_command_writes_each_format(tmp_path, results):
    def command(*words):
        answer = CliRunner().invoke(app, list(map(str, words)))
        assert answer.exit_code == 0, answer.output
        return answer.stdout

    COHORT.write_csv(tmp_path / "t.csv")
    text, yaml = tmp_path / "a.eo", tmp_path / "a.yaml"
    text.write_text('data t from "t.csv"\n' + TEXT)
    yaml.write_text(command("convert", text))
    assert plan_of(yaml.read_text(), "yaml") == plan_of(text.read_text())
    stored = json.loads(command("run", yaml, "--format", "json"))["results"]
    assert [row["se"] for row in stored["curve"]["rows"]] == pytest.approx(
        results["curve"].fields["se"]
    )
    assert list(stored["lasting"]["rows"][0])[:4] == ["term", "group", "time", "estimate"]
    assert list(stored["ages"]["rows"][0])[-1] == "n"
    assert "Hazard ratio" in command("run", text, "--format", "markdown", "--only", "hazards")
    assert ",time," in command("run", text, "--format", "csv", "--only", "lasting")


def axes_of(result):
    return PLOTS[result.look.plot].draw(result).axes[0]


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("classes", ["grade=2: age", "grade=3: age", "grade=4: age"]),
        ("grades", ["age", "group=b", "group=c"]),
        ("ratios", ["group=b vs group=a", "group=c vs group=a"]),
    ],
)
def test_a_forest_plot_has_a_log_scale_about_1_and_no_constants(results, name, rows):
    axes = axes_of(results[name])
    assert [label.get_text() for label in axes.get_yticklabels()] == rows
    assert (axes.get_xscale(), axes.lines[-1].get_xdata()[0]) == ("log", 1)


def test_curves_are_drawn_with_their_bands(results):
    axes, men = axes_of(results["curve"]), np.array(results["curve"].groups["sex"]) == 1
    assert (len(axes.lines), len(axes.collections)) == (2, 2)
    assert list(axes.lines[0].get_ydata()) == [1, *results["curve"].fields["estimate"][men]]
    axes = axes_of(results["ages"])
    assert (axes.get_xlabel(), list(axes.lines[0].get_xdata())) == ("age", [30, 60])
    assert [line.get_label() for line in axes_of(results["fitted"]).lines][::3] == [
        "grade=1",
        "grade=4",
    ]


def test_each_is_pooled_over_imputed_copies():
    """Every line rests on age, but for the curves, whose rows are chosen by it."""
    noise = np.random.default_rng(0).integers(-9, 10, (2, len(COHORT)))
    copies = [COHORT.with_columns(pl.col("age") + each) for each in noise]
    table = COHORT.drop("age").with_columns(age1=copies[0]["age"], age2=copies[1]["age"])
    text = TEXT.replace("estimate on d", "estimate on d where age > 12 or months > 1")
    pooled = run('data t from "t.csv" { imputed age = "age*" }\n' + text, t=table).results
    first, second = (run(text, t=each).results for each in copies)
    for name in LINES.keys() - {"ratios"}:
        a, b = first[name].fields, second[name].fields
        variance = (a["se"] ** 2 + b["se"] ** 2) / 2 + 0.75 * (a["estimate"] - b["estimate"]) ** 2
        np.testing.assert_allclose(
            pooled[name].fields["estimate"], (a["estimate"] + b["estimate"]) / 2
        )
        np.testing.assert_allclose(pooled[name].fields["se"] ** 2, variance, err_msg=name)


def test_an_ordinal_outcome_of_text_needs_its_order():
    table = COHORT.with_columns(
        pl.col("grade").replace_strict({1: "poor", 2: "fair", 3: "good", 4: "great"})
    )
    lines = spec("r = ordinal(grade ~ age)")
    assert "in the order fair, good, great and poor" in run(lines, t=table).warnings[0]
    ordered = run(
        'data t from "t.csv" { order grade = ["poor", "fair", "good", "great"] }\n' + lines, t=table
    )
    assert not ordered.warnings
    assert_same_figures(ordered.results["r"], fitted("ordinal(grade ~ age)"))


@pytest.mark.parametrize(
    "lets", ["let m = mean(age) by sex; let c = age - m", "let c = age - mean(age) by sex"]
)
def test_a_centred_covariate_keeps_its_centre_when_it_is_set(lets):
    data = f'data t from "t.csv" {{ {lets}; let c2 = c^2 }}\n'
    lines = "fit = regression(cost ~ c + c2) where sex == 1; r = margins(fit, age, at = 70)"
    results = run(data + spec(lines), t=COHORT).results
    c = 70 - COHORT.filter(sex=1)["age"].mean()
    assert results["r"].fields["estimate"] == pytest.approx(
        [results["fit"].fields["estimate"] @ [1, c, c**2]]
    )


@pytest.mark.parametrize(
    "word", ["glm", "ordinal", "cox", "survival", "margins", "predict", "base", "event", "time"]
)
def test_the_new_words_are_still_free_as_names(word):
    lines = f"{word} = mean({word}); twice = 2 * {word}; fit = regression(cost ~ factor({word}))"
    results = run(spec(lines), t=COHORT.rename({"sex": word})).results
    assert results["twice"].fields["estimate"] == pytest.approx(
        2 * results[word].fields["estimate"]
    )


def test_too_many_coefficients_are_refused():
    assert "limit of 2,000" in refused("multinomial(age ~ factor(unit) + factor(months))")
