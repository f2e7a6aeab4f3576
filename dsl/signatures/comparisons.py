"""Comparisons and tests, and the standardizing that makes groups comparable."""

from dataclasses import replace

from endorder.dsl import expressions as e
from endorder.dsl.errors import did_you_mean, fault
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Bound, EstimatePlan, Estimator, Formula
from endorder.dsl.signatures import fields as f
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures.estimator_traits import EstimatorSignature
from endorder.dsl.signatures.formulas import Term, factor_of, read_terms
from endorder.dsl.signatures.model import Kind, Parameter, operand

# The estimators that tests rest on. No spec can call them, since no call's name has a space.
CELL_SHARES, RANK_SCORE = "cell shares", "mean rank"

_DIFFERENCES = replace(
    f.DIFFERENCES,
    fields=tuple(
        field.headed("Comparison") if field is f.TERM else field for field in f.DIFFERENCES.fields
    ),
    terms="coefficients",
    axis="Difference",
)
_RATIOS = replace(_DIFFERENCES, plot="ratios", axis="Ratio")


def _signature(plan: EstimatePlan) -> EstimatorSignature:
    # That module lists these signatures, so it can only be imported once they are made.
    from endorder.dsl.signatures.estimators import signature_of

    return signature_of(plan)


def has_one_row(plan: EstimatePlan) -> bool:
    return not isinstance(plan.value, Estimator) or _signature(plan).one_row(plan.call)


def formula_of(plan: EstimatePlan) -> Formula | None:
    """The formula, if the result is a model."""
    values = plan.call.values.values() if isinstance(plan.value, Estimator) else ()
    return next((value for value in values if isinstance(value, Formula)), None)


def terms_tested(call: Bound) -> dict[str, list[str]]:
    """Each test of a model, with the terms in it as the model's formula writes them."""
    formula = formula_of(call["of"])
    assert formula is not None
    written = {_variables(term): _spelled(term) for term in formula.terms}
    if call["terms"] is None:
        return {text: [text] for text in written.values()}
    for term in call["terms"]:
        if _variables(term) not in written:
            cure = did_you_mean(_spelled(term), list(written.values()), "terms")
            raise fault(f"the model has no term {_spelled(term)}", term[0].span, cure)
    chosen = list(dict.fromkeys(written[_variables(term)] for term in call["terms"]))
    return {" + ".join(chosen): chosen}


def _spelled(term: Term) -> str:
    return ":".join(map(phrase, term))


def _variables(term: Term) -> frozenset[e.Expression]:
    """So that g names factor(g), and b:a names a:b."""
    return frozenset(factor_of(part) or part for part in term)


def _compared_classes(call: Bound) -> tuple[e.Expression, ...]:
    inner: EstimatePlan = call["of"]
    if call["g"] is not None:
        return (call["g"],)
    return inner.by if has_one_row(inner) else ()


def _base_or_all_pairs(call: Bound) -> None:
    if call.given("base") and call["pairs"] == "all":
        raise fault("pairs = all has no base", call.span_of("base"), "keep one of them")


def _comparable(call: Bound) -> None:
    inner: EstimatePlan = call["of"]
    said = inner.name or inner.text
    if not _signature(inner).has_errors:
        cure = "compare an estimate, such as mean(y)"
        raise fault(f"{said} has no estimates to compare", call.span_of("of"), cure)
    if call["g"] is not None and not has_one_row(inner):
        cure = "compare estimates of one row, such as mean(y) or proportion(g == 1)"
        raise fault(f"{said} is not a single estimate", call.span_of("of"), cure)
    if call["g"] is None and has_one_row(inner) and not inner.by:
        cure = f"name the column whose values to compare, as in compare({said}, g)"
        raise fault(f"{said} has no rows to set side by side", call.span_of("of"), cure)


def _testable(call: Bound) -> None:
    inner: EstimatePlan = call["of"]
    if formula_of(inner):
        if not terms_tested(call):
            raise fault("this model has no term to test", call.span_of("of"), "add one")
    elif _signature(inner) is not _COMPARE:
        cause = f"{inner.name or inner.text} is neither a model nor a comparison"
        raise fault(cause, call.span_of("of"), "for groups write test(compare(mean(y), g))")
    elif call.given("terms"):
        raise fault("terms is for a model", call.span_of("terms"), "remove it")


def _standardizable(call: Bound) -> None:
    inner: EstimatePlan = call["of"]
    if not (isinstance(inner.value, Estimator) and _signature(inner).averages):
        cause = f"{inner.name or inner.text} is not a mean, a proportion or a ratio"
        raise fault(cause, call.span_of("of"), "standardize one of those, and build on that")


_COMPARE = EstimatorSignature(
    "compare",
    "Differences or ratios between an estimate's values in the classes of g or, without g, between "
    "the rows of a result.",
    (
        operand("of", k.ESTIMATE, "what to compare"),
        Parameter("g", k.ROW_CLASS, "what tells the classes apart", positional=True),
        Parameter("base", k.LABEL, "the class to compare with, in place of the first"),
        Parameter("pairs", k.choice("base", "all"), "all compares each with each", "base"),
        Parameter("as", k.choice("difference", "ratio"), "what to work out", "difference"),
        Parameter(
            "adjust",
            k.choice("none", "holm", "bonferroni"),
            "corrects the p-values of each group's comparisons",
            "none",
        ),
    ),
    "gaps = compare(mean(wages), region, pairs = all, adjust = holm)",
    _DIFFERENCES,
    _base_or_all_pairs,
    look_for=lambda call: _RATIOS if call["as"] == "ratio" else _DIFFERENCES,
    nested_rule=_comparable,
    of_estimates=True,
    classes=_compared_classes,
)

COMPARISONS = (
    _COMPARE,
    EstimatorSignature(
        "test",
        "Wald tests of each term of a model, or that the classes of a comparison are all equal.",
        (
            operand("of", k.ESTIMATE, "a model or a comparison"),
            Parameter("terms", Kind("terms such as a + b:c", read_terms), "terms to test together"),
        ),
        "any_gap = test(compare(mean(wages), region))",
        f.TEST,
        nested_rule=_testable,
        of_estimates=True,
    ),
    EstimatorSignature(
        "rank_test",
        "The design's form of Wilcoxon's test, or of Kruskal and Wallis's for several classes.",
        (
            operand("y", k.ROW_NUMBER, "the variable: numbers, or text that has an order"),
            operand("g", k.ROW_CLASS, "what tells the classes apart"),
        ),
        "shifted = rank_test(wages, region)",
        f.TEST,
        classes=lambda call: (call["g"],),
    ),
    EstimatorSignature(
        "standardize",
        "A mean, proportion or ratio as it would be if the classes had a standard population's "
        "shares.",
        (
            operand("of", k.ESTIMATE, "the estimate"),
            operand("classes", k.CLASS_COLUMN, "the column that forms the classes"),
            Parameter(
                "shares",
                k.either(k.map_of(k.NOT_NEGATIVE, "a map from class to number"), k.TABLE),
                "each class's share or count; they are scaled to add up to 1",
                required=True,
            ),
        ),
        "adjusted = standardize(mean(wages), sex, shares = {1 = 0.49, 2 = 0.51}) by region",
        f.SURVEY_ESTIMATES,
        one_row=lambda call: has_one_row(call["of"]),
        proportions=lambda call: _signature(call["of"]).proportions(call["of"].call),
        look_for=lambda call: _signature(call["of"]).look,
        nested_rule=_standardizable,
    ),
)
