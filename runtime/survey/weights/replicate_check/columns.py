"""Refuse a pattern that matches a column which is no replicate, or factors read as weights."""

import re

import numpy as np

from endorder.dsl.errors import fault, listing
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Bools, Floats
from endorder.runtime.survey.weights.replicate_check.evidence import about_one, centre_on
from endorder.runtime.survey.weights.replicate_check.row_sample import RowSample
from endorder.runtime.survey.weights.replicates.supplied import Supplied


def check_for_strays(supplied: Supplied, sample: RowSample, weight: str) -> None:
    call, weighted = supplied.call, sample.weights != 0
    strays = _far_off(np.abs(sample.replicates).sum(1), sample.factors)
    if not call["factors"]:
        strays |= _flags(sample.stored[:, weighted], sample.weights[weighted])
    if strays.any():
        names = [name.text for name in supplied.columns]
        cause = (
            f'"{call["weights"]}" matches {listing(np.array(names)[strays])}, which cannot be a '
            f"replicate of {weight}: it is constant, or its sum is far from the others'"
        )
        cure = 'narrow the pattern, as in "rep{1..80}", or "rep?*" to leave out a column named rep'
        raise fault(cause, call.span_of("weights"), cure)
    _refuse_full_weight(supplied, sample.factors, weight)


def _flags(stored: Floats, weights: Floats) -> Bools:
    """The columns that hold one value, beside 0, in rows whose weights differ."""
    held = stored != 0
    flags = ((stored == stored.max(1, keepdims=True)) | ~held).all(1) & (held.sum(1) >= 5)
    for column in np.flatnonzero(flags):
        flags[column] = len(np.unique(weights[held[column]])) > 2
    # When most columns are like that, they are factors.
    return np.asarray(flags & (3 * flags.sum() <= len(flags)))


def _far_off(sums: Floats, factors: Floats) -> Bools:
    """The few columns whose sums lie far outside the others', with no heavy unit to explain it."""
    distances = np.log(sums / np.median(sums))
    far = np.abs(distances) > np.log(2)
    if not (0 < 3 * far.sum() <= len(far) and (usual := factors[~far]).any()):
        return np.zeros(len(far), bool)
    # A few sums can agree by chance.
    spread = max(distances[~far].std(), 0.9 / len(sums))
    level, usual = np.abs(usual).mean(), np.abs(usual[usual != 0])
    far &= np.abs(distances) > 6 * spread
    for column in np.flatnonzero(far):
        own = np.abs(factors[column][factors[column] != 0])
        ordinary = not len(own) or usual.min() / 2 < np.median(own) < usual.max() * 2
        drops_a_unit = 0 < len(own) < factors.shape[1] and own.max() > 1.01 * level
        far[column] = not (ordinary and (spread > 0.1 or drops_a_unit))
    return np.asarray(far)


def check_factors_setting(call: Bound, sample: RowSample, weight: str) -> None:
    """Factors lie about 1 whatever the weight is. If it never varies, only their size tells."""
    weights, stored, average = sample.weights, sample.stored, sample.stored.mean()
    if not np.ptp(weights[weights != 0]):
        return
    columns, flat = f'the columns "{call["weights"]}"', np.full_like(weights, average)
    if call["factors"]:
        if centre_on(stored, weights * average / weights.mean(), flat):
            cause = f"{columns} follow {weight}, so they are weights and not factors"
            raise fault(cause, call.span_of("factors"), "remove factors = true")
    elif about_one(stored):
        replicates = stored * sample.multiplier
        if centre_on(replicates, sample.multiplier, weights * replicates.mean() / weights.mean()):
            cause = f"{columns} lie about 1, whatever {weight} is, so they are factors, not weights"
            cure = "add factors = true, which multiplies them by the weight"
            raise fault(cause, call.span_of("weights"), cure)


def _refuse_full_weight(supplied: Supplied, factors: Floats, weight: str) -> None:
    """Files often ship the full weight as replicate 0, and counting it changes R.

    A true replicate can equal the weight too, as the first successive-difference one does, so the
    column must also be numbered 0, or have no number, where the others run from 1.
    """
    call, names = supplied.call, [name.text for name in supplied.columns]
    numbers = [int("0" + "".join(re.findall("[0-9]+", name)[-1:])) for name in names]
    # Hadamard matrices come in multiples of 4, so then no column is one too many.
    whole_set = supplied.method.from_hadamard and len(names) % 4 == 0
    if whole_set or numbers.count(0) != 1 or "{" in call["weights"]:
        return
    own = factors[at := numbers.index(0)]
    if own[0] and np.allclose(own, own[0], rtol=1e-3, atol=0):
        cause = (
            f'"{call["weights"]}" matches {names[at]}, which is the full weight {weight} again '
            "and would be counted as a replicate"
        )
        stem = re.sub("[0-9]+$", "", last := names[int(np.argmax(numbers))])
        first = "1".zfill(min(len(name) - len(stem) for name in names if name != names[at]))
        cure = (
            f'name the replicates by their numbers, as in "{stem}{{{first}..{last[len(stem) :]}}}"'
        )
        raise fault(cause, call.span_of("weights"), cure)
