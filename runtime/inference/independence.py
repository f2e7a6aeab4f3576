"""The second-order test of independence of Rao and Scott (1984), from a table's cell shares."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from endorder.dsl.phrases import phrase
from endorder.dsl.plan import EstimatePlan, Estimator
from endorder.dsl.signatures.comparisons import CELL_SHARES
from endorder.runtime.arrays import Floats, Ints, divide
from endorder.runtime.inference.derivation import Derivation, Finding
from endorder.runtime.inference.estimates import Estimates
from endorder.runtime.inference.tabulation import Warn, report
from endorder.runtime.results import Key, ResultTable


def _cells(plan: EstimatePlan) -> list[EstimatePlan]:
    assert isinstance(plan.value, Estimator)
    return [replace(plan, value=replace(plan.value, call=replace(plan.call, name=CELL_SHARES)))]


def _chisq(plan: EstimatePlan, found: Sequence[Finding], warn: Warn) -> ResultTable:
    from scipy.special import fdtrc

    (cells,) = found
    assert isinstance(cells, Estimates)
    down, across = _numbered(cells.keys["a"]), _numbered(cells.keys["b"])
    # Each cell's term. Imputed copies may lack a cell between them: it then has one of share 0.
    terms = np.full((down.max() + 1, across.max() + 1), len(down))
    terms[down, across] = np.arange(len(down))
    shares = np.pad(np.nan_to_num(cells.values), ((0, 0), (0, 1)))[:, terms]
    blocks = np.pad(cells.covariance.blocks, ((0, 0), (0, 1), (0, 1)))
    statistic, df1 = np.full((2, len(shares)), np.nan)
    # A group's table has only the rows and columns that occur in it.
    margins = np.hstack([shares.sum(2), shares.sum(1)])
    # Negative weights can make a margin negative, and then a cell has no expected share.
    occur = (margins > 0) & ~(margins < 0).any(1, keepdims=True)
    for pattern in np.unique(occur, axis=0):
        rows, columns = map(np.flatnonzero, np.split(pattern, [len(terms)]))
        if min(len(rows), len(columns)) > 1:
            groups = np.flatnonzero((occur == pattern).all(1))
            kept = terms[np.ix_(rows, columns)].ravel()
            statistic[groups], df1[groups] = _test(
                shares[np.ix_(groups, rows, columns)], blocks[np.ix_(groups, kept, kept)]
            )
    df2 = df1 * cells.df.min(1)
    p_value = fdtrc(df1, np.where(df2 > 0, df2, np.nan), statistic)
    if np.isnan(p_value).any():
        among = cells.groups.among(np.isnan(p_value))
        warn(
            f"there is no test{among}: it needs two values of each variable, and degrees of freedom"
            + ", and no value whose weights add up to less than 0" * bool((shares < 0).any())
        )
    fields = {
        "term": [f"{phrase(plan.call['a'])}, {phrase(plan.call['b'])}"] * len(shares),
        "statistic": statistic,
        "df1": df1,
        "df2": df2,
        "p_value": p_value,
        "n": cells.n.max(1),
    }
    return report(plan, cells.groups, cells.labels, fields)


def _numbered(keys: Sequence[Key | None]) -> Ints:
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    return np.array([numbers[key] for key in keys])


def _test(shares: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """F and its first degrees of freedom. The sample size cancels, so it is left out."""
    expected = shares.sum(2, keepdims=True) * shares.sum(1, keepdims=True)
    pearson = ((shares - expected) ** 2 / expected).sum((1, 2))
    contrasts = np.kron(*(np.diff(np.eye(size), axis=1) for size in shares.shape[1:]))
    weighted = np.nan_to_num(divide(1.0, shares.reshape(len(shares), -1, 1))) * contrasts
    simple = np.linalg.pinv(contrasts.T @ weighted, hermitian=True)
    effects = simple @ weighted.swapaxes(1, 2) @ covariance @ weighted
    trace = np.trace(effects, axis1=1, axis2=2)
    trace = np.where(trace > 0, trace, np.nan)
    return divide(pearson, trace), divide(trace**2, np.einsum("gij,gji->g", effects, effects))


CHISQ = Derivation(_cells, _chisq)
