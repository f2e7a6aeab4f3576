"""Every estimator in the registry, against its own derivatives by finite differences.

With two primary units in each stratum, drawn with replacement, the covariance is the sum over the
strata of d d', where d is how fast the estimates move as weight passes from one unit to the other.
Only the estimates of the runs that move it are used, and never their variances.
"""

from functools import cache

import numpy as np
import polars as pl
import pytest

from endorder.dsl.signatures.estimators import ESTIMATORS
from tests.contract import world
from tests.helpers import run

STEP = 1e-5
# These move in steps, so their variances rest on a density. Their own tests check those.
NOT_SMOOTH = {"median", "poverty_rate", "quantile", "summary"}
CHECKED = [
    name
    for name, signature in ESTIMATORS.items()
    if signature.has_errors and not signature.redraws and name not in NOT_SMOOTH
]


@cache
def results(stratum=0, step=0.0):
    moved = 1 + step * (pl.col("stratum") == stratum) * (1 - 2 * pl.col("urban"))
    homes = world.HOMES_TABLE.with_columns(pl.col("weight") * moved)
    lines = (f"{name} = {ESTIMATORS[name].example.split(' = ', 1)[1]}" for name in CHECKED)
    return run(world.spec(design=world.LEVELS, estimates="\n".join(lines)), homes=homes).results


@pytest.mark.parametrize("name", CHECKED)
def test_the_variance_is_that_of_the_estimates_derivatives(name):
    def estimates(stratum, step):
        return np.array(results(stratum, step)[name].fields["estimate"], float)

    strata = range(world.UNITS // 2)
    slopes = np.array([estimates(h, STEP) - estimates(h, -STEP) for h in strata]) / (2 * STEP)
    found = results()[name]
    se = np.sqrt((slopes**2).sum(0))
    np.testing.assert_allclose(np.array(found.fields["se"], float), se, rtol=1e-4)
    if found.covariance is not None:
        scale = np.outer(se, se)
        np.testing.assert_allclose(found.covariance / scale, slopes.T @ slopes / scale, atol=1e-4)
