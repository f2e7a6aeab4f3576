"""The covariance of totals under adjustments, by linearizing the whole chain.

Going back from the last adjustment, each turns a variable u into f u - R B: see `Linearization`.
One pass finds every B, and the next takes the residuals through the tree.

A domain's residuals reach every row, so for many domains the columns of R are walked beside the
variables and B is applied to the covariance. Where that subtracts nearly equal numbers, the
group's residuals are written out after all.
"""

from functools import reduce

import numpy as np

from endorder.runtime.arrays import Floats, Ints, offsets_of, times
from endorder.runtime.survey.batches.batch import Batch, Survey
from endorder.runtime.survey.batches.columns import Columns
from endorder.runtime.survey.batches.passes import Job, Pass, together
from endorder.runtime.survey.variance.moments import (
    Entries,
    Moments,
    Question,
    totals_of,
    walk_entries,
    with_blocks,
)
from endorder.runtime.tree.covariance import Covariance
from endorder.runtime.tree.walk import Summary

MOST_WRITTEN_OUT = 24
_CANCELLED = 1e-5


def adjusted_moments(survey: Survey, question: Question) -> Job[Moments]:
    totals, slopes, rider = yield from regress_on_columns(survey, question)
    groups, size = totals.shape
    step = max(1, MOST_WRITTEN_OUT // size)
    if groups <= step:
        full = yield from _written_out(question, slopes, np.arange(groups))
        return Moments(totals, rider, _blocks(full, size), full if question.full else None)
    blocks, between, magnitude = yield from _beside_columns(question, np.vstack(slopes))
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


def _unrolled(batch: Batch, start: int) -> tuple[Floats | None, list[Columns]]:
    """Back through the adjustments from `start` on, u becomes f u less each one's R B: f, and R."""
    factor, residuals = None, []
    for step in batch.linearizations()[start:]:
        residuals.append(step.residual.scaled(factor))
        factor = factor if step.factor is None else times(step.factor, factor)
    return factor, residuals


def regress_on_columns(
    survey: Survey, question: Question
) -> Job[tuple[Floats, list[Floats], object]]:
    """The totals, and each adjustment's B with a column for each variable of each group."""
    groups = question.groups

    def work(batch: Batch) -> tuple[object, ...]:
        entries, rider = question.entries(batch, True)
        products, overlaps = [], []
        for index, step in enumerate(batch.linearizations()):
            before, (factor, later) = batch.weights(index), _unrolled(batch, index + 1)
            products.append(_products(step.regression, entries, times(before, factor), groups))
            overlaps.append(tuple(step.regression.gram(before, each) for each in later))
        return totals_of(entries, batch.weights(), groups), tuple(products), tuple(overlaps), rider

    totals, products, overlaps, rider = yield Pass(work)
    slopes: list[Floats] = []
    for adjustment, product, shared in reversed(
        list(zip(survey.adjustments, products, overlaps, strict=True))
    ):
        taken = sum(overlap @ slope for overlap, slope in zip(shared, slopes, strict=True))
        slopes.insert(0, adjustment.solve(product - taken))
    return totals, slopes, rider


def _products(x: Columns, entries: list[Entries], weights: Floats, groups: int) -> Floats:
    """X' W u, with a column for each variable u of each group."""
    products = np.zeros((x.size, groups * len(entries[0].values)))
    for entry in entries if x.size else ():
        codes = 0 if entry.groups is None else np.maximum(entry.groups, 0)
        kept = weights if entry.groups is None else weights * (entry.groups >= 0)
        only, copies = entry.distinct()
        sums = [x.totals(kept * variable, codes, groups) for variable in only.values]
        products += np.stack(sums, -1)[:, copies].reshape(x.size, -1)
    return products


def _written_out(question: Question, slopes: list[Floats], groups: Ints) -> Job[Floats]:
    """The covariance of all the variables of a few groups, from their residuals."""

    def work(batch: Batch) -> Summary:
        entries, (factor, columns) = question.entries(batch, False)[0], _unrolled(batch, 0)
        everything = batch.ones if factor is None else factor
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
                    for x, slope in zip(columns, slopes, strict=True):
                        made[name] -= x.times(slope[:, group * question.size + index])
                residuals.append(made[name])
        return walk_entries(
            batch, [Entries(residuals, None)], batch.weights(0), 1, None, question.scope
        )

    summary = yield Pass(work)
    return np.asarray(summary.finished().covariance.blocks[0])


def walk_beside_columns(
    question: Question, linked: Ints, curves: Ints | None = None
) -> Job[Covariance]:
    """Each column of R is walked as the first variable of a further group."""
    groups, size = question.groups, question.size

    def work(batch: Batch) -> Summary:
        (factor, columns), nothing = _unrolled(batch, 0), [np.zeros(batch.height)] * (size - 1)
        entries = [
            Entries([times(variable, factor) for variable in entry.values], entry.groups)
            for entry in question.entries(batch, False)[0]
        ]
        starts = groups + offsets_of(np.array([x.size for x in columns]))
        entries += [
            Entries([times(batch.ones, values), *nothing], np.full(batch.height, start) + codes)
            for x, start in zip(columns, starts, strict=False)
            for codes, values in x.parts
        ]
        return walk_entries(
            batch, entries, batch.weights(0), int(starts[-1]), linked, question.scope, curves
        )

    summary: Summary = yield Pass(work)
    return summary.finished().covariance


def _beside_columns(
    question: Question, slopes: Floats
) -> Job[tuple[Floats, Floats | None, Floats]]:
    groups, size, own = question.groups, question.size, question.groups * question.size
    controls = own + size * np.arange(len(slopes))
    first = own if question.full else 0
    covariance = yield from walk_beside_columns(
        question, np.concatenate([np.arange(first), controls])
    )
    assert covariance.cross is not None
    with_controls = covariance.cross[:own, first:]
    fitted = covariance.cross[controls, first:] @ slopes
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
