"""Parse a YAML value with the text form's grammar, so that errors still point into the YAML file.

YAML has already removed quotes and folded lines, so each character is traced back to its place.
"""

import re
from collections.abc import Iterator
from functools import cache
from typing import cast

from yaml import Node, ScalarNode

from endorder.dsl import expressions as e
from endorder.dsl.errors import Span, SpecText, fault
from endorder.dsl.parsing import rules
from endorder.dsl.parsing.rules import Built, Rule
from endorder.dsl.parsing.text_parser import QUOTE_OR_COMMENT, parse_phrase
from endorder.dsl.parsing.yaml_nodes import YamlReader


class PhraseReader(YamlReader):
    """It keeps each parsed value, for aliases and for `fmt`, and the comments inside them."""

    def __init__(self, source: SpecText) -> None:
        super().__init__(source)
        self.phrases: dict[Node, tuple[str, object]] = {}
        self.comments: dict[int, str] = {}

    def phrase(self, node: Node, rule: Rule[Built]) -> Built:
        if (known := self.phrases.get(node)) and known[0] == rule.name:
            return cast(Built, known[1])
        if not self.text(node).strip():
            raise fault("this key has no value", self.span(node), "give it one, or remove the key")
        if re.search("[\"'`]", QUOTE_OR_COMMENT.sub("", self.text(node))):
            # A quote is still open, so a # after it was meant as part of the text.
            self.slips.check_uncut(node, "#.*[\"'`]")
        offsets = cache(lambda: list(self.offsets(node)))

        def locate(start: int, end: int) -> Span:
            places = offsets()
            return Span(self.source, places[start], places[max(start, end - 1)] + 1)

        def blank_comment(found: re.Match[str]) -> str:
            if not found[1]:
                return found[0]
            span = locate(found.start(), found.start() + len(found[0].rstrip()))
            if "\n" in self.source.text[span.start : span.end]:
                cure = "start the value with |, which keeps its lines apart"
                raise fault("YAML joins the next line to this comment", span, cure)
            self.comments[span.start] = found[0]
            return " " * len(found[0])

        text = QUOTE_OR_COMMENT.sub(blank_comment, self.text(node)).replace("\n", " ")
        parsed = parse_phrase(rule, text, locate)
        self.phrases[node] = (rule.name, parsed)
        return parsed

    def names(self, node: Node) -> tuple[e.Name, ...]:
        if isinstance(node, ScalarNode) and "," in node.value:
            return self.phrase(node, rules.NAMES)
        return tuple(map(self.name, self.filled(node)))

    def offsets(self, node: Node) -> Iterator[int]:
        """Where each character of a scalar stands in the file, past quotes and folded lines."""
        raw, end = self.source.text, node.end_mark.index
        style = getattr(node, "style", None)
        place = node.start_mark.index
        # Step over an anchor or a tag, and then a quote or a block's first line.
        opening = re.compile(r"(?:[&!]\S*\s+)*" + (".*" if style in ("|", ">") else "['\"]?"))
        if (style or raw[place : place + 1] in "&!") and (opened := opening.match(raw, place, end)):
            place = opened.end()
        for character in node.value:
            found = -1 if character.isspace() else raw.find(character, place, end)
            yield found if found >= 0 else min(place, end)
            place = found + 1 if found >= 0 else place
        yield min(place, end)
