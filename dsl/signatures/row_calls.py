"""The signature of a function on rows, and the kinds of argument that such functions take.

A call stays in the plan as it was written, inside its expression. `RowFunction.match` names its
arguments, for the checks and the runtime alike.
"""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace

from endorder.dsl import expressions as e
from endorder.dsl.errors import fault
from endorder.dsl.signatures.model import Kind, Parameter, Signature


@dataclass(frozen=True)
class Arguments:
    """`operands` are the expressions on rows, in order, and `named` has all, by name."""

    operands: tuple[e.Expression, ...]
    named: dict[str, e.Expression]

    def whole(self, name: str) -> int | None:
        """A constant argument, if it is given."""
        given = self.named.get(name)
        return int(given.value) if isinstance(given, e.Number) else None


@dataclass(frozen=True)
class RowFunction(Signature):
    """`usage` is shown to anyone whose call does not fit. `check` raises any more exact fault.

    A function that `picks` gives one of its operands' values, so it keeps their order and times.
    One that `reads_spelling` needs 007 kept as it is written, and one that `reads_times` needs
    dates. `classes` gives the labels that it makes, in their order, if any.
    """

    _: KW_ONLY
    usage: str
    check: Callable[[Arguments], None] | None = None
    picks: bool = False
    reads_spelling: bool = False
    reads_times: bool = False
    classes: Callable[[Arguments], Sequence[e.Label]] | None = None

    def match(self, call: e.Call) -> Arguments | None:
        """None if these are not the function's arguments."""
        unnamed = [each for each in self.parameters if each.positional]
        named = {each.name: each for each in self.parameters if not each.positional}
        operands: list[e.Expression] = []
        given: dict[str, e.Expression] = {}
        for argument in call.arguments:
            if argument.name:
                parameter = named.pop(argument.name.text, None)
            else:
                parameter = unnamed[0] if unnamed else None
                unnamed = unnamed if parameter and parameter.repeated else unnamed[1:]
            if parameter is None or parameter.kind.read(argument.value) is None:
                return None
            given[parameter.name] = argument.value
            if parameter.kind in (NUMBER, VALUE, CONDITION):
                operands.append(argument.value)
            elif parameter.kind is CONDITIONS:
                operands += argument.value.children()
        if any(each.required and each.name not in given for each in self.parameters):
            return None
        return Arguments(tuple(operands), given)

    def arguments(self, call: e.Call) -> Arguments:
        """For a call that has been checked."""
        found = self.match(call)
        assert found
        return found


def refuse_repeated_labels(labels: Sequence[e.Label]) -> None:
    seen: set[str] = set()
    for label in labels:
        if label.text in seen:
            raise fault(f"{label.text} is given twice", label.span, "give each one once")
        seen.add(label.text)


def _kind(words: str, fits: Callable[[e.Expression], bool]) -> Kind:
    return Kind(words, lambda value: value if fits(value) else None)


def list_of(words: str, item: type[e.Expression]) -> Kind:
    def fits(value: e.Expression) -> bool:
        items = value.items if isinstance(value, e.ListOf) else ()
        return bool(items) and all(isinstance(each, item) for each in items)

    return _kind(words, fits)


def whole(least: int, most: int) -> Kind:
    def fits(value: e.Expression) -> bool:
        number = value.value if isinstance(value, e.Number) else None
        return isinstance(number, int) and least <= number <= most

    return _kind(f"a whole number from {least} to {most}", fits)


def optional(parameter: Parameter) -> Parameter:
    return replace(parameter, required=False)


NUMBER = _kind("a number", lambda value: not isinstance(value, e.Text))
CONDITION = replace(NUMBER, words="a condition")
VALUE = _kind("a value of any type", lambda _: True)
CONDITIONS = _kind(
    "a map from label to condition",
    lambda value: isinstance(value, e.MapOf) and bool(value.entries),
)
