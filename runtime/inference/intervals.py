"""Confidence intervals and p-values of estimates."""

import numpy as np

from endorder.runtime.arrays import Floats
from endorder.runtime.inference.estimates import Estimates
from endorder.runtime.inference.student import critical_values, two_sided_p


def limits(estimates: Estimates, confidence: float, kind: str) -> tuple[Floats, Floats]:
    """`kind` is the interval that a proportion gets."""
    values, se, df = estimates.values, estimates.se, estimates.df
    if estimates.is_proportion:
        return proportion_limits(values, se, df, estimates.n * 1.0, confidence, kind)
    return estimates.limits or estimates.scale.limits(values, critical_values(df, confidence) * se)


def proportion_limits(
    p: Floats, se: Floats, df: Floats, rows: Floats, confidence: float, kind: str
) -> tuple[Floats, Floats]:
    t, tail = critical_values(df, confidence), (1 - confidence) / 2
    with np.errstate(all="ignore"):
        if kind == "wald":
            lower, upper = p - t * se, p + t * se
        elif kind == "logit":
            centre, reach = np.log(p / (1 - p)), t * se / (p * (1 - p))
            lower, upper = (1 / (1 + np.exp(-centre - side * reach)) for side in (-1, 1))
        else:
            from scipy.special import betaincinv

            size = p * (1 - p) / se**2 * (critical_values(rows - 1, confidence) / t) ** 2
            lower = np.where(se == 0, p + 0 * t, betaincinv(size * p, size * (1 - p) + 1, tail))
            upper = np.where(se == 0, p + 0 * t, betaincinv(size * p + 1, size * (1 - p), 1 - tail))
        # At 0 or 1, Clopper and Pearson's limits have a closed form.
        edge = tail ** (1 / rows)
    lower = np.where(p == 0, 0.0, np.where(p == 1, edge, lower))
    upper = np.where(p == 0, 1 - edge, np.where(p == 1, 1.0, upper))
    return np.where(df > 0, lower, np.nan), np.where(df > 0, upper, np.nan)


def p_values(estimates: Estimates) -> Floats:
    """If they are corrected, each group's comparisons that exist are one family."""
    p = two_sided_p(estimates.scale.t(estimates.values, estimates.se), estimates.df)
    family = np.isfinite(p).sum(1, keepdims=True)
    if estimates.p_adjustment == "bonferroni":
        return np.asarray(np.minimum(p * family, 1.0))
    if estimates.p_adjustment == "holm":
        order = np.argsort(p, axis=1)
        stepped = np.take_along_axis(p, order, 1) * (family - np.arange(p.shape[1]))
        np.put_along_axis(p, order, np.minimum(np.maximum.accumulate(stepped, 1), 1.0), 1)
    return p
