"""Which columns a pattern names."""

import polars as pl
import pytest

from endorder.dsl.errors import EndorderError
from endorder.runtime.options import RunOptions
from endorder.runtime.survey.batches.needs import replicate_columns
from endorder.runtime.tables.catalog import Catalog
from tests.helpers import plan_of, rows_of


def matched(pattern, columns, steps="", weight="w"):
    plan = plan_of(
        f'data other from "other"\ndata t from "t" {{ {steps} }}\n'
        f'design d on t {{ weight {weight}; replicates sdr(weights = "{pattern}") }}'
    )
    tables = {"t": f"id {columns}", "other": "id j1 j2"}
    data = {name: pl.DataFrame({c: [1] for c in text.split()}) for name, text in tables.items()}
    schema = Catalog(plan, RunOptions(data), print).schema("t")
    return " ".join(name.text for name in replicate_columns(plan.designs["d"], schema))


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (("w?", "w w2 w1 w10"), "w2 w1"),
        (("w{1..2}", "w w2 w1 w3"), "w1 w2"),
        (("w{09..10}", "w w9 w09 w10"), "w09 w10"),
        (("w{1..2}_*", "w w1_a w2_b w3_c"), "w1_a w2_b"),
        (("W*", "W w1 w2", "", "W"), "w1 w2"),
        (("w*", "w w1 w2", "let w_high = w > 1"), "w1 w2"),
        (("w*", "w w1 w2", "let half = w / 2", "half"), "w1 w2"),
        (("w*", "w1 w2", "let centre = (w1 + w2) / 2", "centre"), "w1 w2"),
        (("w*", "w", "let w1 = w; let w2 = w"), "w1 w2"),
        (("r*", "w R1 R2", "let r_high = w > 1"), "R1 R2"),
        (("r*", "w R1 R2", "let r1 = R1 / 2; let r2 = R2 / 2"), "r1 r2"),
        (("j*", "w", "join other by id; let j3 = w"), "j1 j2"),
    ],
)
def test_matches(arguments, expected):
    assert matched(*arguments) == expected


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        ("w{1..3}", "names w3"),
        ("w{2..1}", "rising"),
        ("w{1..999999999}", "up to"),
        ("v*", "no column"),
    ],
)
def test_faults(pattern, words):
    with pytest.raises(EndorderError) as caught:
        matched(pattern, "w w1 w2")
    assert words in caught.value.problems[0].cause


@pytest.mark.parametrize("pattern", ["j*", "j{1..2}"])
def test_joint_probabilities_are_matched_alike(pattern):
    table = {"jw": [2, 2], "p": [0.5, 0.5], "j1": [0.5, 0.2], "j2": [0.2, 0.5], "y": [1, 4]}
    text = (
        f'design d on t {{ stage rows: pps(probability = p, joint = "{pattern}"); weight jw }}\n'
        "estimate on d { a = total(y) }"
    )
    assert rows_of(text, "a", t=table)[0]["se"] ** 2 == pytest.approx((0.25 / 0.2 - 1) * 6**2)
