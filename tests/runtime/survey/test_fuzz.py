"""Odd designs and estimates on tiny, degenerate tables end in sound rows or a located fault."""

import os

import numpy as np
import polars as pl
import pytest

from endorder.dsl.errors import EndorderError
from tests.helpers import run

EXAMPLES = int(os.environ.get("ENDORDER_FUZZ_EXAMPLES", "150"))
LEVELS = [
    "strata {k}",
    "strata {k}",
    "strata {k} using collapse(size = 2)",
    "strata {k} using ratio(w + 1, total = 40)",
    "stage {k}: srs(population = 9)",
    "stage {k}: srs(fraction = 1)",
    "stage {k}: srs(population = 30) using ratio(1, total = 70)",
    "stage {k}: with_replacement(probability = 0.1)",
    "stage {k}: pps(probability = if {k} == 1 then 1 else 0.3)",
    "stage {k}: poisson(probability = 0.5)",
    "stage {k}: sampford(size = 2, frame = [2, 2, 2, 2, 3])",
]
ENDINGS = [
    "",
    "stage rows: srs(fraction = 0.2)",
    "strata g { case 0 { } else { stage rows: census() } }",
]
SETTINGS = [
    "weight w",
    "recursion = rao",
    "poststratify(f, totals = {0 = 20, 1 = 30})",
    "calibrate(totals = {w = 60}, population = 50)",
    "rake(totals = {f = {0 = 20, 1 = 30}})",
]
REPLICATES = [
    "",
    "",
    "",
    "replicates jackknife()",
    "replicates bootstrap(count = 3, center = mean)",
]
ESTIMATES = [
    "total(y, x)", "mean(y)", "count()", "proportion(t)", "proportion(y > 1)", "ratio(y, x)",
    "variance(y)", "correlation(x, y)", "quantile(y, [0, 0.5, 1])", "regression(y ~ x + t)",
    "logistic(f ~ x)", "chisq(t, f)", "components(mean(y))", "log(mean(y)) / total(x)",
    "median(x) - first",
]  # fmt: skip
GROUPS = ["", "", "by t", "by t, f", "within a", "within b"]
CONDITIONS = ["", "", "where x > 0", "where x > 9"]


def case(seed):
    rng = np.random.default_rng(seed)
    pick, rows = (lambda options: options[rng.integers(len(options))]), int(rng.integers(1, 30))
    table = {name: rng.integers(0, 3, rows) for name in "abgwx"} | {"f": rng.integers(0, 2, rows)}
    table |= {"y": [pick([None, 1.5, 1.5, 2.0, -3.0]) for _ in range(rows)]}
    table |= {"t": [pick([None, "p", "p", "q"]) for _ in range(rows)]}
    lines = [
        pick(LEVELS).format(k="a"),
        pick(LEVELS).format(k="b"),
        pick(ENDINGS),
        pick(REPLICATES),
    ]
    lines += [setting for setting in SETTINGS if rng.random() < 0.15]
    lines.append(f"lonely = {pick(['certainty', 'certainty', 'adjust', 'average', 'fail'])}")
    line = f"{pick(ESTIMATES)} {pick(GROUPS)} {pick(CONDITIONS)}"
    text = (
        f"design d on t {{ {'; '.join(lines)} }}\nestimate on d {{ first = mean(x); r = {line} }}"
    )
    return text, pl.DataFrame(table, schema_overrides={"y": pl.Float64, "t": pl.String})


@pytest.mark.parametrize("part", range(5))
def test_every_run_ends_in_rows_or_a_located_fault(part):
    for seed in range(part, EXAMPLES, 5):
        text, table = case(seed)
        try:
            outcome = run(text, t=table)
        except EndorderError as error:
            problems = error.problems
        else:
            problems = ()
            rows = list(outcome.results["r"].rows())
            lacking = any(row.get(field, 0) is None for row in rows for field in ("se", "lower"))
            assert outcome.warnings or not lacking, text
            assert all((row.get("se") or 0) >= 0 for row in rows), text
        assert all(problem.span for problem in problems), text
