"""Past each limit a spec is refused, and at the limit of nesting nothing overflows the stack."""

import pickle

import pytest

from endorder.dsl import limits
from endorder.dsl.errors import EndorderError
from endorder.dsl.parsing.loading import parse_source
from endorder.dsl.printing.rewriting import convert_spec, format_spec
from tests.dsl.samples import DESIGN, TABLE, only_fault, problems_of
from tests.helpers import plan_of, run

DEEP = {
    "sum": lambda depth: "mean(y" + " + y" * depth + ")",
    "power": lambda depth: "mean(y" + "^1" * depth + ")",
    "signs": lambda depth: "mean(" + "-" * depth + "y)",
    "calls": lambda depth: "mean(" + "abs(" * depth + "y" + ")" * (depth + 1),
    "choices": lambda depth: "mean(" + "if y > 0 then y else " * depth + "y)",
    "inner choices": lambda depth: (
        "mean(" + "if y > 0 then " * depth + "y" + " else 0" * depth + ")"
    ),
    "comparisons": lambda depth: "mean(" + "(0 < " * depth + "y" + ")" * (depth + 1),
    "conditions": lambda depth: "mean(y) where y > 0" + " and y > 0" * depth,
    "terms": lambda depth: "regression(y ~ 1" + " + 1" * depth + ")",
    "estimates": lambda depth: "mean(y)" + " + count()" * depth,
    "functions": lambda depth: "sqrt(" * depth + "mean(y)" + ")" * depth,
}


def estimate(phrase):
    return f"{DESIGN}estimate on d {{ r = {phrase} }}"


def deepest(write):
    """The deepest spec of this shape that parses."""
    low, high = 0, limits.NESTING
    while high - low > 1:
        middle = (low + high) // 2
        try:
            parse_source(write(middle))
            low = middle
        except EndorderError:
            high = middle
    assert low >= limits.NESTING // 2 - 5
    return write(low)


@pytest.mark.parametrize("shape", DEEP)
def test_a_spec_at_the_nesting_limit_compiles_prints_compares_and_pickles(shape):
    text = deepest(lambda depth: estimate(DEEP[shape](depth)))
    plan = plan_of(text)
    assert pickle.loads(pickle.dumps(plan)) == plan
    assert plan_of(convert_spec(parse_source(text), "yaml"), "yaml") == plan


@pytest.mark.parametrize("shape", DEEP)
def test_a_spec_at_the_nesting_limit_runs(shape):
    text = deepest(lambda depth: estimate(DEEP[shape](depth)))
    outcome = run(text, t={"h": [1, 1, 1, 1], "N": [8, 8, 8, 8], "y": [1.0, 2.0, 4.0, 3.0]})
    assert next(outcome.results["r"].rows())["estimate"] is not None


@pytest.mark.parametrize("brackets", [("[", "]"), ("{a = ", "}")], ids=["lists", "maps"])
def test_values_at_the_nesting_limit_are_formatted_and_refused(brackets):
    def write(depth):
        value = brackets[0] * depth + "1" + brackets[1] * depth
        return f"{TABLE}design e on t {{ stage a: sampford(size = x, frame = {value}) }}"

    text = format_spec(parse_source(deepest(write)))
    assert "must be" in only_fault(text)[1]


def test_an_earlier_result_counts_towards_the_nesting():
    first = deepest(lambda depth: estimate(DEEP["comparisons"](depth)))
    text = deepest(lambda depth: first + "\nestimate on d { s = r" + " + 1" * depth + " by g }")
    with pytest.raises(EndorderError, match="limit"):
        plan_of(text)


@pytest.mark.parametrize("shape", DEEP)
def test_nesting_past_the_limit_is_refused(shape):
    assert "limit" in only_fault(estimate(DEEP[shape](limits.NESTING + 1)))[1]


@pytest.mark.parametrize("opening", ["(", "[", "-", "y + "])
def test_a_runaway_phrase_is_refused_before_its_end(opening):
    assert "limit" in only_fault(estimate(opening * 500_000 + "?"))[1]


@pytest.mark.parametrize("opening", ["[", "{a: ", "- "])
def test_deep_yaml_is_refused(opening):
    assert "limit" in only_fault("data:\n  " + opening * 100_000, "yaml")[1]


@pytest.mark.parametrize(
    "link", ["[{0}, {0}, {0}, {0}]", "[" * 20 + "{0}" + "]" * 20], ids=["wide", "deep"]
)
def test_aliases_count_as_if_written_out(link):
    lines = [f"k{n + 1}: &a{n + 1} " + link.format(f"*a{n}") for n in range(30)]
    assert "limit" in only_fault("k0: &a0 x\n" + "\n".join(lines), "yaml")[1]


def test_an_alias_of_long_text_counts_for_its_length():
    text = f"a: &a [{'x' * 50_000}]\nb: [{'*a, ' * 200}]"
    assert "limit" in only_fault(text, "yaml")[1]


def test_results_that_double_each_other_are_refused():
    lines = "".join(f"r{n + 1} = r{n} + r{n}\n" for n in range(60))
    assert "limit" in only_fault(f"{DESIGN}estimate on d {{ r0 = count()\n{lines} }}")[1]


@pytest.mark.parametrize(
    "text",
    [
        "#" * (limits.SPEC_BYTES + 1),
        "design e on t { strata 1000000000; stage 2: census() }",
        "design e on t { stage a: census(); replicates bootstrap(count = 1e9) }",
        "design e on t { " + "stage 1: census();" * (limits.LEVELS + 1) + " }",
        "estimate on d { m = regression(y ~ " + " * ".join("abcdefghijklmnopqrst") + ") }",
        "series s on t { take(y); r = acf(lags = 1e9) }",
        "series s { simulate(n = 1e12); r = acf() }",
    ],
    ids=["size", "units", "replicates", "levels", "terms", "lags", "length"],
)
def test_counts_past_their_limits_are_refused(text):
    assert "limit" in only_fault(DESIGN + text)[1]


def test_a_flood_of_faults_is_cut_short():
    problems = problems_of("estimate on nothing {}\n" * 3 * limits.FAULTS_SHOWN)
    assert len(problems) == limits.FAULTS_SHOWN + 1
    assert "more faults" in problems[-1].cause
