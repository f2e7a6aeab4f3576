import random

import polars as pl
import pytest

from tests.helpers import assert_same_results, refusal, run
from tests.runtime.tables.support import CENSUS, let, refused

WORDS = ["M", "E", "H"]
ROWS = [{"g": WORDS[i % 3], "n": [3, 1, 2][i % 3], "y": i * i % 17, "i": i // 3} for i in range(18)]
TABLE = pl.DataFrame(random.Random(3).sample(ROWS, len(ROWS)))
RECODES = [
    'order g = ["M", "unused", "E", "H"]',
    'let g = classes({"M" = n == 3, "E" = n == 1, "H" = true})',
    'let g = cut(mod(n, 3), [1, 2], labels = ["M", "E", "H"])',
    'let c = classes({"M" = n == 3, "E" = n == 1}); let g = coalesce(c, "H")',
    'order f = ["M", "E", "H"]; let f = g; let g = if y < 0 then missing else f',
]


@pytest.mark.parametrize("recode", RECODES)
def test_text_sorts_as_written_everywhere(recode):
    text = f"""data t from "x" {{ {recode} }}
        design d on t {{ strata g; stage rows: srs(population = [10, 20, 30]) }}
        estimate on d {{
          groups = count() by g; nodes = count() within g; shares = proportion(g)
          fit = regression(y ~ g)
        }}
        series s on t by g {{ take(y, time = i); level = mean(lags = 1) }}"""
    results = run(text, {"batch_rows": 4}, t=TABLE).results
    for name in ("groups", "nodes", "level"):
        assert results[name].groups == {"g": WORDS}
    assert list(results["groups"].fields["estimate"]) == pytest.approx([10, 20, 30])
    assert list(results["shares"].fields["term"]) == ["g=M", "g=E", "g=H"]
    assert list(results["fit"].fields["term"]) == ["(intercept)", "g=E", "g=H"]
    assert results["fit"].fields["estimate"][0] == pytest.approx(TABLE.filter(g="M")["y"].mean())


def test_ordered_numbers_keep_their_codes_and_are_a_factor():
    text = 'data t from "x" { order n = [3, 1, 2] }' + CENSUS
    text += "estimate on d { a = mean(n) by n; fit = regression(y ~ n) }"
    results = run(text, t=TABLE).results
    assert results["a"].groups == {"n": [3, 1, 2]}
    assert list(results["a"].fields["estimate"]) == [3, 1, 2]
    assert list(results["fit"].fields["term"]) == ["(intercept)", "n=1", "n=2"]


def test_classes_that_look_like_numbers_are_a_factor_even_in_a_formula():
    text = CENSUS + 'estimate on d { fit = regression(y ~ cut(n, [2], labels = ["9", "10"])) }'
    assert run(text, t=TABLE).results["fit"].fields["term"][1].endswith("=10")


def test_an_order_changes_no_variance():
    rest = """design d on t { strata g; stage i: with_replacement(); weight 1 + n }
        estimate on d { r = mean(y); c = chisq(g, y > 5) }"""
    ordered = run(f'data t from "x" {{ {RECODES[0]} }}\n{rest}', {"batch_rows": 5}, t=TABLE)
    assert_same_results(ordered, run(rest, t=TABLE))


def test_ordered_text_compares_by_its_place():
    table, block = {"g": ["M", "E", "H", None], "x": 0}, 'order g = ["M", "E", "H"]'
    assert let('g >= "E"', table, block).v == [False, True, True, None]
    assert '"X" has no place in the order of g' in refused(let, 'g < "X"', table, block)


@pytest.mark.parametrize(
    ("block", "words"),
    [
        ('order g = ["M", "E"]', 'the order of g leaves out "H"'),
        ('order g = ["M", "M"]', "M is given twice"),
        ('order g = ["M"]; order g = ["E"]', "g has an order already"),
        ('order gg = ["M"]', "t has no column gg"),
        ('order = ["M"]', "order needs a column"),
        ('let g = n; labels g = {1 = "a"}; order g = ["a"]', "list the codes, not their labels"),
    ],
)
def test_refusals(block, words):
    text = f'data t from "x" {{ {block} }}{CENSUS}estimate on d {{ r = count() by g }}'
    assert words in refusal(text, t=TABLE)
