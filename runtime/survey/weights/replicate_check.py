"""Check supplied replicates against their weight, on an evenly spread sample of rows.

The sample is taken from the first pass that reads the replicates, so it costs no reading. Its rows
are chosen by number, so the verdict does not depend on the batches. Real replicates are perturbed
by adjustments, and in a small file they swing widely, so each test asks for plain evidence.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from endorder.dsl.errors import Span, counted, fault, listing
from endorder.dsl.expressions import names_in
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Bools, Floats, Ints
from endorder.runtime.inference.student import critical_values
from endorder.runtime.results import ResultTable
from endorder.runtime.survey.batches.batch import Batch, Survey
from endorder.runtime.survey.batches.passes import Answer, Job, Pass
from endorder.runtime.survey.weights.controls import times
from endorder.runtime.survey.weights.replicates import WATCH, Supplied
from endorder.runtime.tables.schema import Needs, Origin

_MOST_ROWS, _MOST_CELLS = 4000, 2_000_000
# Replicates this near the weight's scale differ from it only by rounding or adjustment.
_SAME_SCALE = 0.02
# A figure that moves by less than this share of its standard error has not moved.
_SAME_RESULT = 1e-3
# The same, when each row's scale is inferred, so that a few rows may get the wrong one.
_SAME_INFERRED_RESULT = 0.2
_SAME_FAY = 0.06
_ALMOST_SURE = 1 - 1e-5

_NEEDS_SCALE = (
    "the jackknife's weights show strata, but the default scale, (R - 1)/R, is for one without; "
    "give scale a list with (n - 1)/n for each replicate, where its stratum has n units, or "
    "scale = 1 if each stratum has one replicate"
)

OwnWeights = Callable[[Batch, Floats], Floats]


@dataclass(frozen=True)
class Mismatch:
    """The replicates belong to another weight. `own_weights` makes it from the given one.

    A result may differ between the two by `slack` times its standard error.
    """

    cause: str
    cure: str
    span: Span
    own_weights: OwnWeights
    slack: float

    def refuse_if_different(self, given: Sequence[ResultTable], own: Sequence[ResultTable]) -> None:
        """The results under the given weight, and under the replicates' own."""
        pairs = zip(given, own, strict=True)
        if names := [a.name for a, b in pairs if not _same_figures(a, b, self.slack)]:
            cause = f"{self.cause}, so the standard error of {listing(names)} would be wrong"
            raise fault(cause, self.span, self.cure)


@dataclass(frozen=True)
class Verdict:
    """`findings` are sentences for `endorder check`."""

    findings: list[str]
    mismatch: Mismatch | None


@dataclass(frozen=True)
class _Sample:
    """Rows run along the last axis. `stored` times `multiplier` gives the replicate weights.

    `sources` has the number columns that the weight is made from.
    """

    weights: Floats
    stored: Floats
    multiplier: Floats
    sources: dict[Origin, Floats]

    @staticmethod
    def joined(parts: Sequence["_Sample"]) -> "_Sample":
        return _Sample(
            np.hstack([part.weights for part in parts]),
            np.hstack([part.stored for part in parts]),
            np.hstack([part.multiplier for part in parts]),
            {key: np.hstack([part.sources[key] for part in parts]) for key in parts[0].sources},
        )


def with_replicate_check(
    survey: Survey, job: Job[Answer], warn: Callable[[str], None]
) -> Job[tuple[Answer, Verdict | None]]:
    """The job's answer, and the verdict if the job read supplied replicates."""
    reply, verdict = None, None
    while True:
        try:
            request = job.send(reply)
        except StopIteration as finish:
            return finish.value, verdict
        supplied = survey.replicates
        if verdict or survey.other_weights or not isinstance(supplied, Supplied):
            reply = yield request
            continue
        reply, parts = yield _sampling(request, supplied)
        if parts:
            with np.errstate(all="ignore"):
                verdict = _judge(survey, supplied, _Sample.joined(parts), warn)


def _sampling(request: Pass, supplied: Supplied) -> Pass:
    """The request, with each batch's part of the sample if its work reads the replicates."""
    count = len(supplied.columns)

    def work(batch: Batch) -> tuple[Any, list[_Sample]]:
        rows = _sampled_rows(batch, count)
        stored, seen = np.empty((count, len(rows))), np.zeros(count, bool)

        def watch(chosen: slice, columns: list[Floats]) -> None:
            if not seen[chosen].all():
                stored[chosen], seen[chosen] = [column[rows] for column in columns], True

        batch.memo[WATCH] = watch
        summary = request.work(batch)
        del batch.memo[WATCH]
        if not seen.all():
            return summary, []
        multiplier, weight = supplied.multiplier(batch), batch.survey.design.weight
        origins = batch.survey.table.schema.trace(Needs(names_in(weight)))[0]
        columns = ((origin, batch.rows.columns[origin]) for origin in sorted(origins))
        sources = {o: c.gather(rows).to_numpy() * 1.0 for o, c in columns if c.dtype.is_numeric()}
        multiplier = np.ones(len(rows)) if multiplier is None else multiplier[rows]
        return summary, [_Sample(batch.tree.weights[rows], stored, multiplier, sources)]

    return Pass(work, lambda a, b: (request.fold(a[0], b[0]), a[1] + b[1]), request.only)


def _sampled_rows(batch: Batch, replicates: int) -> Ints:
    """One row from each stretch of the table, at a place that no period of the file can follow."""
    height, boundary = batch.survey.table.height, batch.boundary
    size = min(height, _MOST_ROWS, _MOST_CELLS // replicates)
    edges = np.arange(size + 1) * height // size
    rows = edges[:-1] + (np.arange(size) * (5**0.5 - 1) / 2 % 1 * np.diff(edges)).astype(int)
    return np.asarray(rows[(rows >= boundary.start) & (rows < boundary.stop)] - boundary.start)


def _judge(
    survey: Survey, supplied: Supplied, sample: _Sample, warn: Callable[[str], None]
) -> Verdict:
    call, names, design = supplied.call, [name.text for name in supplied.columns], survey.design
    findings = [f"The replicates are the {len(names):,} columns from {names[0]} to {names[-1]}."]
    replicates = sample.stored * sample.multiplier
    if not (weighted := sample.weights != 0).any():
        return Verdict(findings, None)
    assert design.weight
    _check_factors_setting(call, sample, weight := phrase(design.weight))
    factors = replicates[:, weighted] / sample.weights[weighted]
    strays = _far_off(np.abs(replicates).sum(1), factors)
    if not call["factors"]:
        strays |= _flags(sample.stored[:, weighted], sample.weights[weighted])
    if strays.any():
        cause = (
            f'"{call["weights"]}" matches {listing(np.array(names)[strays])}, which cannot be a '
            f"replicate of {weight}: it is constant, or its sum is far from the others'"
        )
        cure = 'narrow the pattern, as in "rep{1..80}", or "rep?*" to leave out a column named rep'
        raise fault(cause, call.span_of("weights"), cure)
    _refuse_full_weight(call, names, factors, weight)
    mismatch = _mismatch(supplied, sample, replicates, weight)
    shown = f"In {counted(len(sample.weights), 'row')} spread over the table, "
    findings.append(
        shown + (f"{mismatch.cause}." if mismatch else "the replicates fit the weight.")
    )
    warning = None
    if call.name == "brr" and (fay := _fay_shown(factors)) is not None:
        findings.append(f"The replicates show fay = {round(fay[0], 2):g}.")
        warning = _judge_fay(call, *fay)
    elif call.name == "jackknife" and _shows_strata(factors):
        findings.append("The replicates show strata: each reweights only part of the sample.")
        warning = None if call.given("scale") else (_NEEDS_SCALE)
    if warning:
        warn(f"design {design.name}: {warning}")
    return Verdict(findings, mismatch)


def _refuse_full_weight(call: Bound, names: list[str], factors: Floats, weight: str) -> None:
    """Files often ship the full weight as replicate 0, and counting it changes R.

    A true replicate can equal the weight too, as the first successive-difference one does, so the
    column must also be numbered 0, or have no number, where the others run from 1.
    """
    numbers = [int("0" + "".join(re.findall("[0-9]+", name)[-1:])) for name in names]
    # Hadamard matrices come in multiples of 4, so then no column is one too many.
    whole_set = call.name in ("brr", "sdr") and len(names) % 4 == 0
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


def _check_factors_setting(call: Bound, sample: _Sample, weight: str) -> None:
    """Factors lie about 1 whatever the weight is. If it never varies, only their size tells."""
    weights, stored, average = sample.weights, sample.stored, sample.stored.mean()
    if not np.ptp(weights[weights != 0]):
        return
    columns, flat = f'the columns "{call["weights"]}"', np.full_like(weights, average)
    if call["factors"]:
        if _belong_to(stored, weights * average / weights.mean(), flat):
            cause = f"{columns} follow {weight}, so they are weights and not factors"
            raise fault(cause, call.span_of("factors"), "remove factors = true")
    elif _about_one(stored):
        replicates = stored * sample.multiplier
        if _belong_to(replicates, sample.multiplier, weights * replicates.mean() / weights.mean()):
            cause = f"{columns} lie about 1, whatever {weight} is, so they are factors, not weights"
            cure = "add factors = true, which multiplies them by the weight"
            raise fault(cause, call.span_of("weights"), cure)


def _about_one(stored: Floats) -> bool:
    return bool(abs(stored.mean() - 1) < 0.25)


def _mismatch(
    supplied: Supplied, sample: _Sample, replicates: Floats, weight: str
) -> Mismatch | None:
    call, weights = supplied.call, sample.weights
    sums = replicates @ np.sign(weights) / np.abs(weights).sum()
    level = float(sums.mean())
    # A paired jackknife doubles or drops each row once, which moves its mean by 1/R.
    tolerance = max(_SAME_SCALE, min(1.5 / len(sums), 0.4), sums.std())
    scaled = min(abs(level - 1), abs(np.median(sums) - 1)) > tolerance and _surely_not(sums, 1)

    def mismatch(own: Floats, own_weights: OwnWeights, slack: float = _SAME_RESULT) -> Mismatch:
        ratios = (own / weights)[(weights != 0) & (own != 0)]
        even = np.array_equal(own != 0, weights != 0) and np.allclose(ratios, ratios[:1], atol=0)
        cause = f"the replicates are off the scale of the weight {weight}, more in some rows"
        cure = "give times = an expression that does to the replicates what was done to the weight"
        if even:
            cause = f"the replicates are {ratios[0]:,.4g} times the weight {weight}"
            cure = f"add times = 1 / {ratios[0]:.4g}, or whatever was done to the weight"
        if call["times"] or call["factors"]:
            cure = "check times and factors: the replicates must come to the scale of the weight"
        elif _about_one(sample.stored):
            cure += "; or factors = true, if the columns are factors"
        return Mismatch(cause, cure, call.span_of("weights"), own_weights, slack)

    # A weight that the spec makes from a column shows exactly how each row was rescaled.
    misfit = partial(_misfit, replicates.mean(0))
    sources = {} if call["factors"] else sample.sources
    owns = {o: np.where(np.isnan(x), weights, x * sample.multiplier) for o, x in sources.items()}
    for origin in sorted(owns, key=lambda origin: misfit(owns[origin]))[:1]:
        fits = misfit(owns[origin]) <= misfit(level * weights) + _SAME_SCALE
        if fits and _belong_to(replicates, owns[origin], weights):
            return mismatch(owns[origin], partial(_source_weights, supplied, origin))
    levels = _distinct_levels(replicates[:, weights != 0] / weights[weights != 0], call.name)
    levels = (
        np.array([level if scaled else 1.0])
        if len(levels) == 1
        else np.where(np.abs(levels - 1) < _SAME_SCALE, 1.0, levels)
    )
    # Rounding leaves a few rows of weight 0 with replicates that are not, but never many.
    zeroed = np.abs(replicates[:, weights == 0]).sum() > 0.05 * np.abs(replicates).sum()
    if (levels == 1).all() and not zeroed:
        return None
    own = _at_levels(levels, zeroed, weights, replicates.mean(0))
    slack = _SAME_RESULT if len(levels) == 1 else _SAME_INFERRED_RESULT
    return mismatch(own, partial(_levelled_weights, supplied, levels, zeroed), slack)


def _surely_not(values: Floats, expected: float, confidence: float = _ALMOST_SURE) -> bool:
    """Student's test of the mean of one value from each replicate."""
    reach = critical_values(np.array([len(values) - 1.0]), confidence)[0]
    return bool(abs(values.mean() - expected) > reach * values.std(ddof=1) / len(values) ** 0.5)


def _misfit(means: Floats, weights: Floats) -> float:
    return float(np.nan_to_num(np.abs(means - weights) / (np.abs(means) + np.abs(weights))).mean())


def _belong_to(replicates: Floats, own: Floats, other: Floats) -> bool:
    """Whether the replicates plainly centre on the weights `own` rather than on `other`."""
    if np.allclose(own, other, rtol=1e-3, atol=0):
        return False
    means = replicates.mean(0)
    near, far = _misfit(means, own), _misfit(means, other)
    # How far each replicate has gone from `other`, at 0, towards `own`, at 1.
    direction = np.nan_to_num((own - other) / (np.abs(own) + np.abs(other)) ** 2)
    gone = (replicates - other) @ direction / ((own - other) @ direction)
    return near < far / 4 or (near < far and gone.mean() > 0.5 and _surely_not(gone, 0, 0.999))


def _distinct_levels(factors: Floats, method: str) -> Floats:
    """The scales of the sets of rows that the file's own weight was rescaled in, rising.

    Rescaling moves the mean, spread and greatest of a row's factors alike. Imbalance does not.
    """
    count, means = len(factors), factors.mean(0)
    if len(rows := np.flatnonzero(means > 0)) < 20:
        return np.ones(1)
    rows = rows[np.argsort(means[rows], kind="stable")]
    logs, step = np.log(means[rows]), max(1, len(rows) // 200)
    # In a paired jackknife the means lie 1/R to either side of their scale.
    pairing = 2.2 / count * (method == "jackknife")
    gap = max(0.05, pairing)
    cuts = step * (np.flatnonzero(np.diff(logs[::step]) > gap) + 1)
    fewest = max(10, len(rows) * min(max(0.03, 2.5 / count), 0.3))
    sets = [part for part in np.split(rows, cuts) if len(part) >= fewest]
    if len(sets) < 2 or sum(map(len, sets)) < 0.8 * len(rows):
        return np.ones(1)
    spreads = factors.std(0)
    measures = np.log(
        [np.median([means[s], spreads[s], factors[:, s].max(0)], axis=1) for s in sets]
    )
    steps = np.diff(measures, axis=0)
    alike = (np.abs(steps / steps[:, :1] - 1) < 0.5).all()
    # A bootstrap is not balanced, so a unit's mean strays by chance and takes the rest along.
    chance = 6 * np.median((spreads / means)[rows]) / count**0.5 if method == "bootstrap" else 0
    widths = max(np.log(means[s[len(s) * 3 // 4]] / means[s[len(s) // 4]]) for s in sets)
    apart = steps[:, 0].min() > max(chance, 4 * (widths - pairing))
    return np.asarray(np.exp(measures[:, 0])) if alike and apart else np.ones(1)


def _at_levels(levels: Floats, zeroed: bool, weights: Floats, means: Floats) -> Floats:
    """Each weight times the level that is nearest to its replicates' mean."""
    ratios = means / np.where(weights == 0, 1, weights)
    nearest = levels[np.searchsorted(np.sqrt(levels[1:] * levels[:-1]), ratios)]
    return np.where(weights == 0, means * zeroed, weights * nearest)


def _levelled_weights(
    supplied: Supplied, levels: Floats, zeroed: bool, batch: Batch, weights: Floats
) -> Floats:
    if len(levels) == 1 and not zeroed:
        return np.asarray(weights * levels[0])
    count, sums = len(supplied.columns), np.zeros(batch.height)
    for first in range(0, count, 16):
        sums += np.sum(supplied.stored(batch, slice(first, first + 16)), axis=0)
    return _at_levels(levels, zeroed, weights, times(sums / count, supplied.multiplier(batch)))


def _source_weights(supplied: Supplied, origin: Origin, batch: Batch, weights: Floats) -> Floats:
    own = times(batch.rows.columns[origin].to_numpy() * 1.0, supplied.multiplier(batch))
    return np.where(np.isnan(own), weights, own)


def _same_figures(one: ResultTable, other: ResultTable, slack: float) -> bool:
    if len(one) != len(other):
        return False
    for field in one.fields.keys() & {"estimate", "se", "statistic"}:
        a, b = (np.asarray(table.fields[field], float) for table in (one, other))
        unit = np.nan_to_num(np.asarray(one.fields.get("se", a), float))
        if not np.isclose(a, b, 1e-12, slack * np.abs(unit) + 1e-13, equal_nan=True).all():
            return False
    return True


def _fay_shown(factors: Floats) -> tuple[float, float] | None:
    """Fay's factor and its blur, if most rows swing between one low and one high factor."""
    means, spreads = factors.mean(0), factors.std(0)
    # Certain units do not swing, though adjustments may move them a little.
    swings = (means > 0) & (spreads / means > np.quantile(np.nan_to_num(spreads / means), 0.9) / 3)
    if len(factors) < 4 or not swings.any():
        return None
    factors = factors[:, swings]
    above = factors > means[swings]
    high, low = ((factors * side).sum(0) / side.sum(0) for side in (above, ~above))
    blur = (factors - np.where(above, high, low)).std(0) / (high + low) * 2
    fays = 2 * low / (high + low)
    halves = (1 - fays > 2.2 * blur) & (np.abs(above.mean(0) - 0.5) <= 0.25)
    if not halves.any():
        return None
    fay, typical_blur = float(np.median(fays[halves])), float(np.median(blur[halves]))
    agree = halves & (np.abs(fays - fay) < 0.01 + typical_blur)
    return (
        (max(fay, 0.0), typical_blur)
        if agree.mean() > 0.7 and agree.sum() >= (4 if typical_blur < 0.01 else 20)
        else None
    )


def _judge_fay(call: Bound, shown: float, blur: float) -> str | None:
    """An error for a wrong `fay`; or a warning, if a sampling fraction could explain it."""
    if abs(shown - call["fay"]) <= (_SAME_FAY if shown > call["fay"] else 0.02) + blur / 5:
        return None
    usual = min((*(np.arange(20) / 20), 1 / 3, 2 / 3), key=lambda fay: abs(fay - shown))
    is_usual = abs(usual - shown) < 0.002 + blur / 4
    fay = f"fay = {round(usual if is_usual else shown, 3):g}"
    cause = f"the replicate weights show {fay}, but they are read with fay = {call['fay']:g}"
    if shown > call["fay"] and not is_usual:
        return f"{cause}; write {fay}, unless they carry a finite-population correction"
    raise fault(cause, call.span_of("fay"), f"write {fay}")


def _shows_strata(factors: Floats) -> bool:
    """In a stratified jackknife a row is dropped once, and gains as much in a few replicates."""
    ordered = np.sort(factors, axis=0)
    usual = ordered[1 + (len(ordered) - 2) // 3]
    if len(ordered) < 3 or (ordered[0] < 0.05 * usual).mean() < 0.1:
        return False
    raised = ordered > usual * 1.02 + 2 * (usual - ordered[1])
    rises = (ordered / usual - 1) * raised
    gains = rises.sum(0)
    # A stratum's replicates raise a row by equal amounts, which an adjustment does not.
    equal = np.where(raised, rises, np.inf).min(0) > 0.6 * rises[-1]
    # Among few replicates, an adjustment alone can raise a row by nearly as much.
    near = 0.15 if len(ordered) < 10 else 0.35
    return bool((equal & (np.abs(gains - 1) < near)).mean() > 0.3)
