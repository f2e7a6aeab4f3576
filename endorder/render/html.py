"""Tables and trees as HTML fragments, for the report and for notebooks.

A notebook has no stylesheet of ours, so what a table cannot do without, its alignment, is inline.
Every string passes through `escaped` on its way in.
"""

import re
from collections.abc import Iterable
from html import escape

from endorder.dsl.errors import printable
from endorder.render.layout import Column, Display, ems, spans
from endorder.runtime.results import TreeNode

_LONGEST_UNWRAPPED = 18
# A term of a model's equation, with its sign and coefficient, as in "- 0.52 X[t-2]".
_TERM = re.compile(r"(?:[-+] )?(?:-?[0-9][0-9.e+-]* )?\b[Xe]\[t(?:-[0-9]+)?\]")


def escaped(text: str) -> str:
    return escape(printable(text))


def paragraphs(sentences: Iterable[str], kind: str = "note") -> str:
    return "".join(f'<p class="{kind}">{_whole_terms(sentence)}</p>' for sentence in sentences)


def _whole_terms(sentence: str) -> str:
    """A browser would break a line at the hyphen of X[t-2]."""
    return _TERM.sub(r'<span style="white-space:nowrap">\g<0></span>', escaped(sentence))


def captioned_table(display: Display) -> str:
    caption = f"<b>{escaped(display.title or display.name)}</b>"
    caption += "" if display.title else f" <code>{escaped(display.statement)}</code>"
    caption += f"<br>{escaped(display.subject)}" if display.subject else ""
    content = table(display, f'<caption style="text-align:left">{caption}</caption>')
    # Notebooks would otherwise typeset a label that holds two dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{content}{paragraphs(display.notes)}</div>'


def table(display: Display, caption: str = "") -> str:
    # Marks, which have no heading, go first: the far side of a table is off a narrow screen.
    columns = sorted(display.columns, key=lambda column: bool(column.heading))
    headings = "".join(
        f'<th scope="col" {_alignment(column)}>{escaped(column.heading)}</th>' for column in columns
    )
    rows = zip(*map(_cells, columns), strict=True)
    body = "".join(f"<tr>{''.join(row)}</tr>\n" for row in rows)
    head = f"<thead>{_spanners(columns)}<tr>{headings}</tr></thead>"
    return f"<table>{caption}{head}\n<tbody>\n{body}</tbody></table>"


def _spanners(columns: list[Column]) -> str:
    if not any(column.spanner for column in columns):
        return ""
    cells = (
        f'<th scope="colgroup" colspan="{length}" style="text-align:center">{escaped(words)}</th>'
        if words
        else f'<td colspan="{length}"></td>'
        for words, _, length in spans(columns)
    )
    return f'<tr class="spanners">{"".join(cells)}</tr>'


def tree(node: TreeNode) -> str:
    return f'<ul class="tree">{_node(node)}</ul>'


def _node(node: TreeNode) -> str:
    items = [_node(child) for child in node.children]
    if node.omitted:
        items.append(f"<li><span>and {node.omitted:,} more</span></li>")
    children = f"<ul>{''.join(items)}</ul>" if items else ""
    return f"<li><b>{escaped(node.label)}</b> <span>{escaped(node.detail)}</span>{children}</li>\n"


def _alignment(column: Column) -> str:
    return f'style="text-align:{column.side}"'


def _cells(column: Column) -> list[str]:
    if column.numeric:
        pads = zip(column.cells, column.overhangs(ems), strict=True)
        contents = [escaped(cell) + _blank(2 * pad) for cell, pad in pads]
    else:
        indents = (_blank(2 * (at in column.indented)) for at in range(len(column.cells)))
        contents = [each + escaped(cell) for each, cell in zip(indents, column.cells, strict=True)]
    wraps = not column.numeric and any(len(cell) > _LONGEST_UNWRAPPED for cell in column.cells)
    attributes = _alignment(column) + ' class="wraps"' * wraps
    return [f"<td {attributes}>{content}</td>" for content in contents]


def _blank(digits: float) -> str:
    """Room as wide as some digits, made without characters that a copy would take."""
    return f'<span style="margin-left:{digits:g}ch"></span>' if digits else ""
