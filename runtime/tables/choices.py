"""Where an expression's values come from, as far as its text shows.

An `if`, `coalesce` or a group's `max` computes nothing: it picks among other values. What is known
of those, such as their order or how their dates are spelled, therefore holds for it too.
"""

from endorder.dsl import expressions as e
from endorder.dsl.signatures.row_functions import function_of, over_group


def alternatives(expression: e.Expression) -> tuple[e.Expression, ...]:
    """The expressions that this one picks among, if it is such a choice."""
    if isinstance(expression, e.Conditional):
        return expression.then, expression.otherwise
    if isinstance(expression, e.Call) and (function := function_of(expression)) and function.picks:
        return function.arguments(expression).operands
    return ()


def leaves(expression: e.Expression) -> list[e.Expression]:
    """The alternatives at the end of every chain of choices, or else the expression itself."""
    found = (leaf for each in alternatives(expression) for leaf in leaves(each))
    return list(dict.fromkeys(found)) or [expression]


def names_picked(*expressions: e.Expression) -> list[e.Name]:
    return [leaf for each in expressions for leaf in leaves(each) if isinstance(leaf, e.Name)]


def names_outside_groups(expression: e.Expression) -> list[e.Name]:
    """In `age - mean(pay)`, only age."""
    if isinstance(expression, e.Call) and over_group(expression):
        return []
    inner = [name for each in expression.children() for name in names_outside_groups(each)]
    return [expression] if isinstance(expression, e.Name) else inner
