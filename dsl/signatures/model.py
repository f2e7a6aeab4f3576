"""Signatures as plain data. They drive the argument checks, `help` and the reference page."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from endorder.dsl.expressions import Expression
from endorder.dsl.plan import Bound


@dataclass(frozen=True)
class Kind:
    """A kind of value. `read` gives what the plan keeps, or None if the value is of another kind.

    It may also raise a more exact fault of its own.
    """

    words: str
    read: Callable[[Expression], Any]
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Parameter:
    """A `repeated` parameter takes every unnamed argument, as a tuple."""

    name: str
    kind: Kind
    meaning: str
    default: Any = None
    required: bool = False
    positional: bool = False
    repeated: bool = False


@dataclass(frozen=True)
class Signature:
    """`rule` raises a fault for arguments that are each right but do not go together."""

    name: str
    summary: str
    parameters: tuple[Parameter, ...] = ()
    example: str = ""
    fields: tuple[str, ...] = ()
    rule: Callable[[Bound], None] | None = None

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)


def by_name(*signatures: Signature) -> dict[str, Signature]:
    return {signature.name: signature for signature in signatures}


def operand(name: str, kind: Kind, meaning: str, repeated: bool = False) -> Parameter:
    """A required parameter that is written without its name."""
    return Parameter(name, kind, meaning, required=True, positional=True, repeated=repeated)
