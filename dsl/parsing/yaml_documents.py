"""Read YAML into nodes that know their place. Every value stays text, and the size is bounded.

Nodes and depth are counted as if aliases were expanded, without expanding them, so a file that
multiplies itself is refused as fast as it is read.
"""

import re

import yaml
from yaml import Node

from endorder.dsl import limits
from endorder.dsl.errors import EndorderError, Span, SpecText, fault

QUOTE_IT = "check the indentation, and put a value that holds : # [ { or ` in quotes"

_CHARACTERS_PER_NODE = 16
_PLAIN_TAGS = tuple(f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "seq", "map"))


class Composer(yaml.BaseLoader):
    """PyYAML's nodes forget their anchors, so `anchor_names` keeps them for `fmt`."""

    def __init__(self, source: SpecText) -> None:
        _check_characters(source)
        # YAML allows tabs between tokens and PyYAML does not, so it scans spaces in their place.
        # Text pasted from a web page brings non-breaking spaces, which get the same treatment.
        super().__init__(source.text.replace("\t", " ").replace("\xa0", " "))
        self.source = source
        self.anchor_names: dict[Node, str] = {}
        self._anchored_sizes: dict[str, tuple[int, int]] = {}  # Node count and depth.
        self._heights = [0]  # For each open node, the depth of its deepest child so far.
        self._count = 0

    def prefix(self, length: int = 1) -> str:
        """PyYAML takes a value's characters from here, so values keep their real tabs."""
        return self.source.text[self.index : self.index + length]

    def documents(self) -> list[Node]:
        found: list[Node | None] = []
        try:
            while self.check_node():
                found.append(self.get_node())
        except yaml.MarkedYAMLError as error:
            raise self._explain(error) from None
        except (ValueError, OverflowError):
            span = Span(self.source, self.index, self.index + 1)
            cause = "this is not YAML: an escape names no character"
            raise fault(cause, span, "write paths in single quotes") from None
        return [node for node in found if node]

    def compose_node(self, parent: Node | None, index: int) -> Node | None:
        event = self.peek_event()  # type: ignore[no-untyped-call]
        span = Span(self.source, event.start_mark.index, event.end_mark.index)
        if isinstance(event, yaml.AliasEvent):
            node = super().compose_node(parent, index)
            if event.anchor not in self._anchored_sizes:
                raise fault("this alias stands inside its own anchor", span, "write it out")
            self._count_in(*self._anchored_sizes[event.anchor], span)
            return node
        if event.tag not in (None, *_PLAIN_TAGS):
            cause = "YAML reads ! as a tag, and a spec has no tags"
            raise fault(cause, span, "remove it; in a condition write not")
        before = self._count
        self._anchored_sizes.pop(event.anchor, None)
        self._heights.append(0)
        self._count_in(1 + len(getattr(event, "value", "")) // _CHARACTERS_PER_NODE, 0, span)
        node = super().compose_node(parent, index)
        height = self._heights.pop() + 1
        self._count_in(0, height, span)
        if node and event.anchor:
            self._anchored_sizes[event.anchor] = (self._count - before, height)
            self.anchor_names[node] = event.anchor
        return node

    def _count_in(self, size: int, height: int, span: Span) -> None:
        self._count += size
        self._heights[-1] = max(self._heights[-1], height)
        if len(self._heights) + height > limits.NESTING:
            cause = f"this nests deeper than the limit of {limits.NESTING}"
            raise fault(cause, span, "check its brackets and indentation")
        if self._count > limits.YAML_NODES:
            cause = (
                f"with its aliases expanded this is past the limit of {limits.YAML_NODES:,} nodes"
            )
            raise fault(cause, span, "put long lists in a table")

    def _explain(self, error: yaml.MarkedYAMLError) -> EndorderError:
        problem, mark, cure = error.problem or "", error.problem_mark, QUOTE_IT
        if "escape" in problem:
            cure = "write paths in single quotes, where a backslash is itself"
        elif error.context and ("quoted" in error.context or "simple key" in error.context):
            problem, mark = f"{problem} {error.context}", error.context_mark
        elif problem == "expected <block end>, but found ','":
            cure = "put a list whose first item is in quotes in [ ]"
        elif sign := re.search("(?:content, but found|found character) '([,%@])'", problem):
            cure = f"put a value that starts with {sign[1]} in quotes"
        elif "occurrence" in problem:
            problem, cure = "this anchor is repeated", "rename it"
        start = mark.index if mark else 0
        return fault(f"this is not YAML: {problem}", Span(self.source, start, start + 1), cure)


def _check_characters(source: SpecText) -> None:
    if found := yaml.reader.Reader.NON_PRINTABLE.search(source.text):
        raise fault("YAML allows no control characters", Span(source, *found.span()), "remove it")
    if found := re.search(r"(?m)^ *+(\t)[ \t]*+[^\n#]", source.text):
        cause = "YAML does not allow a tab in indentation"
        raise fault(cause, Span(source, *found.span(1)), "indent with plain spaces")
