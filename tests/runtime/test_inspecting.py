"""explain, its trace, check and weights."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest

from endorder.dsl.compiler import compile_spec
from endorder.dsl.parsing.loading import parse_file
from endorder.runtime.options import RunOptions
from endorder.runtime.runner import explain_plan, inspect_plan, trace_plan, weight_batches
from tests.helpers import plan_of

KAPLAN = compile_spec(parse_file(Path(__file__).parents[2] / "specs" / "kaplan.eo"))


def on(table, text, **options):
    return plan_of(f'data t from "t"\n{text}'), RunOptions({"t": pl.DataFrame(table)}, **options)


@pytest.mark.parametrize("batch_rows", [4, 1000])
def test_the_trace_of_kaplan_is_bellhouses(batch_rows):
    fields = trace_plan(KAPLAN, RunOptions(batch_rows=batch_rows)).results["total_y"].fields
    assert fields["estimate"] == pytest.approx([30, 40, 50, 600] * 3 + [1800])
    assert fields["variance"] == pytest.approx([25, 25, 25, 6375] * 3 + [19125])


def test_a_large_tree_is_shortened_and_does_not_depend_on_the_batches():
    text = "design d on t { strata 100; stage 3: srs(population = 9); stage 2: census() }"
    whole, cut = (
        explain_plan(*on({"y": range(600)}, text, batch_rows=n))[0].tree for n in (999, 7)
    )
    assert whole == cut
    assert len(whole.children) + whole.omitted == 100 > whole.omitted > 0
    assert whole.children[1].detail == "level2: srs, 3 of 9; 6 rows"


def test_check_finds_lonely_nodes_gaps_and_likely_codes():
    table = {
        "h": [1, 1, 1, 2, 3, 3],
        "income": [300, 520, 99999, 410, None, 380],
        "answer": [1, 2, -9, 2, 1, 1],
        "age": [23, 99, 61, 87, 45, 9],
    }
    text = (
        "design d on t { strata h; stage rows: srs(population = 9) }\nestimate on d "
        "{ r = mean(income, answer, age) }"
    )
    found = inspect_plan(*on(table, text, batch_rows=2))
    said = "\n".join(found.sections["design d"])
    assert "Degrees of freedom: 3." in said
    assert "1 lonely node at stage rows, with lonely = fail: (h = 2)." in said
    assert "Weights run from 3 to 9 and add up to 27" in said
    assert "Missing values: income 1." in said
    declarations = [warning.partition("declare it: ")[2] for warning in found.warnings[1:]]
    assert declarations == ["missing answer = [-9]", "missing income = [99999]"]


def test_weights_come_in_the_files_order():
    text = "design d on t { strata h; stage rows: srs(population = 6 * h); replicates jackknife() }"
    with weight_batches(*on({"h": [2, 1, 2, 1, 2]}, text, batch_rows=2), None) as batches:
        frame = pl.concat(batches)
    assert frame["row"].to_list() == [1, 2, 3, 4, 5]
    np.testing.assert_allclose(frame["weight"], [4, 3, 4, 3, 4])
    np.testing.assert_allclose(
        frame.select("rep1", "rep3").to_numpy().T, [[4, 0, 4, 6, 4], [0, 3, 6, 3, 6]]
    )
