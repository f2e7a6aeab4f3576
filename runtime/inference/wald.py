"""Wald tests: of a model's terms, and that the classes of a comparison are all equal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from endorder.dsl.phrases import phrase
from endorder.dsl.plan import EstimatePlan, Estimator
from endorder.dsl.signatures.comparisons import RANK_SCORE, formula_of, terms_tested
from endorder.runtime.arrays import Floats
from endorder.runtime.inference.comparisons import compared, operand_of, require_several
from endorder.runtime.inference.derivation import Derivation, Finding
from endorder.runtime.inference.estimates import Estimates
from endorder.runtime.inference.tabulation import Warn, report, whole_if_possible
from endorder.runtime.results import Column, ResultTable

# Constraints whose correlations have an eigenvalue this small cannot be told apart.
_SINGULAR = 1e-12


@dataclass(frozen=True)
class _Test:
    term: str
    statistic: float
    df1: int
    df2: float
    n: int


def _tested(plan: EstimatePlan) -> list[EstimatePlan]:
    inner = operand_of(plan)
    return [inner] if formula_of(inner) else compared(inner)


def _test(plan: EstimatePlan, found: Sequence[Finding], warn: Warn) -> ResultTable:
    (estimates,), inner = found, plan.call["of"]
    assert isinstance(estimates, Estimates)
    if not formula_of(inner):
        require_several(inner.call, estimates)
        term = ", ".join(map(phrase, inner.classes)) or _shared_name(estimates.terms)
        return _equality(plan, term, estimates, inner.call["as"] == "ratio", warn)
    tests = []
    for group in range(estimates.groups.count):
        for term, parts in terms_tested(plan.call).items():
            chosen = np.isin(np.array(estimates.formula_terms, object), parts)
            constraints = np.eye(len(chosen))[chosen]
            values = estimates.values[group, chosen]
            statistic, df2 = _wald(estimates, group, values, constraints, lost=0)
            tests.append(_Test(term, statistic, len(values), df2, estimates.n[group, 0]))
    return _table(plan, estimates, tests, warn)


def _shared_name(terms: Sequence[str]) -> str:
    """The x of terms such as x=1 and x=2."""
    return ", ".join(dict.fromkeys(term.split("=", 1)[0] for term in terms))


def _ranked(plan: EstimatePlan) -> list[EstimatePlan]:
    assert isinstance(plan.value, Estimator)
    score = replace(plan.value, call=replace(plan.call, name=RANK_SCORE))
    return [replace(plan, value=score)]


def _rank_test(plan: EstimatePlan, found: Sequence[Finding], warn: Warn) -> ResultTable:
    (estimates,) = found
    assert isinstance(estimates, Estimates)
    require_several(plan.call, estimates)
    return _equality(plan, phrase(plan.call["g"]), estimates, False, warn)


def _equality(
    plan: EstimatePlan, term: str, estimates: Estimates, logarithms: bool, warn: Warn
) -> ResultTable:
    """Each class less the first, among those that have an estimate. Ratios go by their logs."""
    exists, tests = ~np.isnan(estimates.values), []
    for group, values in enumerate(estimates.values):
        classes = np.flatnonzero(exists[group])
        with np.errstate(all="ignore"):
            slopes = np.diag(1 / values if logarithms else np.ones(len(values)))[classes]
            scaled = (
                np.log(values[classes] / values[classes[:1]]) if logarithms else values[classes]
            )
            differences, constraints = scaled[1:] - scaled[:1], slopes[1:] - slopes[:1]
        statistic, df2 = _wald(estimates, group, differences, constraints, lost=len(differences))
        rows = estimates.n[group]
        n = rows.sum() if estimates.disjoint else rows.max()
        tests.append(_Test(term, statistic, len(differences), df2, n))
    if (partial := ~exists.all(1) & (exists.sum(1) > 1)).any():
        warn(
            f"some classes have no estimate{estimates.groups.among(partial)}, so the test is of "
            "the others"
        )
    return _table(plan, estimates, tests, warn)


def _wald(
    estimates: Estimates, group: int, values: Floats, constraints: Floats, lost: int
) -> tuple[float, float]:
    """The statistic over its number of constraints, and the denominator's degrees of freedom."""
    df = np.maximum(estimates.design_df[group].max() - lost, 0.0)
    used = (constraints != 0).any(0)
    constraints, block = constraints[:, used], np.ix_(used, used)
    with np.errstate(all="ignore"):
        covariance = constraints @ estimates.covariance.blocks[group][block] @ constraints.T
        se = np.sqrt(np.diagonal(covariance))
        # In correlations the test does not depend on the terms' units.
        correlations, t = covariance / np.outer(se, se), values / se
    usable = len(t) and np.isfinite(t).all() and np.isfinite(correlations).all()
    if not usable or np.linalg.eigvalsh(correlations)[0] < _SINGULAR:
        return np.nan, float(df)
    if imputation := estimates.imputation:
        between = constraints @ imputation.between.blocks[group][block] @ constraints.T
        share = np.trace(np.linalg.solve(correlations, between / np.outer(se, se))) / len(t)
        df = imputation.degrees(share, df)
    return float(t @ np.linalg.solve(correlations, t)) / len(t), float(df)


def _table(
    plan: EstimatePlan, estimates: Estimates, tests: Sequence[_Test], warn: Warn
) -> ResultTable:
    from scipy.special import fdtrc

    statistic = np.array([each.statistic for each in tests])
    df1, df2 = np.array([each.df1 for each in tests]), np.array([each.df2 for each in tests])
    p_value = fdtrc(df1, np.where(df2 > 0, df2, np.nan), statistic)
    if (lacking := np.any(np.isnan(p_value).reshape(estimates.groups.count, -1), axis=1)).any():
        warn(
            f"there is no test{estimates.groups.among(lacking)}: it needs estimates with standard "
            "errors, and more degrees of freedom than it has constraints"
        )
    columns: dict[str, Column] = {
        "term": [each.term for each in tests],
        "statistic": statistic,
        "df1": df1,
        "df2": whole_if_possible(df2),
        "p_value": p_value,
        "n": np.array([each.n for each in tests]),
    }
    labels = {name: words for name, words in estimates.labels.items() if name != "term"}
    return report(plan, estimates.groups, labels, columns)


TEST = Derivation(_tested, _test)
RANK_TEST = Derivation(_ranked, _rank_test)
