"""Expressions on rows: their functions, and what can be checked without the data."""

from itertools import pairwise

from endorder.dsl import expressions as e
from endorder.dsl import limits
from endorder.dsl.errors import EndorderError, Problem, did_you_mean

ROW_FUNCTIONS = {
    "log": "log(x): the natural logarithm",
    "exp": "exp(x): e to the power x",
    "sqrt": "sqrt(x): the square root",
    "abs": "abs(x): the absolute value",
    "floor": "floor(x): the largest whole number not above x",
    "round": "round(x) or round(x, digits): the nearest value; a half goes to the even side",
    "cut": "cut(x, [20, 40]): class 1 below 20, 2 from 20 to below 40, and 3 from 40",
}
_HABITS = {
    "factor": "factor(g) takes one column and perhaps base =, and stands only as a term of a model",
    "ifelse": "write if c then a else b",
    "is.na": "write x is missing",
    "c": "write a list as [1, 2]",
    "ln": "write log",
}


def check_row_expression(expression: e.Expression) -> None:
    problems: list[Problem] = []
    pending = [expression]
    while pending and len(problems) <= limits.FAULTS_SHOWN:
        node = pending.pop()
        problem, operands = _check(node)
        problems += [problem] if problem else []
        pending += reversed(operands)
    if problems:
        raise EndorderError(problems)


def _check(node: e.Expression) -> tuple[Problem | None, tuple[e.Expression, ...]]:
    """A node's own fault, and its parts that are row expressions in turn."""
    match node:
        case e.ListOf() | e.MapOf():
            return Problem("a row has one value, not a list or a map", node.span), ()
        case e.Call():
            return _check_call(node), tuple(argument.value for argument in node.arguments[:1])
        case e.Binary(operator="in" | "not in", right=right):
            if isinstance(right, e.ListOf) and all(map(e.as_label, right.items)):
                return None, (node.left,)
            cause = f"{node.operator} takes a list of numbers or of text in quotes"
            return Problem(cause, right.span, 'write it as [1, 2] or ["a", "b"]'), (node.left,)
        case e.Binary(operator="~" | ":"):
            return Problem(f"{node.operator} belongs in a model's formula", node.span), ()
        case e.Binary() | e.Unary(operator="-" | "not"):
            for operand in node.children():
                if isinstance(operand, e.Text):
                    cure = "compare text with == or in; name a column without quotes"
                    return Problem(f"{node.operator} does not work on text", operand.span, cure), ()
    return None, node.children()


def _check_call(call: e.Call) -> Problem | None:
    name, values = call.function.text, [argument.value for argument in call.arguments]
    if name not in ROW_FUNCTIONS:
        cure = _HABITS.get(name) or did_you_mean(name, ROW_FUNCTIONS, "functions on rows")
        return Problem(f"{name} is not a function on rows", call.function.span, cure)
    plain = call.where is None and not any(argument.name for argument in call.arguments)
    match name, values:
        case _, [e.Text(), *_]:
            fits = False
        case "cut", [_, e.ListOf(items=items)]:
            breaks = [item.value for item in items if isinstance(item, e.Number)]
            fits = 0 < len(breaks) == len(items)
            if fits and any(low >= high for low, high in pairwise(breaks)):
                return Problem("cut's breaks must rise", values[1].span, "sort them")
        case "round", [_, e.Number(value=int(digits))]:
            fits = abs(digits) <= 15
        case _:
            fits = len(values) == 1 and name != "cut"
    if fits and plain:
        return None
    return Problem(f"these are not {name}'s arguments", call.span, f"write {ROW_FUNCTIONS[name]}")
