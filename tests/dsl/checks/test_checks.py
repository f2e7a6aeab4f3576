"""What the checks make of a spec, and what they refuse before any data is read."""

import pytest

from endorder.dsl.expressions import descendants
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Estimator
from tests.dsl.samples import DESIGN, TABLE, marked, only_fault, problems_of
from tests.helpers import plan_of


def estimates(lines, clauses=""):
    return plan_of(f"{DESIGN}estimate on d {clauses} {{ {lines} }}").analyses


def assert_fault(text, place, words):
    found, message = only_fault(text)
    assert found == place
    assert words in message


def test_conditions_add_up_and_other_clauses_of_the_line_win():
    block = "by g where a > 1 with df = 5, confidence = 0.8"
    inherits, own = estimates("p = count(); q = count(where c) within h where b with df = 9", block)
    assert [name.text for name in inherits.by] == ["g"]
    assert (own.by, own.within.text) == ((), "h")
    assert [phrase(each) for each in own.value.conditions] == ["a > 1", "b", "c"]
    assert (own.options["df"], own.options["confidence"]) == (9, 0.8)


def test_an_earlier_result_keeps_its_own_conditions_and_grouping():
    _, share = estimates("all = total(y) where a; share = total(y) / all by g where b")
    parts = [node for node in descendants(share.value) if isinstance(node, Estimator)]
    found = [(phrase(*part.conditions), part.ungrouped) for part in parts]
    assert found == [("b", False), ("a", True)]


@pytest.mark.parametrize(
    ("model", "terms", "intercept"),
    [
        ("a * b", ["a", "b", "a:b"], True),
        ("a:b + a + b:a - 1", ["a:b", "a"], False),
        ("0 + (a + b):c", ["a:c", "b:c"], False),
        ("a * b * c - a:b:c", ["a", "b", "c", "a:b", "a:c", "b:c"], True),
        ("factor(g) + log(x + 1)", ["factor(g)", "log(x + 1)"], True),
        ("1", [], True),
    ],
)
def test_a_formula_expands_to_its_terms(model, terms, intercept):
    formula = estimates(f"m = regression(y ~ {model})")[0].value.call["formula"]
    assert [":".join(map(phrase, term)) for term in formula.terms] == terms
    assert formula.intercept is intercept


def test_arguments_bind_by_name_or_place_with_defaults():
    text = "design e on t { stage a: census() using ratio(total = 9, x); replicates brr(df = 8/2) }"
    design = plan_of(TABLE + text).designs["e"]
    assert phrase(design.levels[0].using["x"]) == "x"
    assert (design.replicates["df"], design.replicates["fay"]) == (4, 0)


@pytest.mark.parametrize(
    ("body", "place", "words"),
    [
        ("delimeter = ';'", "delimeter", "did you mean delimiter?"),
        ("bmi = kg / 2", "bmi", "write let bmi ="),
        ("header = 0", "0", "a whole number from 1"),
        ("header = 1; header = 2", "header = 2", "twice"),
        ("sha256 = 'abc'", "'abc'", "64 hexadecimal"),
        ("columns = ['a']; widths = [1, 2]", "[1, 2]", "one width for each"),
        ("missing = [refused]", "refused", "text in quotes"),
        ("labels g = {1 = 'a', 1 = 'b'}", "1", "repeated"),
        ("join u by k", "u", "no table named u"),
        ("let a = 1; let a = 2", "a", "twice"),
        ("let a = sqr(x)", "sqr", "did you mean sqrt?"),
        ("let a = ifelse(x, 1, 0)", "ifelse", "if c then a else b"),
        ("let a = cut(x, [2, 1])", "[2, 1]", "must rise"),
        ("let a = x in y", "y", "takes a list"),
        ("let a = x + 'b'", "'b'", "does not work on text"),
    ],
)
def test_faults_of_a_table(body, place, words):
    assert_fault(f'data u from "u" {{ {body} }}', place, words)


@pytest.mark.parametrize(
    ("body", "place", "words"),
    [
        ("stage a: srss()", "srss", "did you mean srs?"),
        ("stage a", "stage a", "how its units were sampled"),
        ("stage a: srs(population = 1,200)", "200", "thousands"),
        ("stage a: srs(5)", "5", "needs a name"),
        ("stage a: srs(population = 9, fraction = 0.5)", "0.5", "exactly one"),
        ("stage a: srs(population = 'N')", "'N'", "without quotes"),
        ("stage a: srs(population = {1 = 9})", "{1 = 9}", "the root"),
        ("stage a: sampford(size = x)", "sampford(size = x)", "needs frame"),
        ("stage a: sampford(size = x, frame = f)", "f", "no table named f"),
        ("stage a: pps(probability = p, joint = brewr)", "brewr", "did you mean brewer?"),
        ("stage a: with_replacement()", "with_replacement()", "add weight"),
        ("stage a: census() using collapse(size = 2)", "collapse(size = 2)", "groups strata"),
        ("strata h: census(); stage a: census()", "census()", "no sampling method"),
        ("strata h", "e", "has no stage"),
        ("strata h; stage 3: census()", "stage 3: census()", "all keyed or all positional"),
        ("stage rows: census(); strata h", "strata h", "under rows"),
        ("strata h { case 1 {}; case 1 {} }", "1", "in two cases"),
        ("strata h { else {}; case 1 {} }", "else {}", "last case"),
        ("strata h { else {} }; stage a: census()", "stage a: census()", "last of its block"),
        ("stage a: census(); lonely = averge", "averge", "did you mean average?"),
        ("stage a: census(); weight v; weight w", "weight w", "twice"),
        ("stage a: census(); poststratify(f, g, totals = {1 = 2})", "{1 = 2}", "one column"),
        ("stage a: census(); calibrate(population = 9, method = logit)", "logit", "bounds"),
        ("replicates sdr(weights = 'r*')", "sdr(weights = 'r*')", "full-sample weight"),
    ],
)
def test_faults_of_a_design(body, place, words):
    assert_fault(f"{TABLE}design e on t {{ {body} }}", place, words)


@pytest.mark.parametrize(
    ("body", "place", "words"),
    [
        ("a = maen(y)", "maen", "did you mean mean?"),
        ("a = count(); a = count()", "a", "already a result named a, at <spec>:3:17"),
        ("a = y", "y", "mean(y)"),
        ("a = 1 + 2", "1 + 2", "estimates nothing"),
        ("a = proportion(g = 1)", "g", "write =="),
        ("a = proportion('g')", "'g'", "without quotes"),
        ("a = mean(x, y) * 2", "mean(x, y)", "not a single estimate"),
        ("a = count() by g; b = a / 2", "a", "other groups"),
        ("a = count(); b = a / 2 where x", "x", "restricts nothing"),
        ("a = count() within g", "g", "not a level"),
        ("a = count() by g, g", "g", "twice"),
        ("a = count() with confidence = 95", "95", "between 0 and 1"),
        ("a = mean(y) with interval = logit", "logit", "for proportions"),
        ("a = regression(y ~ x^2)", "x^2", "in let"),
        ("a = regression(y ~ I(x^2))", "I(x^2)", "in let"),
        ("a = regression(y ~ factor(g where x))", "factor", "one column"),
        ("a = components(median(y))", "median(y)", "total(y) or mean(y)"),
        ("a = maen(y); b = a * 2; c = a + b", "maen", "unknown estimator"),
    ],
)
def test_faults_of_an_estimate(body, place, words):
    assert_fault(f"{DESIGN}estimate on d {{ {body} }}", place, words)


def test_within_an_adjusted_design_points_to_by():
    text = "design e on t { stage a: census(); poststratify(g, totals = t) }\n"
    assert_fault(TABLE + text + "estimate on e { m = mean(y) within a }", "a", "write by a")


def test_results_of_different_designs_do_not_combine():
    text = "design e on t { stage a: census() }\nestimate on d { m = count() }\n"
    assert_fault(DESIGN + text + "estimate on e { n = count() - m }", "m", "of one design")


def test_all_faults_come_in_one_run_in_the_order_of_the_file():
    text = """data t from "t" { let a = lg(x); formt = csv }
    design d on tt { stage a: srs(populaton = N, lonely = 3); recursion = roa }
    estimate on d where sq(x) { m = maen(y) - totl(x); n = count() with dff = 3 }
    estimate on other { m = count() }"""
    places = [marked(problem.span) for problem in problems_of(text)]
    assert " ".join(places) == "lg formt tt populaton 3 roa sq maen totl dff other m"


def test_a_fault_is_drawn_with_a_caret_under_wide_letters_and_tabs():
    (problem,) = problems_of(DESIGN + "estimate on d {\n\t収入 = maen(y)\n}")
    assert str(problem).split("\n") == [
        "<spec>:4:7: error: unknown estimator maen",
        "     収入 = maen(y)",
        "            ^^^^",
        "  cure: did you mean mean?",
    ]


def test_a_fault_cannot_steer_the_terminal():
    (problem,) = problems_of("estimate on `\x1b[2J` {}")
    assert "\x1b" not in str(problem)
    assert "\\x1b[2J" in str(problem)
