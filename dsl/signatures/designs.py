"""Sampling methods, node estimators, and a design's settings."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from endorder.dsl.errors import fault
from endorder.dsl.expressions import Name
from endorder.dsl.plan import Bound
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures.model import (
    Kind,
    Parameter,
    Signature,
    always,
    by_name,
    never,
    operand,
)
from endorder.dsl.signatures.weights import VARIANCE

PLUGIN_GROUP = "endorder.designs"


@dataclass(frozen=True, kw_only=True)
class MethodSignature(Signature):
    """The traits of a sampling method.

    `implies_weights`: whether a call says how much each unit stands for.
    `whole_parents`: it needs all of a parent's units at once, so no batch may split a parent.
    `replaces`: units are drawn with replacement, so lower stages add nothing to the variance.
    `equal_chances`: a parent's units all have one probability. `complete`: all are taken.
    `fixed_size`: the number drawn from a parent is not random.
    `caveat`: a sentence that `explain` adds about its variance.
    """

    implies_weights: Callable[[Bound], bool] = always
    whole_parents: bool = False
    replaces: bool = False
    equal_chances: bool = False
    complete: bool = False
    fixed_size: bool = True
    caveat: str = ""


@dataclass(frozen=True, kw_only=True)
class NodeEstimatorSignature(Signature):
    """All of these need a parent's units at once, and some calls need the `whole_design`."""

    groups_strata: bool = False
    whole_design: Callable[[Bound], bool] = never


def _per_node(item: Kind, words: str) -> Kind:
    return k.used_as("per_node", k.list_of(item, words))


_BY_KEY = k.map_of(k.NUMBER, "a map from its key")
PER_PARENT = k.either(k.ROW_NUMBER, _per_node(k.NUMBER, "a list with one for each parent"), _BY_KEY)
PER_UNIT = k.either(k.ROW_NUMBER, _per_node(k.NUMBER, "a list with one for each unit"))
_FRAME = k.either(k.TABLE, k.NUMBERS, _per_node(k.NUMBERS, "a list of lists, one for each parent"))
_LONELY_WORDS = k.choice("fail", "certainty", "remove", "adjust", "average")

LONELY = Parameter("lonely", _LONELY_WORDS, "the design's lonely setting, for this stage alone")
_FORM = Parameter(
    "form",
    k.choice("yates_grundy", "horvitz_thompson"),
    "the variance form, with joint probabilities",
    "yates_grundy",
)
_PROBABILITY = Parameter(
    "probability", PER_UNIT, "each unit's inclusion probability", required=True
)
_POPULATION_OR_FRACTION = (
    Parameter("population", PER_PARENT, "how many units the parent has in all"),
    Parameter("fraction", PER_PARENT, "the share of the parent's units in the sample"),
)
_SORT_KEY = k.used_as("order", k.ROW_CLASS)
ORDER = Parameter(
    "order",
    k.either(_SORT_KEY, k.list_of(_SORT_KEY, "a list of them")),
    "what the list of units is sorted by; ties go by key",
)
_FROM_FRAME = (
    Parameter("size", PER_UNIT, "each unit's measure of size", required=True),
    Parameter("frame", _FRAME, "the sizes of all the parent's population units", required=True),
    _FORM,
    LONELY,
)


def _frame_rule(call: Bound) -> None:
    if isinstance(call["frame"], Name) and isinstance(call["size"], tuple):
        cure = "name the size column that both tables have, or list the frame too"
        raise fault("a frame table needs size to name its column", call.span_of("size"), cure)


def _pps_rule(call: Bound) -> None:
    if call["joint"] == "brewer" and call.given("form"):
        cure = "supply joint probabilities with joint =, or remove form"
        raise fault("Brewer's approximation has only one form", call.span_of("form"), cure)


def plugin_signature(name: str) -> MethodSignature:
    summary = "A pps design whose joint probabilities come from an installed package."
    example = f"stage area: {name}(size = dwellings, frame = areas)"
    return MethodSignature(
        name, summary, _FROM_FRAME, example, rule=_frame_rule, whole_parents=True
    )


def plugin_names() -> list[str]:
    from importlib.metadata import entry_points

    return sorted(entry_points(group=PLUGIN_GROUP).names)


METHODS = by_name(
    MethodSignature(
        "srs",
        "Simple random sampling without replacement.",
        (*_POPULATION_OR_FRACTION, LONELY),
        "stage school: srs(population = schools_in_district)",
        rule=lambda call: k.exactly_one(call, "population", "fraction"),
        equal_chances=True,
        prose="by simple random sampling without replacement",
    ),
    MethodSignature(
        "census",
        "Every unit is taken.",
        (LONELY,),
        "stage person: census()",
        complete=True,
        prose="with certainty",
    ),
    MethodSignature(
        "with_replacement",
        "Sampling with replacement, the usual reading of a public-use file. Lower stages add "
        "nothing to the variance. Without probability, the design needs weight.",
        (Parameter("probability", PER_UNIT, "each unit's single-draw probability"), LONELY),
        "stage psu: with_replacement()",
        implies_weights=lambda call: call.given("probability"),
        replaces=True,
        prose="in a way that is treated as sampling with replacement",
    ),
    MethodSignature(
        "sampford",
        "Sampford's pps design, with its exact joint probabilities.",
        _FROM_FRAME,
        "stage area: sampford(size = dwellings, frame = areas)",
        rule=_frame_rule,
        whole_parents=True,
        prose="with probability proportional to size, by Sampford's method",
    ),
    MethodSignature(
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
        whole_parents=True,
        prose="with probability proportional to size, systematically from a shuffled list",
    ),
    MethodSignature(
        "systematic",
        "Systematic sampling from a sorted list. The variance is an approximation, by successive "
        "differences.",
        (
            *_POPULATION_OR_FRACTION,
            replace(_PROBABILITY, required=False),
            replace(ORDER, required=True),
            LONELY,
        ),
        "stage school: systematic(population = schools, order = line)",
        rule=lambda call: k.exactly_one(call, "population", "fraction", "probability"),
        whole_parents=True,
        caveat="Its variance is an approximation, by successive differences along that order.",
        prose="systematically from a sorted list",
    ),
    MethodSignature(
        "pps",
        "Any pps design without replacement, by Brewer's approximation or supplied joint "
        "probabilities.",
        (
            _PROBABILITY,
            Parameter(
                "joint",
                k.either(k.choice("brewer"), k.TABLE, k.PATTERN),
                'a table of first, second and probability, or columns such as "JtProb_*"',
                "brewer",
            ),
            _FORM,
            LONELY,
        ),
        "stage county: pps(probability = p)",
        rule=_pps_rule,
        whole_parents=True,
        prose="with unequal probabilities, without replacement",
    ),
    MethodSignature(
        "poisson",
        "Units are drawn independently of each other.",
        (_PROBABILITY, LONELY),
        "stage rows: poisson(probability = p)",
        fixed_size=False,
        prose="by Poisson sampling",
    ),
)


def method_signature(call: Bound) -> MethodSignature:
    return METHODS.get(call.name) or plugin_signature(call.name)


NODE_ESTIMATORS = by_name(
    NodeEstimatorSignature(
        "ratio",
        "The ratio estimator at each parent of this level: separate on a stage inside strata, "
        "combined on the strata.",
        (
            operand("x", k.ROW_NUMBER, "the auxiliary variable"),
            Parameter("total", PER_PARENT, "its known total in the parent", required=True),
            VARIANCE,
        ),
        "strata region using ratio(acres, total = 3914069)",
        prose="a ratio estimator",
    ),
    NodeEstimatorSignature(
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
        groups_strata=True,
        whole_design=lambda call: call.given("sizes"),
        prose="collapsed strata",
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
    parameter_noun="setting",
)
