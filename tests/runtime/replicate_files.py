"""Seeded files of replicate weights, made by the textbook recipes and roughened as real ones."""

import numpy as np
import polars as pl
from scipy.linalg import hadamard


def unit_factors(kind, strata, random):
    """Replicates by units. Units are in pairs, apart from the strata of "jkn"."""
    units = 2 * strata
    signs = hadamard(1 << strata.bit_length())
    swing = np.repeat(signs[:, 1 : strata + 1], 2, axis=1) * np.tile([1, -1], strata)
    match kind:
        case "brr":
            return 1.0 + swing
        case "fay":
            return 1 + swing / 2
        case "unbalanced":
            return 1 + random.choice([-0.5, 0.5], swing.shape)
        case "sdr":
            rows = np.arange(units + 1) % len(signs)
            return 1 + (signs[:, rows[:-1]] - signs[:, rows[1:]]) / 8**0.5
        case "jk1":
            return (1 - np.eye(units)) * units / (units - 1)
        case "jk2":
            return 1 + np.kron(np.eye(strata), [1, -1])
        case "jkn":
            stratum = np.arange(units) // 2
            stratum[-4:] = stratum[-1]
            same = stratum[:, None] == stratum
            return np.where(same, same.sum(1) / (same.sum(1) - 1), 1) * (1 - np.eye(units))
        case "bootstrap":
            return np.kron(random.integers(0, 2, (50, strata)) * 2 - 1, [1, -1]) + 1.0


def replicate_file(kind, strata=15, rows=300, noise=0.0, raked=False, seed=0, weights=None):
    """`noise` is that of a nonresponse adjustment, redone by class in each replicate."""
    random = np.random.default_rng(seed)
    factors = unit_factors(kind, strata, random)
    unit = np.sort(np.append(np.arange(2 * strata), random.integers(0, 2 * strata, rows)))[:rows]
    w = (
        np.round(random.lognormal(4, 0.6, rows)) + 5
        if weights is None
        else np.resize(weights, rows)
    )
    cell = random.integers(0, 12, rows)
    replicates = w * factors[:, unit] * random.lognormal(0, noise, (len(factors), 12))[:, cell]
    for margin in (random.integers(0, 2, rows), random.integers(0, 3, rows)) * 3 * raked:
        for inside in (margin == each for each in np.unique(margin)):
            sums = replicates[:, inside].sum(1, keepdims=True)
            replicates[:, inside] *= w[inside].sum() / np.where(sums, sums, 1)
    year = 1 + (unit // 2 >= strata // 2)
    columns = {"w": w, "y": random.normal(10 * year, 3), "year": year, "cell": cell}
    return pl.DataFrame(columns | {f"r{k}": row for k, row in enumerate(replicates, 1)})


METHODS = {
    "brr": 'brr(weights = "r*"',
    "fay": 'brr(weights = "r*", fay = 0.5',
    "unbalanced": 'brr(weights = "r*", fay = 0.5',
    "sdr": 'sdr(weights = "r*"',
    "jk1": 'jackknife(weights = "r*"',
    "jk2": 'jackknife(weights = "r*", scale = 1',
    "jkn": 'jackknife(weights = "r*", scale = 0.5',
    "bootstrap": 'bootstrap(weights = "r*"',
}
