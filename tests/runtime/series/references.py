"""Shorthands, and slow, literal versions of the formulas that share no code with the runtime."""

import math
from itertools import combinations
from pathlib import Path

import numpy as np
import polars as pl

from endorder.runtime.series.arma.likelihood import Likelihood, Observations
from endorder.runtime.series.arma.orders import Orders
from tests.helpers import refusal, run

EXAMPLES = Path(__file__).resolve().parents[3] / "specs" / "series"
NILE = pl.read_csv(EXAMPLES / "nile.csv")["volume"].cast(pl.Float64).to_numpy()
SUNSPOTS = pl.read_csv(EXAMPLES / "sunspots.csv", infer_schema_length=None)["spots"].to_numpy()


def likelihood_of(values, ar, ma, mean):
    data = Observations(values, np.zeros((len(values), 0)))
    return Likelihood(data, Orders(tuple(ar), tuple(ma)), mean)


def outcome(values, steps):
    return run(f"series s on table {{ take(x); {steps} }}", table={"x": values})


def report(values, call, before=""):
    """The fields of one report on these values, with NaN for null."""
    return fields(outcome(values, f"{before}\n r = {call}").results["r"])


def planned(call):
    return fields(run(f"series s {{ r = {call} }}").results["r"])


def refused(values, steps):
    return refusal(f"series s on table {{ take(x); {steps} }}", table={"x": values})


def fields(table):
    rows = list(table.rows())
    return {
        name: [math.nan if row[name] is None else row[name] for row in rows]
        for name in table.fields
    }


def covariances(x, lags):
    d = np.asarray(x) - np.mean(x)
    return np.array([d[: len(d) - k] @ d[k:] for k in range(lags + 1)]) / len(d)


def yule_walker(c, lags):
    lags = np.array(lags, dtype=int)
    solution = np.linalg.solve(c[np.abs(lags[:, None] - lags)], c[lags])
    return solution, c[0] - solution @ c[lags]


def every_subset(c, n, criterion):
    """(BIC, lags) for each model that is ranked, best first."""
    ranked = []
    for q in range(len(c)):
        for lags in combinations(range(1, len(c)), q):
            s = yule_walker(c, lags)[1]
            if criterion == "schwarz":
                ranked.append((n * math.log(s) + q * math.log(n), lags))
            elif (n - q) * (c[0] - s) > q * s:
                fit = (n - q) * math.log(s) - (n - q) * math.log(1 - q / n)
                ranked.append((fit + q * math.log((c[0] - s) / q) + q * math.log(n), lags))
    return sorted(ranked)


def filtered(ar, ma, shocks):
    """x[t] = sum of ar[k] x[t-k] + shocks[t] + sum of ma[k] shocks[t-k], from rest."""
    x = []
    for t, shock in enumerate(shocks):
        past = sum(value * x[t - k] for k, value in ar.items() if k <= t)
        x.append(past + shock + sum(value * shocks[t - k] for k, value in ma.items() if k <= t))
    return np.array(x)


def impulse_response(ar, ma, length=3000):
    return filtered(ar, ma, [1.0] + [0.0] * (length - 1))


def model_covariances(ar, ma, lags):
    weights = impulse_response(ar, ma)
    return np.array([weights[: len(weights) - k] @ weights[k:] for k in range(lags + 1)])


def arma_series(ar, ma, n, seed):
    return filtered(ar, ma, np.random.default_rng(seed).standard_normal(n + 300).tolist())[300:]


def smoothed_power(x, m):
    n = len(x)
    power = np.abs(np.fft.fft(x - np.mean(x))) ** 2 / n
    return np.array([power[np.arange(j - m, j + m + 1) % n].mean() for j in range(n)])
