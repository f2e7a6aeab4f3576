"""One made-up sample under many designs, and a way to compare result rows."""

import numpy as np
import polars as pl
import pytest

_STAGES = "strata stratum\nstage unit: with_replacement()\nweight w\n"
_POSTSTRATA = 'poststratify(sex, totals = {"F" = 3000, "M" = 2800})\n'
DESIGNS = {
    "clusters": _STAGES,
    "two stages": "strata stratum\nstage unit: srs(population = 20)\n"
    "stage rows: srs(population = 90)",
    "lonely": "strata thin\nstage unit: with_replacement()\nweight w\nlonely = average",
    "rows": "stage rows: srs(population = 9000)",
    "poststratified": _STAGES + _POSTSTRATA,
    "jackknife": _STAGES + "replicates jackknife()",
    "adjusted bootstrap": _STAGES + _POSTSTRATA + "replicates bootstrap(count = 20, seed = 1)",
    "supplied": 'weight w\nreplicates sdr(weights = "rep*")',
}


def people(rows=480):
    """`region`, `kind` and `z` have gaps, and `far` is too far from 0 for plain sums."""
    rng = np.random.default_rng(16)
    number, weights = np.arange(rows), rng.uniform(5, 20, rows)

    def with_gaps(values):
        return [None if rng.random() < 0.06 else each for each in values.tolist()]

    y = rng.normal(50, 10, rows) + number // 20
    factors = 1 + rng.choice([-0.7, 0, 0.7], (8, rows))
    return pl.DataFrame(
        {
            "stratum": number * 4 // rows,
            "thin": np.minimum(number // 20, 1 + number // 200),
            "unit": number * 24 // rows,
            "w": weights,
            "sex": rng.choice(["F", "M"], rows),
            "region": with_gaps(np.minimum(rng.integers(1, 5, rows), 1 + number // 100)),
            "kind": with_gaps(rng.choice(["a", "b", "c"], rows, p=[0.6, 0.37, 0.03])),
            "y": y,
            "z": with_gaps(rng.gamma(2, 3, rows)),
            "far": y + 1e9,
            "ill": rng.random(rows) < 0.3,
            **{f"rep{at}": weights * each for at, each in enumerate(factors, 1)},
        }
    )


def spec(*lines, design="clusters", block=""):
    body = "\n".join(lines)
    return f"design d on people {{\n{DESIGNS[design]}\n}}\nestimate on d {block} {{\n{body}\n}}"


def figures(row, *fields):
    """A row's figures, to compare with another's."""
    names = fields or ("estimate", "se", "lower", "upper", "df", "deff", "n")
    return {name: np.nan if row[name] is None else row[name] for name in names}


def near(row, *fields):
    return pytest.approx(figures(row, *fields), rel=1e-7, abs=1e-9, nan_ok=True)
