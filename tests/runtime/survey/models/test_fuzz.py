"""On tiny and awkward tables a model gives figures, nulls with a warning, or a clear error."""

import numpy as np
import pytest

from endorder.dsl.errors import EndorderError
from tests.helpers import run

LINES = [
    "glm(y ~ x, offset = z)",
    "glm(e ~ x + z, family = binomial, link = log)",
    "glm(e ~ factor(y), family = binomial, link = cloglog)",
    "glm(y ~ x - 1, family = poisson, offset = z)",
    "glm(y + 1 ~ x, family = gamma, link = inverse, offset = z)",
    "multinomial(y ~ x)",
    "ordinal(y ~ x)",
    "cox(y ~ x + z, event = e)",
    "survival(y, event = e)",
    "survival(y, event = e, at = [0, 2])",
    "margins(ordinal(y ~ x), x)",
    "compare(margins(logistic(e ~ factor(y) + x), y))",
    "predict(multinomial(y ~ x), at = {x = [0, 1e6]})",
]
SETTINGS = ["", "replicates jackknife()", "calibrate(population = 99)", "negative_weights = allow"]
CLAUSES = ["", "by g", "where x > 1", "by g where x > 9 or z > 0", "where x > 9"]


@pytest.mark.parametrize("seed", range(10))
def test_no_table_gives_a_traceback_or_a_silent_gap(seed):
    random = np.random.default_rng(seed)
    for line in LINES:
        count, setting = int(random.choice([2, 5, 12, 30])), random.choice(SETTINGS)
        tops = {"y": 4, "x": 3, "z": 2, "e": 2, "g": 2, "w": 4}
        table = {name: random.integers(0, top, count) for name, top in tops.items()}
        table["w"] = table["w"] - ("negative" in setting)
        design = f"design d on t {{ stage rows: with_replacement(); weight w; {setting} }}\n"
        options = {
            "batch_rows": int(random.choice([7, 99])),
            "covariance": random.choice(["none", "all"]),
        }
        try:
            outcome = run(
                f"{design}estimate on d {{ r = {line} {random.choice(CLAUSES)} }}", options, t=table
            )
        except EndorderError:
            continue
        gaps = any(None in (row["estimate"], row["se"]) for row in outcome.results["r"].rows())
        assert outcome.warnings or not gaps, line
