"""The canonical layout of each form, where comments land, and what converting must take care of."""

import pytest

from endorder.dsl.errors import EndorderError
from endorder.dsl.parsing.loading import parse_file, parse_source
from endorder.dsl.printing.lines import WIDTH
from endorder.dsl.printing.rewriting import convert_spec, format_spec
from tests.dsl.samples import DESIGN, TABLE, TEXT, YAML, marked
from tests.helpers import plan_of


def tidy(text, form="text"):
    return format_spec(parse_source(text, form=form))


def test_the_text_layout():
    untidy = """

# Title


# the table
data t from 't.csv'{missing=[-9, # refused
-8,]}
design d on t { # two stages
\tstrata   `h`;stage `rows`:srs(population=((N))*(2+1),)


  # nothing more
}
estimate on d {

a=mean(y)
  # adults
  where(age>=18)   #   as asked


b=a/2 }
# the end"""
    assert (
        tidy(untidy)
        == """\
# Title

# the table
data t from "t.csv" {
  missing = [
    -9,  # refused
    -8,
  ]
}

design d on t {  # two stages
  strata h
  stage `rows`: srs(population = N * (2 + 1))

  # nothing more
}

estimate on d {
  a = mean(y)
    # adults
    where age >= 18  #   as asked

  b = a / 2
}
# the end
"""
    )


def test_the_yaml_layout_keeps_anchors_and_the_quotes_that_matter():
    untidy = """\
---
# Title
data: {"t": {from: 't.csv', sheet: '2020', missing: [ -9 ,  "no" ]}}   # one table


designs:
    d: &base
        on: t
        levels:
        # top down
        -   {stage: a, method: "srs( population=N )"}
    e:
        <<: *base
        adjust:
        - |  # margins
              rake(totals={sex={1=5,   # men
              2=6}})
"""
    assert (
        tidy(untidy, "yaml")
        == """\
# Title
data:
  t:
    from: t.csv
    sheet: "2020"
    missing: [-9, "no"]  # one table

designs:
  d: &base
    on: t
    levels:
      # top down
      - stage: a
        method: srs(population = N)
  e:
    <<: *base
    adjust:
      - |-  # margins
        rake(
          totals = {
            sex = {
              1 = 5,  # men
              2 = 6,
            },
          },
        )
"""
    )


def test_a_long_or_commented_chain_gets_a_line_for_each_link():
    wide = "w" * 50
    text = f"""\
data t from "t" {{
  let band = (
    if age < 18 then 1  # children
    else if age < 65 then 2
    else 3  # the retired
  )
  let sum = (
    {wide}
    - (a + b)
    + {wide} * 2
  )
}}
"""
    assert tidy(text) == text
    assert tidy(text.replace("\n    +", " +").replace("\n    -", " -")) == text


@pytest.mark.parametrize("form", ["text", "yaml"])
def test_long_lists_and_clauses_are_wrapped(form):
    counts = ", ".join(["12"] * 80)
    text = f"{TABLE}design d on t {{ strata 80; stage [{counts}]: srs(population = [{counts}]) }}\n"
    text += f"estimate on d {{ m = mean({'y' * 60}) by {'g' * 60} where {'c' * 60} }}"
    lines = convert_spec(parse_source(text), form).splitlines()
    assert max(map(len, lines)) <= WIDTH
    assert len(lines) < 35


@pytest.mark.parametrize("form", ["text", "yaml"])
@pytest.mark.parametrize("text", ["", "# only this\n"])
def test_a_spec_without_statements_stays_as_it_is(text, form):
    assert tidy(text, form) == text


def test_a_part_of_a_spec_is_formatted_without_the_rest():
    assert tidy("estimate on other{m=count()}") == "estimate on other {\n  m = count()\n}\n"


def test_yaml_converts_to_the_text_that_a_person_would_write():
    assert convert_spec(parse_source(YAML, form="yaml"), "text") == TEXT


def test_yaml_takes_further_documents_to_keep_the_order(tmp_path):
    (tmp_path / "middle.eo").write_text("estimate on d { b = count() }")
    (tmp_path / "main.eo").write_text(
        f'{DESIGN}estimate on d {{ a = count() }}\ninclude "middle.eo"\n'
        "estimate on d { c = count() }\nseries s on c { take(estimate); e = acf() }\n"
        "estimate on d { f = count() }"
    )
    converted = convert_spec(parse_file(tmp_path / "main.eo"), "yaml")
    assert converted.count("---") == 2
    assert "include: [middle.eo]" in converted


def test_joins_and_lets_that_take_turns_keep_their_order():
    text = TABLE + 'data u from "u" { let k = a + 1; join t by k; let z = y * 2 }'
    converted = convert_spec(parse_source(text), "yaml")
    assert "steps:" in converted
    assert plan_of(converted, "yaml") == plan_of(text)


@pytest.mark.parametrize("label", ['"two\\nlines"', "it's 5\" long"])
def test_text_that_only_yaml_can_spell_is_refused(label):
    text = f"data:\n  t:\n    from: t\n    labels:\n      g:\n        1: {label}\n"
    with pytest.raises(EndorderError, match="cannot hold") as caught:
        convert_spec(parse_source(text, form="yaml"), "text")
    assert marked(caught.value.problems[0].span) == label
