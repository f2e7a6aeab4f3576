"""The ARMA likelihood and its peak in 120-digit decimals, sharing no code with the runtime."""

from decimal import Decimal, localcontext

import numpy as np

DIGITS = 120


def solve(matrix, right):
    rows = np.column_stack((matrix, right))
    for i in range(len(rows)):
        pivot = i + np.argmax(np.abs(rows[i:, i]))
        rows[[i, pivot]] = rows[[pivot, i]]
        rows[i] /= rows[i, i]
        for j in {*range(len(rows))} - {i}:
            rows[j] -= rows[j, i] * rows[i]
    return rows[:, len(rows) :]


def minus_log_likelihood(x, ar_lags, ma_lags, point):
    """By the innovations algorithm, at the best variance. A last entry in `point` is the mean."""
    ar = dict(zip(ar_lags, point, strict=False))
    ma = {0: Decimal(1), **dict(zip(ma_lags, point[len(ar) :], strict=False))}
    mean = sum(point[len(ar_lags) + len(ma_lags) :])
    x, p, q, n = [Decimal(each) - mean for each in x.tolist()], max(ar), max(ma), len(x)
    psi = []
    for k in range(q + 1):
        psi.append(ma.get(k, 0) + sum(a * psi[k - lag] for lag, a in ar.items() if lag <= k))
    mixed = [sum(b * psi[lag - k] for lag, b in ma.items() if lag >= k) for k in range(p + q + 1)]
    of_ma = [sum(b * ma.get(lag + k, 0) for lag, b in ma.items()) for k in range(q + 1)]
    equations = np.eye(p + 1, dtype=object) * Decimal(1)
    for k in range(p + 1):
        for lag, a in ar.items():
            equations[k, abs(k - lag)] -= a
    of_x = solve(equations, np.array(mixed[: p + 1], dtype=object))[:, 0]
    rows, variances, errors = [], [], []
    for t in range(n):
        rows.append(row := {})
        for s in range(0 if t < p else max(t - q, 0), t + 1):
            left = (of_x if t < p else mixed if s < p else of_ma)[t - s]
            left -= sum(value * rows[s].get(k, 0) * variances[k] for k, value in row.items())
            if s < t:
                row[s] = left / variances[s]
        variances.append(left)
        filtered = x[t] - sum(a * x[t - lag] for lag, a in ar.items() if t >= p)
        errors.append(filtered - sum(value * errors[k] for k, value in row.items()))
    variance = sum(e * e / v for e, v in zip(errors, variances, strict=True)) / n
    return (n * (Decimal(2 * np.pi) * variance).ln() + np.prod(variances).ln() + n) / 2


def peak(x, ar_lags, ma_lags, estimates):
    """The log likelihood, the standard errors, and how many of them away the peak is."""
    with localcontext(prec=DIGITS):
        point, step = np.array([Decimal(each) for each in estimates]), Decimal("1e-35")
        units = np.eye(len(point), dtype=object) * Decimal(1)

        def at(move):
            return minus_log_likelihood(x, ar_lags, ma_lags, point + step * move)

        centre, ahead = at(0), np.array([at(unit) for unit in units])
        slope = (ahead - centre) / step
        twice = np.array([[at(one + other) for one in units] for other in units])
        covariance = solve((twice - ahead - ahead[:, None] + centre) / step**2, units)
        se = [float(each.sqrt()) for each in np.diag(covariance)]
        return -float(centre), se, float((slope @ covariance @ slope).sqrt())
