"""Tables for people: rounding, labels, marks, and what happens when they do not fit."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from endorder.render.text import design_lines
from endorder.runtime.results import DesignSummary, TreeNode, WeightSummary
from tests.endorder.samples import estimates, table_of, text_of


@pytest.mark.parametrize(
    ("value", "error", "shown"),
    [
        (0.112143, 0.005446, "0.1121 0.0054 0.1013 0.1230"),
        (662.2874, 9.40894, "662.3 9.4 643.5 681.1"),
        (1800, 138.293, "1800 138 1523 2077"),
        (3687177.52, 114641.7, "3,687,178 114,642 3,457,894 3,916,461"),
        (1.23456, 0.0996, "1.23 0.10 1.04 1.43"),
        (-0.004, 1.0, "0.0 1.0 -2.0 2.0"),
        (1e9 + 0.5, 0.025, "1,000,000,000.500 0.025 1,000,000,000.450 1,000,000,000.550"),
        (3.456e-10, 2.1e-11, "3.46e-10 2.1e-11 3.04e-10 3.88e-10"),
        (12.5, 0.0, "12.5 0.0 12.5 12.5"),
        (6194, 3e-13, "6194 0 6194 6194"),
        (2.5, np.nan, "2.5 n/a n/a n/a"),
        (np.nan, np.nan, "n/a n/a n/a n/a"),
    ],
)
def test_the_standard_error_leads_the_rounding(value, error, shown):
    assert text_of(estimates([value], [error]))[3].split()[1:5] == shown.split()


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.floats(-1e6, 1e6), st.floats(1, 10), st.integers(-30, 30))
def test_rounding_moves_no_figure_by_a_tenth_of_its_error(ratio, size, exponent):
    error = size * 10.0**exponent
    row = text_of(estimates([ratio * error], [error]))[3].replace(",", "").split()
    assert float(row[1]) == pytest.approx(ratio * error, rel=0, abs=0.1 * error)
    assert float(row[2]) == pytest.approx(error, rel=0.1, abs=0)


def test_a_table_has_labels_shared_decimals_and_marks():
    table = estimates(
        [10.123, 9.5, 100.25],
        [0.25, 1.5, 2.5],
        {"sex": [1, 2, 9]},
        df=[20, 7, 8],
        n=[30, 29, 12],
        labels={"sex": {1: "Male", 2: "Female"}},
    )
    assert text_of(table) == [
        "r: mean(y)",
        "sex     Estimate    SE  Lower 95%  Upper 95%  df  Deff   n",
        "------  --------  ----  ---------  ---------  --  ----  --",
        "Male       10.12  0.25       9.62      10.62  20  1.50  30",
        "Female      9.50  1.50       6.50      12.50   7  1.50  29  †‡",
        "9         100.25  2.50      95.25     105.25   8  1.50  12  †",
        "† Rests on fewer than 30 sample rows.",
        "‡ Rests on fewer than 8 degrees of freedom.",
    ]


def test_terms_in_different_units_round_apart_and_line_up():
    rows = text_of(estimates([512.3, 0.4567], [12, 0.012], terms=["pay", "rate"]))[3:]
    assert rows[0].startswith("pay    512      12    ")
    assert rows[1].startswith("rate     0.457   0.012")


def test_a_logistic_model_shows_odds_ratios_and_its_size_once():
    table = estimates([0.7, -2.0], [0.1, 1.5], terms=["x", "z"], kind="logistic")
    odds = {
        "odds_ratio": [2.0138, 0.1353],
        "odds_lower": [1.649, 0.0067],
        "odds_upper": [2.46, 2.7],
    }
    lines = text_of(replace(table, columns={**table.columns, "p_value": [2e-6, 0.1974], **odds}))
    assert "Odds ratio  Lower 95%  Upper 95%" in lines[1]
    assert lines[3].split()[:7] == ["x", "0.70", "0.10", "<0.001", "2.01", "1.65", "2.46"]
    assert lines[4].split()[3] == "0.197"
    assert lines[5] == "n = 100, df = 20."


def test_an_odds_ratio_near_one_keeps_the_digits_that_matter():
    odds = {"odds_ratio": [1.000412], "odds_lower": [1.000212], "odds_upper": [1.000612]}
    row = text_of(estimates([0.000412], [0.0001], kind="logistic", extras=odds))[3]
    assert row.split()[3:6] == ["1.00041", "1.00021", "1.00061"]


def test_a_covariance_matrix_has_one_notation_and_no_rounding_noise():
    matrix = np.array([[0.25, 1e-20], [1e-20, 7.11234e-6]])
    lines = text_of(estimates([1, 2], [1, 1], {"g": [7, 8]}, covariance=matrix))
    assert [line.split() for line in lines[-2:]] == [
        ["1", "g=7", "2.500e-01", "0"],
        ["2", "g=8", "0", "7.112e-06"],
    ]


def test_lags_outside_the_band_are_marked():
    fields = {"lag": [1, 2], "estimate": [0.57, 0.05], "se": [0.071, 0.071]}
    extras = {"band": np.array([0.139, 0.139]), "outside": np.array([True, False])}
    lines = text_of(table_of("r", "acf", fields | extras, confidence=0.95))
    assert [line.split() for line in lines[3:5]] == [
        ["1", "0.570", "0.071", "±0.139", "*"],
        ["2", "0.050", "0.071", "±0.139"],
    ]
    assert lines[5] == "* Outside the 95% band about zero."


def test_only_a_terminal_shortens_a_table_and_it_says_so():
    table = estimates(range(150), [1] * 150, {"g": list(range(150))})
    assert len(text_of(table)) == 3 + 150
    on_terminal = text_of(table, width=120)
    assert len(on_terminal) == 3 + 100 + 1
    assert "first 100 of 150 rows" in on_terminal[-1]


def test_a_narrow_terminal_gets_panels_with_every_digit():
    table = estimates([123456789], [1111111], {"area": ["North"]})
    lines = text_of(table, width=32)
    assert max(map(len, lines)) <= 32
    rows = [line.split()[1:] for line in lines if line.startswith("North")]
    assert [cell for row in rows for cell in row] == [
        *("123,456,789", "1,111,111", "121,234,567", "125,679,011", "20", "1.50", "100")
    ]


def test_wide_letters_keep_the_columns_straight():
    rows = text_of(estimates([1, 2], [1, 1], {"city": ["東京都", "Oslo"]}))[3:]
    assert rows[0].index("1.0") + 3 == rows[1].index("2.0")


def test_labels_cannot_steer_a_terminal():
    sly = "\x1b[2J\u202e\n"
    table = estimates([1], [1], {sly: [sly]}, name=sly, title=sly, notes=(sly,))
    assert all(line.isprintable() for line in text_of(table))
    assert r"\x1b[2J\u202e\n" in text_of(table)[3]


def test_adjustments_report_g_and_the_effective_size():
    design = DesignSummary("d", (), weights=WeightSummary(2000, 0.81234, 1.5, 1234.4))
    last = text_of(estimates([1], [1]), designs={"d": design})[-1]
    assert "from 0.8123 to 1.5." in last
    assert "effective sample size is 1,234 of 2,000 rows" in last


def test_a_tree_is_drawn_with_what_it_leaves_out():
    leaf = TreeNode("unit 1", "3 rows")
    tree = TreeNode("root", "strata", (TreeNode("a", "srs", (leaf,), 1200), TreeNode("b", "")))
    assert [line.text for line in design_lines(DesignSummary("d", ("Words.",), tree), None)] == [
        "design d",
        "  Words.",
        "",
        "root  [strata]",
        "├─ a  [srs]",
        "│  ├─ unit 1  [3 rows]",
        "│  └─ and 1,200 more",
        "└─ b",
    ]
