"""The covariance of totals under adjustments: that of their residuals, f u - R B.

A domain's residuals reach every row, so for many domains the columns of R are walked beside the
variables and B is applied to the covariance. Where that subtracts nearly equal numbers, the
group's residuals are written out after all.
"""

from functools import reduce

import numpy as np

from endorder.runtime.arrays import Floats, Ints
from endorder.runtime.survey.batches.batch import Batch, Survey
from endorder.runtime.survey.batches.passes import Job, together
from endorder.runtime.survey.variance.chain import Chain, linearize_chain, unrolled
from endorder.runtime.survey.variance.moments import (
    Entries,
    Moments,
    Question,
)

MOST_WRITTEN_OUT = 24
_CANCELLED = 1e-5


def adjusted_moments(survey: Survey, question: Question) -> Job[Moments]:
    chain, totals, rider = yield from linearize_chain(survey, question)
    groups, size = totals.shape
    step = max(1, MOST_WRITTEN_OUT // size)
    if groups <= step:
        full = yield from _written_out(chain, np.arange(groups))
        return Moments.of(question, totals, rider, _blocks(full, size), full[:, question.linked])
    blocks, between, magnitude = yield from _beside_columns(chain)
    variances = np.diagonal(blocks, axis1=1, axis2=2)
    doubtful = np.flatnonzero(
        (variances < _CANCELLED * np.maximum(magnitude, 1e-5 * totals**2)).any(1)
    )
    chunks = [doubtful[start : start + step] for start in range(0, len(doubtful), step)]
    repairs = yield from together([_written_out(chain, chunk) for chunk in chunks])
    for chunk, repair in zip(chunks, repairs, strict=True):
        blocks[chunk] = _blocks(repair, size)
    return Moments.of(question, totals, rider, blocks, between)


def _blocks(full: Floats, size: int) -> Floats:
    groups = np.arange(len(full) // size)
    return full.reshape(len(groups), size, len(groups), size)[groups, :, groups]


def _written_out(chain: Chain, groups: Ints) -> Job[Floats]:
    """The covariance of all the variables of a few groups, from their residuals."""

    def linearized(batch: Batch, entries: list[Entries], start: int) -> list[Entries]:
        factor, columns = unrolled(batch.linearizations()[start:])
        slopes = chain.slopes[start:]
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
                        made[name] -= x.times(slope[:, group * chain.question.size + index])
                residuals.append(made[name])
        return [Entries(residuals, None)]

    return np.asarray((yield from chain.covariance(linearized, 1)).blocks[0])


def _beside_columns(chain: Chain) -> Job[tuple[Floats, Floats, Floats]]:
    question, slopes = chain.question, np.vstack(chain.slopes)
    groups, size, own = question.groups, question.size, question.groups * question.size
    controls = own + size * np.arange(len(slopes))
    first = len(linked := question.linked)
    covariance = yield from chain.beside_columns(np.concatenate([linked, controls]))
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
    between = (
        covariance.cross[:own, :first] + half.T @ slopes[:, linked] + slopes.T @ half[:, linked]
    )
    return raw + correction + correction.transpose(0, 2, 1), between, magnitude
