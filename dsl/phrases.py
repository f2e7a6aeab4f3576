"""Print expressions in their one canonical spelling, with no more brackets than they need."""

import re

from endorder.dsl import expressions as e

RESERVED = frozenset(["and", "or", "not", "in", "is", "if", "then", "else", "true", "false", "by", "where", "within", "with", "using"])
_BARE = re.compile(r"[^\W\d][\w.\u0300-\u167f\u1681-\u1dff\u200c\u200d\u3099\u309a]*")

_FORMULA, _IF, _OR, _AND, _NOT, _TEST, _SUM, _PRODUCT, _CROSS, _SIGN, _POWER, _ATOM = range(12)
_BINDING = {
    "~": _FORMULA,
    "or": _OR,
    "and": _AND,
    "in": _TEST,
    "not in": _TEST,
    "+": _SUM,
    "-": _SUM,
    "*": _PRODUCT,
    "/": _PRODUCT,
    ":": _CROSS,
    "^": _POWER,
}


def phrase(node: e.Expression, tightness: int = _FORMULA) -> str:
    """The expression as text, in brackets if it binds more loosely than `tightness`."""
    text, binding = _spell(node)
    return f"({text})" if binding < tightness else text


def name_phrase(text: str) -> str:
    return text if _BARE.fullmatch(text) and text not in RESERVED else f"`{text}`"


def text_phrase(text: str) -> str:
    return f"'{text}'" if '"' in text else f'"{text}"'


def label_phrase(label: e.Label) -> str:
    is_number = label.number is not None and not label.text.startswith("+")
    bare = not label.quoted and (is_number or _BARE.fullmatch(label.text))
    return label.text if bare else text_phrase(label.text)


def argument_phrase(argument: e.Argument) -> str:
    if argument.name is None:
        return phrase(argument.value)
    # `collapse(by = pair)` needs no backticks: no clause can start there.
    name = "by" if argument.name.text == "by" else name_phrase(argument.name.text)
    return f"{name} = {phrase(argument.value)}"


def _spell(node: e.Expression) -> tuple[str, int]:
    match node:
        case e.Number(text=text):
            return text, _SIGN if text.startswith("-") else _ATOM
        case e.Text(value=text):
            return text_phrase(text), _ATOM
        case e.Truth(value=truth):
            return str(truth).lower(), _ATOM
        case e.Name(text=text):
            return name_phrase(text), _ATOM
        case e.ListOf(items=items):
            return f"[{', '.join([phrase(item) for item in items])}]", _ATOM
        case e.MapOf(entries=entries):
            pairs = [f"{label_phrase(key)} = {phrase(value)}" for key, value in entries]
            return "{" + ", ".join(pairs) + "}", _ATOM
        case e.Call():
            inside = ", ".join(map(argument_phrase, node.arguments))
            inside += f" where {phrase(node.where)}" if node.where else ""
            return f"{phrase(node.function)}({inside.strip()})", _ATOM
        case e.Unary(operator="-"):
            return "-" + phrase(node.operand, _SIGN), _SIGN
        case e.Unary(operator="not"):
            return "not " + phrase(node.operand, _NOT), _NOT
        case e.Unary():
            return f"{phrase(node.operand, _SUM)} {node.operator}", _TEST
        case e.Binary(operator="^"):
            return f"{phrase(node.left, _ATOM)}^{phrase(node.right, _SIGN)}", _POWER
        case e.Binary():
            binding = _BINDING[node.operator]
            sign = ":" if node.operator == ":" else f" {node.operator} "
            left = phrase(node.left, binding + (binding == _TEST))
            return left + sign + phrase(node.right, binding + 1), binding
        case e.Comparison(operands=(first, *rest)):
            steps = zip(node.operators, rest, strict=True)
            tail = [f" {sign} {phrase(operand, _SUM)}" for sign, operand in steps]
            return phrase(first, _SUM) + "".join(tail), _TEST
        case e.Conditional():
            condition, then, otherwise = map(phrase, node.children())
            return f"if {condition} then {then} else {otherwise}", _IF
    raise TypeError(f"{type(node).__name__} has no spelling")
