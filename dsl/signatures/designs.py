"""Sampling methods, node estimators, and a design's settings."""

from endorder.dsl.errors import fault
from endorder.dsl.expressions import Name
from endorder.dsl.plan import Bound
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures.model import Parameter, Signature, by_name, operand
from endorder.dsl.signatures.weights import VARIANCE

PLUGIN_GROUP = "endorder.designs"

_BY_KEY = k.map_of(k.NUMBER, "a map from its key")
PER_PARENT = k.either(k.ROW_NUMBER, k.list_of(k.NUMBER, "a list with one for each parent"), _BY_KEY)
PER_UNIT = k.either(k.ROW_NUMBER, k.list_of(k.NUMBER, "a list with one for each unit"))
_FRAME = k.either(k.TABLE, k.NUMBERS, k.list_of(k.NUMBERS, "a list of lists, one for each parent"))
_LONELY_WORDS = k.choice("fail", "certainty", "remove", "adjust", "average")

_LONELY = Parameter("lonely", _LONELY_WORDS, "the design's lonely setting, for this stage alone")
_FORM = Parameter(
    "form",
    k.choice("yates_grundy", "horvitz_thompson"),
    "the variance form, with joint probabilities",
    "yates_grundy",
)
_PROBABILITY = Parameter(
    "probability", PER_UNIT, "each unit's inclusion probability", required=True
)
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
            VARIANCE,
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

DESIGN_SETTINGS = Signature(
    "design",
    "How a table's rows were sampled: levels from the top down, and then settings.",
    (
        Parameter("lonely", _LONELY_WORDS, "what to do at a node with one sampled unit", "fail"),
        Parameter("recursion", k.choice("raj", "rao"), "how lower variances are carried up", "raj"),
        Parameter(
            "negative_weights", k.choice("fail", "allow"), "what to do at a negative weight", "fail"
        ),
    ),
    "design survey on homes { stage rows: srs(population = 5000); lonely = adjust }",
)
