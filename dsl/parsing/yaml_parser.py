"""Parse the YAML form into the same syntax tree as the text form.

A mapping has no order to speak of, so tables come before designs whatever the file's layout.
Estimates and series keep the file's order, and `---` starts a further document.
"""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from yaml import MappingNode, Node, ScalarNode

from endorder.dsl import expressions as e
from endorder.dsl import syntax
from endorder.dsl.errors import EndorderError, SpecText, fault, first_faults
from endorder.dsl.parsing.yaml_documents import Composer
from endorder.dsl.parsing.yaml_lists import ListReader
from endorder.dsl.plan import Let
from endorder.dsl.signatures.declarations import DECLARATIONS, Shape
from endorder.dsl.signatures.designs import DESIGN_SETTINGS
from endorder.dsl.signatures.tables import FILE_SETTINGS, STACK

SECTIONS = ("include", "data", "designs", "samples", "estimates", "series")
_TURNS = dict(zip(SECTIONS, (0, 1, 2, 2, 3, 3), strict=True))
TABLE_STEP_KEYS = ("join", "let", *DECLARATIONS)
TABLE_KEYS = ("from", *TABLE_STEP_KEYS, "steps", *FILE_SETTINGS.parameter_names)
DESIGN_KEYS = ("on", "levels", "weight", *DESIGN_SETTINGS.parameter_names, "adjust", "replicates")
SAMPLE_KEYS = (*DESIGN_KEYS, "seed")
DESIGN_CHOICES = {each.name for each in DESIGN_SETTINGS.parameters if each.kind.choices}
LEVEL_KEYS = ("strata", "stage", "method", "using", "cases", "else")
ESTIMATE_KEYS = ("on", "by", "within", "where", "with", "results")

Entry = tuple[ScalarNode, Node]
Reader = Callable[[Node], e.Expression]


def parse_yaml(source: SpecText) -> syntax.Spec:
    return SpecReader(source).spec(Composer(source).documents())


class SpecReader(ListReader):
    def spec(self, documents: list[Node]) -> syntax.Spec:
        groups = self.each(self.document, documents)
        if self.problems:
            problems = dict.fromkeys(self.problems)
            in_order = sorted(problems, key=lambda each: each.span.start if each.span else 0)
            raise EndorderError(first_faults(in_order))
        return syntax.Spec(tuple(each for found in groups for each in found), self.source)

    def document(self, node: Node) -> list[syntax.Statement]:
        sections = self.fields(node, SECTIONS)
        readers: dict[str, tuple[Any, Any]] = {
            "include": (self.include, self.paths),
            "data": (self.table, self.entries),
            "designs": (partial(self.design, syntax.Design, DESIGN_KEYS), self.entries),
            "samples": (partial(self.design, syntax.Sample, SAMPLE_KEYS), self.entries),
            "estimates": (self.estimates, self.items),
            "series": (self.series, self.entries),
        }
        statements: list[syntax.Statement] = []
        for section in sorted(sections, key=lambda key: _TURNS[key]):
            read, parts = readers[section]
            statements += self.each(read, parts(sections[section]))
        return statements

    def path(self, node: Node) -> e.Text:
        if "." not in self.text(node):
            self.slips.check_uncut(node, r"#\S.*\.\w")
        return e.Text(self.text(node), span=self.span(node))

    def names(self, node: Node) -> tuple[e.Name, ...]:
        if isinstance(node, ScalarNode) and "," in node.value:
            return tuple(self.phrase(node, "names"))
        return tuple(map(self.name, self.filled(node)))

    def include(self, node: Node) -> syntax.Include:
        return syntax.Include(self.path(node), span=self.span(node))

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
        """Anything else is a path, since a file's name may hold brackets too."""
        if re.fullmatch(rf"{STACK.name}\s*\(.*\)\s*", self.text(node), re.DOTALL):
            call: e.Call = self.phrase(node, "call")
            return call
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
            yield from (self.phrase(item, "join_phrase") for item in self.items(node))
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
        value, clauses = self.phrase(node, "let_phrase")
        return Let(self.name(key), value, clauses.by, span=self.span(key))

    def list_of(self, read: Reader, node: Node) -> e.ListOf:
        return e.ListOf(tuple(map(read, self.listed(node))), span=self.span(node))

    def map_of(self, read: Reader, node: Node) -> e.MapOf:
        pairs = ((self.label(key), read(value)) for key, value in self.entries(node))
        return e.MapOf(tuple(pairs), span=self.span(node))

    def file_setting(self, key: str, node: Node) -> e.Expression:
        self.slips.check_given(node)
        match key:
            case "columns" | "not_missing":
                return self.list_of(self.words, node)
            case "widths" | "skip":
                return self.list_of(self.count, node)
            case "positions":
                return self.map_of(partial(self.list_of, self.count), node)
            case "date_format" if isinstance(node, MappingNode):
                return self.map_of(self.words, node)
            case "format" | "quote":
                return self.name(node)
            case "header":
                return self.name(node) if node.value == "none" else self.count(node)
            case "sheet":
                return self.literal(node)
            case "member":
                return self.path(node)
        return e.Text(self.text(node), span=self.span(node))

    def design(
        self, statement: type[syntax.Design], keys: tuple[str, ...], entry: Entry
    ) -> syntax.Design:
        key, node = entry
        fields = self.fields(node, keys, "on")
        table = self.name(fields.pop("on"))
        body = list(self.levels(fields.pop("levels", None)))
        for setting, value in fields.items():
            values = self.items(value) if setting == "adjust" else self.filled(value)
            body += self.each(partial(self.design_setting, setting), values)
        return statement(self.name(key), table, tuple(body), span=self.span(key))

    def design_setting(self, key: str, node: Node) -> syntax.DesignStatement:
        span = self.span(node)
        if key == "weight":
            return syntax.Weight(self.phrase(node, "expression"), span=span)
        if key == "adjust":
            return syntax.Adjustment(self.phrase(node, "call"), span=span)
        if key == "replicates":
            return syntax.Replicates(self.phrase(node, "call"), span=span)
        value = self.name(node) if key in DESIGN_CHOICES else self.phrase(node, "expression")
        return syntax.Setting(e.Name(key, span=span), value, span=span)

    def levels(self, node: Node | None) -> tuple[Any, ...]:
        return self.each(self.level, self.items(node))

    def level(self, node: Node) -> syntax.LevelStatement:
        fields = self.fields(node, LEVEL_KEYS)
        kinds = [kind for kind in ("strata", "stage") if kind in fields]
        if len(kinds) != 1:
            cure = "start each level with its own dash"
            raise fault("a level has either strata: or stage:", self.span(node), cure)
        method, using = (
            self.phrase(fields[key], "call") if key in fields else None
            for key in ("method", "using")
        )
        cases = self.each(self.case, self.items(fields.get("cases")))
        if otherwise := fields.get("else"):
            cases += (syntax.Case(None, self.levels(otherwise), span=self.span(otherwise)),)
        units = self.units(fields[kinds[0]])
        return syntax.LevelStatement(kinds[0], units, method, using, cases, span=self.span(node))

    def units(self, node: Node) -> tuple[e.Expression, ...]:
        if isinstance(node, ScalarNode) and node.value.startswith("["):
            return tuple(self.phrase(node, "units"))
        if not (items := self.counts_or_names(node)):
            cure = "name a column, or write rows if each row is a unit"
            raise fault("expected key columns or counts here", self.span(node), cure)
        if any(e.read_number(self.text(item)) is None for item in items):
            return self.names(node)
        counts = tuple(map(self.count, items))
        return counts if items == [node] else (e.ListOf(counts, span=self.span(node)),)

    def case(self, node: Node) -> syntax.Case:
        fields = self.fields(node, ("case", "levels"), "case")
        if not (labels := self.case_labels(fields["case"])):
            raise fault("this case has no labels", self.span(node), "list the keys that it covers")
        return syntax.Case(labels, self.levels(fields.get("levels")), span=self.span(node))

    def estimates(self, node: Node) -> syntax.Estimates:
        fields = self.fields(node, ESTIMATE_KEYS, "on", "results")
        clauses = syntax.Clauses(
            self.names(fields["by"]) if "by" in fields else (),
            self.name(fields["within"]) if "within" in fields else None,
            self.phrase(fields["where"], "expression") if "where" in fields else None,
            self.options(fields["with"]) if "with" in fields else (),
        )
        body = self.each(self.estimate, self.entries(fields["results"]))
        return syntax.Estimates(self.name(fields["on"]), clauses, body, span=self.span(node))

    def options(self, node: Node) -> tuple[e.Argument, ...]:
        if not isinstance(node, MappingNode):
            return tuple(each for item in self.items(node) for each in self.phrase(item, "options"))
        return tuple(
            e.Argument(self.name(key), self.phrase(value, "expression"), span=self.span(key))
            for key, value in self.entries(node)
        )

    def estimate(self, entry: Entry) -> syntax.Estimate:
        key, node = entry
        value, clauses = self.phrase(node, "estimate_phrase")
        span = self.span(key).through(self.span(node))
        return syntax.Estimate(self.name(key), value, clauses, span=span)

    def series(self, entry: Entry) -> syntax.Series:
        key, node = entry
        fields = self.fields(node, ("on", "by", "steps"), "steps")
        source = self.name(fields["on"]) if "on" in fields else None
        body = self.each(self.step, self.items(fields["steps"]))
        by = self.names(fields["by"]) if "by" in fields else ()
        if by and source is None:
            raise fault("by needs a table or a result to divide", by[0].span, "add on: TABLE")
        return syntax.Series(self.name(key), source, body, by, span=self.span(key))

    def step(self, node: Node) -> syntax.SeriesStep:
        if not isinstance(node, MappingNode):
            return syntax.SeriesStep(None, self.phrase(node, "call"), span=self.span(node))
        if len(entries := self.entries(node)) != 1:
            raise fault("a step has one name", self.span(node), "start each step with its own dash")
        key, call = entries[0]
        return syntax.SeriesStep(self.name(key), self.phrase(call, "call"), span=self.span(node))
