"""The covariance of totals under adjustments: that of their residuals on the controls.

Going back from the last adjustment, u becomes g (u - X B), with B fitted at the weights before it.
A domain's residuals reach every row, so for many domains the controls are walked beside the
variables and B is applied to the covariance. Where that subtracts nearly equal numbers, the
group's residuals are written out after all.
"""

from functools import reduce
from typing import Any

import numpy as np

from endorder.runtime.arrays import Floats, Ints, offsets_of
from endorder.runtime.survey.batches.batch import Batch, Survey
from endorder.runtime.survey.batches.passes import Job, Pass, together
from endorder.runtime.survey.variance.moments import (
    Entries,
    Moments,
    Question,
    totals_of,
    walk_entries,
    with_blocks,
)
from endorder.runtime.survey.weights.controls import times
from endorder.runtime.tree.walk import Summary

MOST_WRITTEN_OUT = 24
_CANCELLED = 1e-5


def adjusted_moments(survey: Survey, question: Question) -> Job[Moments]:
    totals, slopes, rider = yield from _regress(survey, question)
    groups, size = totals.shape
    step = max(1, MOST_WRITTEN_OUT // size)
    if groups <= step:
        full = yield from _written_out(question, slopes, np.arange(groups))
        return Moments(totals, rider, _blocks(full, size), full if question.full else None)
    blocks, between, magnitude = yield from _beside_controls(question, np.vstack(slopes))
    variances = np.diagonal(blocks, axis1=1, axis2=2)
    doubtful = np.flatnonzero(
        (variances < _CANCELLED * np.maximum(magnitude, 1e-5 * totals**2)).any(1)
    )
    chunks = [doubtful[start : start + step] for start in range(0, len(doubtful), step)]
    repairs = yield from together([_written_out(question, slopes, chunk) for chunk in chunks])
    for chunk, repair in zip(chunks, repairs, strict=True):
        blocks[chunk] = _blocks(repair, size)
    return Moments(totals, rider, blocks, None if between is None else with_blocks(between, blocks))


def _blocks(full: Floats, size: int) -> Floats:
    groups = np.arange(len(full) // size)
    return full.reshape(len(groups), size, len(groups), size)[groups, :, groups]


def _product(batch: Batch, start: int, stop: int | None = None) -> Floats:
    """The product of some adjustments' g, leaving out those with the classical variance."""
    pairs = list(zip(batch.survey.adjustments, batch.factors, strict=True))[start:stop]
    factors = [factor for adjustment, factor in pairs if not adjustment.classical]
    return reduce(np.multiply, factors) if factors else batch.ones


def _regress(survey: Survey, question: Question) -> Job[tuple[Floats, list[Floats], Any]]:
    """The totals, and each adjustment's B with a column for each variable of each group."""
    adjustments, groups = survey.adjustments, question.groups

    def work(batch: Batch) -> tuple[Any, ...]:
        entries, rider = question.entries(batch, True)
        xs = [adjustment.controls.of(batch) for adjustment in adjustments]
        products, overlaps = [], []
        for index, x in enumerate(xs):
            before = batch.weights(index)
            weights = before * _product(batch, index + 1)
            product = np.zeros((x.size, groups * question.size))
            for entry in entries:
                codes = None if entry.groups is None else np.maximum(entry.groups, 0)
                kept = weights if entry.groups is None else weights * (entry.groups >= 0)
                only, copies = entry.distinct()
                sums = [x.totals(kept * variable, codes, groups) for variable in only.values]
                product += np.stack(sums, -1)[:, copies].reshape(x.size, -1)
            products.append(product)
            later = range(index + 1, len(xs))
            overlaps.append(
                tuple(x.gram(before * _product(batch, index + 1, c + 1), xs[c]) for c in later)
            )
        return totals_of(entries, batch.weights(), groups), tuple(products), tuple(overlaps), rider

    totals, products, overlaps, rider = yield Pass(work)
    slopes: list[Floats] = []
    for adjustment, product, shared in reversed(
        list(zip(adjustments, products, overlaps, strict=True))
    ):
        taken = sum(overlap @ slope for overlap, slope in zip(shared, slopes, strict=True))
        slopes.insert(0, adjustment.solve(product - taken))
    return totals, slopes, rider


def _written_out(question: Question, slopes: list[Floats], groups: Ints) -> Job[Floats]:
    """The covariance of all the variables of a few groups, from their residuals."""

    def work(batch: Batch) -> Summary:
        entries, everything = question.entries(batch, False)[0], _product(batch, 0)
        xs = [adjustment.controls.of(batch) for adjustment in batch.survey.adjustments]
        factors = [_product(batch, 0, index + 1) for index in range(len(xs))]
        residuals = []
        for group in groups:
            masks = [
                everything if e.groups is None else everything * (e.groups == group)
                for e in entries
            ]
            made: dict[tuple[int, ...], Floats] = {}
            for index, own in enumerate(zip(*(e.values for e in entries), strict=True)):
                if (name := tuple(map(id, own))) not in made:
                    made[name] = reduce(np.add, map(np.multiply, masks, own))
                    for x, factor, slope in zip(xs, factors, slopes, strict=True):
                        made[name] -= factor * x.times(slope[:, group * question.size + index])
                residuals.append(made[name])
        return walk_entries(
            batch, [Entries(residuals, None)], batch.weights(0), 1, None, question.scope
        )

    summary = yield Pass(work)
    return np.asarray(summary.finished().covariance.blocks[0])


def _beside_controls(
    question: Question, slopes: Floats
) -> Job[tuple[Floats, Floats | None, Floats]]:
    """Each control is walked as the first variable of a further group."""
    groups, size, own = question.groups, question.size, question.groups * question.size
    controls = own + size * np.arange(len(slopes))
    linked = np.concatenate([np.arange(own if question.full else 0), controls])

    def work(batch: Batch) -> Summary:
        everything, nothing = _product(batch, 0), [np.zeros(batch.height)] * (size - 1)
        entries = [
            Entries([everything * variable for variable in entry.values], entry.groups)
            for entry in question.entries(batch, False)[0]
        ]
        xs = [adjustment.controls.of(batch) for adjustment in batch.survey.adjustments]
        starts = groups + offsets_of(np.array([x.size for x in xs]))
        for index, x in enumerate(xs):
            factor = _product(batch, 0, index + 1)
            entries += [
                Entries([times(factor, v), *nothing], codes + starts[index]) for codes, v in x.parts
            ]
        return walk_entries(
            batch, entries, batch.weights(0), int(starts[-1]), linked, question.scope
        )

    covariance = (yield Pass(work)).finished().covariance
    with_controls = covariance.cross[:own, -len(slopes) :]
    fitted = covariance.cross[controls, -len(slopes) :] @ slopes
    # Var(u - X B) = Var(u) + H' B + B' H, with H = Var(X) B / 2 - Cov(X, u).
    half = fitted / 2 - with_controls.T
    shaped = (len(slopes), groups, size)
    correction = np.einsum("pgi,pgj->gij", half.reshape(shaped), slopes.reshape(shaped))
    raw = covariance.blocks[:groups]
    magnitude = np.diagonal(raw, axis1=1, axis2=2) + np.abs(fitted * slopes).sum(0).reshape(
        groups, size
    )
    between = covariance.cross[:own, :own] + 2 * half.T @ slopes if question.full else None
    return raw + correction + correction.transpose(0, 2, 1), between, magnitude
