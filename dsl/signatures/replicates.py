"""Replicate methods: supplied with the data, or made from the design's first stage."""

from dataclasses import replace

from endorder.dsl import limits
from endorder.dsl.errors import fault
from endorder.dsl.plan import Bound
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures.model import Parameter, Signature, by_name


def _replicates_rule(call: Bound) -> None:
    wrong = ("count", "seed") if call.given("weights") else ("scale", "factors", "times")
    for parameter in filter(call.given, wrong):
        kind = "supplied" if call.given("weights") else "made"
        cause = f"{parameter} has no meaning for {kind} replicates"
        raise fault(cause, call.span_of(parameter), "remove it")


_SUPPLIED = Parameter(
    "weights", k.TEXT, 'the supplied weights\' columns, such as "rep*" or "rep{1..80}"'
)
_SCALE = Parameter(
    "scale",
    k.either(k.POSITIVE, k.list_of(k.NOT_NEGATIVE, "a list with one for each replicate")),
    "the supplied replicates' multiplier; else (R - 1)/R",
)
_SHARED = (
    Parameter("factors", k.TRUTH, "whether the supplied columns multiply the weight", False),
    Parameter("times", k.ROW_NUMBER, "what to multiply the supplied weights by"),
    Parameter("center", k.choice("estimate", "mean"), "what deviations are taken from", "estimate"),
    Parameter("df", k.POSITIVE, "the degrees of freedom"),
)

REPLICATES = by_name(
    Signature(
        "sdr",
        "Supplied successive-difference replicates, as in the American Community Survey.",
        (replace(_SUPPLIED, required=True), *_SHARED),
        'replicates sdr(weights = "rep*")',
        prose="successive-difference replication",
    ),
    Signature(
        "brr",
        "Balanced half-samples: supplied, or made from two first-stage units in each stratum.",
        (
            _SUPPLIED,
            Parameter(
                "fay",
                k.number("a number from 0 to below 1", lambda f: 0 <= f < 1),
                "Fay's factor",
                0.0,
            ),
            *_SHARED,
        ),
        "replicates brr(fay = 0.5)",
        prose="balanced repeated replication",
        rule=_replicates_rule,
    ),
    Signature(
        "jackknife",
        "Jackknife replicates: supplied, or made by dropping one first-stage unit at a time.",
        (
            _SUPPLIED,
            _SCALE,
            *_SHARED,
        ),
        "replicates jackknife()",
        prose="the jackknife",
        rule=_replicates_rule,
    ),
    Signature(
        "bootstrap",
        "Bootstrap replicates: supplied, or made by Rao and Wu's rescaling.",
        (
            _SUPPLIED,
            Parameter("count", k.whole(2, limits.REPLICATES), "how many to make", 500),
            Parameter("seed", k.whole(0), "the random seed", 0),
            *_SHARED,
        ),
        "replicates bootstrap(count = 500, seed = 1)",
        prose="the bootstrap",
        rule=_replicates_rule,
    ),
)
