"""Expand a model's formula into its terms."""

from collections.abc import Iterator
from functools import partial

from endorder.dsl import expressions as e
from endorder.dsl import limits
from endorder.dsl.errors import fault
from endorder.dsl.plan import Formula, Use
from endorder.dsl.signatures.kinds import ROW_CLASS
from endorder.dsl.signatures.model import Kind

Term = tuple[e.Expression, ...]

_NO_ARITHMETIC = "in a formula + - * and : arrange terms; do other arithmetic in let"


def read_formula(value: e.Expression, of_classes: bool = False) -> Formula | None:
    """A model `of_classes` may have a factor as its outcome, to choose the base."""
    if not isinstance(value, e.Binary) or value.operator != "~":
        return None
    base_of(value.left)
    _check_variable((of_classes and factor_of(value.left)) or value.left)
    terms: dict[frozenset[e.Expression], Term] = {}
    intercept = True
    for added, part in _summands(value.right):
        if isinstance(part, e.Number) and part.value in (-1, 0, 1):
            intercept = added == (part.value == 1)
            continue
        for term in _expand(part):
            if added:
                terms.setdefault(frozenset(term), term)
            else:
                terms.pop(frozenset(term), None)
    _check_count(len(terms), value)
    if not terms and not intercept:
        raise fault("this model has no terms", value.span, "add a term, or keep the intercept")
    return Formula(value.left, tuple(terms.values()), intercept)


def factor_of(part: e.Expression) -> e.Expression | None:
    """The `g` of `factor(g)` or of `factor(g, base = 2)`."""
    match part:
        case e.Call(e.Name("factor"), (e.Argument(None, value),), None):
            return value
        case e.Call(e.Name("factor"), (e.Argument(None, value), e.Argument(e.Name("base"))), None):
            return value
    return None


def read_terms(value: e.Expression) -> tuple[Term, ...]:
    """Some terms of a model, written as its right side is."""
    return tuple(_expand(value))


def base_of(part: e.Expression) -> e.Label | None:
    """The `2` of `factor(g, base = 2)`."""
    if not (isinstance(part, e.Call) and factor_of(part) and len(part.arguments) == 2):
        return None
    value = part.arguments[1].value
    if (base := e.as_label(value)) is None:
        cure = f'write base = "{value.text}"' if isinstance(value, e.Name) else None
        raise fault("base must be a number or text in quotes", value.span, cure)
    return base


def formula_uses(value: e.Expression, of_classes: bool = False) -> Iterator[Use]:
    """A bare column is a slope or a factor by its type, which only the data can say."""
    formula = read_formula(value, of_classes)
    assert formula is not None
    yield Use(
        "classes" if of_classes else "numbers", factor_of(formula.response) or formula.response
    )
    for part in (part for term in formula.terms for part in term):
        if classified := factor_of(part):
            yield Use("classes", classified)
        else:
            yield Use("numbers" if part.children() else "values", part)


def _summands(node: e.Expression) -> list[tuple[bool, e.Expression]]:
    if isinstance(node, e.Binary) and node.operator in ("+", "-"):
        return [*_summands(node.left), (node.operator == "+", node.right)]
    return [(True, node)]


def _expand(node: e.Expression) -> list[Term]:
    match node:
        case e.Binary(operator="+"):
            return _expand(node.left) + _expand(node.right)
        case e.Binary(operator="*" | ":"):
            left, right = _expand(node.left), _expand(node.right)
            _check_count(len(left) * len(right), node)
            crossed = [tuple(dict.fromkeys(first + second)) for second in right for first in left]
            return crossed if node.operator == ":" else sorted(left + right + crossed, key=len)
        case e.Binary(operator="-" | "/" | "^") | e.Unary(operator="-") | e.Number() | e.Text():
            raise fault("this is not a term of a model", node.span, _NO_ARITHMETIC)
    base_of(node)
    _check_variable(factor_of(node) or node)
    return [(node,)]


def _check_variable(node: e.Expression) -> None:
    if isinstance(node, e.Call) and node.function.text == "I":
        raise fault("a formula has no I()", node.span, _NO_ARITHMETIC)
    if ROW_CLASS.read(node) is None:
        raise fault(f"this must be {ROW_CLASS.words}", node.span)


def _check_count(count: int, node: e.Expression) -> None:
    if count > limits.MODEL_TERMS:
        cause = f"this model is past the limit of {limits.MODEL_TERMS} terms"
        raise fault(cause, node.span, "cross fewer variables")


FORMULA = Kind("a formula such as y ~ x + z", read_formula, uses=formula_uses)
# For a model of the classes of its outcome.
CLASS_FORMULA = Kind(
    FORMULA.words,
    partial(read_formula, of_classes=True),
    uses=partial(formula_uses, of_classes=True),
)
