"""A small YAML tree and its one layout: block style, with short lists of plain data in [ ].

PyYAML's emitter cannot say which line a node lands on, and putting comments back needs that.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from endorder.dsl.parsing.yaml_slips import looks_like_a_slip
from endorder.dsl.printing.layout import fill, lay_out
from endorder.dsl.printing.lines import INDENT, WIDTH, Comments, Line
from endorder.dsl.printing.parts import Part

_NEEDS_QUOTES = re.compile(
    r"""^(?:[][{}?:,#&*!|>'"%@`\s\u2018\u201c\u201e]|-(?:\s|--|$)|\.\.\.|<<$|$)|:\s|\s#|[:\s]$"""
)
_BREAKS_A_LIST = re.compile(r"[][{}(),:?]")
# Other YAML readers, such as an editor's, would take these for numbers, truth values or null.
_TYPED_BY_EDITORS = re.compile(r"(?i)[-+]?\.?(\d.*|inf|nan)|true|false|yes|no|on|off|null|~|=")


@dataclass(frozen=True)
class Value:
    anchor: str | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Scalar(Value):
    """A `quoted` scalar must stay text, whatever it looks like."""

    text: str
    quoted: bool = False
    start: int | None = None


@dataclass(frozen=True)
class Alias(Value):
    name: str


@dataclass(frozen=True)
class Phrase(Value):
    parts: Sequence[Part]
    start: int | None = None


@dataclass(frozen=True)
class Items(Value):
    items: Sequence[Value]


@dataclass(frozen=True)
class Entries(Value):
    entries: Sequence[tuple[Scalar, Value]]


def document_lines(documents: Sequence[Entries], comments: Comments) -> list[Line]:
    lines: list[Line] = []
    for document in documents:
        if document.entries:
            lines += [Line(0, "---")] if lines else []
            lines += _block(document, 0, comments)
    return lines


def _block(value: Entries | Items, indent: int, comments: Comments) -> list[Line]:
    lines: list[Line] = []
    if isinstance(value, Entries):
        for key, each in value.entries:
            head = Line(indent, (_scalar(key) or "''") + ":", key.start, statement=True)
            lines += _value_lines(head, each, comments)
        return lines
    for item in value.items:
        if isinstance(item, Entries) and item.entries and not item.anchor:
            first, *rest = _block(item, indent + INDENT, comments)
            lines += [replace(first, indent=indent, text=f"- {first.text}"), *rest]
        else:
            lines += _value_lines(Line(indent, "-", statement=True), item, comments)
    return lines


def _value_lines(head: Line, value: Value, comments: Comments) -> list[Line]:
    """A value after its key or dash."""
    if value.anchor:
        head = _extended(head, f"&{value.anchor}")
    match value:
        case Scalar():
            return [_extended(head, _scalar(value), value.start)]
        case Alias():
            return [_extended(head, f"*{value.name}")]
        case Phrase():
            return _phrase(head, value, comments)
        case Entries(entries=[]):
            return [_extended(head, "{}")]
        case Items() if (words := _plain_data(head, value, comments)) is not None:
            return _list(head, words, comments)
    assert isinstance(value, Entries | Items)
    return [head, *_block(value, head.indent + INDENT, comments)]


def _extended(head: Line, text: str, start: int | None = None) -> Line:
    start = start if head.start is None else head.start
    return replace(head, text=f"{head.text} {text}".rstrip(" "), start=start)


def _plain_data(head: Line, value: Items, comments: Comments) -> list[Scalar] | None:
    """The items, if they can go in [ ] without moving a comment."""
    words = [item for item in value.items if isinstance(item, Scalar) and not item.anchor]
    if len(words) < len(value.items) or not all(word.text or word.quoted for word in words):
        return None
    starts = [at for at in (head.start, *(word.start for word in words)) if at is not None]
    return None if starts and comments.between(starts[0], starts[-1]) else words


def _list(head: Line, words: list[Scalar], comments: Comments) -> list[Line]:
    texts = [_scalar(word, in_list=True) for word in words]
    flat = _extended(head, f"[{', '.join(texts)}]", words[0].start if words else None)
    if flat.indent + len(flat.text) <= WIDTH or len(words) < 2:
        return [flat]
    texts = [f"{text}," for text in texts[:-1]] + [f"{texts[-1]}]"]
    placed = [(word.start or 0, text) for word, text in zip(words, texts, strict=True)]
    first, *rest = fill(placed, head.indent + INDENT + 1, comments)
    return [head, replace(first, indent=first.indent - 1, text=f"[{first.text}"), *rest]


def _phrase(head: Line, phrase: Phrase, comments: Comments) -> list[Line]:
    parts = phrase.parts
    head = _extended(head, "", phrase.start or parts[0].start)
    text = " ".join(each.flat for each in parts)
    lines = lay_out(parts, head.indent + INDENT, comments)
    flat = replace(_extended(head, _scalar(Scalar(text))), end=parts[-1].end)
    fits_below = lines[0].indent + len(text) <= WIDTH < flat.indent + len(flat.text)
    if (len(lines) > 1 or fits_below) and text.isprintable():
        return [_extended(head, "|-"), *lines]
    return [flat]


def _scalar(scalar: Scalar, in_list: bool = False) -> str:
    text = scalar.text
    if not text and not scalar.quoted:
        return ""
    if text == "<<" and not scalar.quoted:
        return text
    if not text.isprintable():
        return '"' + "".join(map(_escaped, text)) + '"'
    unsafe = _NEEDS_QUOTES.search(text) or (in_list and _BREAKS_A_LIST.search(text))
    misread = _TYPED_BY_EDITORS.fullmatch(text) or looks_like_a_slip(text)
    if not unsafe and not (scalar.quoted and misread):
        return text
    if '"' in text or "\\" in text:
        return "'" + text.replace("'", "''") + "'"
    return f'"{text}"'


def _escaped(letter: str) -> str:
    if letter in '"\\':
        return "\\" + letter
    return letter if letter.isprintable() else ascii(letter)[1:-1]
