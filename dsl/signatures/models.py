"""Models, and what is worked out from a fitted one. Their code is in runtime/survey/models."""

from endorder.dsl.signatures import fields as f
from endorder.dsl.signatures.estimator_traits import EstimatorSignature
from endorder.dsl.signatures.formulas import FORMULA
from endorder.dsl.signatures.model import operand

MODEL = operand("formula", FORMULA, "the model")

MODELS = (
    EstimatorSignature(
        "regression",
        "Weighted least squares. Text columns and factor(g) give a term for each level after the "
        "first; a * b is a + b + a:b, and - 1 drops the intercept.",
        (MODEL,),
        "fit = regression(wages ~ hours + factor(region))",
        f.COEFFICIENTS,
    ),
    EstimatorSignature(
        "logistic",
        "Logistic regression by weighted quasi-likelihood. Tables also show odds ratios.",
        (MODEL,),
        "odds = logistic(income < 15000 ~ age + sex)",
        f.with_ratios(f.COEFFICIENTS, "odds"),
    ),
)
