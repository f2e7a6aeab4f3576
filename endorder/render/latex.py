"""Results as a LaTeX document that compiles as it is, and whose tables can be copied into a paper.

A table needs only the packages array, booktabs and float, and longtable if it runs over a page.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from endorder.dsl.errors import printable
from endorder.render.document import (
    WIDEST_WORDS,
    Document,
    needs_landscape,
    printed_panels,
    printed_width,
)
from endorder.render.layout import Column, Display, ems, spans

# The width of the text on an upright page and on one turned on its side, in ems.
_UPRIGHT, _LANDSCAPE = 48.0, 67.0
_ROWS_ON_A_PAGE = 34
_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{array, booktabs, float, iftex, longtable, pdflscape}
\usepackage[singlelinecheck=false, labelfont=bf, labelsep=period, skip=4pt]{caption}
\ifPDFTeX
  \usepackage[T1]{fontenc}
  \IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\fi
\setlength{\parindent}{0pt}
\setlength{\parskip}{4pt}
\setlength{\LTleft}{0pt}
\setlength{\LTcapwidth}{\textwidth}"""
_FALLBACK = r"""% pdfLaTeX prints the code of a letter that it lacks.
% For the letter itself, use LuaLaTeX and a font that has it.
\newcommand{\fallback}[2]{\ifPDFTeX\ifcsname u8:\detokenize{#1}\endcsname\else
  \DeclareUnicodeCharacter{#2}{{[U+#2]}}\fi\fi}"""
_GREEK = "alpha beta gamma delta epsilon eta theta kappa mu nu pi rho sigma tau phi chi psi omega"
_ESCAPES = {
    **{letter: "\\" + letter for letter in "#$%&_{}"},
    # After the end of a row, a bracket or a star would be read as that command's argument.
    **{letter: f"{{{letter}}}" for letter in "[]*"},
    **{unicodedata.lookup(f"GREEK SMALL LETTER {name}"): f"$\\{name}$" for name in _GREEK.split()},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
    "†": r"\dag{}",
    "‡": r"\ddag{}",
    "±": r"$\pm$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "≠": r"$\neq$",
    "\u2212": "$-$",
    "\u2014": r"\textemdash{}",
}
# TeX joins two of these into another sign, such as a dash.
_LIGATURE = re.compile(r"([-',])(?=\1)")
_MINUS = re.compile(r"(?<![^\s(])-(?=[0-9])")


def latex_text(document: Document) -> str:
    lines: list[str] = []
    for turned, results in groupby(document.results, lambda each: needs_landscape(each, _UPRIGHT)):
        page = _LANDSCAPE if turned else _UPRIGHT
        own = [line for displays in results for line in _result_lines(displays, page)]
        lines += [r"\begin{landscape}", *own, "\\end{landscape}\n"] if turned else own
    for heading, paragraphs in document.sections.items():
        lines.append(rf"\section*{{{heading}}}")
        lines += [f"{escaped(paragraph)}\n" for paragraph in paragraphs]
    body = "\n".join(lines)
    # Every installation has the letters of Latin-1.
    rare = sorted(letter for letter in set(body) if letter > "\xff")
    fallbacks = [rf"\fallback{{{letter}}}{{{ord(letter):04X}}}" for letter in rare]
    preamble = [_PREAMBLE, *[_FALLBACK] * bool(rare), *fallbacks]
    return "\n".join([*preamble, "\\begin{document}\n", body, "\\end{document}\n"])


def escaped(text: str) -> str:
    return _LIGATURE.sub(r"\1{}", "".join(_ESCAPES.get(each, each) for each in printable(text)))


def _result_lines(displays: Sequence[Display], page: float) -> Iterator[str]:
    own, *others = displays
    height = sum(len(printed_panels(each, page)) * (each.height + 4) for each in displays)
    long = height > _ROWS_ON_A_PAGE
    caption = rf"\caption{{{escaped(own.caption)}}}"
    if long:
        # A float cannot run over a page, so it holds only the caption.
        yield from (r"\begin{table}[H]", caption, r"\end{table}\nopagebreak\vspace{-2em}")
    else:
        yield from (r"\begin{table}[H]", caption)
    yield from _display_lines(own, own.subject, long, page)
    for other in others:
        yield r"\medskip"
        yield from _display_lines(
            other, other.statement[:1].upper() + other.statement[1:], long, page
        )
    yield "" if long else "\\end{table}\n"


def _display_lines(display: Display, lead_in: str, long: bool, page: float) -> Iterator[str]:
    for position, columns in enumerate(printed_panels(display, page)):
        if words := (r"\medskip (continued)" if position else escaped(lead_in)):
            yield words + r"\par\nopagebreak\smallskip"
        yield from _tabular_lines(columns, "longtable" if long else "tabular")
    if display.notes:
        yield r"\smallskip{\footnotesize"
        yield from (escaped(note) + r"\par" for note in display.notes)
        yield "}"


def _tabular_lines(columns: Sequence[Column], environment: str) -> Iterator[str]:
    yield rf"\begin{{{environment}}}{{{''.join(map(_alignment, columns))}}}"
    yield r"\toprule"
    if any(column.spanner for column in columns):
        runs = list(spans(columns))
        yield _row(rf"\multicolumn{{{n}}}{{c}}{{{escaped(words)}}}" for words, _, n in runs)
        yield "".join(rf"\cmidrule(lr){{{at + 1}-{at + n}}}" for words, at, n in runs if words)
    yield _row(map(_heading, columns))
    yield r"\midrule" + r"\endhead" * (environment == "longtable")
    yield from map(_row, zip(*map(_cells, columns), strict=True))
    yield from (r"\bottomrule", rf"\end{{{environment}}}\par")
    if environment == "longtable":
        # It takes a table's number even without a caption.
        yield r"\addtocounter{table}{-1}"


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _alignment(column: Column) -> str:
    if column.numeric:
        return column.side[0]
    wraps = any(ems(cell) > WIDEST_WORDS for cell in column.cells)
    return rf">{{\raggedright\arraybackslash}}p{{{WIDEST_WORDS:g}em}}" if wraps else "l"


def _heading(column: Column) -> str:
    width = printed_width(column)
    if ems(column.heading) <= width:
        return escaped(column.heading)
    side = {"left": "raggedright", "center": "centering", "right": "raggedleft"}[column.side]
    return rf"\parbox[b]{{{width:.1f}em}}{{\{side} {escaped(column.heading)}}}"


def _cells(column: Column) -> list[str]:
    if not column.numeric:
        cells = enumerate(column.cells)
        return [r"\hspace*{1em}" * (at in column.indented) + escaped(cell) for at, cell in cells]
    return [
        _MINUS.sub("$-$", escaped(cell)) + rf"\hspace*{{{pad:g}em}}" * bool(pad and cell)
        for cell, pad in zip(column.cells, column.overhangs(ems), strict=True)
    ]
