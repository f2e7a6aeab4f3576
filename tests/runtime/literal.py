"""Bellhouse's recursion taken literally, one node at a time, to check the runtime against.

It shares no code with the runtime. Joint probabilities come from listing every sample.
"""

from dataclasses import dataclass, field
from functools import cache
from itertools import combinations, pairwise, permutations
from math import prod

import numpy as np


@dataclass
class Node:
    """`method` says how the children were chosen; a node without any has `rows`."""

    path: dict
    method: str = "leaf"
    children: list = field(default_factory=list)
    rows: list = field(default_factory=list)
    settings: dict = field(default_factory=dict)

    def all_rows(self):
        return self.rows + [row for child in self.children for row in child.all_rows()]

    def walk(self):
        for child in self.children:
            yield from child.walk()
        yield self


def inclusion(sizes, n):
    sizes, certain = np.array(sizes, float), np.zeros(len(sizes), bool)
    while not certain.all():
        chances = np.where(certain, 1, (n - certain.sum()) * sizes / sizes[~certain].sum())
        if not (chances[~certain] > 1 - 1e-12).any():
            return chances
        certain = chances > 1 - 1e-12
    return np.ones(len(sizes))


@cache
def samples_of(method, sizes, n):
    """Every sample of a pps design, with its probability."""
    chances = inclusion(sizes, n)
    certain = tuple(np.flatnonzero(chances == 1).tolist())
    rest, drawn, found = np.flatnonzero(chances < 1).tolist(), n - len(certain), {}
    if method == "sampford":
        for sample in combinations(rest, drawn):
            odds = prod(chances[unit] / (1 - chances[unit]) for unit in sample)
            found[sample] = (drawn - sum(chances[unit] for unit in sample)) * odds or 1
    else:
        for order in permutations(rest):
            ends = np.cumsum(chances[list(order)])
            cuts = np.unique(np.concatenate([[0, 1], ends % 1]).round(13))
            for low, high in pairwise(cuts):
                hits = np.searchsorted(ends, (low + high) / 2 + np.arange(drawn))
                sample = tuple(sorted(order[hit] for hit in hits))
                found[sample] = found.get(sample, 0) + high - low
    whole = sum(found.values())
    return {tuple(sorted(s + certain)): p / whole for s, p in found.items()}


def joint_matrix(samples, size):
    joint = np.zeros((size, size))
    for sample, chance in samples.items():
        joint[np.ix_(sample, sample)] += chance
    return joint


def weights_and_form(node):
    """w, the matrix B for which g = z' B z, and which children are random."""
    n, given = len(node.children), node.settings
    if node.method in ("strata", "census"):
        return np.ones(n), np.zeros((n, n)), np.zeros(n, bool)
    if node.method == "with_replacement":
        return (
            1 / (n * np.array(given["p"])),
            (np.eye(n) - 1 / n) * n / max(n - 1, 1),
            np.ones(n, bool),
        )
    if node.method == "poisson":
        return 1 / np.array(given["p"]), np.diag(1 - np.array(given["p"])), np.zeros(n, bool)
    if node.method in ("srs", "pps"):
        chances = np.full(n, n / given["N"]) if node.method == "srs" else np.array(given["p"])
        random = chances < 1
        m = random.sum()
        centre = np.eye(n) - random / max(m, 1)
        return 1 / chances, centre.T @ np.diag(1 - chances) @ centre * m / max(m - 1, 1), random
    sizes, sample = given["frame"], given["sample"]
    joint = joint_matrix(samples_of(node.method, sizes, n), len(sizes))[np.ix_(sample, sample)]
    chances = inclusion(sizes, n)[list(sample)]
    form = 1 - np.outer(chances, chances) / joint
    if given["form"] == "yates_grundy":
        np.fill_diagonal(form, 0)
        np.fill_diagonal(form, -form.sum(1))
    return 1 / chances, form * ((chances < 1).sum() > 1), chances < 1


def is_lonely(node):
    return bool(node.children) and weights_and_form(node)[2].sum() == 1


def evaluate(node, values, recursion="raj", lonely="certainty", siblings=()):
    """A node's totals and their covariance. The last of `values(row)` must be the ratio's x."""
    if not node.children:
        totals = sum(np.array(values(row), float) for row in node.rows)
        return totals, np.zeros((len(totals), len(totals)))
    family = node.children if node.method == "strata" else ()
    below = [evaluate(child, values, recursion, lonely, family) for child in node.children]
    weights, form, random = weights_and_form(node)
    z = weights[:, None] * np.array([totals for totals, _ in below])
    covariance, own = z.T @ form @ z, np.diag(form).copy()
    if lonely == "adjust" and random.sum() == 1:
        pooled = [unit for each in siblings for unit in _units_z(each, values)]
        unit = random.argmax()
        correction = 1 if node.method == "with_replacement" else 1 - 1 / weights[unit]
        deviation = z[unit] - np.mean(pooled, 0)
        covariance = correction * np.outer(deviation, deviation)
        own[unit] = correction * (1 - 1 / len(pooled)) ** 2
    carried = weights.copy() if recursion == "raj" else weights**2 * (1 - own)
    if node.method == "with_replacement":
        carried[:] = 0
    if lonely == "average" and family:
        kept = np.array([not is_lonely(child) for child in family])
        carried = kept * len(kept) / kept.sum()
    for group in node.settings.get("groups", ()):
        if len(group) > 1:
            sizes = np.array(node.settings["auxiliary"])[group]
            deviations = z[group] - np.outer(sizes / sizes.sum(), z[group].sum(0))
            covariance += len(group) / (len(group) - 1) * deviations.T @ deviations
            carried[group] = 0
    covariance = covariance + sum(v * c for v, (_, c) in zip(carried, below, strict=True))
    totals = z.sum(0)
    if "X" in node.settings:
        factor = node.settings["X"] / totals[-1]
        residual = np.eye(len(totals))
        residual[:, -1] -= totals / totals[-1]
        scale = 1 if node.settings["classical"] else factor**2
        return totals * factor, scale * residual @ covariance @ residual.T
    return totals, covariance


def _units_z(node, values):
    weights, _, random = weights_and_form(node)
    counted = random if random.any() else ~random
    pairs = zip(weights, node.children, counted, strict=True)
    return [weight * evaluate(child, values)[0] for weight, child, kept in pairs if kept]
