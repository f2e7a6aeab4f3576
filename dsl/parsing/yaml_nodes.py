"""The ways to read a YAML node: as fields, items, a name or plain data.

YAML's own guesses at types are off, so `no` stays a word and `007` keeps its zeros. The caller
knows what a key should hold, and chooses the method.
"""

import re
from collections.abc import Callable, Collection
from typing import TypeVar

from yaml import MappingNode, Node, ScalarNode, SequenceNode

from endorder.dsl import expressions as e
from endorder.dsl import limits
from endorder.dsl.errors import EndorderError, Problem, Span, SpecText, did_you_mean, fault
from endorder.dsl.parsing.rules import Built
from endorder.dsl.parsing.yaml_documents import QUOTE_IT
from endorder.dsl.parsing.yaml_slips import Slips

Entry = tuple[ScalarNode, Node]
_Item = TypeVar("_Item")

CURLY_QUOTES = ("\u2018", "\u201c", "\u201e")


class YamlReader:
    """Reads nodes of one file. Faults that leave the rest readable gather in `problems`."""

    def __init__(self, source: SpecText) -> None:
        self.source = source
        self.slips = Slips(source)
        self.problems: list[Problem] = []

    def span(self, node: Node) -> Span:
        # A block collection's own end takes in the comments and blank lines that follow it.
        last = node
        while isinstance(last, MappingNode | SequenceNode) and last.value and not last.flow_style:
            last = last.value[-1][1] if isinstance(last, MappingNode) else last.value[-1]
        start = node.start_mark.index
        return Span(self.source, start, max(start, last.end_mark.index))

    def each(self, read: Callable[[_Item], Built], items: Collection[_Item]) -> tuple[Built, ...]:
        """Read every item that can be read."""
        found = []
        for item in items:
            if len(self.problems) > limits.FAULTS_SHOWN:
                break
            try:
                found.append(read(item))
            except EndorderError as error:
                self.problems += error.problems
        return tuple(found)

    def entries(self, node: Node) -> list[Entry]:
        if isinstance(node, ScalarNode) and not node.value:
            return []
        if not isinstance(node, MappingNode):
            raise fault("expected a mapping here", self.span(node), "write key: value lines")
        if node.flow_style:
            self.slips.check_flow_mapping(node)
        seen = set()
        for key, _ in node.value:
            if (text := self.text(key)) in seen:
                cause = f"the key {text} is repeated"
                self.problems.append(Problem(cause, self.span(key), "keep one of them"))
            seen.add(text)
        return self._merged(node.value, seen)

    def _merged(self, own: list[Entry], seen: set[str]) -> list[Entry]:
        """`<<` brings in another mapping's entries, except for the keys that this one has."""
        entries = []
        for key, value in own:
            if key.value != "<<" or key.style:
                entries.append((key, value))
                continue
            for other in self.items(value):
                fresh = [entry for entry in self.entries(other) if entry[0].value not in seen]
                seen.update(entry[0].value for entry in fresh)
                entries += fresh
        return entries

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
        if not isinstance(node, SequenceNode):
            return [node]
        if node.flow_style:
            self.slips.check_flow_list(node)
        return list(node.value)

    def filled(self, node: Node) -> list[Node]:
        """Items where a blank is more likely a slip than a wish for none, as after `weight:`."""
        if isinstance(node, ScalarNode) and not node.value:
            raise fault("this key has no value", self.span(node), "give it one, or remove the key")
        return self.items(node)

    def text(self, node: Node) -> str:
        if not isinstance(node, ScalarNode):
            raise fault("expected a single value here", self.span(node), QUOTE_IT)
        if node.value.startswith(CURLY_QUOTES) and not node.style:
            cause = f"{node.value[0]} is a curly quote, as word processors write them"
            raise fault(cause, self.span(node), 'replace it with a straight quote: "')
        if node.style == '"' and re.search("[\r\ud800-\udfff]", node.value):
            cure = "write paths in single quotes, where a backslash is itself"
            raise fault("an escape here names no usable character", self.span(node), cure)
        return str(node.value)

    def name(self, node: Node) -> e.Name:
        """A name needs no backticks here, since YAML already says where it ends."""
        text = self.text(node).strip()
        quoted = len(text) > 2 and text[0] == text[-1] == "`"
        if not text or "\n" in text or "`" in (text[1:-1] if quoted else text):
            cure = "give one name, on one line"
            raise fault("expected a name here", self.span(node), cure)
        return e.Name(text[1:-1] if quoted else text, quoted, span=self.span(node))

    def words(self, node: Node) -> e.Text:
        """Free text, such as a value's label."""
        self.slips.check_given(node)
        self.slips.check_uncut(node)
        return e.Text(self.text(node), span=self.span(node))

    def label(self, node: Node) -> e.Label:
        text = self.text(node)
        self.slips.check_code(node)
        if e.read_number(text) is None:
            self.slips.check_uncut(node)
        quoted = bool(getattr(node, "style", None)) or e.read_number(text) is None
        return e.Label(text, quoted, span=self.span(node))

    def literal(self, node: Node) -> e.Expression:
        """Plain data: a number if it is written as one, and otherwise text."""
        label = self.label(node)
        return e.Text(label.text, span=label.span) if label.quoted else self.count(node)

    def count(self, node: Node) -> e.Expression:
        """A number, in quotes or not; anything else is text."""
        label = self.label(node)
        if label.number is None:
            return e.Text(label.text, span=label.span)
        return e.Number(label.number, label.text.lstrip("+"), span=label.span)

    def path(self, node: Node) -> e.Text:
        if "." not in self.text(node):
            self.slips.check_uncut(node, r"#\S.*\.\w")
        return e.Text(self.text(node), span=self.span(node))
