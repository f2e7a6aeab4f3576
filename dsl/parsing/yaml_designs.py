"""Read an entry of YAML's `designs` or `samples` section, with its levels and their cases."""

from functools import partial

from yaml import Node, ScalarNode

from endorder.dsl import expressions as e
from endorder.dsl import syntax
from endorder.dsl.errors import fault
from endorder.dsl.parsing import rules
from endorder.dsl.parsing.yaml_keys import (
    DESIGN_CHOICES,
    LEVEL_KEYS,
)
from endorder.dsl.parsing.yaml_lists import ListReader
from endorder.dsl.parsing.yaml_nodes import Entry


class DesignReader(ListReader):
    def design(
        self, statement: type[syntax.Design], keys: tuple[str, ...], entry: Entry
    ) -> syntax.Design:
        key, node = entry
        fields = self.fields(node, keys, "on")
        table = self.name(fields.pop("on"))
        body: list[syntax.DesignStatement] = list(self.levels(fields.pop("levels", None)))
        for setting, value in fields.items():
            values = self.items(value) if setting == "adjust" else self.filled(value)
            body += self.each(partial(self.design_setting, setting), values)
        return statement(self.name(key), table, tuple(body), span=self.span(key))

    def design_setting(self, key: str, node: Node) -> syntax.DesignStatement:
        span = self.span(node)
        if key == "weight":
            return syntax.Weight(self.phrase(node, rules.EXPRESSION), span=span)
        if key == "adjust":
            return syntax.Adjustment(self.phrase(node, rules.CALL), span=span)
        if key == "replicates":
            return syntax.Replicates(self.phrase(node, rules.CALL), span=span)
        value = self.name(node) if key in DESIGN_CHOICES else self.phrase(node, rules.EXPRESSION)
        return syntax.Setting(e.Name(key, span=span), value, span=span)

    def levels(self, node: Node | None) -> tuple[syntax.LevelStatement, ...]:
        return self.each(self.level, self.items(node))

    def level(self, node: Node) -> syntax.LevelStatement:
        fields = self.fields(node, LEVEL_KEYS)
        kinds = [kind for kind in ("strata", "stage") if kind in fields]
        if len(kinds) != 1:
            cure = "start each level with its own dash"
            raise fault("a level has either strata: or stage:", self.span(node), cure)
        method, using = (
            self.phrase(fields[key], rules.CALL) if key in fields else None
            for key in ("method", "using")
        )
        cases = self.each(self.case, self.items(fields.get("cases")))
        if otherwise := fields.get("else"):
            cases += (syntax.Case(None, self.levels(otherwise), span=self.span(otherwise)),)
        units = self.units(fields[kinds[0]])
        return syntax.LevelStatement(kinds[0], units, method, using, cases, span=self.span(node))

    def units(self, node: Node) -> tuple[e.Expression, ...]:
        if isinstance(node, ScalarNode) and node.value.startswith("["):
            return self.phrase(node, rules.UNITS)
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
