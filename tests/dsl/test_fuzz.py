"""Damaged specs end in a plan or in located faults, and those that parse can be formatted."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from endorder.dsl.compiler import compile_spec
from endorder.dsl.errors import EndorderError
from endorder.dsl.manual.topics import groups
from endorder.dsl.parsing.loading import parse_file, parse_source
from endorder.dsl.printing.rewriting import convert_spec, format_spec
from tests.dsl.samples import DESIGN, TEXT, YAML
from tests.dsl.strategies import Writer, randoms, seeded

SPLINTERS = [
    *"()[]{}\"'`,;:=#~^-*&!|>%\\?.\t\n\0\x1b\x85\xa0\u2028\u201c\u0301\ufeff\U0001f600",
    *(
        "1e999",
        "9" * 50,
        "&a ",
        "*a",
        "<<: ",
        "- ",
        ": ",
        "\n---\n",
        "|\n",
        "!!binary ",
        "[]",
        "{}",
    ),
    *('"\\ud800"', '"\\U99999999"', '"\\n"', '"\\0"', '""', "include ", "include: ", " # c\n"),
]
VALUES = [
    *(
        "0",
        "-1",
        "1",
        "2",
        "0.5",
        "1e308",
        "1 / 0",
        "(-8)^0.5",
        "x",
        "t",
        '"x"',
        '""',
        "true",
        "[]",
    ),
    *("[1, 2]", "[0]", "[[1], 2]", '["a"]', "{}", "{1 = 2}", "{0 = 1, a = {b = 1}}", "y ~ x", "m"),
    *("x > 1", "mean(x)", "factor()", "cut(x)", "x:y", "1e15", "{1e15 = 0.5}"),
]
PLACES = {
    "function on rows": 'data u from "u" {{ let v = {} }}',
    "function in a let with by": 'data u from "u" {{ let v = {} by g }}',
    "sampling method": "design e on t {{ stage a: {} }}",
    "in a sample": "sample e on t {{ stage a: {}; seed = 1 }}",
    "estimator at a node": "design e on t {{ strata a using {}; stage rows: census() }}",
    "weight adjustment": "design e on t {{ stage rows: census(); {} }}",
    "replicate method": "design e on t {{ stage rows: census(); replicates {} }}",
    "estimator": "estimate on d {{ r = {} }}",
    "series transform": "series s on t {{ take(x); m = ar(); {} }}",
    "series report": "series s on t {{ take(x); m = ar(); r = {} }}",
}


def assert_located(error):
    assert error.problems
    assert "cannot be rewritten" not in str(error)
    for problem in error.problems:
        assert 0 <= problem.span.start <= len(problem.span.source.text)
        assert re.search(r":\d+:\d+: error: ", str(problem))


def survive(text, form):
    try:
        spec = parse_source(text, form=form)
        format_spec(spec)
        compile_spec(spec)
    except EndorderError as error:
        assert_located(error)
        return
    try:
        convert_spec(spec, "yaml" if form == "text" else "text")
    except EndorderError as error:
        if "cannot hold" not in str(error):
            raise


def damage(text, random):
    tokens = re.findall(r"\w+|\s+|.", text)
    for _ in range(random.choice([1, 1, 2, 5])):
        place = random.randrange(len(tokens) + 1)
        new = random.choice([[""], SPLINTERS, VALUES, tokens or [""]])
        tokens[place : place + random.choice([0, 1, 1, 1, 8])] = [random.choice(new)]
    return "".join(tokens)


@seeded(120)
@given(randoms)
def test_damaged_text(random):
    survive(damage(TEXT, random), "text")


@seeded(80)
@given(randoms)
def test_damaged_yaml(random):
    survive(damage(YAML, random), "yaml")


@seeded(15)
@given(randoms)
def test_damaged_yaml_with_comments_and_awkward_names(random):
    survive(damage(convert_spec(parse_source(Writer(random).spec()), "yaml"), random), "yaml")


@seeded(200)
@given(randoms)
def test_any_arguments_to_any_call(random):
    place, signature = random.choice(
        [
            (PLACES[group.noun], signature)
            for group in groups()[1:]
            for signature in group.signatures
        ]
    )
    arguments = [
        ("" if each.positional else f"{each.name} = ")
        + random.choice(random.choice([VALUES, each.kind.choices or VALUES]))
        for each in signature.parameters
        if random.random() < (0.9 if each.required else 0.3)
    ]
    survive(DESIGN + place.format(f"{signature.name}({', '.join(arguments)})"), "text")


@pytest.mark.parametrize("form", ["text", "yaml"])
@seeded(150)
@given(st.lists(st.sampled_from(SPLINTERS + VALUES) | st.text(max_size=3), max_size=12))
def test_noise(form, pieces):
    survive("".join(pieces), form)


@pytest.mark.parametrize("name", ["noise.eo", "noise.yaml"])
@seeded(60)
@given(
    st.sampled_from([b"", b"\xff\xfe", b"\xfe\xff", b"\xff\xfe\0\0", b"\xef\xbb\xbf"]), st.binary()
)
def test_bytes(tmp_path_factory, name, mark, content):
    path = tmp_path_factory.getbasetemp() / name
    path.write_bytes(mark + content)
    try:
        compile_spec(parse_file(path))
    except EndorderError as error:
        assert_located(error)
