"""Lay a phrase out on one line, or else break it where the language lets a statement go on.

That is before a clause and inside brackets. A phrase breaks when it is too wide, or to keep a
comment beside what it explains.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from endorder.dsl import expressions as e
from endorder.dsl import syntax
from endorder.dsl.phrases import (
    Bracketed,
    argument_prefix,
    bracket_phrase,
    label_phrase,
    outline,
)
from endorder.dsl.plan import Join
from endorder.dsl.printing.lines import INDENT, WIDTH, Comments, Line

Item = str | e.Expression | e.Label | e.Argument

_TOO_SHORT_TO_BREAK = 30


@dataclass(frozen=True)
class Part:
    """What may take a line of its own: a statement's head, a clause, or an item in brackets."""

    start: int
    end: int
    pieces: tuple[str | Bracketed, ...]

    @property
    def flat(self) -> str:
        return "".join(
            piece if isinstance(piece, str) else bracket_phrase(piece) for piece in self.pieces
        )

    def followed_by(self, text: str) -> "Part":
        return replace(self, pieces=(*self.pieces, text))


def part(*items: Item) -> Part:
    """Words and nodes in a row. It lies where its nodes do, so it needs at least one."""
    pieces: list[str | Bracketed] = []
    for item in items:
        match item:
            case str():
                pieces.append(item)
            case e.Label():
                pieces.append(label_phrase(item))
            case e.Argument():
                pieces += [argument_prefix(item), *outline(item.value)]
            case _:
                pieces += outline(item)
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


def join_part(join: Join, opening: str = "") -> Part:
    return part(opening, join.table, " by ", *with_commas(join.keys))


def lay_out(parts: Sequence[Part], indent: int, comments: Comments) -> list[Line]:
    too_wide = indent + len(" ".join(each.flat for each in parts)) > WIDTH
    if too_wide or any(comments.between(left.end, right.start) for left, right in pairwise(parts)):
        return [
            line
            for index, each in enumerate(parts)
            for line in _break_brackets(each, indent + INDENT * (index > 0), comments)
        ]
    pieces = [piece for each in parts for piece in (" ", *each.pieces)][1:]
    whole = Part(parts[0].start, max(each.end for each in parts), tuple(pieces))
    return _break_brackets(whole, indent, comments)


def fill(words: Iterable[tuple[int, str]], indent: int, comments: Comments) -> Iterator[Line]:
    """As many words to a line as fit. Each comes with its offset in the source."""
    text, first, previous = "", 0, 0
    for start, word in words:
        if text and (indent + len(text) + len(word) >= WIDTH or comments.between(previous, start)):
            yield Line(indent, text, first)
            text = ""
        text, first = (f"{text} {word}", first) if text else (word, start)
        previous = start
    yield Line(indent, text, first)


def _break_brackets(whole: Part, indent: int, comments: Comments) -> list[Line]:
    lines: list[Line] = []
    text, start = "", whole.start
    too_wide = indent + len(whole.flat) > WIDTH
    for index, piece in enumerate(whole.pieces):
        if isinstance(piece, str):
            text += piece
            continue
        flat = bracket_phrase(piece)
        overflows = too_wide and len(flat) > _TOO_SHORT_TO_BREAK
        overflows = overflows and indent + len(text + flat) + _tail(whole, index) > WIDTH
        if len(flat) > 2 and (overflows or comments.between(piece.span.start, piece.span.end)):
            lines.append(Line(indent, text + flat[0], start, closes=bool(lines)))
            lines += _inside(piece, indent + INDENT, comments)
            text, start = flat[-1], piece.span.end - 1
        else:
            text += flat
    return [*lines, Line(indent, text, start, whole.end, closes=bool(lines))]


def _tail(whole: Part, index: int) -> int:
    """How much text follows a bracket before the next place to break."""
    width = 0
    for piece in whole.pieces[index + 1 :]:
        if not isinstance(piece, str):
            break
        width += len(piece)
    return width


def _inside(node: Bracketed, indent: int, comments: Comments) -> list[Line]:
    if isinstance(node, e.ListOf):
        items = [part(item, ",") for item in node.items]
        if not any(item.children() for item in node.items):
            return list(fill(((item.start, item.flat) for item in items), indent, comments))
    elif isinstance(node, e.MapOf):
        items = [part(key, " = ", value, ",") for key, value in node.entries]
    else:
        items = [part(argument, ",") for argument in node.arguments]
        if node.where:
            items[-1:] = [*map(part, node.arguments[-1:]), part("where ", node.where)]
    lines: list[Line] = []
    for item in items:
        lines += _break_brackets(item, indent, comments)
    return lines
