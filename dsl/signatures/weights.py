"""Weight adjustments and replicates."""

from collections.abc import Iterator
from dataclasses import replace

from endorder.dsl import limits
from endorder.dsl.errors import fault
from endorder.dsl.expressions import Expression, MapOf, Name
from endorder.dsl.plan import Bound, Use, UseRole
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures.model import Parameter, Signature, by_name, operand

_CLASS_TOTALS = k.map_of(k.NOT_NEGATIVE, "a map from class to number")
_POPULATION = Parameter("population", k.POSITIVE, "the number of rows in the population")
VARIANCE = Parameter(
    "variance",
    k.choice("g_weighted", "classical"),
    "classical leaves the g-weights out of the variance",
    "g_weighted",
)


def _poststratify_rule(call: Bound) -> None:
    k.exactly_one(call, "totals", "shares")
    if call.given("shares") != call.given("population"):
        cure = "write totals = T, or shares = T, population = N"
        raise fault("shares and population go together", call.span, cure)
    source = "shares" if call.given("shares") else "totals"
    if len(call["columns"]) > 1 and not isinstance(call[source], Name):
        cure = "give a table with these columns and one column of counts"
        raise fault("a map covers one column only", call.span_of(source), cure)


def _calibrate_rule(call: Bound) -> None:
    if not call.given("totals") and not call.given("population"):
        raise fault("calibrate has nothing to calibrate to", call.span, "add totals =")
    if (call["method"] == "logit") != call.given("bounds"):
        cure = "write method = logit, bounds = [low, high]"
        raise fault("bounds and method = logit go together", call.span_of("bounds"), cure)
    if (bounds := call["bounds"]) and not (len(bounds) == 2 and bounds[0] < 1 < bounds[1]):
        cure = "they bound the ratio of new to old weight, as in [0.5, 2]"
        raise fault("bounds must be [low, high], with low < 1 < high", call.span_of("bounds"), cure)


def _replicates_rule(call: Bound) -> None:
    wrong = ("count", "seed") if call.given("weights") else ("scale", "factors", "times")
    for parameter in filter(call.given, wrong):
        kind = "supplied" if call.given("weights") else "made"
        cause = f"{parameter} has no meaning for {kind} replicates"
        raise fault(cause, call.span_of(parameter), "remove it")


def _margin_uses(totals: Expression) -> Iterator[Use]:
    """The map's keys are columns."""
    for key, total in totals.entries if isinstance(totals, MapOf) else ():
        role: UseRole = "classes" if isinstance(total, MapOf) else "numbers"
        yield Use(role, Name(key.text, span=key.span))


_MARGINS = Parameter(
    "totals",
    replace(
        k.map_of(k.either(k.NUMBER, _CLASS_TOTALS), "a map from column to total or class totals"),
        uses=_margin_uses,
    ),
    "each control's known total, or its classes' counts",
)

ADJUSTMENTS = by_name(
    Signature(
        "poststratify",
        "Scale the weights so that each class adds up to its known count.",
        (
            operand("columns", k.CLASS_COLUMN, "the columns that form the classes", repeated=True),
            Parameter("totals", k.either(_CLASS_TOTALS, k.TABLE), "each class's count"),
            Parameter("shares", k.either(_CLASS_TOTALS, k.TABLE), "each class's share"),
            _POPULATION,
            VARIANCE,
        ),
        'poststratify(sex, totals = {"f" = 5100, "m" = 4900})',
        rule=_poststratify_rule,
        prose="poststratification",
    ),
    Signature(
        "rake",
        "Scale the weights to match several margins: calibrate with method = raking.",
        (replace(_MARGINS, required=True), _POPULATION, VARIANCE),
        'rake(totals = {sex = {"f" = 51, "m" = 49}, age = {1 = 40, 2 = 60}})',
        prose="raking",
    ),
    Signature(
        "calibrate",
        "Move the weights as little as possible so that they reproduce known totals.",
        (
            _MARGINS,
            _POPULATION,
            Parameter("method", k.choice("linear", "raking", "logit"), "the distance", "linear"),
            Parameter("bounds", k.NUMBERS, "[low, high] for new over old weight, with logit"),
            VARIANCE,
        ),
        "calibrate(totals = {income = 3.2e8}, population = 10000)",
        rule=_calibrate_rule,
        prose="calibration",
    ),
)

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
        rule=_replicates_rule,
        prose="balanced repeated replication",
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
        rule=_replicates_rule,
        prose="the jackknife",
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
        rule=_replicates_rule,
        prose="the bootstrap",
    ),
)
