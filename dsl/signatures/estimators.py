"""Estimators, and the options of a `with` clause."""

from endorder.dsl import expressions as e
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures.formulas import read_formula
from endorder.dsl.signatures.model import Kind, Parameter, Signature, by_name, operand

INTERVAL_FIELDS = ("term", "estimate", "se", "lower", "upper", "df", "deff", "n")
_MODEL_FIELDS = (*INTERVAL_FIELDS, "t", "p_value")
_MODEL = operand("formula", Kind("a formula such as y ~ x + z", read_formula), "the model")
_Y = operand("y", k.ROW_NUMBER, "the variable")
_VARIABLES = operand("variables", k.ROW_NUMBER, "one or more variables", repeated=True)
_PROBABILITY = k.number("a probability from 0 to 1", lambda value: 0 <= value <= 1)
_TOTAL_OR_MEAN = Kind(
    "total(y) or mean(y)",
    lambda value: (
        value if isinstance(value, e.Call) and value.function.text in ("total", "mean") else None
    ),
)

ESTIMATORS = by_name(
    Signature(
        "total",
        "The population total of each variable.",
        (_VARIABLES,),
        "earnings = total(wages, tips)",
        INTERVAL_FIELDS,
    ),
    Signature(
        "mean",
        "The population mean of each variable, over the rows that have it.",
        (_VARIABLES,),
        "pay = mean(wages) by region",
        INTERVAL_FIELDS,
    ),
    Signature(
        "count", "The number of rows in the population.", (), "people = count()", INTERVAL_FIELDS
    ),
    Signature(
        "proportion",
        "The share of each value of a column, or the share that meets a condition.",
        (operand("of", k.ROW_CLASS, "a column or a condition"),),
        "poor = proportion(income < 15000)",
        INTERVAL_FIELDS,
    ),
    Signature(
        "ratio",
        "The total of y over the total of x.",
        (
            operand("y", k.ROW_NUMBER, "the numerator"),
            operand("x", k.ROW_NUMBER, "the denominator"),
        ),
        "hourly = ratio(wages, hours)",
        INTERVAL_FIELDS,
    ),
    Signature(
        "variance",
        "The population variance of a variable.",
        (_Y,),
        "spread = variance(wages)",
        INTERVAL_FIELDS,
    ),
    Signature(
        "correlation",
        "Pearson's correlation in the population.",
        (operand("x", k.ROW_NUMBER, "one variable"), operand("y", k.ROW_NUMBER, "the other")),
        "link = correlation(wages, hours)",
        INTERVAL_FIELDS,
    ),
    Signature(
        "quantile",
        "The smallest value whose distribution function reaches p, with Woodruff's interval.",
        (
            _Y,
            operand(
                "probabilities",
                k.either(_PROBABILITY, k.list_of(_PROBABILITY, "a list of them")),
                "one row for each",
            ),
        ),
        "quartiles = quantile(wages, [0.25, 0.5, 0.75])",
        INTERVAL_FIELDS,
    ),
    Signature("median", "The quantile at 0.5.", (_Y,), "typical = median(wages)", INTERVAL_FIELDS),
    Signature(
        "regression",
        "Weighted least squares. Text columns and factor(g) give a term for each level after the "
        "first; a * b is a + b + a:b, and - 1 drops the intercept.",
        (_MODEL,),
        "fit = regression(wages ~ hours + factor(region))",
        _MODEL_FIELDS,
    ),
    Signature(
        "logistic",
        "Logistic regression by weighted quasi-likelihood. Tables also show odds ratios.",
        (_MODEL,),
        "odds = logistic(income < 15000 ~ age + sex)",
        _MODEL_FIELDS,
    ),
    Signature(
        "chisq",
        "The Rao-Scott second-order test that two classifications are independent.",
        (operand("a", k.ROW_CLASS, "the table's rows"), operand("b", k.ROW_CLASS, "its columns")),
        "test = chisq(region, sex)",
        ("term", "statistic", "df1", "df2", "p_value", "n"),
    ),
    Signature(
        "components",
        "How much of an estimate's variance each stage causes.",
        (operand("of", _TOTAL_OR_MEAN, "the estimate"),),
        "parts = components(total(wages))",
        ("term", "estimate", "share"),
    ),
)

OPTIONS = Signature(
    "with",
    "Options of an estimate's interval.",
    (
        Parameter("confidence", k.PROPER_FRACTION, "the interval's level", 0.95),
        Parameter("df", k.POSITIVE, "degrees of freedom, in place of the design's"),
        Parameter(
            "interval",
            k.choice("logit", "wald", "korn_graubard"),
            "the kind of interval for a proportion",
            "logit",
        ),
    ),
    "poor = proportion(income < 15000) with confidence = 0.9, interval = korn_graubard",
)
