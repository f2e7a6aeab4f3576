"""Balanced repeated replication: each replicate favours one of every stratum's two units.

With Fay's factor the other unit keeps that share of its weight, so that no domain empties.
"""

import numpy as np

from endorder.dsl.errors import fault
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Floats, Ints
from endorder.runtime.survey.weights.replicates.first_stage import Draws
from endorder.runtime.survey.weights.replicates.method import (
    Factors,
    Finding,
    ReplicateMethod,
    check_count,
)

# A sampling fraction of up to about a tenth raises the factor that replicates show by this much.
_SAME_FAY = 0.06


def _scale(call: Bound, count: int) -> float:
    return float(1 / (count * (1 - call["fay"]) ** 2))


def _make(draws: Draws, call: Bound) -> tuple[Floats, Factors]:
    """Each stratum takes its own column, after the first, of Sylvester's Hadamard matrix."""
    if (draws.sizes > 2).any():
        pool = int((draws.sizes > 2).argmax())
        cause = (
            f"brr needs two units in every stratum, and {draws.path(pool)} has {draws.sizes[pool]}"
        )
        raise fault(cause, call.span, "use jackknife() or bootstrap(), which take any number")
    columns = np.cumsum(draws.sizes == 2)
    count = 1 << int(columns[-1]).bit_length()
    check_count(count, call)
    swing = (1 - call["fay"]) * np.sqrt(draws.corrections)[draws.pools] * (1 - 2 * draws.ranks)

    def make(replicates: Ints, units: Ints) -> Floats:
        odd = np.bitwise_count(replicates & columns[draws.pools[units]]) & 1
        return np.asarray(1 + swing[units] * (1.0 - 2 * odd))

    return np.full(count, _scale(call, count)), make


def _inspect(call: Bound, factors: Floats) -> Finding | None:
    if (shown := _fay_shown(factors)) is None:
        return None
    return Finding(f"The replicates show fay = {round(shown[0], 2):g}.", _judge_fay(call, *shown))


def _fay_shown(factors: Floats) -> tuple[float, float] | None:
    """Fay's factor and the noise about it, if most rows swing between a low and a high factor."""
    means, spreads = factors.mean(0), factors.std(0)
    # Certain units do not swing, though adjustments may move them a little.
    swings = (means > 0) & (spreads / means > np.quantile(np.nan_to_num(spreads / means), 0.9) / 3)
    if len(factors) < 4 or not swings.any():
        return None
    factors = factors[:, swings]
    above = factors > means[swings]
    high, low = ((factors * side).sum(0) / side.sum(0) for side in (above, ~above))
    noise = (factors - np.where(above, high, low)).std(0) / (high + low) * 2
    fays = 2 * low / (high + low)
    halves = (1 - fays > 2.2 * noise) & (np.abs(above.mean(0) - 0.5) <= 0.25)
    if not halves.any():
        return None
    fay, typical_noise = float(np.median(fays[halves])), float(np.median(noise[halves]))
    agree = halves & (np.abs(fays - fay) < 0.01 + typical_noise)
    return (
        (max(fay, 0.0), typical_noise)
        if agree.mean() > 0.7 and agree.sum() >= (4 if typical_noise < 0.01 else 20)
        else None
    )


def _judge_fay(call: Bound, shown: float, noise: float) -> str | None:
    """An error for a wrong `fay`; or a warning, if a sampling fraction could explain it."""
    if abs(shown - call["fay"]) <= (_SAME_FAY if shown > call["fay"] else 0.02) + noise / 5:
        return None
    usual = min((*(np.arange(20) / 20), 1 / 3, 2 / 3), key=lambda fay: abs(fay - shown))
    is_usual = abs(usual - shown) < 0.002 + noise / 4
    fay = f"fay = {round(usual if is_usual else shown, 3):g}"
    cause = f"the replicate weights show {fay}, but they are read with fay = {call['fay']:g}"
    if shown > call["fay"] and not is_usual:
        return f"{cause}; write {fay}, unless they carry a finite-population correction"
    raise fault(cause, call.span_of("fay"), f"write {fay}")


HALF_SAMPLES = ReplicateMethod(_scale, _make, _inspect, from_hadamard=True)
