"""Notice replicates that were made for another weight than the spec's, and rebuild that weight.

A weight is often rescaled while its replicates are not. Means do not mind, but totals do. So the
design is run again with the replicates' own weight, and only a result that differs is refused.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from endorder.dsl.errors import Span, fault, listing
from endorder.runtime.arrays import Floats, times
from endorder.runtime.results import ResultTable
from endorder.runtime.survey.batches.batch import Batch
from endorder.runtime.survey.weights.replicate_check.evidence import (
    about_one,
    centre_on,
    misfit,
    surely_not,
)
from endorder.runtime.survey.weights.replicate_check.row_sample import RowSample
from endorder.runtime.survey.weights.replicate_check.scales import distinct_scales
from endorder.runtime.survey.weights.replicates.supplied import Supplied
from endorder.runtime.tables.schema import Origin

# Replicates this near the weight's scale differ from it only by rounding or adjustment.
_SAME_SCALE = 0.02
# A figure that moves by less than this share of its standard error has not moved.
_SAME_RESULT = 1e-3
# The same, when each row's scale is inferred, so that a few rows may get the wrong one.
_SAME_INFERRED_RESULT = 0.2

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


def find_mismatch(supplied: Supplied, sample: RowSample, weight: str) -> Mismatch | None:
    call, weights, replicates = supplied.call, sample.weights, sample.replicates
    sums = replicates @ np.sign(weights) / np.abs(weights).sum()
    scale = float(sums.mean())
    # A paired jackknife doubles or drops each row once, which moves its mean by 1/R.
    tolerance = max(_SAME_SCALE, min(1.5 / len(sums), 0.4), sums.std())
    scaled = min(abs(scale - 1), abs(np.median(sums) - 1)) > tolerance and surely_not(sums, 1)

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
        elif about_one(sample.stored):
            cure += "; or factors = true, if the columns are factors"
        return Mismatch(cause, cure, call.span_of("weights"), own_weights, slack)

    # A weight that the spec makes from a column shows exactly how each row was rescaled.
    distance = partial(misfit, replicates.mean(0))
    sources = {} if call["factors"] else sample.sources
    owns = {o: np.where(np.isnan(x), weights, x * sample.multiplier) for o, x in sources.items()}
    for origin in sorted(owns, key=lambda origin: distance(owns[origin]))[:1]:
        fits = distance(owns[origin]) <= distance(scale * weights) + _SAME_SCALE
        if fits and centre_on(replicates, owns[origin], weights):
            return mismatch(owns[origin], partial(_source_weights, supplied, origin))
    scales = distinct_scales(sample.factors, supplied.method)
    scales = (
        np.array([scale if scaled else 1.0])
        if len(scales) == 1
        else np.where(np.abs(scales - 1) < _SAME_SCALE, 1.0, scales)
    )
    # Rounding leaves a few rows of weight 0 with replicates that are not, but never many.
    zeroed = np.abs(replicates[:, weights == 0]).sum() > 0.05 * np.abs(replicates).sum()
    if (scales == 1).all() and not zeroed:
        return None
    own = _rescaled(scales, zeroed, weights, replicates.mean(0))
    slack = _SAME_RESULT if len(scales) == 1 else _SAME_INFERRED_RESULT
    return mismatch(own, partial(_rescaled_weights, supplied, scales, zeroed), slack)


def _rescaled(scales: Floats, zeroed: bool, weights: Floats, means: Floats) -> Floats:
    """Each weight times the scale that is nearest to its replicates' mean."""
    ratios = means / np.where(weights == 0, 1, weights)
    nearest = scales[np.searchsorted(np.sqrt(scales[1:] * scales[:-1]), ratios)]
    return np.where(weights == 0, means * zeroed, weights * nearest)


def _rescaled_weights(
    supplied: Supplied, scales: Floats, zeroed: bool, batch: Batch, weights: Floats
) -> Floats:
    if len(scales) == 1 and not zeroed:
        return np.asarray(weights * scales[0])
    count, sums = len(supplied.columns), np.zeros(batch.height)
    for first in range(0, count, 16):
        sums += np.sum(supplied.stored(batch, slice(first, first + 16)), axis=0, dtype=float)
    return _rescaled(scales, zeroed, weights, times(sums / count, supplied.multiplier(batch)))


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
