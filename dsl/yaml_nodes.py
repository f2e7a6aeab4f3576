"""YAML as located nodes with its own typing off, and the ways to read a leaf."""

from collections.abc import Callable, Collection, Iterator
from functools import cache
from typing import Any

import yaml
from yaml import MappingNode, Node, ScalarNode, SequenceNode

from endorder.dsl import expressions as e
from endorder.dsl import limits
from endorder.dsl.errors import EndorderError, Problem, Span, SpecText, did_you_mean, fault
from endorder.dsl.text_parser import parse_phrase

_CURLY_QUOTES = ("\u2018", "\u201c", "\u201e")
_QUOTE_IT = "check the indentation, and put a value that holds : # [ { or ` in quotes"


def compose_documents(source: SpecText) -> list[Node]:
    try:
        _check_size(source)
        return list(yaml.compose_all(source.text, yaml.BaseLoader))
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        start = mark.index if mark else 0
        cure = "indent with spaces, not tabs" if source.text[start:][:1] == "\t" else _QUOTE_IT
        span = Span(source, start, start + 1)
        raise fault(f"this is not YAML: {error.problem}", span, cure) from None
    except yaml.reader.ReaderError as error:
        span = Span(source, error.position, error.position + 1)
        raise fault("YAML allows no control characters", span, "remove it") from None
    except (ValueError, OverflowError):
        cause = "this is not YAML: an escape names no character"
        raise fault(cause, Span(source, 0, 1), "write paths in single quotes") from None


def _check_size(source: SpecText) -> None:
    """Count nodes and depth as if aliases were expanded, without expanding them."""
    anchors: dict[str, tuple[int, int]] = {}
    open_nodes: list[tuple[str | None, int]] = []
    deepest = [0]
    count = 0
    for event in yaml.parse(source.text, yaml.BaseLoader):
        span = Span(source, event.start_mark.index, event.end_mark.index)
        if isinstance(event, yaml.AliasEvent):
            if any(anchor == event.anchor for anchor, _ in open_nodes):
                raise fault("this alias stands inside its own anchor", span, "write it out")
            size, height = anchors.get(event.anchor or "", (1, 0))
            count += size
            deepest[-1] = max(deepest[-1], height)
        elif isinstance(event, yaml.ScalarEvent):
            count += 1
            anchors[event.anchor or ""] = (1 + len(event.value) // 8, 0)
        elif isinstance(event, yaml.CollectionStartEvent):
            open_nodes.append((event.anchor, count))
            deepest.append(0)
            count += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            (anchor, before), height = open_nodes.pop(), deepest.pop() + 1
            anchors[anchor or ""] = (count - before, height)
            deepest[-1] = max(deepest[-1], height)
        if len(open_nodes) + deepest[-1] > limits.NESTING:
            raise fault(f"this nests more than {limits.NESTING} deep, which is the limit", span)
        if count > limits.YAML_NODES:
            cause = (
                f"with its aliases expanded this is past the limit of {limits.YAML_NODES:,} nodes"
            )
            raise fault(cause, span, "put long lists in a table")


class YamlReader:
    """Reads nodes of one file. Faults that leave the rest readable gather in `problems`."""

    def __init__(self, source: SpecText) -> None:
        self.source = source
        self.problems: list[Problem] = []

    def span(self, node: Node) -> Span:
        return Span(self.source, node.start_mark.index, node.end_mark.index)

    def each(self, read: Callable[[Any], Any], items: Collection[Any]) -> tuple[Any, ...]:
        """Read every item that can be read."""
        found = []
        for item in items:
            try:
                found.append(read(item))
            except EndorderError as error:
                self.problems += error.problems
        return tuple(found)

    def entries(self, node: Node) -> list[tuple[ScalarNode, Node]]:
        if isinstance(node, ScalarNode) and not node.value:
            return []
        if not isinstance(node, MappingNode):
            raise fault("expected a mapping here", self.span(node), "write key: value lines")
        seen = set()
        for key, value in node.value:
            if (text := self.text(key)) in seen:
                cause = f"the key {text} is repeated"
                self.problems.append(Problem(cause, self.span(key), "keep one of them"))
            seen.add(text)
            if node.flow_style and isinstance(value, ScalarNode) and _cut_short(value.value):
                cure = "put the phrase in quotes, or give each entry its own line"
                raise fault("inside { }, YAML ends a value at a comma", self.span(value), cure)
        return list(node.value)

    def fields(self, node: Node, known: Collection[str], *required: str) -> dict[str, Node]:
        fields, strays = {}, []
        for key, value in self.entries(node):
            if key.value in known:
                fields[key.value] = value
            else:
                cure = did_you_mean(key.value, known, "keys")
                strays.append(Problem(f"unknown key {key.value}", self.span(key), cure))
        if absent := [key for key in required if key not in fields]:
            lack = Problem(f"this lacks the key {absent[0]}", self.span(node), f"add {absent[0]}:")
            raise EndorderError(strays or [lack])
        self.problems += strays
        return fields

    def items(self, node: Node | None) -> list[Node]:
        """A sequence's items. One item may stand alone."""
        if node is None or (isinstance(node, ScalarNode) and not node.value and not node.style):
            return []
        return list(node.value) if isinstance(node, SequenceNode) else [node]

    def text(self, node: Node) -> str:
        if not isinstance(node, ScalarNode):
            raise fault("expected a single value here", self.span(node), _QUOTE_IT)
        if node.value.startswith(_CURLY_QUOTES) and not node.style:
            cause = f"{node.value[0]} is a curly quote, as word processors write them"
            raise fault(cause, self.span(node), 'replace it with a straight quote: "')
        return str(node.value)

    def name(self, node: Node) -> e.Name:
        """A name needs no backticks here, since YAML already says where it ends."""
        text = self.text(node).strip()
        quoted = len(text) > 2 and text[0] == text[-1] == "`"
        if not text or "\n" in text or "`" in (text[1:-1] if quoted else text):
            raise fault("expected a name here", self.span(node))
        return e.Name(text[1:-1] if quoted else text, quoted, span=self.span(node))

    def label(self, node: Node) -> e.Label:
        text = self.text(node)
        quoted = bool(getattr(node, "style", None)) or e.read_number(text) is None
        return e.Label(text, quoted, span=self.span(node))

    def literal(self, node: Node) -> e.Expression:
        """Plain data: a number if it is written as one, and otherwise text."""
        span = self.span(node)
        if isinstance(node, SequenceNode):
            return e.ListOf(tuple(map(self.literal, node.value)), span=span)
        if isinstance(node, MappingNode):
            pairs = ((self.label(key), self.literal(value)) for key, value in self.entries(node))
            return e.MapOf(tuple(pairs), span=span)
        label = self.label(node)
        if label.quoted or label.number is None:
            return e.Text(label.text, span=span)
        return e.Number(label.number, label.text.lstrip("+"), span=span)

    def phrase(self, node: Node, rule: str) -> Any:
        """Parse a leaf with the text grammar, keeping spans that point into the YAML."""
        lines = self.text(node).split("\n")
        text = " ".join(map(_without_comment, lines)) if len(lines) > 1 else lines[0]
        offsets = cache(lambda: list(self._offsets(node)))

        def locate(start: int, end: int) -> Span:
            places = offsets()
            return Span(self.source, places[start], places[max(start, end - 1)] + 1)

        return parse_phrase(text, rule, locate)

    def _offsets(self, node: Node) -> Iterator[int]:
        """Where each character of a scalar stands in the file, past quotes and folded lines."""
        raw, end = self.source.text, node.end_mark.index
        place = node.start_mark.index + (getattr(node, "style", None) is not None)
        for character in node.value:
            found = -1 if character.isspace() else raw.find(character, place, end)
            yield found if found >= 0 else min(place, end)
            place = found + 1 if found >= 0 else place
        yield min(place, end)


def _cut_short(value: str) -> bool:
    return value.count("(") > value.count(")") and not set(value) & set("\"'`")


def _without_comment(line: str) -> str:
    quote = ""
    for index, character in enumerate(line):
        if character == "#" and not quote:
            return line[:index].ljust(len(line))
        if character in "\"'`" and quote in ("", character):
            quote = "" if quote else character
    return line
