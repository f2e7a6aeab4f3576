"""Workbooks, Word documents and LaTeX, each read back by other code than wrote it."""

import io
import re
import time
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import openpyxl
import pytest

from endorder.render.document import document_of
from endorder.render.latex import escaped, latex_text
from endorder.render.word import word_bytes
from endorder.render.workbook import number_format, sheet_names, workbook_bytes
from endorder.runtime.results import Presentation
from tests.endorder.samples import PROVENANCE, estimates, outcome_of, table_of

SLY = ["=1+1", "{=A1}", "<r><t>x</t></r>", "</w:t><w:br/>", "http://a.b", "007", "_x0041_"]


def document(*tables):
    return document_of(outcome_of(*tables), {}, PROVENANCE)


def grid(**presentation):
    groups = {"sex": [1, 1, 2, 2], "age": ["young", "old"] * 2}
    table = estimates([0.1 + 0.2, -28.75, 3, 4], [0.012345, 1, 1, 1], groups)
    return replace(table, presentation=Presentation(across=("age",), digits=1, **presentation))


def sheets(*tables):
    return openpyxl.load_workbook(io.BytesIO(workbook_bytes(document(*tables))))


def word_xml(*tables):
    with zipfile.ZipFile(io.BytesIO(word_bytes(document(*tables)))) as package:
        return ElementTree.fromstring(package.read("word/document.xml"))


def word_rows(table):
    return [
        ["".join(cell.itertext()) for cell in row.iterfind("{*}tc")]
        for row in table.iterfind("{*}tr")
    ]


def test_a_workbook_has_a_sheet_for_each_result_with_exact_numbers():
    book = sheets(grid(title="Title", note="Note"), estimates([12345.678], [1], name="other"))
    assert [(sheet.title, sheet.sheet_state) for sheet in book] == [
        ("r", "visible"),
        ("other", "visible"),
    ]
    rows = list(book["r"].values)
    assert [row[0] for row in rows[:5]] == ["Title", None, "sex", 1, 2]
    assert (rows[1][1], rows[2][1], rows[2][3], rows[6][0]) == ("age", "young", "old", "Note")
    assert rows[3][1:5] == (0.1 + 0.2, 0.012345, -28.75, 1)
    assert [cell.number_format for cell in book["r"][4][1:3]] == ["0.0", '"("0.0")"']
    assert (book["other"]["B3"].value, book["other"]["B3"].number_format) == (12345.678, "#,##0.0")


def test_a_list_of_coefficients_is_numbers_in_a_workbook():
    table = table_of("r", "made up", {"coefficients": [[0.123456789, -0.5], [0.25]]})
    assert [row[:2] for row in sheets(table)["r"].values][2:4] == [
        (0.123456789, -0.5),
        (0.25, None),
    ]


@pytest.mark.parametrize(
    ("text", "pattern"),
    [
        ("<0.001", '[<0.001]"<0.001";0.000'),
        ("12.5%", "0.0%"),
        ("3.46e-10", "0.00E+00"),
        ("±0.20", '"±"0.00'),
        ("(-12,", '"("0",";"("-0","'),
        ("1,200.5)", '#,##0.0")"'),
    ],
)
def test_a_cell_is_shown_as_it_is_printed(text, pattern):
    assert number_format(text) == pattern


def test_text_stays_text_in_a_workbook():
    table = estimates([1] * len(SLY), [1] * len(SLY), {"=g": SLY}, notes=("=A1",))
    sheet = sheets(replace(table, presentation=Presentation(title="=SUM(A1)")))["r"]
    assert [cell.value for cell in sheet["A"]][: len(SLY) + 3] == ["=SUM(A1)", "=g", *SLY, "=A1"]
    assert not [cell for row in sheet for cell in row if cell.data_type == "f" or cell.hyperlink]


def test_sheet_names_are_legal_and_distinct():
    names = ["a/b", "a?b", "A_B", "x" * 40, "x" * 41, "'q'", "History", "\x01", "😀" * 31]
    expected = ["a_b", "a_b (2)", "A_B (3)", "x" * 31, "x" * 27 + " (2)", "_q_", "History (2)"]
    assert list(sheet_names(names)) == [*expected, "_x01", "_" * 31]
    assert len(sheets(*(estimates([1], [1], name=name) for name in names)).sheetnames) == len(names)


def test_word_has_a_real_table_with_its_spanner_title_and_note():
    body = word_xml(grid(title="Title", note="Note"))
    assert word_rows(body.find(".//{*}tbl")) == [
        ["", "age"],
        ["sex", "young", "old"],
        ["1", "0.3 (0.0)", "-28.8 (1.0)"],
        ["2", "3.0 (1.0)", "4.0 (1.0)"],
    ]
    paragraphs = ["".join(each.itertext()) for each in body.iterfind("{*}body/{*}p")]
    assert (paragraphs[0], paragraphs[2]) == ("Table 1. Title", "Note")


def test_text_stays_text_in_word():
    keys = [*SLY, "a\x0b\uffff"]
    rows = word_rows(word_xml(estimates([1] * 8, [1] * 8, {"g": keys})).find(".//{*}tbl"))
    assert [row[0] for row in rows[1:]] == [*SLY, "a\\x0b\ufffd"]


def test_a_wide_table_turns_the_page_and_then_goes_on_in_panels():
    table = estimates(range(70), [1] * 70, {"g": list(range(70))})
    table = replace(table, presentation=Presentation(across=("g",)))
    body = word_xml(table)
    headings = [cell for each in body.iterfind(".//{*}tbl") for cell in word_rows(each)[1][1:]]
    assert headings == [str(number) for number in range(70)]
    assert "landscape" in body.find(".//{*}pgSz").attrib.values()
    assert latex_text(document(table)).count(" (1.0)") == 70


def test_the_same_results_give_the_same_bytes(monkeypatch):
    first = [write(document(grid())) for write in (workbook_bytes, word_bytes)]
    later = time.time() + 1e6
    monkeypatch.setattr(time, "time", lambda: later)
    assert [write(document(grid())) for write in (workbook_bytes, word_bytes)] == first
    year = str(time.gmtime().tm_year).encode()
    for content in first:
        with zipfile.ZipFile(io.BytesIO(content)) as package:
            assert {each.date_time[0] for each in package.infolist()} == {1980}
            assert b">" + year not in package.read("docProps/core.xml")


def test_latex_has_a_ruled_table_with_its_spanner():
    text = latex_text(document(grid(title="50% & more")))
    assert r"\caption{50\% \& more}" in text
    assert r"\multicolumn{2}{c}{age} \\" + "\n" + r"\cmidrule(lr){2-3}" in text
    assert r"1 & 0.3 (0.0) & $-$28.8 (1.0) \\" in text
    assert re.findall(r"\\begin\{(\w+)", text) == re.findall(r"\\end\{(\w+)", text)[::-1]


def test_every_special_character_is_escaped_in_latex():
    text = escaped("".join(map(chr, range(128))) + "--''")
    commands = r"\\text[a-z]+\{\}|\\[#$%&_{}]|\{[][*]\}|\{\}"
    assert not set(re.sub(commands, "", text)) & set('\\#$%&_{}^~<>|"`[]*\n')
    assert "--" not in text


def test_a_letter_that_pdflatex_may_lack_is_declared():
    assert r"\fallback{東}{6771}" in latex_text(document(grid(title="東")))
