"""The columns that an analysis needs, first by name and then by the step that makes each."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from endorder.dsl import expressions as e
from endorder.dsl.signatures.row_functions import function_of
from endorder.runtime.tables.choices import names_picked

# In place of a step's index: a column of the file, a positional design's unit numbers, and the
# word `missing` where no column has that name.
STORED, POSITION, NO_VALUE = -1, -2, -3


class Origin(NamedTuple):
    """A column, and the step of the table that makes it."""

    step: int
    column: str


@dataclass(eq=False)
class Needs:
    """The names that an analysis reads. `identities` name things, so 007 must not become 7.

    `compared` may be wanted as times if they are text, and `dated` even if they are numbers.
    """

    names: list[e.Name] = field(default_factory=list)
    identities: list[e.Name] = field(default_factory=list)
    compared: list[e.Name] = field(default_factory=list)
    dated: list[e.Name] = field(default_factory=list)

    def add(self, *expressions: e.Expression | None, identity: bool = False) -> None:
        for expression in filter(None, expressions):
            self.names += e.names_in(expression)
            if identity:
                self.identities += names_picked(expression)
            for node in e.descendants(expression):
                if isinstance(node, e.Call):
                    self._add_call(node)
                elif isinstance(node, e.Comparison):
                    self._add_comparison(node, node.operands)
                elif isinstance(node, e.Binary) and isinstance(node.right, e.ListOf):
                    self._add_comparison(node, node.right.items)

    def add_like(self, expression: e.Expression, origin: Origin, traced: "Traced") -> None:
        """The expression that gives a column, wanted in the same ways as that column is."""
        self.add(expression, identity=origin in traced.identities)
        self.compared += names_picked(expression) if origin in traced.compared else []
        self.dated += names_picked(expression) if origin in traced.dated else []

    def add_keys(self, *keys: e.Name) -> None:
        """A join's keys, which may be dates that two files spell differently."""
        self.add(*keys, identity=True)
        self.compared += keys

    def _add_call(self, call: e.Call) -> None:
        if function := function_of(call):
            names = names_picked(*function.arguments(call).operands)
            self.identities += names if function.reads_spelling else []
            self.compared += names if function.reads_times or function.picks else []
            self.dated += names if function.reads_times else []

    def _add_comparison(self, node: e.Expression, sides: tuple[e.Expression, ...]) -> None:
        if any(isinstance(side, e.Text) for side in sides):
            self.identities += [each for each in node.children() if isinstance(each, e.Name)]
        self.compared += (names := names_picked(*node.children()))
        texts = (each.value for each in e.descendants(node) if isinstance(each, e.Text))
        if any(re.match("[0-9]{4}[-/ A-Z]", text, re.IGNORECASE) for text in texts):
            self.dated += names


class Traced(NamedTuple):
    """`Needs`, as every column that they rest on."""

    wanted: set[Origin]
    identities: set[Origin]
    compared: set[Origin]
    dated: set[Origin]
