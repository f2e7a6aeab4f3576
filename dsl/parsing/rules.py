"""The rules of the grammar at which a parse may start, each with the type of what it builds."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from endorder.dsl import expressions as e
from endorder.dsl import syntax

Built = TypeVar("Built")
WithClauses = tuple[e.Expression, syntax.Clauses]


@dataclass(frozen=True)
class Rule(Generic[Built]):
    name: str


SPEC: Rule[tuple[syntax.Statement, ...]] = Rule("spec")
EXPRESSION: Rule[e.Expression] = Rule("expression")
CALL: Rule[e.Call] = Rule("call")
UNITS: Rule[tuple[e.Expression, ...]] = Rule("units")
NAMES: Rule[tuple[e.Name, ...]] = Rule("names")
OPTIONS: Rule[tuple[e.Argument, ...]] = Rule("options")
JOIN: Rule[syntax.Join] = Rule("join_phrase")
LET: Rule[WithClauses] = Rule("let_phrase")
ESTIMATE: Rule[WithClauses] = Rule("estimate_phrase")

STARTS = (SPEC, EXPRESSION, CALL, UNITS, NAMES, OPTIONS, JOIN, LET, ESTIMATE)
