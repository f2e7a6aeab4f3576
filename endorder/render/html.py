"""Tables and trees as HTML fragments, for the report and for notebooks.

A notebook has no stylesheet of ours, so what a table cannot do without, its alignment, is inline.
Every string passes through `escaped` on its way in.
"""

import re
from collections.abc import Iterable
from html import escape

from endorder.dsl.errors import printable
from endorder.render.columns import Column
from endorder.render.display import Display, overhangs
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
    caption = f"<b>{escaped(display.name)}</b> <code>{escaped(display.title)}</code>"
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
    return f"<table>{caption}<thead><tr>{headings}</tr></thead>\n<tbody>\n{body}</tbody></table>"


def tree(node: TreeNode) -> str:
    return f'<ul class="tree">{_node(node)}</ul>'


def _node(node: TreeNode) -> str:
    items = [_node(child) for child in node.children]
    if node.omitted:
        items.append(f"<li><span>and {node.omitted:,} more</span></li>")
    children = f"<ul>{''.join(items)}</ul>" if items else ""
    return f"<li><b>{escaped(node.label)}</b> <span>{escaped(node.detail)}</span>{children}</li>\n"


def _alignment(column: Column) -> str:
    return f'style="text-align:{"right" if column.numeric else "left"}"'


def _cells(column: Column) -> list[str]:
    pads = overhangs(column.cells) if column.numeric else [0] * len(column.cells)
    wraps = not column.numeric and any(len(cell) > _LONGEST_UNWRAPPED for cell in column.cells)
    attributes = _alignment(column) + ' class="wraps"' * wraps
    return [
        f"<td {attributes}>{escaped(cell)}{_blank(cell, pad)}</td>"
        for cell, pad in zip(column.cells, pads, strict=True)
    ]


def _blank(cell: str, pad: int) -> str:
    """Room for the digits that a number lacks, made without characters that a copy would take."""
    width = pad if "." in cell else pad - 0.5
    return f'<span style="margin-left:{width}ch"></span>' if pad else ""
