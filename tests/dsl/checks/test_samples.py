"""The `sample` block: what is refused without data, and its two forms."""

import jsonschema
import pytest
import yaml

from endorder.dsl.errors import EndorderError
from endorder.dsl.manual.pages import explanation
from endorder.dsl.manual.schema import yaml_schema
from endorder.dsl.parsing.loading import parse_source
from endorder.dsl.printing.rewriting import convert_spec, format_spec
from tests.helpers import plan_of

DATA = 'data t from "t.csv"\n'
TEXT = """\
data t from "t.csv"

sample picked on t {
  strata region {
    case "North" {
      stage rows: srs(n = allocate(cv = {y = 0.01}, minimum = 3))
    }
    else {
      stage district: sampford(n = allocate(120, size = pupils), size = district_pupils)
      stage rows: srs(n = 3)
    }
  }
  seed = 2026
  poststratify(sex, totals = {1 = 10, 2 = 12})
}

design d on t {
  stage rows: census()
}

estimate on picked {
  plan = simulate(total(score), repeats = 4000) by sex
}
"""


def test_both_forms_say_the_same():
    assert format_spec(parse_source(TEXT)) == TEXT
    written = convert_spec(parse_source(TEXT), "yaml")
    assert yaml.safe_load(written)["samples"]["picked"]["seed"] == 2026
    jsonschema.validate(yaml.load(written, yaml.BaseLoader), yaml_schema())
    assert plan_of(written, "yaml") == plan_of(TEXT)
    assert convert_spec(parse_source(written, form="yaml"), "text") == TEXT


def test_the_new_words_are_still_free_as_names():
    plan = plan_of(
        'data sample from "t.csv" { let sample = seed + allocate }\n'
        "design sample on sample { stage sample: srs(population = simulate) }\n"
        "estimate on sample { simulate = mean(sample); sample = 2 * simulate }\n"
        "sample seed on sample { stage sample: srs(n = allocate); seed = 1 }"
    )
    assert plan.result_names == ["simulate", "sample"]


@pytest.mark.parametrize("word", ["sample", "allocate", "seed", "best_for", "simulate", "srs"])
def test_help_knows_the_words(word):
    assert "sample" in explanation(word) or "allocate" in explanation(word)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("stage rows: srs(n = 2)", "sample needs seed"),
        ("stage rows: srs(n = 2); seed = 1.5", "seed must be a whole number"),
        ("stage rows: srs(n = 2); seed = 1; weight w", "weights follow from how it is drawn"),
        (
            'stage rows: srs(n = 2); seed = 1; replicates sdr(weights = "r*")',
            "no replicate weights",
        ),
        ("strata h; seed = 1", "draws nothing"),
        ("stage rows: srs(population = 9); seed = 1", "works out population from its table"),
        ("stage rows: srs(); seed = 1", "exactly one of n, fraction"),
        ("stage rows: pps(n = 2); seed = 1", "unknown drawing method pps"),
        ("stage rows: sampford(n = 2); seed = 1", "needs size"),
        ("stage rows: srs(n = {a = 2}); seed = 1", "a map needs the parent's one key"),
        ("stage rows: srs(n = allocate()); seed = 1", "exactly one of n, cv"),
        ("stage rows: srs(n = allocate(9, size = x, best_for = y)); seed = 1", "different ways"),
        ("stage rows: srs(n = allocate(9, power = 0.5)); seed = 1", "power goes with size"),
        ("stage rows: srs(n = allocate(9, cost = 2)); seed = 1", "cost goes with cv"),
        ("stage rows: srs(n = allocate(cv = {y = 5})); seed = 1", "0.05 for 5%"),
        ("stage rows: srs(n = allocate(cv = {y = 0})); seed = 1", "above 0"),
        ("stage u: srs(n = 2); stage rows: srs(n = allocate(9)); seed = 1", "among strata"),
        (
            "stage u: census(); strata h; stage rows: srs(n = allocate(cv = {y = 0.1})); seed = 1",
            "not below a stage",
        ),
    ],
)
def test_faults_of_a_sample(body, words):
    with pytest.raises(EndorderError) as caught:
        plan_of(f"{DATA}sample s on t {{ {body} }}")
    (problem,) = caught.value.problems
    assert words in problem.cause


def test_a_design_that_says_how_many_to_draw_is_pointed_to_sample():
    with pytest.raises(EndorderError, match="write sample in place of design"):
        plan_of(f"{DATA}design d on t {{ stage rows: srs(n = 5) }}")


@pytest.mark.parametrize(
    ("block", "words"),
    [
        ("on d { r = simulate(mean(y)) }", "d is a design"),
        ("on s { r = simulate(mean(y), repeats = 1e9) }", "limit of 1,000,000"),
        ("on s { r = simulate(mean(y), repeats = 1) }", "from 2"),
        ("on s { r = simulate(chisq(a, b)) }", "no estimate and standard error"),
        ("on s { r = simulate(mean(y)) within h }", "same in every draw"),
        ("on s { r = simulate(simulate(mean(y))) }", "cannot build on a whole simulate"),
        ("on s { r = simulate(mean(y, x)); c = compare(r) }", "cannot build on a whole simulate"),
        ("on s { r = 2 * simulate(mean(y)) }", "not a single estimate"),
    ],
)
def test_faults_of_a_simulation(block, words):
    designs = (
        "design d on t { stage rows: census() }\n"
        "sample s on t { strata h; stage rows: census(); seed = 1 }"
    )
    with pytest.raises(EndorderError) as caught:
        plan_of(f"{DATA}{designs}\nestimate {block}")
    (problem,) = caught.value.problems
    assert words in problem.cause
