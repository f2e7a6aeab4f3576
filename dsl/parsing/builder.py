"""Build syntax nodes from lark's parse tree: one method for each rule of the grammar.

A method is given the offsets of its rule's text, and then what was built for each of the rule's
parts. An optional part in [ ] comes as None when it is absent.
"""

from collections.abc import Callable
from dataclasses import replace

from lark import Token, v_args
from lark.tree import Meta
from lark.visitors import Transformer_NonRecursive

from endorder.dsl import expressions as e
from endorder.dsl import syntax
from endorder.dsl.errors import Locate, fault
from endorder.dsl.parsing.rules import WithClauses
from endorder.dsl.parsing.syntax_errors import check_word
from endorder.dsl.plan import Let


def _with_extent(
    method: Callable[..., object], _rule: str, children: list[object], meta: Meta
) -> object:
    return method((0, 0) if meta.empty else (meta.start_pos, meta.end_pos), *children)


Extent = tuple[int, int]
JoinKey = tuple[e.Name, e.Name | None]
Options = tuple[e.Argument, ...]


@v_args(wrapper=_with_extent)
class SyntaxBuilder(Transformer_NonRecursive[Token, object]):
    def __init__(self, locate: Locate) -> None:
        super().__init__(visit_tokens=False)
        self._locate = locate

    def __default__(self, data: str, children: list[object], meta: Meta) -> tuple[object, ...]:
        """Rules that only gather their parts, such as `names` and `options`."""
        return tuple(children)

    def include(self, at: Extent, path: e.Text) -> syntax.Include:
        return syntax.Include(path, span=self._locate(*at))

    def data(
        self, at: Extent, name: e.Name, rows: e.Text | e.Call, *body: syntax.TableStatement
    ) -> syntax.Data:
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

    def join_phrase(
        self, at: Extent, table: e.Name, *parts: *tuple[*tuple[JoinKey, ...], Options | None]
    ) -> syntax.Join:
        return syntax.Join(table, parts[:-1], parts[-1] or (), span=self._locate(*at))

    def let(self, at: Extent, name: e.Name, phrase: WithClauses) -> Let:
        return Let(name, phrase[0], phrase[1].by, span=self._locate(*at))

    def let_phrase(
        self, _: Extent, value: e.Expression, by: tuple[e.Name, ...] | None
    ) -> WithClauses:
        return value, syntax.Clauses(by or ())

    def design(
        self, at: Extent, name: e.Name, table: e.Name, *body: syntax.DesignStatement
    ) -> syntax.Design:
        return syntax.Design(name, table, body, span=self._locate(*at))

    def sample(
        self, at: Extent, name: e.Name, table: e.Name, *body: syntax.DesignStatement
    ) -> syntax.Sample:
        return syntax.Sample(name, table, body, span=self._locate(*at))

    def level(
        self,
        at: Extent,
        kind: Token,
        units: tuple[e.Expression, ...],
        method: e.Call | None,
        using: e.Call | None,
        cases: tuple[syntax.Case, ...] | None,
    ) -> syntax.LevelStatement:
        span = self._locate(*at)
        return syntax.LevelStatement(str(kind), units, method, using, cases or (), span=span)

    def case(
        self, at: Extent, labels: tuple[e.Label, ...], *levels: syntax.LevelStatement
    ) -> syntax.Case:
        return syntax.Case(labels, levels, span=self._locate(*at))

    def otherwise(self, at: Extent, *levels: syntax.LevelStatement) -> syntax.Case:
        return syntax.Case(None, levels, span=self._locate(*at))

    def weight(self, at: Extent, value: e.Expression) -> syntax.Weight:
        return syntax.Weight(value, span=self._locate(*at))

    def replicates(self, at: Extent, call: e.Call) -> syntax.Replicates:
        return syntax.Replicates(call, span=self._locate(*at))

    def adjustment(self, at: Extent, call: e.Call) -> syntax.Adjustment:
        return syntax.Adjustment(call, span=self._locate(*at))

    def estimates(
        self, at: Extent, design: e.Name, clauses: syntax.Clauses, *body: syntax.Estimate
    ) -> syntax.Estimates:
        return syntax.Estimates(design, clauses, body, span=self._locate(*at))

    def estimate(self, at: Extent, name: e.Name, phrase: WithClauses) -> syntax.Estimate:
        return syntax.Estimate(name, *phrase, span=self._locate(*at))

    def clauses(
        self,
        _: Extent,
        by: tuple[e.Name, ...] | None,
        within: e.Name | None,
        where: e.Expression | None,
        options: Options | None,
    ) -> syntax.Clauses:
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

    def step(self, at: Extent, *parts: *tuple[*tuple[e.Name, ...], e.Call]) -> syntax.SeriesStep:
        name = next(iter(parts[:-1]), None)
        return syntax.SeriesStep(name, parts[-1], span=self._locate(*at))

    def conditional(self, at: Extent, *parts: e.Expression) -> e.Conditional:
        return e.Conditional(*parts, span=self._locate(*at))

    def binary(self, at: Extent, left: e.Expression, sign: Token, right: e.Expression) -> e.Binary:
        return e.Binary(str(sign), left, right, span=self._locate(*at))

    def not_in(
        self, at: Extent, left: e.Expression, _not: Token, _in: Token, right: e.Expression
    ) -> e.Binary:
        return e.Binary("not in", left, right, span=self._locate(*at))

    def is_missing(self, at: Extent, operand: e.Expression, negated: Token | None) -> e.Unary:
        operator = "is not missing" if negated else "is missing"
        return e.Unary(operator, operand, span=self._locate(*at))

    def unary(self, at: Extent, sign: Token, operand: e.Expression) -> e.Expression:
        if sign == "+":
            return operand
        if sign == "-" and isinstance(operand, e.Number) and not operand.text.startswith("-"):
            return e.Number(-operand.value, "-" + operand.text, span=self._locate(*at))
        return e.Unary(str(sign), operand, span=self._locate(*at))

    def comparison(self, at: Extent, *parts: e.Expression | Token) -> e.Comparison:
        operands = tuple(each for each in parts if isinstance(each, e.Expression))
        return e.Comparison(operands, tuple(map(str, parts[1::2])), span=self._locate(*at))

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

    def call(
        self, at: Extent, function: e.Name, *parts: *tuple[*Options, e.Expression | None]
    ) -> e.Call:
        return e.Call(function, parts[:-1], parts[-1], span=self._locate(*at))

    def argument(self, at: Extent, value: e.Expression) -> e.Argument:
        return e.Argument(None, value, span=self._locate(*at))

    def named_argument(self, at: Extent, name: e.Name, value: e.Expression) -> e.Argument:
        return e.Argument(name, value, span=self._locate(*at))

    def list_of(self, at: Extent, *items: e.Expression) -> e.ListOf:
        return e.ListOf(items, span=self._locate(*at))
