"""Estimators, and the options of a `with` clause."""

from dataclasses import replace

from endorder.dsl import expressions as e
from endorder.dsl.errors import fault
from endorder.dsl.plan import Bound, EstimatePlan, Estimator
from endorder.dsl.signatures import fields as f
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures.comparisons import COMPARISONS
from endorder.dsl.signatures.distributions import DISTRIBUTIONS
from endorder.dsl.signatures.estimator_traits import EstimatorSignature
from endorder.dsl.signatures.model import (
    Kind,
    Parameter,
    Signature,
    always,
    by_name,
    operand,
)
from endorder.dsl.signatures.models import MODELS
from endorder.dsl.signatures.publishing import PUBLISHING, TABLES
from endorder.dsl.signatures.simulation import SIMULATE


def _one_variable(call: Bound) -> bool:
    return len(call["variables"]) == 1


def _takes_one_variable(call: Bound) -> None:
    if not _one_variable(call["of"].call):
        raise fault(f"{call.name} takes one variable", call["of"].span, "give each its own line")


_Y = operand("y", k.ROW_NUMBER, "the variable")
_VARIABLES = operand("variables", k.ROW_NUMBER, "one or more variables", repeated=True)
_TOTAL_OR_MEAN = Kind(
    "total(y) or mean(y)",
    lambda value: (
        value if isinstance(value, e.Call) and value.function.text in ("total", "mean") else None
    ),
    nests=True,
)

ESTIMATORS = by_name(
    EstimatorSignature(
        "total",
        "The population total of each variable.",
        (_VARIABLES,),
        "earnings = total(wages, tips)",
        f.SURVEY_ESTIMATES,
        one_row=_one_variable,
        one_pass=True,
        additive=True,
        groups_apart=True,
        sums_rows=True,
    ),
    EstimatorSignature(
        "mean",
        "The population mean of each variable, over the rows that have it.",
        (_VARIABLES,),
        "pay = mean(wages) by region",
        f.SURVEY_ESTIMATES,
        shares=lambda call: all(map(e.is_condition, call["variables"])),
        averages=True,
        one_row=_one_variable,
        one_pass=True,
        additive=True,
        groups_apart=True,
    ),
    EstimatorSignature(
        "count",
        "The number of rows in the population.",
        (),
        "people = count()",
        f.SURVEY_ESTIMATES,
        one_row=always,
        one_pass=True,
        additive=True,
        groups_apart=True,
        sums_rows=True,
    ),
    EstimatorSignature(
        "proportion",
        "The share of each value of a column, or the share that meets a condition.",
        (operand("of", k.ROW_CLASS, "a column or a condition"),),
        "poor = proportion(income < 15000)",
        replace(f.SURVEY_ESTIMATES, terms="categories"),
        one_row=lambda call: e.is_condition(call["of"]),
        proportions=always,
        additive=True,
        averages=True,
        groups_apart=True,
    ),
    EstimatorSignature(
        "ratio",
        "The total of y over the total of x.",
        (
            operand("y", k.ROW_NUMBER, "the numerator"),
            operand("x", k.ROW_NUMBER, "the denominator"),
        ),
        "hourly = ratio(wages, hours)",
        f.SURVEY_ESTIMATES,
        averages=True,
        one_row=always,
        one_pass=True,
        additive=True,
        groups_apart=True,
    ),
    EstimatorSignature(
        "variance",
        "The population variance of a variable.",
        (_Y,),
        "spread = variance(wages)",
        f.SURVEY_ESTIMATES,
        one_row=always,
        groups_apart=True,
    ),
    EstimatorSignature(
        "correlation",
        "Pearson's correlation in the population.",
        (operand("x", k.ROW_NUMBER, "one variable"), operand("y", k.ROW_NUMBER, "the other")),
        "link = correlation(wages, hours)",
        f.SURVEY_ESTIMATES,
        one_row=always,
        groups_apart=True,
    ),
    *DISTRIBUTIONS,
    *MODELS,
    *COMPARISONS,
    *TABLES,
    EstimatorSignature(
        "chisq",
        "The Rao-Scott second-order test that two classifications are independent.",
        (operand("a", k.ROW_CLASS, "the table's rows"), operand("b", k.ROW_CLASS, "its columns")),
        "test = chisq(region, sex)",
        f.TEST,
    ),
    EstimatorSignature(
        "components",
        "How much of an estimate's variance each stage causes.",
        (operand("of", _TOTAL_OR_MEAN, "the estimate"),),
        "parts = components(total(wages))",
        f.Look(
            (f.TERM.headed("Stage"), f.ESTIMATE.headed("Variance"), f.SHARE),
            plot="shares",
            axis="Share of the variance",
        ),
        by_stage=True,
        nested_rule=_takes_one_variable,
    ),
    SIMULATE,
)

# What a formula of estimators is like, such as mean(y) - mean(x).
EXPRESSION = EstimatorSignature("expression", "", look=f.SURVEY_ESTIMATES, one_row=always)


def signature_of(plan: EstimatePlan) -> EstimatorSignature:
    return ESTIMATORS[plan.value.call.name] if isinstance(plan.value, Estimator) else EXPRESSION


def gives_proportions(plan: EstimatePlan) -> bool:
    return isinstance(plan.value, Estimator) and signature_of(plan).proportions(plan.call)


def look_of(plan: EstimatePlan) -> f.Look:
    """A formula that ends in a subtraction is a difference, which is tested against 0."""
    if isinstance(plan.value, e.Binary) and plan.value.operator == "-":
        return f.DIFFERENCES
    signature = signature_of(plan)
    return signature.look_for(plan.call) if signature.look_for else signature.look


OPTIONS = Signature(
    "with",
    "Options of an estimate: its interval, how it is shown, and which of its rows may be.",
    (
        Parameter("confidence", k.PROPER_FRACTION, "the interval's level", 0.95),
        Parameter("df", k.POSITIVE, "degrees of freedom, in place of the design's"),
        Parameter(
            "interval",
            k.choice("logit", "wald", "korn_graubard"),
            "the kind of interval for a proportion",
            "logit",
        ),
        *PUBLISHING,
    ),
    "poor = proportion(income < 15000) with confidence = 0.9, interval = korn_graubard",
    parameter_noun="setting",
)
