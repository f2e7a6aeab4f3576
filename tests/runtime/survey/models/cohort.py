"""A made-up cohort with an outcome for every model. `r_survey.R` reads the same table."""

import numpy as np
import polars as pl

from tests.helpers import refusal, run

ROWS = "design d on t { stage rows: with_replacement(); weight w }\n"
DESIGN = "design d on t {{ strata stratum; stage unit: with_replacement(); weight w; {} }}\n"


def outcomes(count, seed=1):
    # Unlike numpy's newer generators, this one gives the same numbers in every release.
    random = np.random.RandomState(seed)
    age, sex = random.randint(20, 80, count), random.randint(1, 3, count)
    group = random.choice(["a", "b", "c"], count)
    years = random.uniform(0.5, 4, count).round(2)
    risk = 0.02 * (age - 50) + 0.5 * (sex - 1) - 0.4 * (group == "b")
    lasts, followed = random.exponential(12 / np.exp(risk)), random.uniform(2, 30, count)
    return pl.DataFrame(
        {
            "age": age,
            "sex": sex,
            "group": group,
            "years": years,
            "side": random.choice(["left", "right"], count),
            "ill": (random.uniform(size=count) < 0.25 * np.exp(risk / 2)) * 1,
            "visits": random.poisson(years * np.exp(risk)),
            "cost": (random.gamma(3, 40 * np.exp(risk / 2)) + 1).round(1),
            "grade": np.digitize(risk + random.logistic(size=count), [-0.8, 0.3, 1.4]) + 1,
            "months": np.ceil(np.minimum(lasts, followed)),
            "died": (lasts <= followed) * 1,
        }
    )


def cohort(strata=12, rows=25):
    count = 2 * strata * rows
    return outcomes(count).with_columns(
        stratum=np.arange(count) // (2 * rows),
        unit=np.arange(count) // rows,
        w=np.random.RandomState(2).uniform(20, 90, count).round(1),
    )


COHORT = cohort()


def spec(lines, setting=""):
    return DESIGN.format(setting) + f"estimate on d {{ {lines} }}"


def fitted(line, setting="", table=COHORT):
    return run(spec(f"r = {line}", setting), t=table).results["r"]


def refused(line, table=COHORT):
    return refusal(spec(f"r = {line}"), t=table)


def assert_same_figures(found, expected, rows=slice(None), rtol=1e-8):
    for field in ("estimate", "se"):
        np.testing.assert_allclose(
            found.fields[field][rows], expected.fields[field][rows], rtol=rtol
        )
