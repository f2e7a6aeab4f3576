"""A YAML leaf means what its text form does, or is refused where YAML would misread it."""

import pytest

from endorder.dsl.parsing import yaml_keys
from endorder.dsl.parsing.loading import parse_source
from endorder.dsl.printing.rewriting import convert_spec, format_spec
from endorder.dsl.signatures.designs import DESIGN_SETTINGS
from tests.dsl.manual.test_manual import faults_for_an_editor
from tests.dsl.samples import only_fault
from tests.helpers import plan_of


def table(lines):
    return "data:\n  t:\n    from: t.csv\n    " + lines.replace("\n", "\n    ") + "\n"


def level(lines):
    start = "data: {t: t.csv}\ndesigns:\n  d:\n    on: t\n    levels:\n      - "
    return start + lines.replace("\n", "\n        ") + "\n"


def case(labels):
    return level(f"stage: h\nmethod: census()\ncases:\n- case: {labels}")


def assert_same_in_every_form(yaml, text):
    tidy = format_spec(parse_source(yaml, form="yaml"))
    converted = convert_spec(parse_source(text), "yaml")
    for each in (yaml, tidy, converted):
        assert plan_of(each, "yaml") == plan_of(text)
        assert faults_for_an_editor(each) == []
    assert plan_of(convert_spec(parse_source(yaml, form="yaml"), "text")) == plan_of(text)


@pytest.mark.parametrize(
    ("yaml", "text"),
    [
        ("missing: -9, -8", "missing = [-9, -8]"),
        ("missing: -9,-8,", "missing = [-9, -8]"),
        ("missing: 7,8,9", "missing = [7, 8, 9]"),
        ("missing: -9, don't know", 'missing = [-9, "don\'t know"]'),
        ('missing: 99, "No, never"', 'missing = [99, "No, never"]'),
        ("missing:\n  y: 98,\n    99", "missing y = [98, 99]"),
        ('missing: "a, b"', 'missing = "a, b"'),
        ("missing: '-9, -8'", 'missing = "-9, -8"'),
        ("missing:\n- No, never", 'missing = "No, never"'),
        (
            'missing: ["\u20139", \u2013, 18\u201324]',
            'missing = ["\u20139", "\u2013", "18\u201324"]',
        ),
        ('missing: ["-9 -8", "1,000", "#N/A"]', 'missing = ["-9 -8", "1,000", "#N/A"]'),
        ('missing: "y = 9"', 'missing = "y = 9"'),
        ("missing: [9,99,999]", "missing = [9, 99, 999]"),
        ("missing: [9,99,999, 9999]", "missing = [9, 99, 999, 9999]"),
        ("missing: [997,998, 999]", "missing = [997, 998, 999]"),
        ("missing: [001,002, 1, 000]", "missing = [001, 002, 1, 000]"),
        ("missing: -9 #9 is an answer", "missing = -9"),
        ("missing: #none yet", ""),
        ("labels:\n  g:\n    1: Under 10,000", 'labels g = {1 = "Under 10,000"}'),
        ('labels: {g: {1: "Under 10,000",2: ""}}', 'labels g = {1 = "Under 10,000", 2 = ""}'),
        ("labels: {g: {1: 10,200: \u20135}}", 'labels g = {1 = "10", 200 = "\u20135"}'),
        ("labels:\n  g:\n    1: a # 2\n    2: b  #2", 'labels g = {1 = "a", 2 = "b"}'),
        ("labels:\n  g:\n    1: a #old\n    2: C#2", 'labels g = {1 = "a", 2 = "C#2"}'),
        ("let:\n  z: g == 'a' #1's", "let z = g == 'a'"),
        ("columns: a, b c\nwidths: 2, 3", 'columns = ["a", "b c"]; widths = [2, 3]'),
        ("columns: 'a, b'", 'columns = ["a, b"]'),
        ("widths: [10,120]", "widths = [10, 120]"),
        ("delimiter: '|'", 'delimiter = "|"'),
        ("sheet: Wages, 2020", 'sheet = "Wages, 2020"'),
        ("member: a, b.txt #2 of them.txt", 'member = "a, b.txt"'),
        ("quote: none", "quote = none"),
        ("skip: [6]", "skip = 6"),
        ("skip: 6", "skip = [6]"),
        ("skip: 6, 7", "skip = [6, 7]"),
        ("positions: {y: [12, 14], w: [15, 20, 2]}", "positions = {y = [12, 14], w = [15, 20, 2]}"),
        ("positions:\n  net pay: 12, 14", "positions = {`net pay` = [12, 14]}"),
        ("not_missing: [NA]", 'not_missing = "NA"'),
        ("not_missing: NA, .", 'not_missing = ["NA", "."]'),
        ('date_format: "%d/%m/%Y"', 'date_format = "%d/%m/%Y"'),
        ('date_format: {day: "%b %d, %Y"}', 'date_format = {day = "%b %d, %Y"}'),
    ],
)
def test_a_tables_leaf_means_what_its_text_form_does(yaml, text):
    assert_same_in_every_form(table(yaml), f'data t from "t.csv" {{ {text} }}')


@pytest.mark.parametrize(
    ("yaml", "text"),
    [
        (case("1, 2"), "stage h: census() { case 1, 2 {} }"),
        (case('1, "North"'), 'stage h: census() { case 1, "North" {} }'),
        (case("Washington, DC"), 'stage h: census() { case "Washington, DC" {} }'),
        (case("May, 2020"), 'stage h: census() { case "May, 2020" {} }'),
        (case("10,000 or more"), 'stage h: census() { case "10,000 or more" {} }'),
        (case('Said, "no"'), """stage h: census() { case 'Said, "no"' {} }"""),
        (case('"1, 2"'), 'stage h: census() { case "1, 2" {} }'),
        (level("stage: 2, 3\nmethod: census()"), "stage [2, 3]: census()"),
        (level("stage: a, b\nmethod: census()"), "stage a, b: census()"),
    ],
)
def test_a_levels_leaf_means_what_its_text_form_does(yaml, text):
    assert_same_in_every_form(yaml, f'data t from "t.csv"; design d on t {{ {text} }}')


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        (table("missing: [\u20139]"), "\u20139", "plain -"),
        (table("missing: -9, \u22128"), "\u22128", "plain -"),
        (table("missing: \u20139, \u20138"), "\u20139, \u20138", "plain -"),
        (table("missing:\n  y:\n  - \u20149.5"), "\u20149.5", "plain -"),
        (table("labels: {g: {\u20131: a}}"), "\u20131", "plain -"),
        (case("[\u20131]"), "\u20131", "plain -"),
        (table("missing: No, never"), "No, never", "one code that holds a comma"),
        (table("missing: 9,999"), "9,999", "part of a number"),
        (table("missing: 99,9"), "99,9", "part of a number"),
        (table("labels:\n  g:\n    1,000: a"), "1,000", "part of a number"),
        (table("skip: 1,000"), "1,000", "part of a number"),
        (table("missing: [1,000]"), "1,000", "at the comma"),
        (table("missing: [-9, 99,999]"), "99,999", "at the comma"),
        (table("missing: -9, 99,999"), "99,999", "at the comma"),
        (table("widths: [2,1,024]"), "1,024", "at the comma"),
        (case("[Under 1,500]"), "Under 1,500", "at the comma"),
        (level("stage: [2, 1,500]"), "1,500", "at the comma"),
        (table("missing: [-9 -8]"), "-9 -8", "one piece of text"),
        (table("missing: [97-99]"), "97-99", "takes no range"),
        (table("missing: [-9..-1]"), "-9..-1", "takes no range"),
        (table("missing: {y: [0, -1--9]}"), "-1--9", "takes no range"),
        (table("missing: -9, 97 to 99"), "97 to 99", "takes no range"),
        (table("missing: <0"), "<0", "takes no range"),
        (table("missing: -9; -8"), "-9; -8", "one piece of text"),
        (table("missing:\n  -9\n  -8"), "-9\n      -8", "one piece of text"),
        (table("missing:\n- -9, -8"), "-9, -8", "one piece of text"),
        (table("missing: y = [-9]"), "y = [-9]", "for one column"),
        (table("missing: -9, \u201cno\u201d"), "\u201cno\u201d", "curly quote"),
        (table('missing: "a", "b"'), ",", "in [ ]"),
        (table("labels: {g: {1: Under 10,000}}"), "Under 10,000", "at a comma"),
        (table("labels: {g: {1: Yes, often, 2: No}}"), "Yes, often", "at a comma"),
        (table("missing: {y: -9, -8}"), "-9, -8", "at a comma"),
        (table("missing: {-9, -8}"), "-9", "a list in [ ]"),
        (table("labels: {g: {1:Male}}"), "1:Male", "space after the colon"),
        (table("labels: {g: {1 = Male}}"), "1 = Male", "key: value"),
        (table("labels:\n  g:\n    1: Clinic #2"), "Clinic", "at the #"),
        (table("labels:\n  g:\n    1: # of rooms"), "", "as a comment"),
        (table("labels:\n  g:\n    1:"), "", "has no value"),
        (case("Site #3"), "Site", "at the #"),
        (table("sheet: Table #1"), "Table", "at the #"),
        (table("member: wave #2.csv"), "wave", "at the #"),
        (table('let:\n  z: g == "Site #3"'), 'g == "Site', "at the #"),
        (table("missing: #N/A"), "", '"#N/A"'),
        (table("missing: -9, #NULL!"), "-9,", '"#NULL!"'),
        (table("missing:\n- -9\n- #DIV/0!"), "", '"#DIV/0!"'),
        (table("delimiter: |"), "|\n", 'write "|"'),
        (table("decimal: ,"), ",", "starts with , in quotes"),
        (table("date_format: %d/%m/%Y"), "%", "starts with % in quotes"),
        (table("quote: nome"), "nome", "did you mean none?"),
        (table("positions: {y: [14, 12]}"), "[14, 12]", "cannot run from"),
    ],
)
def test_a_leaf_that_yaml_would_misread_is_refused(text, place, words):
    found, message = only_fault(text, "yaml")
    assert found == place
    assert words in message


def test_a_missing_code_that_is_like_a_range_is_text():
    yaml = table('missing: ["97-99", 1900-01, 99/99, <5]')
    text = 'data t from "t.csv" { missing = ["97-99", "1900-01", "99/99", "<5"] }'
    assert_same_in_every_form(yaml, text)


def test_fmt_gives_a_list_its_brackets_and_keeps_the_quotes_of_one_code():
    text = table('missing:\n  x: -9, -8\n  y: "a, b"')
    assert format_spec(parse_source(text, form="yaml")) == text.replace("-9, -8", "[-9, -8]")


@pytest.mark.parametrize("setting", DESIGN_SETTINGS.parameters, ids=lambda each: each.name)
def test_every_design_setting_has_a_yaml_key(setting):
    assert setting.name in yaml_keys.DESIGN_KEYS
    for word in setting.kind.choices:
        yaml = level("stage: rows\nmethod: census()") + f"    {setting.name}: {word}\n"
        body = f"stage rows: census(); {setting.name} = {word}"
        assert_same_in_every_form(yaml, f'data t from "t.csv"; design d on t {{ {body} }}')
