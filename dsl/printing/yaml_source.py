"""Read a YAML spec as it was written: its keys in order, its anchors, and its comments.

`fmt` lays this out, not the syntax tree, in which aliases are already written out.
"""

import re

import yaml
from yaml import MappingNode, Node, ScalarNode, SequenceNode

from endorder.dsl import expressions as e
from endorder.dsl import syntax
from endorder.dsl.errors import SpecText
from endorder.dsl.parsing.yaml_documents import Composer
from endorder.dsl.parsing.yaml_parser import SpecReader
from endorder.dsl.printing.lines import Comments
from endorder.dsl.printing.parts import Part, clause_parts, join_parts, part, with_commas
from endorder.dsl.printing.yaml_tree import Alias, Entries, Items, Phrase, Scalar, Value

_COMMENT = re.compile("#[^\n\x85\u2028\u2029]*")


class YamlSource:
    def __init__(self, source: SpecText) -> None:
        composer, reader = Composer(source), SpecReader(source)
        self._roots = composer.documents()
        self.spec = reader.spec(self._roots)
        self.comments = Comments(source.text, _comments_between_values(source) | reader.comments)
        self._anchors, self._phrases = composer.anchor_names, reader.phrases
        self._bracketless = reader.bracketless
        self._written: set[Node] = set()

    def documents(self) -> list[Entries]:
        self._written.clear()
        return [each for each in map(self._value, self._roots) if isinstance(each, Entries)]

    def _value(self, node: Node) -> Value:
        anchor = self._anchors.get(node)
        if anchor and node in self._written:
            return Alias(anchor)
        self._written.add(node)
        if isinstance(node, MappingNode):
            pairs = [(_scalar(key), self._value(value)) for key, value in node.value]
            return Entries(pairs, anchor=anchor)
        if isinstance(node, SequenceNode):
            return Items([self._value(item) for item in node.value], anchor=anchor)
        if node in self._bracketless:
            return Items([_scalar(item) for item in self._bracketless[node]], anchor=anchor)
        if node in self._phrases:
            return Phrase(_parts(self._phrases[node][1]), node.start_mark.index, anchor=anchor)
        return _scalar(node, anchor)


def _scalar(node: Node, anchor: str | None = None) -> Scalar:
    assert isinstance(node, ScalarNode)
    return Scalar(node.value, bool(node.style), node.start_mark.index, anchor=anchor)


def _parts(parsed: object) -> list[Part]:
    match parsed:
        case (e.Expression() as value, syntax.Clauses() as clauses):
            return [part(value), *clause_parts(clauses)]
        case syntax.Join():
            return join_parts(parsed)
        case tuple():
            return [part(*with_commas(parsed))]
    assert isinstance(parsed, e.Expression)
    return [part(parsed)]


def _comments_between_values(source: SpecText) -> dict[int, str]:
    """Outside its scalars, every # of a YAML file starts a comment."""
    text, scanner = source.text, Composer(source)
    found: dict[int, str] = {}
    place = 0
    while token := scanner.get_token():
        if isinstance(token, yaml.ScalarToken | yaml.StreamEndToken):
            start = token.start_mark.index
            if getattr(token, "style", None) in ("|", ">"):
                start = (text + "\n").index("\n", start)
            found |= {match.start(): match[0] for match in _COMMENT.finditer(text, place, start)}
            place = token.end_mark.index
    return found
