"""Phrases cut into the pieces that a layout may break: brackets, and chains of operators."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from endorder.dsl import expressions as e
from endorder.dsl import syntax
from endorder.dsl.phrases import (
    Bracketed,
    argument_prefix,
    bracket_phrase,
    label_phrase,
    links,
    outline,
    phrase,
)

Item = str | e.Expression | e.Label | e.Argument
Chain = e.Binary | e.Conditional
Piece = str | Bracketed | Chain


@dataclass(frozen=True)
class Part:
    """What may take a line of its own: a statement's head, a clause, or an item in brackets."""

    start: int
    end: int
    pieces: tuple[Piece, ...]

    @property
    def flat(self) -> str:
        return "".join(map(flat, self.pieces))

    def followed_by(self, text: str) -> "Part":
        return replace(self, pieces=(*self.pieces, text))


def part(*items: Item) -> Part:
    """Words and nodes in a row. It lies where its nodes do, so it needs at least one."""
    pieces: list[Piece] = []
    for item in items:
        match item:
            case str():
                pieces.append(item)
            case e.Label():
                pieces.append(label_phrase(item))
            case e.Argument():
                pieces += [argument_prefix(item), *_pieces(item.value)]
            case _:
                pieces += _pieces(item)
    spans = [item.span for item in items if not isinstance(item, str)]
    return Part(min(span.start for span in spans), max(span.end for span in spans), tuple(pieces))


def with_commas(items: Iterable[Item]) -> list[Item]:
    return [each for item in items for each in (", ", item)][1:]


def clause_parts(clauses: syntax.Clauses) -> list[Part]:
    given: dict[str, Sequence[e.Expression | e.Argument]] = {
        "by ": clauses.by,
        "within ": [clauses.within] if clauses.within else [],
        "where ": [clauses.where] if clauses.where else [],
        "with ": clauses.options,
    }
    return [part(word, *with_commas(items)) for word, items in given.items() if items]


def join_parts(join: syntax.Join, opening: str = "") -> list[Part]:
    keys: list[Item] = []
    for own, theirs in join.keys:
        keys += [", ", own, " = ", theirs] if theirs else [", ", own]
    options = clause_parts(syntax.Clauses(options=join.options))
    return [part(opening, join.table, " by ", *keys[1:]), *options]


def chain_parts(chain: Chain) -> list[Part]:
    """One part for each operand, or for each arm of an `if`."""
    if isinstance(chain, e.Binary):
        return [Part(each.span.start, each.span.end, tuple(rest)) for each, rest in links(chain)]
    arms: list[Part] = []
    node: e.Expression = chain
    while isinstance(node, e.Conditional):
        arms.append(part("else if " if arms else "if ", node.condition, " then ", node.then))
        node = node.otherwise
    return [*arms, part("else ", node)]


def flat(piece: Piece) -> str:
    if isinstance(piece, str):
        return piece
    return phrase(piece) if isinstance(piece, Chain) else bracket_phrase(piece)


def _pieces(node: e.Expression) -> Sequence[Piece]:
    match node:
        case e.Binary(operator="~"):
            return [*_pieces(node.left), " ~ ", *_pieces(node.right)]
        case e.Conditional() | e.Binary(operator="or" | "and" | "+" | "-" | "*" | "/"):
            return [node]
    return outline(node)
