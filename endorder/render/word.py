"""Results as a Word document: real tables, ruled as journals rule them, and then the methods.

The fonts are in named styles, so a table that is pasted into a paper can take that paper's own.
"""

import io
import zipfile
from collections.abc import Sequence

import docx
from docx.document import Document as WordDocument
from docx.enum.section import WD_ORIENTATION
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Pt, RGBColor
from docx.table import _Cell, _Row

from endorder.render.document import (
    GAP,
    Document,
    needs_landscape,
    printed_panels,
    printed_width,
    xml_text,
)
from endorder.render.layout import Column, Display, ems, spans

_FONT = "Times New Roman"
_POINTS = 10
# What a page leaves between margins of an inch, upright and turned on its side, in ems.
_UPRIGHT, _LANDSCAPE = (inches * 72 / _POINTS for inches in (6.5, 9))
_ROWS_KEPT_TOGETHER = 35
# Each style's size, and the space before and after it, in points.
_STYLES = {
    "Normal": (11, 0, 6),
    "Heading 1": (12, 20, 4),
    "Caption": (11, 20, 5),
    "Table Text": (_POINTS, 1.5, 1.5),
    "Table Note": (9, 3, 0),
}


def word_bytes(document: Document) -> bytes:
    word = _blank_document()
    for number, (own, *others) in enumerate(document.results, 1):
        turned = needs_landscape([own, *others], _UPRIGHT)
        page = _LANDSCAPE if turned else _UPRIGHT
        _orient(word, turned)
        word.add_paragraph(f"Table {number}. {xml_text(own.caption)}", "Caption")
        _add_display(word, own, page)
        for other in others:
            _add_lead_in(word, other.statement[:1].upper() + other.statement[1:])
            _add_display(word, other, page)
    for heading, paragraphs in document.sections.items():
        word.add_paragraph(heading, "Heading 1")
        for paragraph in paragraphs:
            word.add_paragraph(xml_text(paragraph))
    word.save(buffer := io.BytesIO())
    return _undated(buffer)


def _blank_document() -> WordDocument:
    word = docx.Document()
    word.core_properties.author = word.core_properties.comments = ""
    word.sections[0].left_margin = word.sections[0].right_margin = Inches(1)
    for name, (size, before, after) in _STYLES.items():
        if name not in word.styles:
            word.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = word.styles["Normal"]
        style = word.styles[name]
        # The template names its theme's fonts, which would win over ours.
        style.element.get_or_add_rPr().remove_all("w:rFonts")
        style.font.name, style.font.size, style.font.color.rgb = _FONT, Pt(size), RGBColor(0, 0, 0)
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1
    word.styles["Caption"].paragraph_format.keep_with_next = True
    return word


def _orient(word: WordDocument, turned: bool) -> None:
    """Go on with upright pages, or with pages turned on their side."""
    wanted = WD_ORIENTATION.LANDSCAPE if turned else WD_ORIENTATION.PORTRAIT
    if word.sections[-1].orientation != wanted:
        section = word.add_section() if word.tables else word.sections[0]
        section.orientation = wanted
        section.page_width, section.page_height = section.page_height, section.page_width


def _add_lead_in(word: WordDocument, text: str) -> None:
    spacing = word.add_paragraph(xml_text(text), "Table Text").paragraph_format
    spacing.space_before, spacing.keep_with_next = Pt(8), True


def _add_display(word: WordDocument, display: Display, page: float) -> None:
    if display.subject:
        subject = word.add_paragraph(xml_text(display.subject), "Table Text")
        subject.paragraph_format.keep_with_next = True
    for position, columns in enumerate(printed_panels(display, page)):
        if position:
            _add_lead_in(word, "(continued)")
        _add_table(word, columns)
    notes = [word.add_paragraph(xml_text(note), "Table Note") for note in display.notes]
    for note in notes[:-1]:
        note.paragraph_format.keep_with_next = True


def _add_table(word: WordDocument, columns: Sequence[Column]) -> None:
    table = word.add_table(0, len(columns))
    table.autofit = False
    for own, column in zip(table.columns, columns, strict=True):
        own.width = Pt(_POINTS * (printed_width(column) + GAP))
    style, height = word.styles["Table Text"].style_id, len(columns[0].cells)
    top: tuple[str, ...] = ("top",)
    if any(column.spanner for column in columns):
        cells = _heading_row(table.add_row())
        for words, start, length in spans(columns):
            cell = cells[start].merge(cells[start + length - 1])
            _rule(cell, *top, *["bottom"] * bool(words))
            _fill(cell, words, style, WD_ALIGN_PARAGRAPH.CENTER, bold=True)
        top = ()
    sides = [WD_ALIGN_PARAGRAPH.from_xml(column.side) for column in columns]
    for cell, column, side in zip(_heading_row(table.add_row()), columns, sides, strict=True):
        _rule(cell, *top, "bottom")
        cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM
        _fill(cell, column.heading, style, side, bold=True)
    pads = [column.overhangs(ems) for column in columns]
    for line in range(height):
        for cell, column, side, pad in zip(
            table.add_row().cells, columns, sides, pads, strict=True
        ):
            if line == height - 1:
                _rule(cell, "bottom")
            indents = (float(line in column.indented), pad[line])
            _fill(cell, column.cells[line], style, side, indents, height <= _ROWS_KEPT_TOGETHER)


def _heading_row(row: _Row) -> Sequence[_Cell]:
    """Word repeats such a row at the top of each page."""
    row._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
    return row.cells


def _fill(
    cell: _Cell,
    text: str,
    style: str,
    side: WD_ALIGN_PARAGRAPH,
    indents: tuple[float, float] = (0, 0),
    keep_with_next: bool = True,
    bold: bool = False,
) -> None:
    paragraph = cell.paragraphs[0]
    # Set by its id, since looking a style up by name for each cell takes most of the time.
    paragraph._p.style = style
    settings = paragraph.paragraph_format
    settings.alignment, settings.keep_with_next = side, keep_with_next or None
    if any(indents):
        settings.left_indent, settings.right_indent = (Pt(_POINTS * each) for each in indents)
    run = paragraph.add_run(xml_text(text))
    if bold:
        run.bold = True


def _rule(cell: _Cell, *edges: str) -> None:
    """python-docx has no call for a cell's borders."""
    borders = OxmlElement("w:tcBorders")
    for edge in edges:
        borders.append(OxmlElement(f"w:{edge}", {qn("w:val"): "single", qn("w:sz"): "6"}))
    cell._tc.get_or_add_tcPr().append(borders)


def _undated(package: io.BytesIO) -> bytes:
    """The same archive without the time of day, so that the same results give the same bytes."""
    with zipfile.ZipFile(package) as dated, zipfile.ZipFile(copy := io.BytesIO(), "w") as undated:
        for name in dated.namelist():
            undated.writestr(zipfile.ZipInfo(name), dated.read(name), zipfile.ZIP_DEFLATED)
    return copy.getvalue()
