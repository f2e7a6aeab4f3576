"""Print, parse, and get the same plan back: in both forms, with every comment."""

from hypothesis import given

from endorder.dsl.parsing.loading import parse_source
from endorder.dsl.phrases import phrase
from endorder.dsl.printing.rewriting import convert_spec, format_spec
from tests.dsl.strategies import Writer, notes, randoms, seeded, text_specs
from tests.helpers import plan_of


def let_value(text):
    return parse_source(f'data t from "t" {{ let v = {text} }}').statements[0].body[0].value


@seeded(100)
@given(randoms)
def test_a_printed_expression_parses_to_itself(random):
    value = let_value(Writer(random).value(4))
    assert let_value(phrase(value)) == value


@seeded(20)
@given(text_specs)
def test_fmt_keeps_the_plan_and_the_comments_and_is_idempotent(text):
    tidy = format_spec(parse_source(text))
    assert plan_of(tidy) == plan_of(text)
    assert notes(tidy) == notes(text)
    assert format_spec(parse_source(tidy)) == tidy


@seeded(12)
@given(text_specs)
def test_converting_there_and_back_keeps_the_plan_and_the_comments(text):
    there = convert_spec(parse_source(text), "yaml")
    back = convert_spec(parse_source(there, form="yaml"), "text")
    assert plan_of(there, "yaml") == plan_of(back) == plan_of(text)
    assert notes(there) == notes(back) == notes(text)


@seeded(8)
@given(randoms)
def test_fmt_of_yaml_keeps_the_plan_and_the_comments_and_is_idempotent(random):
    writer = Writer(random)
    lines = []
    for line in convert_spec(parse_source(writer.spec()), "yaml").split("\n"):
        content = line.lstrip(" ")
        margin = line.removesuffix(content)
        if content and not content.startswith("#"):
            lines += [margin + writer.comment()] if random.random() < 0.1 else []
            line += writer.maybe(lambda: " " + writer.comment(), 0.1 * ("#" not in line))
        lines.append(line)
    text = "\n".join(lines)
    tidy = format_spec(parse_source(text, form="yaml"))
    assert plan_of(tidy, "yaml") == plan_of(text, "yaml")
    assert notes(tidy) == notes(text)
    assert format_spec(parse_source(tidy, form="yaml")) == tidy
