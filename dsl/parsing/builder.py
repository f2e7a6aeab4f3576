"""Build syntax nodes from lark's parse tree: one method for each rule of the grammar."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from lark import Token, v_args
from lark.tree import Meta
from lark.visitors import Transformer_NonRecursive

from endorder.dsl import expressions as e
from endorder.dsl import syntax
from endorder.dsl.errors import Span, fault
from endorder.dsl.parsing.syntax_errors import check_word
from endorder.dsl.plan import Let


def _with_span(method: Callable[..., Any], _rule: str, children: list[Any], meta: Meta) -> Any:
    return method((0, 0) if meta.empty else (meta.start_pos, meta.end_pos), *children)


Extent = tuple[int, int]


@v_args(wrapper=_with_span)
class SyntaxBuilder(Transformer_NonRecursive[Token, Any]):
    def __init__(self, locate: Callable[[int, int], Span]) -> None:
        super().__init__(visit_tokens=False)
        self._locate = locate

    def __default__(self, data: str, children: list[Any], meta: Meta) -> tuple[Any, ...]:
        """Rules that only gather their parts, such as `names` and `options`."""
        return tuple(children)

    def include(self, at: Extent, path: e.Text) -> syntax.Include:
        return syntax.Include(path, span=self._locate(*at))

    def data(self, at: Extent, name: e.Name, rows: e.Text | e.Call, *body: Any) -> syntax.Data:
        return syntax.Data(name, rows, body, span=self._locate(*at))

    def stack(self, at: Extent, word: Token, *arguments: e.Argument) -> e.Call:
        name = e.Name(str(word), span=self._locate(at[0], at[0] + len(word)))
        return e.Call(name, arguments, span=self._locate(*at))

    def setting(self, at: Extent, name: e.Name, value: e.Expression) -> syntax.Setting:
        return syntax.Setting(name, value, span=self._locate(*at))

    def declaration(
        self, at: Extent, word: Token, column: e.Name | None, value: e.Expression
    ) -> syntax.Declaration:
        return syntax.Declaration(str(word), column, value, span=self._locate(*at))

    def declaration_by(self, at: Extent, word: Token, by: tuple[e.Name, ...]) -> syntax.Declaration:
        return syntax.Declaration(str(word), None, None, by, span=self._locate(*at))

    def join(self, at: Extent, phrase: syntax.Join) -> syntax.Join:
        return replace(phrase, span=self._locate(*at))

    def join_phrase(self, at: Extent, table: e.Name, *parts: Any) -> syntax.Join:
        return syntax.Join(table, parts[:-1], parts[-1] or (), span=self._locate(*at))

    def let(self, at: Extent, name: e.Name, phrase: tuple[e.Expression, syntax.Clauses]) -> Let:
        return Let(name, phrase[0], phrase[1].by, span=self._locate(*at))

    def let_phrase(
        self, _: Extent, value: e.Expression, by: tuple[e.Name, ...] | None
    ) -> tuple[e.Expression, syntax.Clauses]:
        return value, syntax.Clauses(by or ())

    def design(self, at: Extent, name: e.Name, table: e.Name, *body: Any) -> syntax.Design:
        return syntax.Design(name, table, body, span=self._locate(*at))

    def sample(self, at: Extent, name: e.Name, table: e.Name, *body: Any) -> syntax.Sample:
        return syntax.Sample(name, table, body, span=self._locate(*at))

    def level(self, at: Extent, kind: Token, *parts: Any) -> syntax.LevelStatement:
        units, method, using, cases = parts
        span = self._locate(*at)
        return syntax.LevelStatement(str(kind), units, method, using, cases or (), span=span)

    def case(self, at: Extent, labels: tuple[e.Label, ...], *levels: Any) -> syntax.Case:
        return syntax.Case(labels, levels, span=self._locate(*at))

    def otherwise(self, at: Extent, *levels: Any) -> syntax.Case:
        return syntax.Case(None, levels, span=self._locate(*at))

    def weight(self, at: Extent, value: e.Expression) -> syntax.Weight:
        return syntax.Weight(value, span=self._locate(*at))

    def replicates(self, at: Extent, call: e.Call) -> syntax.Replicates:
        return syntax.Replicates(call, span=self._locate(*at))

    def adjustment(self, at: Extent, call: e.Call) -> syntax.Adjustment:
        return syntax.Adjustment(call, span=self._locate(*at))

    def estimates(
        self, at: Extent, design: e.Name, clauses: syntax.Clauses, *body: Any
    ) -> syntax.Estimates:
        return syntax.Estimates(design, clauses, body, span=self._locate(*at))

    def estimate(self, at: Extent, name: e.Name, phrase: tuple[Any, Any]) -> syntax.Estimate:
        return syntax.Estimate(name, *phrase, span=self._locate(*at))

    def clauses(self, _: Extent, by: Any, within: Any, where: Any, options: Any) -> syntax.Clauses:
        return syntax.Clauses(by or (), within, where, options or ())

    def series(
        self,
        at: Extent,
        name: e.Name,
        source: e.Name | None,
        by: tuple[e.Name, ...] | None,
        *body: syntax.SeriesStep,
    ) -> syntax.Series:
        return syntax.Series(name, source, body, by or (), span=self._locate(*at))

    def step(self, at: Extent, *parts: Any) -> syntax.SeriesStep:
        name = parts[0] if len(parts) == 2 else None
        return syntax.SeriesStep(name, parts[-1], span=self._locate(*at))

    def conditional(self, at: Extent, *parts: e.Expression) -> e.Conditional:
        return e.Conditional(*parts, span=self._locate(*at))

    def binary(self, at: Extent, left: e.Expression, sign: Token, right: e.Expression) -> e.Binary:
        return e.Binary(str(sign), left, right, span=self._locate(*at))

    def not_in(self, at: Extent, *parts: Any) -> e.Binary:
        return e.Binary("not in", parts[0], parts[-1], span=self._locate(*at))

    def is_missing(self, at: Extent, operand: e.Expression, negated: Token | None) -> e.Unary:
        operator = "is not missing" if negated else "is missing"
        return e.Unary(operator, operand, span=self._locate(*at))

    def unary(self, at: Extent, sign: Token, operand: e.Expression) -> e.Expression:
        if sign == "+":
            return operand
        if sign == "-" and isinstance(operand, e.Number) and not operand.text.startswith("-"):
            return e.Number(-operand.value, "-" + operand.text, span=self._locate(*at))
        return e.Unary(str(sign), operand, span=self._locate(*at))

    def comparison(self, at: Extent, *parts: Any) -> e.Comparison:
        return e.Comparison(parts[::2], tuple(map(str, parts[1::2])), span=self._locate(*at))

    def number(self, at: Extent, digits: Token) -> e.Number:
        if (value := e.read_number(digits)) is None:
            raise fault("this number is too large", self._locate(*at), "stay below 1e308")
        return e.Number(value, str(digits), span=self._locate(*at))

    def text(self, at: Extent, quoted: Token) -> e.Text:
        return e.Text(quoted[1:-1], span=self._locate(*at))

    def truth(self, at: Extent, word: Token) -> e.Truth:
        return e.Truth(word == "true", span=self._locate(*at))

    def name(self, at: Extent, word: Token) -> e.Name:
        check_word(word, self._locate)
        quoted = word.type == "QUOTED_NAME"
        return e.Name(word[1:-1] if quoted else str(word), quoted, span=self._locate(*at))

    def map_of(self, at: Extent, *entries: tuple[e.Label, e.Expression]) -> e.MapOf:
        return e.MapOf(entries, span=self._locate(*at))

    def label(self, at: Extent, *tokens: Token) -> e.Label:
        check_word(tokens[0], self._locate)
        text = "".join(tokens)
        if tokens[0].type in ("TEXT", "QUOTED_NAME"):
            text = text[1:-1]
        return e.Label(text, tokens[0].type == "TEXT", span=self._locate(*at))

    def call(self, at: Extent, function: e.Name, *parts: Any) -> e.Call:
        return e.Call(function, parts[:-1], parts[-1], span=self._locate(*at))

    def argument(self, at: Extent, value: e.Expression) -> e.Argument:
        return e.Argument(None, value, span=self._locate(*at))

    def named_argument(self, at: Extent, name: e.Name, value: e.Expression) -> e.Argument:
        return e.Argument(name, value, span=self._locate(*at))

    def list_of(self, at: Extent, *items: e.Expression) -> e.ListOf:
        return e.ListOf(items, span=self._locate(*at))
