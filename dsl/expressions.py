"""Expression nodes, shared by the syntax tree and the plan.

Spans take no part in equality, so the text and YAML forms of one spec compare equal.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from endorder.dsl.errors import Span

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_WHOLE = re.compile(r"[+-]?\d{1,38}", re.ASCII)


def read_number(text: str) -> int | float | None:
    """The finite number that the text spells, if any. Whole numbers stay exact."""
    if _WHOLE.fullmatch(text):
        return int(text)
    return float(text) if _NUMBER.fullmatch(text) and math.isfinite(float(text)) else None


@dataclass(frozen=True)
class Node:
    span: Span = field(compare=False, repr=False, kw_only=True)


@dataclass(frozen=True)
class Label(Node):
    """A case label, map key or missing code. It takes the type of the column that it meets.

    YAML's `case: North, East` may be one label or two, and only the data can tell. `parts` then
    holds what it would list.
    """

    text: str
    quoted: bool = field(default=False, compare=False)
    parts: tuple[str, ...] = field(default=(), compare=False, repr=False)

    @property
    def number(self) -> int | float | None:
        return read_number(self.text)


@dataclass(frozen=True)
class Expression(Node):
    def children(self) -> tuple["Expression", ...]:
        return ()


@dataclass(frozen=True)
class Number(Expression):
    value: int | float
    text: str = field(compare=False)


@dataclass(frozen=True)
class Text(Expression):
    value: str


@dataclass(frozen=True)
class Truth(Expression):
    value: bool


@dataclass(frozen=True)
class Name(Expression):
    text: str
    quoted: bool = field(default=False, compare=False)


@dataclass(frozen=True)
class ListOf(Expression):
    items: tuple[Expression, ...]

    def children(self) -> tuple[Expression, ...]:
        return self.items


@dataclass(frozen=True)
class MapOf(Expression):
    entries: tuple[tuple[Label, Expression], ...]

    def children(self) -> tuple[Expression, ...]:
        return tuple(value for _, value in self.entries)


@dataclass(frozen=True)
class Unary(Expression):
    """`-`, `not`, `is missing` or `is not missing`."""

    operator: str
    operand: Expression

    def children(self) -> tuple[Expression, ...]:
        return (self.operand,)


@dataclass(frozen=True)
class Binary(Expression):
    """Arithmetic, `and`, `or`, `in`, `not in`, and a formula's `~` and `:`."""

    operator: str
    left: Expression
    right: Expression

    def children(self) -> tuple[Expression, ...]:
        return (self.left, self.right)


@dataclass(frozen=True)
class Comparison(Expression):
    """A chain such as `20 <= age < 40`."""

    operands: tuple[Expression, ...]
    operators: tuple[str, ...]

    def children(self) -> tuple[Expression, ...]:
        return self.operands


@dataclass(frozen=True)
class Conditional(Expression):
    condition: Expression
    then: Expression
    otherwise: Expression

    def children(self) -> tuple[Expression, ...]:
        return (self.condition, self.then, self.otherwise)


@dataclass(frozen=True)
class Argument(Node):
    name: Name | None
    value: Expression


@dataclass(frozen=True)
class Call(Expression):
    function: Name
    arguments: tuple[Argument, ...]
    where: Expression | None = None

    def children(self) -> tuple[Expression, ...]:
        values = tuple(argument.value for argument in self.arguments)
        return (*values, self.where) if self.where else values


def descendants(expression: Expression) -> Iterator[Expression]:
    """The expression and everything in it, left to right."""
    pending = [expression]
    while pending:
        node = pending.pop()
        yield node
        pending.extend(reversed(node.children()))


def names_in(*expressions: Expression | None) -> list[Name]:
    present = (expression for expression in expressions if expression is not None)
    return [node for root in present for node in descendants(root) if isinstance(node, Name)]


def as_label(value: Expression) -> Label | None:
    """The label that a literal spells."""
    match value:
        case Number(text=text):
            return Label(text, span=value.span)
        case Text(value=text):
            return Label(text, quoted=True, span=value.span)
        case Truth(value=truth):
            return Label(str(truth).lower(), span=value.span)
    return None


def is_condition(value: Expression) -> bool:
    logical = isinstance(value, Binary) and value.operator in ("and", "or", "in", "not in")
    tested = isinstance(value, Unary) and value.operator != "-"
    return logical or tested or isinstance(value, Comparison | Truth)
