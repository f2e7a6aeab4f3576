"""The text form: what ends a statement, how expressions bind, and what a slip is told."""

import subprocess
import sys

import pytest

from endorder.dsl import expressions as e
from endorder.dsl.parsing.loading import parse_source
from endorder.dsl.phrases import phrase
from tests.dsl.samples import DESIGN, TABLE, TEXT, marked, only_fault
from tests.helpers import plan_of


def expression(text):
    return plan_of(f'data t from "t" {{ let v = {text} }}').tables["t"].steps[0].value


@pytest.mark.parametrize(
    ("text", "meant", "not_meant"),
    [
        ("a - b - c", "(a - b) - c", "a - (b - c)"),
        ("a + b * c", "a + (b * c)", "(a + b) * c"),
        ("a^b^c", "a^(b^c)", "(a^b)^c"),
        ("-2^2", "-(2^2)", "(-2)^2"),
        ("2^-a * b", "(2^(-a)) * b", "2^(-a * b)"),
        ("not a == b", "not (a == b)", "(not a) == b"),
        ("a or b and not c", "a or (b and (not c))", "(a or b) and not c"),
        ("a + 1 not in [2]", "(a + 1) not in [2]", "a + (1 not in [2])"),
        ("not a is missing", "not (a is missing)", "(not a) is missing"),
        ("if a then b else c + 1", "if a then b else (c + 1)", "(if a then b else c) + 1"),
        ("1 < a <= 2", "(1 < a <= 2)", "(1 < a) <= 2"),
    ],
)
def test_precedence_is_pythons(text, meant, not_meant):
    assert expression(text) == expression(meant) != expression(not_meant)
    assert phrase(expression(meant)) == text
    assert expression(phrase(expression(not_meant))) == expression(not_meant)


def test_literals():
    values = expression('x in [15, -0.5, 4e6, 1234567890123456789, \'a "b"\', "C:\\new", true,]')
    assert [item.value for item in values.right.items] == [
        *(15, -0.5, 4e6, 1234567890123456789),
        *('a "b"', "C:\\new", True),
    ]


@pytest.mark.parametrize(
    "name",
    ["sch.wide", "größe", "आय", "รายได้", "収入", "دخل", "e\u0301", "iffy", "in_work", "by.age"],
)
def test_names_in_any_script_need_no_backticks(name):
    assert expression(f"{name}+1").left.text == name
    assert phrase(expression(f"`{name}`")) == name


@pytest.mark.parametrize(
    "word",
    [
        "data",
        "from",
        "missing",
        "join",
        "let",
        "labels",
        "design",
        "on",
        "strata",
        "stage",
        "case",
        "weight",
        "series",
    ],
)
def test_a_keyword_may_name_anything(word):
    plan = plan_of(
        f'data {word} from "t" {{ let {word} = {word}; missing {word} = [1] }}\n'
        f"design {word} on {word} {{ stage {word}: census(); weight {word} }}\n"
        f"estimate on {word} {{ {word} = mean({word}) by {word} where {word} is missing }}"
    )
    assert plan.designs[word].levels[0].key_names == (word,)
    assert plan.result_names == [word]


def test_a_statement_goes_on_inside_brackets_and_before_a_clause():
    broken = """design e on t {
      strata h
        using ratio(x, total = 1 +  # a comment
          2)
      stage a: srs(population = {"p" = 1,
        "q" = 2}) }
    estimate on e { by_age = mean(y)  # by nothing

        # still the same line
        by age
        where y > 1
        with df = 3
      without = count() }"""
    joined = """design e on t { strata h using ratio(x, total = 1 + 2)
    stage a: srs(population = {"p" = 1, "q" = 2}) }
    estimate on e { by_age = mean(y) by age where y > 1 with df = 3; without = count() }"""
    assert plan_of(TABLE + broken) == plan_of(TABLE + joined)


def test_every_expression_spans_the_text_that_it_came_from():
    steps = parse_source(TEXT).statements[1].body[4:6]
    nodes = [node for step in steps for node in e.descendants(step.value)]
    assert len(nodes) == 16
    for node in nodes:
        if not isinstance(node, e.ListOf):
            assert expression(marked(node.span)) == node
    assert str(nodes[0].span) == "<spec>:8:13"


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("data u from \u201cu.csv\u201d", "\u201c", "curly quote"),
        ('data u from "u.csv\u201d', "\u201d", "curly quote"),
        ("estimate on d { m = mean(y\u2019) }", "\u2019", "curly quote"),
        ("estimate on d { m = mean(y\u22121) }", "\u2212", "plain -"),
        ("estimate on d { m = mean(y\u200b) }", "\u200b", "invisible"),
        ('data u from "u.csv', '"', "not closed"),
        ("data u from u.csv", "u.csv", "in quotes"),
        ("Data u from 'u'", "Data", "data"),
        ("desing e on t {}", "desing", "did you mean design?"),
        ("design e on t { weights w }", "w", "did you mean weight?"),
        ("design e on t { weight = w }", "=", "leave out the ="),
        ("design e on t { stage a srs() }", "srs", "put a colon"),
        ("design e on t { stage a: census }", "}", "census()"),
        ("design e on t {\n stage a: census()", "{", "never closed"),
        ("estimate on d {\n a = mean(y\n b = count() }", "(", "never closed"),
        ("estimate on d {\n a = mean(y\n b) }", "b", 'close the "(" on line 4'),
        ("estimate on d { a = mean(y) where g = 1 }", "=", "write =="),
        ("estimate on d { a = mean(y) where g & h }", "&", "write and"),
        ("estimate on d { a = mean(y ** 2) }", "*", "write ^"),
        ("estimate on d { a = mean(y) where g by h }", "by", "in the order"),
        ('estimate on d { a = mean(y) by "g" }', '"g"', "without quotes"),
        ("estimate on d { a = mean(net income) }", "income", "backticks"),
        ("estimate on d { a = mean(y) where g is NA }", "NA", "is missing"),
        ("estimate on d { a = mean(y) -\n mean(x) }", "\n", "put it in ( )"),
        ("estimate on d { mean(y) }", "(", "name the result"),
        ("estimate on d { a <- mean(y) }", "<", "write ="),
        ("estimate on d { a = count() where g in (1, 2) }", ",", "in [ ]"),
        ("design e on t { rake(totals = {x = 4,421}) }", "}", "thousands"),
        ("design e on t { strata a b }", "b", "a comma"),
        ("data u from 'u' { where x > 1 }", "x", "on an estimate"),
        ("data:\n  u: u.csv", ":", ".yaml"),
        ("estimate on d { a = mean(1e999) }", "1e999", "too large"),
    ],
)
def test_a_syntax_error_has_a_place_and_a_cure(text, place, words):
    found, message = only_fault(DESIGN + text)
    assert found == place
    assert words in message


def test_the_text_form_loads_neither_yaml_nor_a_numerical_library():
    script = (
        "import sys\n"
        "from endorder.dsl.compiler import compile_spec\n"
        "from endorder.dsl.parsing.loading import parse_source\n"
        "compile_spec(parse_source(sys.stdin.read()))\n"
        "print(sorted({'yaml', 'numpy', 'polars', 'difflib'} & set(sys.modules)))"
    )
    run = subprocess.run([sys.executable, "-c", script], input=TEXT, capture_output=True, text=True)
    assert run.stdout == "[]\n"
