"""Parse the YAML form into the same syntax tree as the text form.

A mapping has no order to speak of, so tables come before designs whatever the file's layout.
Estimates and series keep the file's order, and `---` starts a further document.
"""

from functools import partial

from yaml import MappingNode, Node

from endorder.dsl import expressions as e
from endorder.dsl import syntax
from endorder.dsl.errors import EndorderError, SpecText, fault, first_faults
from endorder.dsl.parsing import rules
from endorder.dsl.parsing.yaml_designs import DesignReader
from endorder.dsl.parsing.yaml_documents import Composer
from endorder.dsl.parsing.yaml_keys import (
    DESIGN_KEYS,
    ESTIMATE_KEYS,
    SAMPLE_KEYS,
    SECTIONS,
    SERIES_KEYS,
)
from endorder.dsl.parsing.yaml_nodes import Entry
from endorder.dsl.parsing.yaml_tables import TableReader
from endorder.dsl.signatures.estimators import OPTIONS
from endorder.dsl.signatures.kinds import TEXT

# Sections are read in this order. Those of equal rank keep the file's.
_RANKS = {"include": 0, "data": 1, "designs": 2, "samples": 2, "estimates": 3, "series": 3}


def parse_yaml(source: SpecText) -> syntax.Spec:
    return SpecReader(source).spec(Composer(source).documents())


class SpecReader(TableReader, DesignReader):
    def spec(self, documents: list[Node]) -> syntax.Spec:
        groups = self.each(self.document, documents)
        if self.problems:
            problems = dict.fromkeys(self.problems)
            in_order = sorted(problems, key=lambda each: each.span.start if each.span else 0)
            raise EndorderError(first_faults(in_order))
        return syntax.Spec(tuple(each for found in groups for each in found), self.source)

    def document(self, node: Node) -> list[syntax.Statement]:
        sections = sorted(self.fields(node, SECTIONS).items(), key=lambda each: _RANKS[each[0]])
        return [statement for each in sections for statement in self.section(*each)]

    def section(self, key: str, node: Node) -> tuple[syntax.Statement, ...]:
        match key:
            case "include":
                return self.each(self.include, self.paths(node))
            case "data":
                return self.each(self.table, self.entries(node))
            case "designs":
                return self.each(
                    partial(self.design, syntax.Design, DESIGN_KEYS), self.entries(node)
                )
            case "samples":
                return self.each(
                    partial(self.design, syntax.Sample, SAMPLE_KEYS), self.entries(node)
                )
            case "estimates":
                return self.each(self.estimates, self.items(node))
        return self.each(self.series, self.entries(node))

    def include(self, node: Node) -> syntax.Include:
        return syntax.Include(self.path(node), span=self.span(node))

    def estimates(self, node: Node) -> syntax.Estimates:
        fields = self.fields(node, ESTIMATE_KEYS, "on", "results")
        clauses = syntax.Clauses(
            self.names(fields["by"]) if "by" in fields else (),
            self.name(fields["within"]) if "within" in fields else None,
            self.phrase(fields["where"], rules.EXPRESSION) if "where" in fields else None,
            self.options(fields["with"]) if "with" in fields else (),
        )
        body = self.each(self.estimate, self.entries(fields["results"]))
        return syntax.Estimates(self.name(fields["on"]), clauses, body, span=self.span(node))

    def options(self, node: Node) -> tuple[e.Argument, ...]:
        if not isinstance(node, MappingNode):
            return tuple(
                each for item in self.items(node) for each in self.phrase(item, rules.OPTIONS)
            )
        return tuple(
            e.Argument(self.name(key), self.option(self.name(key), value), span=self.span(key))
            for key, value in self.entries(node)
        )

    def option(self, name: e.Name, node: Node) -> e.Expression:
        """Words, such as a title, need no quotes beyond YAML's own."""
        takes_words = (each.name for each in OPTIONS.parameters if each.kind is TEXT)
        if name.text in takes_words:
            return e.Text(self.text(node), span=self.span(node))
        return self.phrase(node, rules.EXPRESSION)

    def estimate(self, entry: Entry) -> syntax.Estimate:
        key, node = entry
        value, clauses = self.phrase(node, rules.ESTIMATE)
        span = self.span(key).through(self.span(node))
        return syntax.Estimate(self.name(key), value, clauses, span=span)

    def series(self, entry: Entry) -> syntax.Series:
        key, node = entry
        fields = self.fields(node, SERIES_KEYS, "steps")
        source = self.name(fields["on"]) if "on" in fields else None
        body = self.each(self.step, self.items(fields["steps"]))
        by = self.names(fields["by"]) if "by" in fields else ()
        if by and source is None:
            raise fault("by needs a table or a result to divide", by[0].span, "add on: TABLE")
        return syntax.Series(self.name(key), source, body, by, span=self.span(key))

    def step(self, node: Node) -> syntax.SeriesStep:
        if not isinstance(node, MappingNode):
            return syntax.SeriesStep(None, self.phrase(node, rules.CALL), span=self.span(node))
        if len(entries := self.entries(node)) != 1:
            raise fault("a step has one name", self.span(node), "start each step with its own dash")
        key, call = entries[0]
        return syntax.SeriesStep(
            self.name(key), self.phrase(call, rules.CALL), span=self.span(node)
        )
