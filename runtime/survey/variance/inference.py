"""Degrees of freedom, intervals and design effects."""

import numpy as np

from endorder.dsl.signatures.designs import method_signature
from endorder.runtime.arrays import Floats, divide
from endorder.runtime.inference.student import critical_values
from endorder.runtime.survey.variance.statistic import Domain, Scatter
from endorder.runtime.survey.variance.usage import Usage


def degrees_of_freedom(domain: Domain, usage: Usage, lost: int = 0) -> Floats:
    degrees = usage.freedom.degrees.astype(float)
    if domain.options["df"]:
        return np.full_like(degrees, domain.options["df"])
    if fixed := domain.survey.replicate_df:
        degrees = np.full_like(degrees, fixed)
    return np.where(degrees > lost, degrees - lost, 0.0)


def standard_errors(variances: Floats) -> Floats:
    return np.sqrt(np.where(variances >= 0, variances, np.nan))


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


def design_effects(domain: Domain, variances: Floats, scatter: Scatter, rows: Floats) -> Floats:
    design = domain.survey.design
    first = [p.level.method for p in domain.survey.places if p.level.method and not p.stages_above]
    # Such weights are often scaled, so their sum says nothing of the sampling fraction.
    scaled = design.supplied_replicates or any(
        method_signature(method).replaces for method in first
    )
    correction = 1.0 if scaled else 1 - divide(rows, scatter.population)
    simple = divide(correction * scatter.variance, rows - 1)
    varied = (scatter.variance > 1e-12 * scatter.uncentred) & (np.asarray(correction) > 1e-12)
    return np.where(varied & (variances >= 0), divide(variances, simple), np.nan)
