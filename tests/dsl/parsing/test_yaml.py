"""The YAML form gives the text form's plan, and its faults point into the YAML."""

import pytest

from endorder.dsl import expressions as e
from tests.dsl.samples import DESIGN, TEXT, YAML, marked, only_fault, problems_of
from tests.helpers import plan_of

SURVEY = """\
data: {t: t.csv}
designs:
  d:
    on: t
    levels:
      - strata: h
      - stage: rows
        method: srs(population = N)
"""
RESULTS = SURVEY + "estimates:\n  on: d\n  results:\n"


def test_both_forms_give_one_plan():
    assert plan_of(YAML, "yaml") == plan_of(TEXT)
    assert plan_of(YAML.replace("4e3", "5e3"), "yaml") != plan_of(TEXT)


def test_yaml_typing_is_off():
    plan = plan_of(YAML, "yaml")
    assert plan.tables["fixed"].file.settings["columns"] == ("on", "no")
    assert plan.designs["survey"].levels[0].branches[0].labels[1].text == "007"


@pytest.mark.parametrize(
    "leaf",
    [
        "mean(wages) where sex == 2",
        "'mean(wages) where sex == 2'",
        '"mean(wages) where sex == 2"',
        "mean(wages)\n      where sex == 2",
        "| # mean wages by sex\n      mean(wages)  # sex\n      where sex == 2",
        ">-\n      mean(wages)\n      where sex == 2",
        "&wages mean(wages)\twhere sex == 2\t# sex",
    ],
)
def test_spans_point_into_a_leaf_however_it_is_written(leaf):
    text = f"{RESULTS}    m:\t{leaf}\n"
    plan = plan_of(text, "yaml")
    assert plan == plan_of(DESIGN + "estimate on d { m = mean(wages) where sex == 2 }")
    (estimate,) = plan.analyses
    assert estimate.value.span.start == text.index("mean(wages)")
    assert marked(estimate.value.call["variables"][0].span) == "wages"
    assert e.names_in(*estimate.conditions)[0].span.start == text.index("sex == 2")


def test_sections_may_come_in_any_order():
    data, designs = SURVEY.split("\n", 1)
    assert plan_of(f"{designs}{data}", "yaml") == plan_of(DESIGN)


def test_aliases_and_merges_stand_for_what_they_name():
    text = SURVEY.replace("  d:", "  d: &base") + "  e: {<<: *base, lonely: adjust}\n  f: *base\n"
    designs = plan_of(text, "yaml").designs
    assert designs["d"].levels == designs["e"].levels == designs["f"].levels
    assert [design.lonely for design in designs.values()] == ["fail", "adjust", "fail"]


def test_quotes_do_not_turn_a_count_into_a_column():
    text = SURVEY.replace("strata: h", "strata: '2'").replace("stage: rows", 'stage: "[2, 3]"')
    assert [level.counts for level in plan_of(text, "yaml").designs["d"].levels] == [2, (2, 3)]


def test_a_tab_in_quotes_is_kept():
    plan = plan_of('data: {t: {from: t, delimiter: "\t"}}', "yaml")
    assert plan.tables["t"].file.settings["delimiter"] == "\t"


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        (SURVEY + "    on: t\n", "on", "key on is repeated"),
        (RESULTS + "    m: count()\n    m: mean(y)\n", "m", "key m is repeated"),
        (SURVEY + "    weight:\n", "", "has no value"),
        (RESULTS + "    m: count()\n  by:\n", "", "has no value"),
        (SURVEY.replace(" srs(population = N)", ""), "", "has no value"),
        (SURVEY.replace("N)", "N\u20141)"), "\u2014", "plain -"),
        (SURVEY + "    lonly: adjust\n", "lonly", "did you mean lonely?"),
        (SURVEY.replace("population", "populaton"), "populaton", "did you mean population?"),
        (SURVEY.replace("    on: t", "\ton: t"), "\t", "plain spaces"),
        (f"```yaml\n{SURVEY}```", "```", "Markdown"),
        (SURVEY.replace("t.csv", "\u201ct.csv\u201d"), "\u201ct.csv\u201d", "curly quote"),
        (RESULTS + "    m: count() where g == \u201ca\u201d\n", "\u201c", "curly quote"),
        (RESULTS + "    {m: mean(x, y)}\n", "mean(x", "at a comma"),
        (SURVEY + "    adjust: [poststratify(g, totals = t)]\n", "poststratify(g", "at a comma"),
        (RESULTS + "    m: >\n      mean(y) # all\n      by g\n", "# all\n      by g", "joins"),
        (RESULTS + "    m: count()\n  where: ! poor\n", "! poor", "write not"),
        ("data: {t: !!python/name:os.system t}", "!!python/name:os.system t", "no tags"),
        ('data: {t: "C:\\survey.csv"}', "s", "single quotes"),
        ('data: {t: "t.csv}\n\n', '"', "quoted scalar"),
        ("data: {t: \x07}", "\x07", "control characters"),
        ("data: &a {t: *a}", "*a", "inside its own anchor"),
        ("data: {t: {header: 2}}", "{header: 2}", "add from:"),
        ("- data", "- data", "expected a mapping"),
    ],
)
def test_a_fault_points_into_the_yaml(text, place, words):
    found, message = only_fault(text, "yaml")
    assert found == place
    assert words in message


def test_faults_in_several_leaves_come_in_one_run():
    text = RESULTS.replace("strata: h", "strata: h\n        usng: x") + "    a: mean(\n    b: 1 +\n"
    assert [problem.span.line for problem in problems_of(text, "yaml")] == [7, 13, 14]


@pytest.mark.parametrize(
    ("design", "cure"),
    [
        ("levels: {stage: rows}", "such as method: with_replacement()"),
        ("weight: w", "levels: [{stage: rows, method: with_replacement()}]"),
        ("levels: [{stage: rows, method: with_replacement()}]", "add weight: COLUMN"),
    ],
)
def test_a_cure_shows_the_syntax_of_yaml(design, cure):
    _, words = only_fault(f"data: {{t: t.csv}}\ndesigns:\n  d:\n    on: t\n    {design}\n", "yaml")
    assert cure in words
    assert "colon" not in words
