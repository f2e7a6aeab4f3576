import datetime
import random

import polars as pl
import pytest

from tests.helpers import refusal, run
from tests.runtime.tables.support import CENSUS, read, refused

N = None
KEEP = "with unmatched = missing"


def joined(own, other, how="k", names="v", block="", their_block=""):
    text = f'data o from "x" {{ {their_block} }}\ndata t from "x" {{ join o by {how}\n{block} }}'
    return read(text, names, t=own, o=other)


@pytest.mark.parametrize("spell", [int, lambda n: n * 10**17, lambda n: f"id{n}", lambda n: n / 2])
@pytest.mark.parametrize("how", ["k", "k, j = jj"])
def test_against_a_dictionary(spell, how):
    draw = random.Random(1)
    other = [(spell(k), k % 3, draw.random()) for k in draw.sample(range(-9, 9), 12)]
    own = [(draw.choice([N, *map(spell, range(-11, 11))]), draw.randrange(4)) for _ in range(40)]
    width = len(how.split(","))
    known = {row[:width]: row[2] for row in other}
    found = joined(
        pl.DataFrame(own, ["k", "j"], orient="row"),
        pl.DataFrame([*other, (N, 0, 1.0), (N, 0, 2.0)], ["k", "jj", "v"], orient="row"),
        f"{how} {KEEP}",
    )
    assert found == ({"v": [known.get(row[:width]) for row in own]}, [])


def test_the_plain_name_is_the_first_tables():
    own, other = {"k": [1, 2], "n": [5, 6], "Age": [1, 1]}, {"id": [2], "n": [9], "age": [3]}
    found = joined(own, other, f"k = id {KEEP}", "n o.n o.N t.n id o.id AGE o.age")
    assert list(found.columns.values()) == [
        *([5, 6], [N, 9], [N, 9], [5, 6]),
        *([N, 2], [N, 2], [1, 1], [N, 3]),
    ]


def test_a_column_keeps_a_name_that_looks_like_a_joined_one():
    assert joined({"k": [1], "o.n": [5]}, {"k": [1], "n": [9]}, names="o.n").columns == {"o.n": [5]}


def test_a_table_may_be_joined_twice_and_have_joins_of_its_own():
    text = """data r from "x"
        data p from "x" { join r by region }
        data t from "x" { join p by home = id; let from = p.r.n
          join p by work = id; let to = p.r.n }
    """
    places = {"id": [1, 2], "region": [2, 1], "n": [0, 0]}
    regions = {"region": [1, 2], "n": [10, 20]}
    found = read(text, "from to", t={"home": [1, 2], "work": [2, 2]}, p=places, r=regions)
    assert found.columns == {"from": [20, 10], "to": [10, 10]}


@pytest.mark.parametrize(
    ("own", "other", "values", "words"),
    [
        ([7, 8], [7.0, 8.5], [1, N], ""),
        ([7.0, 8.5], [7, 8], [1, N], ""),
        ([7, 8], ["007", "008"], [1, 2], 'k in o is text, such as "007", and k in t is numbers'),
        (["007", "008"], [7, 8], [1, 2], 'k in t is text, such as "007", and k in o is numbers'),
        (["7.0", "x8"], [7, 8], [1, N], "differ in type"),
        (["007", "8", "8", "7"], [7, 8], [N, 2, 2, 1], "1 row of t whose keys differ only in pad"),
        (["007", "01"], ["07", "01"], [N, 2], 'as in k = "007" against k = "07"'),
        (["ab", "c"], ["AB", "c"], [N, 2], "padding or case"),
        ([1, 2], [3, 4], [N, N], "the join matches nothing"),
        ([N, N], ["a", "b"], [N, N], "the join matches nothing"),
        ([2**60 + 1, 2**60], [f"0{2**60}", "05"], [N, 1], "differ in type"),
        (["31/01/2020", "01/02/2020"], ["2020-02-01", "2020-01-02"], [N, 1], ""),
        (["01/02/2020"], ["31/01/2020", "01/02/2020"], [2], ""),
        ([-0.0, 0.5], [0.5, 0.0], [2, 1], ""),
        ([datetime.date(2020, 1, 31)], ["30 Jan 2020", "31 Jan 2020"], [2], ""),
    ],
)
def test_keys_that_are_stored_differently(own, other, values, words):
    found = joined({"k": own, "x": [0] * len(own)}, {"k": other, "v": [1, 2]}, f"k {KEEP}")
    assert found.v == values
    assert words in " ".join(found.warnings) if words else not found.warnings


@pytest.mark.parametrize(
    ("own", "other", "how", "words"),
    [
        ([7, 8], [7, 9], "k", "with unmatched = missing"),
        ([7, N], [7, 9], "k", "no match for k = missing"),
        (["007"], ["07", "08"], "k", "the keys differ in padding or case"),
        ([7], [7, 7], f"k {KEEP}", "k = 7 again"),
        (["a"], ["b", "b"], f"k {KEEP}", "k = b again"),
        ([7], [7, 8], "k = nope", "o has no column nope"),
        ([7], [7, 8], "k with unmatched = drop", "unmatched must be fail or missing"),
    ],
)
def test_refusals(own, other, how, words):
    assert words in refused(joined, {"k": own}, {"k": other, "v": [1, 2]}, how)


def test_a_weight_that_is_missing_for_want_of_a_match_says_so():
    text = f'data o from "x"\ndata t from "x" {{ join o by k {KEEP} }}\n'
    text += (
        "design d on t { stage rows: with_replacement(); weight w }\nestimate on d { r = count() }"
    )
    message = refusal(text, t={"k": [1, 2]}, o={"k": [1], "w": [5]})
    assert "no match in o | give such rows a value, as in let w = coalesce(w, 0)" in message


def test_codes_times_and_amounts_survive():
    other = {"k": [1, 2, 3], "n": [9, 1, 1], "day": ["31/01/2020", "01/02/2020", N]}
    other["pay"] = ["$1,200", "$5", N]
    block = 'let late = day > "2020-01-31"; let m = month(day); let twice = 2 * pay'
    own = {"k": [2, 4, 1, 3]}
    found = joined(own, other, f"k {KEEP}", "n late m twice", block, "missing n = [9]")
    assert list(found.columns.values()) == [
        *([1, N, N, 1], [True, N, False, N]),
        *([2, N, 1, N], [10, N, 2400, N]),
    ]


def test_labels_and_order_survive_and_a_keys_labels_must_agree():
    text = """data o from "x" { labels g = {1 = "one"}; order g = [2, 1]; labels k = {1 = "North"} }
        data t from "x" { labels k = {1 = "South"}; join o by k }"""
    text += CENSUS + "estimate on d { r = count() by o.g }"
    outcome = run(text, t={"k": [1, 2], "g": [0, 0]}, o={"k": [1, 2], "g": [1, 2]})
    result = outcome.results["r"]
    assert (result.groups, result.labels) == ({"o.g": [2, 1]}, {"o.g": {1: "one"}})
    assert any('1 is "South" in t but "North" in o' in each for each in outcome.warnings)
