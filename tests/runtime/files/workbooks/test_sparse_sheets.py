"""A far-off cell, in each format of workbook."""

import io
import struct
import zipfile

import pytest

from tests.runtime.files.support import estimates, load, refused, workbook, zipped
from tests.runtime.files.workbooks.test_error_cells import old_workbook, open_workbook, record


def with_member(book, name, change):
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        members = {each: archive.read(each).decode() for each in archive.namelist()}
    return zipped(members | {name: change(members[name])})


def binary_workbook(cells):
    """An .xlsb file from each cell's row, column, and text, number or None for #N/A."""

    def part(kind, body=b""):
        return (
            bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7])
            + bytes([len(body)])
            + body
        )

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    sheet = part(129) + part(148, bytes(16)) + part(145)
    for row, column, value in cells:
        sheet += part(0, struct.pack("<I13x", row))
        start = struct.pack("<I4x", column)
        if isinstance(value, str):
            sheet += part(6, start + text(value))
        else:
            sheet += (
                part(3, start + b"\x2a")
                if value is None
                else part(5, start + struct.pack("<d", value))
            )
    book = (
        part(131)
        + part(156, bytes(8) + text("one") + text("S"))
        + part(144)
        + part(157, bytes(26))
        + part(132)
    )
    links = '<Relationships><Relationship Id="one" Target="worksheets/sheet1.bin"/></Relationships>'
    members = {"xl/workbook.bin": book, "xl/_rels/workbook.bin.rels": links}
    return zipped(members | {"xl/worksheets/sheet1.bin": sheet + part(146) + part(130)})


def far_off(kind, text):
    """A sheet S whose y adds up to 5, with one more cell in its last corner."""
    if kind == "xlsx":
        cell = f'<row r="1048576"><c r="XFD1048576" t="inlineStr"><is><t>{text}</t></is></c></row>'
        book = workbook(S=[["y"], [2.5], [2.5]])
        return with_member(
            book, "xl/worksheets/S.xml", lambda xml: xml.replace("</sheetD", cell + "</sheetD")
        )
    if kind == "xlsb":
        return binary_workbook([(0, 0, "y"), (1, 0, 2.5), (2, 0, 2.5), (1048575, 16383, text)])
    if kind == "xls":
        corner = record(0x204, "4HB1s", 65535, 255, 0, 1, 0, text.encode())
        return old_workbook(record(0x203, "3Hd", 2, 1, 0, 2.5) + corner, short=False)
    rows = (
        '<table:table-row table:number-rows-repeated="1048000"><table:table-cell/>'
        "</table:table-row>"
        '<table:table-row><table:table-cell table:number-columns-repeated="16000"/>'
        f'<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>'
        "</table:table-row></table:table></office:s"
    )
    book = open_workbook('office:value-type="float" office:value="0"')
    return with_member(
        book,
        "content.xml",
        lambda xml: xml.replace("#DIV/0!", "0").replace("</table:table></office:s", rows),
    )


@pytest.mark.parametrize("kind", ["xlsx", "xlsb", "xls", "ods"])
def test_a_far_off_cell_costs_nothing_and_is_no_row(write, kind):
    assert estimates(write(far_off(kind, " ")), "total(y)", 'sheet = "S"') == 5
    loaded = load(write(far_off(kind, "x")), sheet="S")
    assert loaded.frame["y"].null_count() == 0
    assert "1 row with cells only beside the table" in loaded.source.warnings[0]


def test_a_sheet_that_is_closed_up_keeps_its_row_numbers(write):
    cells = [(900_000, 9000, "y"), (900_001, 9000, 2.5), (900_004, 9000, None)]
    assert 'row 900005 has "#N/A"' in refused(write(binary_workbook(cells)), "r = total(y)")
    assert estimates(write(binary_workbook(cells)), "total(y)", "skip = 900005") == 2.5


def test_an_open_documents_durations_are_not_lost(write):
    book = open_workbook('office:value-type="time" office:time-value="PT26H00M00S"')
    path = write(with_member(book, "content.xml", lambda xml: xml.replace("#DIV/0!", "26:00")))
    assert load(path, sheet="S").cells["y"][-1] == "26:00:00"
