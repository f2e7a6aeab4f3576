"""The second-order test of independence of Rao and Scott (1984)."""

from dataclasses import replace

import numpy as np

from endorder.dsl import limits
from endorder.dsl.errors import fault
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Floats, divide
from endorder.runtime.results import Column
from endorder.runtime.survey.batches.passes import Job, together
from endorder.runtime.survey.variance.inference import degrees_of_freedom
from endorder.runtime.survey.variance.measuring import measure
from endorder.runtime.survey.variance.statistic import Domain, Sample, Statistic, Variables


def chisq(call: Bound, domain: Domain) -> Job[dict[str, Column]]:
    from scipy.special import fdtrc

    domain = replace(domain, required=(call["a"], call["b"]))
    down, across = yield from together([domain.classes(each) for each in domain.required])
    shape = (max(len(down), 1), max(len(across), 1))
    if (size := shape[0] * shape[1]) > limits.CATEGORIES:
        cause = f"this table has {size:,} cells, past the limit of {limits.CATEGORIES:,}"
        raise fault(cause, call.span, "group the values with cut() or let")

    def variables(sample: Sample) -> Variables:
        row, column = down.codes(sample.batch), across.codes(sample.batch)
        counted = sample.indicator * ((row >= 0) & (column >= 0))
        return Variables([counted], classes=row * shape[1] + column)

    cells = Statistic(domain, [""] * size, size, variables, lambda t: t / t.sum(), categorical=True)
    measured = yield from measure([cells])
    assert measured.joint.blocks is not None
    shares = np.nan_to_num(measured.joint.values).reshape(-1, *shape)
    statistic, df1 = np.full((2, len(shares)), np.nan)
    # A group's table has only the rows and columns that occur in it.
    occur = np.hstack([shares.sum(2) > 0, shares.sum(1) > 0])
    # Negative weights can make a margin negative, and then a cell has no expected share.
    occur[(np.hstack([shares.sum(2), shares.sum(1)]) < 0).any(1)] = False
    for pattern in np.unique(occur, axis=0):
        rows, columns = np.flatnonzero(pattern[: shape[0]]), np.flatnonzero(pattern[shape[0] :])
        if min(len(rows), len(columns)) > 1:
            groups = np.flatnonzero((occur == pattern).all(1))
            kept = (rows[:, None] * shape[1] + columns).ravel()
            covariance = measured.joint.blocks[np.ix_(groups, kept, kept)]
            statistic[groups], df1[groups] = _test(
                shares[np.ix_(groups, rows, columns)], covariance
            )
    df2 = df1 * degrees_of_freedom(domain, measured.usages[0])
    p_value = fdtrc(df1, np.where(df2 > 0, df2, np.nan), statistic)
    if np.isnan(p_value).any():
        among = domain.grouping.among(np.isnan(p_value))
        domain.warn(
            f"there is no test{among}: it needs two values of each variable, and degrees of freedom"
            + ", and no value whose weights add up to less than 0" * bool((shares < 0).any())
        )
    return {
        "term": [", ".join(map(phrase, domain.required))] * len(shares),
        "statistic": statistic,
        "df1": df1,
        "df2": df2,
        "p_value": p_value,
        "n": measured.usages[0].rows,
    }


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
