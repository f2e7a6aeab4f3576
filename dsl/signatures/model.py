"""Signatures: all that the language knows of a feature, as plain data.

They drive the argument checks, `help`, the schema and the reference page. What other code needs to
know of a feature is a trait here, so that nothing outside a registry tests a feature's name.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

from endorder.dsl.expressions import Expression
from endorder.dsl.plan import Bound, Use
from endorder.dsl.signatures.fields import NO_RESULT, Look

YamlShape = Literal[
    "text",
    "word",
    "path",
    "texts",
    "counts",
    "count_or_none",
    "text_or_count",
    "text_or_by_column",
    "counts_by_column",
]


def _uses_nothing(_: Expression) -> Iterable[Use]:
    return ()


@dataclass(frozen=True)
class Kind:
    """A kind of value. `read` gives what the plan keeps, or None if the value is of another kind.

    It may also raise a more exact fault of its own. `uses` says what a value of this kind asks of
    the data, such as a column of numbers or another table. A kind that `nests` is a call of
    another estimator, which is checked and bound in its turn.
    """

    words: str
    read: Callable[[Expression], Any]
    choices: tuple[str, ...] = ()
    uses: Callable[[Expression], Iterable[Use]] = _uses_nothing
    nests: bool = False
    aliases: tuple[str, ...] = field(default=(), kw_only=True)  # Accepted, but not advertised.


@dataclass(frozen=True)
class Parameter:
    """A `repeated` parameter takes every unnamed argument, as a tuple.

    A file's settings are plain data in the YAML form, and `yaml` gives the shape of each.
    """

    name: str
    kind: Kind
    meaning: str
    default: object = None
    required: bool = False
    positional: bool = False
    repeated: bool = False
    yaml: YamlShape = field(default="text", kw_only=True)


@dataclass(frozen=True)
class Signature:
    """`look` describes the result, if there is one. `rule` raises a fault for arguments that are
    each right but do not go together. `prose` names a part of a design as a paper would.

    `parameter_noun` is what messages call its parameters. `unknown_cure` is added when a name
    resembles none of them, with `{name}` for that name.
    """

    name: str
    summary: str
    parameters: tuple[Parameter, ...] = ()
    example: str = ""
    look: Look = NO_RESULT
    rule: Callable[[Bound], None] | None = None
    parameter_noun: Literal["argument", "setting"] = field(default="argument", kw_only=True)
    unknown_cure: str = field(default="", kw_only=True)
    prose: str = field(default="", kw_only=True)

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)


def always(_: Bound) -> bool:
    return True


def never(_: Bound) -> bool:
    return False


AnySignature = TypeVar("AnySignature", bound=Signature)


def by_name(*signatures: AnySignature) -> dict[str, AnySignature]:
    return {signature.name: signature for signature in signatures}


def operand(name: str, kind: Kind, meaning: str, repeated: bool = False) -> Parameter:
    """A required parameter that is written without its name."""
    return Parameter(name, kind, meaning, required=True, positional=True, repeated=repeated)
