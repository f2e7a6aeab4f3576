"""Lay a phrase out on one line, or else break it where the language lets a statement go on.

That is before a clause and inside brackets, so a long chain of operators is put in parentheses.
A phrase breaks when it is too wide, or to keep a comment beside what it explains.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, takewhile

from endorder.dsl import expressions as e
from endorder.dsl.phrases import Bracketed, outline
from endorder.dsl.printing.lines import INDENT, WIDTH, Comments, Line
from endorder.dsl.printing.parts import Chain, Part, Piece, chain_parts, flat, part

_TOO_SHORT_TO_BREAK = 30


def lay_out(parts: Sequence[Part], indent: int, comments: Comments) -> list[Line]:
    too_wide = indent + len(" ".join(each.flat for each in parts)) > WIDTH
    if too_wide or _has_comment_between(parts, comments):
        return [
            line
            for index, each in enumerate(parts)
            for line in _break(each, indent + INDENT * (index > 0), comments)
        ]
    pieces = [piece for each in parts for piece in (" ", *each.pieces)][1:]
    whole = Part(parts[0].start, max(each.end for each in parts), tuple(pieces))
    return _break(whole, indent, comments)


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


def _has_comment_between(parts: Sequence[Part], comments: Comments) -> bool:
    return any(comments.between(left.end, right.start) for left, right in pairwise(parts))


def _break(whole: Part, indent: int, comments: Comments) -> list[Line]:
    """Open out each bracket or chain that is too wide or holds a comment, from left to right."""
    lines: list[Line] = []
    text, pending = "", list(reversed(whole.pieces))
    start: int | None = whole.start
    while pending:
        piece = pending.pop()
        words = flat(piece)
        if isinstance(piece, str) or len(words) <= 2:
            text += words
            continue
        width = indent + len(text + words) + _width_until_break(pending)
        too_wide = width > WIDTH and len(words) > _TOO_SHORT_TO_BREAK
        if isinstance(piece, Chain):
            if not (too_wide or _has_comment_between(chain_parts(piece), comments)):
                pending += reversed(outline(piece))
                continue
            words = f"({words})"
        elif not (too_wide or comments.between(piece.span.start, piece.span.end)):
            text += words
            continue
        lines.append(Line(indent, text + words[0], start, closes=bool(lines)))
        lines += _lines_inside(piece, indent + INDENT, comments)
        # A chain's closing parenthesis has no place in the source.
        text, start = words[-1], None if isinstance(piece, Chain) else piece.span.end - 1
    return [*lines, Line(indent, text, start, whole.end, closes=bool(lines))]


def _width_until_break(pending: list[Piece]) -> int:
    """How much text comes before the next place to break."""
    words = takewhile(lambda piece: isinstance(piece, str), reversed(pending))
    return sum(len(flat(word)) for word in words)


def _lines_inside(node: Bracketed | Chain, indent: int, comments: Comments) -> list[Line]:
    if isinstance(node, Chain):
        items = chain_parts(node)
    elif isinstance(node, e.ListOf):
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
        lines += _break(item, indent, comments)
    return lines
