"""The options and tables for publishing: what is refused, and what a block's options pass over."""

import pytest

from endorder.dsl.errors import EndorderError
from tests.helpers import plan_of

START = 'data t from "t.csv"\ndesign d on t { strata s; stage rows: srs(population = 9) }\n'


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("mean(y) with overall = true", "overall needs groups"),
        ("mean(y) within s with overall = true", "overall needs groups"),
        ("mean(y) by a, b, c, d, e, f, g with overall = true", "more than 6 columns"),
        ("mean(y) by a with across = b", "b is not a column of by"),
        ("chisq(a, b) by c with across = c", "across is for estimates"),
        ("mean(y) with digits = -1", "digits must be a whole number"),
        ("logistic(y ~ x) with percent = true", "percent is for proportions"),
        ("mean(y) with release = nchs", "nchs is for proportions"),
        ("proportion(a) with release = nchs, interval = wald", "has its own interval"),
        ("mean(y) with suppress = cvv > 1", "did you mean cv?"),
        ("mean(y) with suppress = 0.3", "a release rule is a condition"),
        ("chisq(a, b) with caution = cv > 1", "have no field cv"),
        ("crosstab(a, a)", "two different columns"),
        ("crosstab(a, b > 1)", "give this a name with let"),
        ("crosstab(a, b) by a", "a is in by already"),
        ("summary(y) within s", "takes by, not within"),
        ("summary(median(x, y))", "does not take this argument"),
        ("summary(factor())", "takes one variable"),
        ("summary(mean(y))", "write the variable alone"),
        ("summary(proportion(a))", "factor(x) for codes"),
        ("compare(crosstab(a, b))", "cannot build on a whole crosstab"),
        ("summary(y) + 1", "is not a single estimate"),
    ],
)
def test_what_does_not_fit_is_refused_at_its_place(line, words):
    with pytest.raises(EndorderError) as caught:
        plan_of(f"{START}estimate on d {{ r = {line} }}")
    (problem,) = caught.value.problems
    assert words in f"{problem.cause} {problem.cure}"
    assert problem.span.line == 3


def test_a_blocks_options_act_on_the_lines_that_they_fit():
    options = "overall = true, across = a, percent = true, release = nchs"
    body = "p = proportion(y > 1) by a; m = mean(y); off = proportion(b) with release = none"
    p, m, off = plan_of(f"{START}estimate on d with {options} {{ {body} }}").analyses
    assert all([p.overall, p.publishing.across, p.publishing.percent, p.publishing.nchs])
    assert not any([m.overall, m.publishing.across, m.publishing.percent, m.publishing.nchs])
    assert not off.publishing.nchs


def test_the_new_words_are_still_names():
    words = ["label", "summary", "crosstab", "overall", "title", "release", "cases", "across"]
    lets = "\n".join(f"let {word} = 1" for word in words)
    lines = "\n".join(f"{word} = mean({word}) by {word}" for word in words)
    start = START.replace('"t.csv"', f'"t.csv" {{\n{lets}\n}}')
    assert plan_of(f"{start}estimate on d {{\n{lines}\n}}").result_names == words


def test_a_title_in_yaml_is_plain_words():
    text = """
    data: {t: {from: t.csv}}
    designs: {d: {on: t, levels: [{stage: rows, method: census()}]}}
    estimates:
      - on: d
        with: {title: "Pay, by sex: 2015", note: Made up., overall: true, suppress: cv > 0.3}
        results: {r: mean(y) by sex}
    """
    (plan,) = plan_of(text, "yaml").analyses
    assert (plan.publishing.title, plan.publishing.note) == ("Pay, by sex: 2015", "Made up.")
    assert (len(plan.overall), list(plan.publishing.rules)) == (1, ["suppress"])
