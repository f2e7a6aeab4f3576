"""Sampling methods, node estimators, adjustments and replicates."""

from dataclasses import replace

from endorder.dsl import limits
from endorder.dsl.errors import fault
from endorder.dsl.expressions import Name
from endorder.dsl.plan import Bound
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures.model import Parameter, Signature, by_name, operand

PLUGIN_GROUP = "endorder.designs"

_BY_KEY = k.map_of(k.NUMBER, "a map from its key")
PER_PARENT = k.either(k.ROW_NUMBER, k.list_of(k.NUMBER, "a list with one for each parent"), _BY_KEY)
PER_UNIT = k.either(k.ROW_NUMBER, k.list_of(k.NUMBER, "a list with one for each unit"))
_FRAME = k.either(k.TABLE, k.NUMBERS, k.list_of(k.NUMBERS, "a list of lists, one for each parent"))
_CLASS_TOTALS = k.map_of(k.POSITIVE, "a map from class to number")
_LONELY_WORDS = k.choice("fail", "certainty", "remove", "adjust", "average")

_LONELY = Parameter("lonely", _LONELY_WORDS, "the design's lonely setting, for this stage alone")
_FORM = Parameter(
    "form",
    k.choice("yates_grundy", "horvitz_thompson"),
    "the variance form, with joint probabilities",
    "yates_grundy",
)
_VARIANCE = Parameter(
    "variance",
    k.choice("g_weighted", "classical"),
    "classical leaves the g-weights out of the variance",
    "g_weighted",
)
_PROBABILITY = Parameter(
    "probability", PER_UNIT, "each unit's inclusion probability", required=True
)
_POPULATION = Parameter("population", k.POSITIVE, "the number of rows in the population")
_FROM_FRAME = (
    Parameter("size", PER_UNIT, "each unit's measure of size", required=True),
    Parameter("frame", _FRAME, "the sizes of all the parent's population units", required=True),
    _FORM,
    _LONELY,
)


def _frame_rule(call: Bound) -> None:
    if isinstance(call["frame"], Name) and isinstance(call["size"], tuple):
        cure = "name the size column that both tables have, or list the frame too"
        raise fault("a frame table needs size to name its column", call.span_of("size"), cure)


def _pps_rule(call: Bound) -> None:
    if call["joint"] == "brewer" and call.given("form"):
        cure = "supply joint probabilities with joint =, or remove form"
        raise fault("Brewer's approximation has only one form", call.span_of("form"), cure)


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
    wrong = ("count", "seed") if call.given("weights") else ("scale",)
    for parameter in filter(call.given, wrong):
        kind = "supplied" if call.given("weights") else "made"
        cause = f"{parameter} has no meaning for {kind} replicates"
        raise fault(cause, call.span_of(parameter), "remove it")


def plugin_signature(name: str) -> Signature:
    summary = "A pps design whose joint probabilities come from an installed package."
    example = f"stage area: {name}(size = dwellings, frame = areas)"
    return Signature(name, summary, _FROM_FRAME, example, rule=_frame_rule)


def plugin_names() -> list[str]:
    from importlib.metadata import entry_points

    return sorted(entry_points(group=PLUGIN_GROUP).names)


METHODS = by_name(
    Signature(
        "srs",
        "Simple random sampling without replacement.",
        (
            Parameter("population", PER_PARENT, "how many units the parent has in all"),
            Parameter("fraction", PER_PARENT, "the share of the parent's units in the sample"),
            _LONELY,
        ),
        "stage school: srs(population = schools_in_district)",
        rule=lambda call: k.exactly_one(call, "population", "fraction"),
    ),
    Signature("census", "Every unit is taken.", (_LONELY,), "stage person: census()"),
    Signature(
        "with_replacement",
        "Sampling with replacement, the usual reading of a public-use file. Lower stages add "
        "nothing to the variance. Without probability, the design needs weight.",
        (Parameter("probability", PER_UNIT, "each unit's single-draw probability"), _LONELY),
        "stage psu: with_replacement()",
    ),
    Signature(
        "sampford",
        "Sampford's pps design, with its exact joint probabilities.",
        _FROM_FRAME,
        "stage area: sampford(size = dwellings, frame = areas)",
        rule=_frame_rule,
    ),
    Signature(
        "random_systematic",
        "Systematic pps sampling from a frame in random order.",
        (
            *_FROM_FRAME,
            Parameter(
                "joint",
                k.choice("exact", "hartley_rao"),
                "hartley_rao approximates the joint probabilities for a large frame",
                "exact",
            ),
        ),
        "stage area: random_systematic(size = dwellings, frame = areas)",
        rule=_frame_rule,
    ),
    Signature(
        "pps",
        "Any pps design without replacement, by Brewer's approximation or supplied joint "
        "probabilities.",
        (
            _PROBABILITY,
            Parameter(
                "joint",
                k.either(k.choice("brewer"), k.TABLE, k.TEXT),
                'a table of first, second and probability, or columns such as "JtProb_*"',
                "brewer",
            ),
            _FORM,
            _LONELY,
        ),
        "stage county: pps(probability = p)",
        rule=_pps_rule,
    ),
    Signature(
        "poisson",
        "Units are drawn independently of each other.",
        (_PROBABILITY, _LONELY),
        "stage rows: poisson(probability = p)",
    ),
)

NODE_ESTIMATORS = by_name(
    Signature(
        "ratio",
        "The ratio estimator at each parent of this level: separate on a stage inside strata, "
        "combined on the strata.",
        (
            operand("x", k.ROW_NUMBER, "the auxiliary variable"),
            Parameter("total", PER_PARENT, "its known total in the parent", required=True),
            _VARIANCE,
        ),
        "strata region using ratio(acres, total = 3914069)",
    ),
    Signature(
        "collapse",
        "Estimate the variance from groups of strata, for one unit per stratum. A stratum alone "
        "in its group keeps its own variance.",
        (
            Parameter("by", k.ROW_CLASS, "what names each stratum's group"),
            Parameter("size", k.whole(1), "group this many neighbours; a remainder joins the last"),
            Parameter("sizes", k.list_of(k.whole(1), "a list of sizes"), "each group's size"),
            Parameter("auxiliary", PER_UNIT, "a measure of each stratum's size"),
        ),
        "strata stratum using collapse(by = pair)",
        rule=lambda call: k.exactly_one(call, "by", "size", "sizes"),
    ),
)

_MARGINS = Parameter(
    "totals",
    k.map_of(k.either(k.NUMBER, _CLASS_TOTALS), "a map from column to total or class totals"),
    "each control's known total, or its classes' counts",
)

ADJUSTMENTS = by_name(
    Signature(
        "poststratify",
        "Scale the weights so that each class adds up to its known count.",
        (
            operand("columns", k.COLUMN, "the columns that form the classes", repeated=True),
            Parameter("totals", k.either(_CLASS_TOTALS, k.TABLE), "each class's count"),
            Parameter("shares", k.either(_CLASS_TOTALS, k.TABLE), "each class's share"),
            _POPULATION,
            _VARIANCE,
        ),
        'poststratify(sex, totals = {"f" = 5100, "m" = 4900})',
        rule=_poststratify_rule,
    ),
    Signature(
        "rake",
        "Scale the weights to match several margins: calibrate with method = raking.",
        (replace(_MARGINS, required=True), _POPULATION, _VARIANCE),
        'rake(totals = {sex = {"f" = 51, "m" = 49}, age = {1 = 40, 2 = 60}})',
    ),
    Signature(
        "calibrate",
        "Move the weights as little as possible so that they reproduce known totals.",
        (
            _MARGINS,
            _POPULATION,
            Parameter("method", k.choice("linear", "raking", "logit"), "the distance", "linear"),
            Parameter("bounds", k.NUMBERS, "[low, high] for new over old weight, with logit"),
            _VARIANCE,
        ),
        "calibrate(totals = {income = 3.2e8}, population = 10000)",
        rule=_calibrate_rule,
    ),
)

_SUPPLIED = Parameter("weights", k.TEXT, 'the supplied weights\' columns, such as "rep*"')
_SHARED = (
    Parameter("center", k.choice("estimate", "mean"), "what deviations are taken from", "estimate"),
    Parameter("df", k.POSITIVE, "the degrees of freedom"),
)

REPLICATES = by_name(
    Signature(
        "sdr",
        "Supplied successive-difference replicates, as in the American Community Survey.",
        (replace(_SUPPLIED, required=True), *_SHARED),
        'replicates sdr(weights = "rep*")',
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
    ),
    Signature(
        "jackknife",
        "Jackknife replicates: supplied, or made by dropping one first-stage unit at a time.",
        (
            _SUPPLIED,
            Parameter("scale", k.POSITIVE, "the supplied replicates' multiplier; else (R - 1)/R"),
            *_SHARED,
        ),
        "replicates jackknife()",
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
        rule=_replicates_rule,
    ),
)

DESIGN_SETTINGS = Signature(
    "design",
    "How a table's rows were sampled: levels from the top down, and then settings.",
    (
        Parameter("lonely", _LONELY_WORDS, "what to do at a node with one sampled unit", "fail"),
        Parameter("recursion", k.choice("raj", "rao"), "how lower variances are carried up", "raj"),
    ),
    "design survey on homes { stage rows: srs(population = 5000); lonely = adjust }",
)
