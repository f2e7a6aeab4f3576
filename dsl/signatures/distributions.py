"""Estimators that rest on a variable's sorted values: quantiles, inequality and poverty."""

from dataclasses import replace

from endorder.dsl.errors import fault
from endorder.dsl.plan import Bound
from endorder.dsl.signatures import fields as f
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures.estimator_traits import EstimatorSignature
from endorder.dsl.signatures.model import Parameter, always, operand

# Lines of riches are drawn at two or three times the median, but none at ten.
_SURELY_A_PERCENTAGE = 10
_Y = operand("y", k.ROW_NUMBER, "the variable")
_INCOME = operand("y", k.ROW_NUMBER, "the income, or any other amount")
_PROBABILITY = k.number("a probability from 0 to 1", lambda value: 0 <= value <= 1)
_PROBABILITIES = k.either(_PROBABILITY, k.list_of(_PROBABILITY, "a list of them"))
_RULE = Parameter(
    "rule",
    k.choice("step", "interpolate"),
    "interpolate is linear between the steps of the distribution function",
    "step",
)
_NEGATIVE = Parameter(
    "negative", k.choice("warn", "allow"), "allow takes values below 0 without a warning", "warn"
)
_LORENZ_CURVE = f.Look(
    (*f.SURVEY_ESTIMATES.fields, f.Field("p", "", role="layout", stored=False)),
    terms="points",
    plot="lorenz",
    axis="Share held",
)


def _one_probability(call: Bound) -> bool:
    return isinstance(call["probabilities"], float) or len(call["probabilities"]) == 1


def _one_line(call: Bound) -> None:
    k.exactly_one(call, "of_median", "line")
    if call.given("of_median") and (times := call["of_median"]) >= _SURELY_A_PERCENTAGE:
        cause = f"of_median = {times:g} puts the line at {times:g} times the median"
        cure = f"for {times:g}% of it, write {times / 100:g}"
        raise fault(cause, call.span_of("of_median"), cure)


DISTRIBUTIONS = (
    EstimatorSignature(
        "quantile",
        "The smallest value whose distribution function reaches p, with Woodruff's interval.",
        (_Y, operand("probabilities", _PROBABILITIES, "one row for each"), _RULE),
        "quartiles = quantile(wages, [0.25, 0.5, 0.75])",
        replace(f.SURVEY_ESTIMATES, terms="points"),
        one_row=_one_probability,
        groups_apart=True,
    ),
    EstimatorSignature(
        "median",
        "The quantile at 0.5.",
        (_Y, _RULE),
        "typical = median(wages)",
        f.SURVEY_ESTIMATES,
        one_row=always,
        groups_apart=True,
    ),
    EstimatorSignature(
        "gini",
        "The Gini coefficient: 0 if all have the same, and near 1 if one has everything.",
        (_INCOME, _NEGATIVE),
        "unequal = gini(income) by region",
        f.SURVEY_ESTIMATES,
        one_row=always,
    ),
    EstimatorSignature(
        "lorenz",
        "The Lorenz curve: the share of the total that the lowest part p of the population holds.",
        (
            _INCOME,
            Parameter(
                "probabilities",
                _PROBABILITIES,
                "one row for each",
                tuple(tenths / 10 for tenths in range(1, 10)),
                positional=True,
            ),
            _NEGATIVE,
        ),
        "shares = lorenz(income, [0.2, 0.5, 0.8])",
        _LORENZ_CURVE,
        one_row=_one_probability,
    ),
    EstimatorSignature(
        "poverty_rate",
        "The share below a poverty line. A relative line's own error is counted.",
        (
            _INCOME,
            Parameter("of_median", k.POSITIVE, "the line, as a part of the whole design's median"),
            Parameter("line", k.ROW_NUMBER, "a fixed line, or a column that has each row's"),
        ),
        "at_risk = poverty_rate(income, of_median = 0.6) by region",
        f.SURVEY_ESTIMATES,
        rule=_one_line,
        one_row=always,
        proportions=always,
    ),
)
