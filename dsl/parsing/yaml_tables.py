"""Read an entry of YAML's `data` section.

Settings and declarations are plain YAML data, not phrases, and their signatures give their shape.
"""

import re
from collections.abc import Callable, Iterator
from functools import partial

from yaml import MappingNode, Node, ScalarNode

from endorder.dsl import expressions as e
from endorder.dsl import syntax
from endorder.dsl.parsing import rules
from endorder.dsl.parsing.text_parser import QUOTE_OR_COMMENT
from endorder.dsl.parsing.yaml_keys import (
    TABLE_KEYS,
    TABLE_STEP_KEYS,
)
from endorder.dsl.parsing.yaml_lists import ListReader
from endorder.dsl.parsing.yaml_nodes import Entry
from endorder.dsl.plan import Let
from endorder.dsl.signatures.declarations import DECLARATIONS, Shape
from endorder.dsl.signatures.tables import FILE_SETTINGS, STACK

Reader = Callable[[Node], e.Expression]

_SHAPES = {each.name: each.yaml for each in FILE_SETTINGS.parameters}


class TableReader(ListReader):
    def table(self, entry: Entry) -> syntax.Data:
        key, node = entry
        fields = {"from": node}
        if not isinstance(node, ScalarNode):
            fields = self.fields(node, TABLE_KEYS, "from")
        rows = self.rows(fields.pop("from"))
        groups = self.each(lambda field: list(self.table_statements(*field)), fields.items())
        body = tuple(statement for group in groups for statement in group)
        return syntax.Data(self.name(key), rows, body, span=self.span(key))

    def rows(self, node: Node) -> e.Text | e.Call:
        """Only a call of stack is not a path, since a file's name may hold brackets too."""
        uncommented = QUOTE_OR_COMMENT.sub(lambda found: "" if found[1] else "x", self.text(node))
        if re.fullmatch(rf"\s*{STACK.name}\s*\(.*\)\s*", uncommented, re.DOTALL):
            return self.phrase(node, rules.CALL)
        return self.path(node)

    def table_statements(self, key: str, node: Node) -> Iterator[syntax.TableStatement]:
        span = self.span(node)
        if key == "steps":
            for item in self.items(node):
                for field in self.fields(item, TABLE_STEP_KEYS).items():
                    yield from self.table_statements(*field)
        elif key in DECLARATIONS:
            yield from self.declarations(key, node)
        elif key == "join" and isinstance(node, MappingNode):
            for table, keys in self.entries(node):
                pairs = tuple((name, None) for name in self.names(keys))
                yield syntax.Join(self.name(table), pairs, span=self.span(table))
        elif key == "join":
            yield from (self.phrase(item, rules.JOIN) for item in self.items(node))
        elif key == "let":
            yield from self.each(self.let, self.entries(node))
        else:
            yield syntax.Setting(e.Name(key, span=span), self.file_setting(key, node), span=span)

    def declarations(self, word: str, node: Node) -> Iterator[syntax.Declaration]:
        """A mapping from column to value, in which the key `by` may name columns instead."""
        signature = DECLARATIONS[word]
        if signature.column_optional and not isinstance(node, MappingNode):
            value = self.declared_value(signature.shape, node)
            yield syntax.Declaration(word, None, value, span=self.span(node))
            return
        for key, each in self.entries(node):
            if signature.takes_by and key.value == "by":
                yield syntax.Declaration(word, None, None, self.names(each), span=self.span(key))
            else:
                column, value = self.name(key), self.declared_value(signature.shape, each)
                yield syntax.Declaration(word, column, value, span=self.span(key))

    def declared_value(self, shape: Shape, node: Node) -> e.Expression:
        match shape:
            case "codes":
                codes = tuple(map(self.literal, self.missing_codes(node)))
                return e.ListOf(codes, span=self.span(node))
            case "list":
                return self.list_of(self.literal, node)
            case "map":
                return self.map_of(self.words, node)
        return self.words(node)

    def let(self, entry: Entry) -> Let:
        key, node = entry
        value, clauses = self.phrase(node, rules.LET)
        return Let(self.name(key), value, clauses.by, span=self.span(key))

    def list_of(self, read: Reader, node: Node) -> e.ListOf:
        return e.ListOf(tuple(map(read, self.listed(node))), span=self.span(node))

    def map_of(self, read: Reader, node: Node) -> e.MapOf:
        pairs = ((self.label(key), read(value)) for key, value in self.entries(node))
        return e.MapOf(tuple(pairs), span=self.span(node))

    def file_setting(self, key: str, node: Node) -> e.Expression:
        self.slips.check_given(node)
        match _SHAPES[key]:
            case "texts":
                return self.list_of(self.words, node)
            case "counts":
                return self.list_of(self.count, node)
            case "counts_by_column":
                return self.map_of(partial(self.list_of, self.count), node)
            case "text_or_by_column" if isinstance(node, MappingNode):
                return self.map_of(self.words, node)
            case "word":
                return self.name(node)
            case "count_or_none":
                return self.name(node) if node.value == "none" else self.count(node)
            case "text_or_count":
                return self.literal(node)
            case "path":
                return self.path(node)
        return e.Text(self.text(node), span=self.span(node))
