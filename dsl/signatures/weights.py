"""Weight adjustments: the steps that take a design's base weights to its final ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from endorder.dsl.errors import fault
from endorder.dsl.expressions import Expression, MapOf, Name
from endorder.dsl.plan import Bound, DesignPlan, Formula, Use, UseRole
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures.formulas import FORMULA
from endorder.dsl.signatures.model import Kind, Parameter, Signature, by_name, operand


@dataclass(frozen=True, kw_only=True)
class AdjustmentSignature(Signature):
    """The traits of an adjustment.

    `meets_totals`: it brings the weights to counts of the population.
    `drops_rows`: it gives some rows weight 0 in every replicate, so they need no further values.
    `second_phase`: it stands for more sampling, which has a variance of its own.
    """

    meets_totals: bool = False
    drops_rows: bool = False
    second_phase: bool = False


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


def _margins_rule(call: Bound) -> None:
    if call.given("shares") and not call.given("population"):
        cure = "add population = N, which turns the shares into counts"
        raise fault("shares need the size of the population", call.span_of("shares"), cure)
    for column in call["shares"] or ():
        if column in (call["totals"] or ()):
            raise fault(f"{column.text} has both totals and shares", column.span, "keep one")


def _rake_rule(call: Bound) -> None:
    if not call.given("totals") and not call.given("shares"):
        cure = f"for example: {ADJUSTMENTS[call.name].example}"
        raise fault("rake needs totals or shares for its margins", call.span, cure)
    _margins_rule(call)


def _calibrate_rule(call: Bound) -> None:
    _margins_rule(call)
    if not call.given("totals") and not call.given("population"):
        raise fault("calibrate has nothing to calibrate to", call.span, "add totals =")
    if call["method"] == "logit" and not call.given("bounds"):
        cure = "write method = logit, bounds = [low, high]"
        raise fault("method = logit needs bounds", call.span_of("method"), cure)
    if (bounds := call["bounds"]) and not (len(bounds) == 2 and bounds[0] < 1 < bounds[1]):
        cure = "they bound the ratio of new to old weight, as in [0.5, 2]"
        raise fault("bounds must be [low, high], with low < 1 < high", call.span_of("bounds"), cure)


def _nonresponse_rule(call: Bound) -> None:
    if isinstance(call["responded"], Formula) and call["classes"]:
        cure = "put the classes in the formula, or use two nonresponse steps"
        raise fault("a response model takes no classes", call.span_of("classes"), cure)


def _trim_rule(call: Bound) -> None:
    if not call.spans:
        raise fault("trim has no limit", call.span, "add upper =, times_median = or lower =")
    if call.given("upper"):
        k.exactly_one(call, "upper", "times_median")
    if call.given("upper") and call.given("lower") and call["lower"] >= call["upper"]:
        raise fault("lower must be below upper", call.span_of("lower"), "swap or correct them")


def _margins(entry: Kind, words: str) -> Kind:
    """A map whose keys are columns."""

    def uses(margins: Expression) -> Iterator[Use]:
        for key, known in margins.entries if isinstance(margins, MapOf) else ():
            role: UseRole = "numbers" if k.NUMBER.read(known) is not None else "classes"
            yield Use(role, Name(key.text, span=key.span))
            yield from entry.uses(known)

    return replace(k.map_of(entry, words), uses=uses)


_MARGINS = (
    Parameter(
        "totals",
        _margins(
            k.either(k.NUMBER, _CLASS_TOTALS, k.TABLE), "a map from column to total or class totals"
        ),
        "each control's known total, or its classes' counts in a map or a table",
    ),
    Parameter(
        "shares",
        _margins(k.either(_CLASS_TOTALS, k.TABLE), "a map from column to class shares"),
        "each control's classes' shares of the population, in a map or a table",
    ),
    _POPULATION,
)
_CONDITION = replace(k.ROW_NUMBER, words="a condition")
_CLASSES = Parameter(
    "classes", k.ROW_CLASS, "the columns that form the classes", (), positional=True, repeated=True
)

ADJUSTMENTS = by_name(
    AdjustmentSignature(
        "nonresponse",
        "Give the nonrespondents' weight to the respondents: within classes, or by a model.",
        (
            operand(
                "responded",
                k.either(FORMULA, _CONDITION),
                "which rows responded; with ~ and terms, a logistic model of the chance of it",
            ),
            _CLASSES,
        ),
        "nonresponse(responded == 1, region, sex)",
        rule=_nonresponse_rule,
        prose="a correction for nonresponse",
        drops_rows=True,
    ),
    AdjustmentSignature(
        "subsample",
        "A second phase: a simple random sample of the rows within each class.",
        (operand("taken", _CONDITION, "which rows the second phase took"), _CLASSES),
        "subsample(visited == 1, region)",
        drops_rows=True,
        second_phase=True,
        prose="the sampling fractions of a second phase",
    ),
    AdjustmentSignature(
        "trim",
        "Hold extreme weights at a limit, and scale the others to keep the sum.",
        (
            Parameter("upper", k.POSITIVE, "the largest weight"),
            Parameter(
                "times_median",
                k.number("a number above 1", lambda times: times > 1),
                "the largest weight, as a multiple of the median weight",
            ),
            Parameter("lower", k.POSITIVE, "the least weight"),
        ),
        "trim(times_median = 3.5)",
        rule=_trim_rule,
        prose="trimming",
    ),
    AdjustmentSignature(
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
        meets_totals=True,
    ),
    AdjustmentSignature(
        "rake",
        "Scale the weights to match several margins: calibrate with method = raking.",
        (*_MARGINS, VARIANCE),
        'rake(totals = {sex = {"f" = 51, "m" = 49}, age = {1 = 40, 2 = 60}})',
        prose="raking",
        rule=_rake_rule,
        meets_totals=True,
    ),
    AdjustmentSignature(
        "calibrate",
        "Move the weights as little as possible so that they reproduce known totals.",
        (
            *_MARGINS,
            Parameter("method", k.choice("linear", "raking", "logit"), "the distance", "linear"),
            Parameter("bounds", k.NUMBERS, "[low, high] for new over old weight"),
            Parameter(
                "same_within",
                k.either(k.CLASS_COLUMN, k.list_of(k.CLASS_COLUMN, "a list of columns")),
                "the household, or other unit, whose rows all get one ratio of new to old weight",
            ),
            VARIANCE,
        ),
        "calibrate(totals = {income = 3.2e8}, population = 10000)",
        rule=_calibrate_rule,
        prose="calibration",
        meets_totals=True,
    ),
)


def adjustments_of(design: DesignPlan) -> list[AdjustmentSignature]:
    return [ADJUSTMENTS[call.name] for call in design.adjustments]
