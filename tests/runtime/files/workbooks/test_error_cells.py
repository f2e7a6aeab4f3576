"""A formula that failed, or was never computed, is no missing value in any kind of workbook."""

import io
import struct
import zipfile

import pytest

from endorder.dsl.errors import EndorderError
from tests.runtime.files.support import load, workbook, zipped

END, FREE = 0xFFFFFFFE, 0xFFFFFFFF


def record(kind, layout="", *values):
    body = struct.pack("<" + layout, *values)
    return struct.pack("<HH", kind, len(body)) + body


def old_workbook(cell, short):
    """An .xls sheet that has y, 2.5 and then `cell` in column B."""

    def book(offset):
        sheet = record(0x85, "IHBB1s", offset, 0, 1, 0, b"S")
        return record(0x809, "HH12x", 0x600, 5) + sheet + record(0x0A)

    stream = book(len(book(0))) + record(0x809, "HH12x", 0x600, 16)
    stream += record(0x204, "4HB1s", 0, 1, 0, 1, 0, b"y") + record(0x203, "3Hd", 1, 1, 0, 2.5)
    stream = (stream + cell + record(0x0A)).ljust(512 if short else 4096, b"\0")

    def links(*targets):
        return struct.pack(f"<{len(targets)}I", *targets).ljust(512, b"\xff")

    def entry(name, kind, child, start, size):
        spelled, relatives = name.encode("utf-16-le"), (FREE, FREE, child)
        return struct.pack(
            "<64sHBB3I36xIQ", spelled, len(spelled) + 2, kind, 1, *relatives, start, size
        )

    # The sectors hold the links, the directory, the short streams' links, and then the stream.
    header = struct.pack("<8s16x5H6x", bytes.fromhex("d0cf11e0a1b11ae1"), 62, 3, 0xFFFE, 9, 6)
    header += struct.pack("<9I", 0, 1, 1, 0, 4096, 2, 1, END, 0) + links(0)[:436]
    directory = entry("Root Entry", 5, 1, 3, 512)
    directory += entry("Workbook", 2, FREE, 0 if short else 3, len(stream))
    sectors = links(END - 1, END, END, *range(4, 3 + len(stream) // 512), END)
    return header + sectors + directory.ljust(512, b"\0") + links(*range(1, 8), END) + stream


def open_workbook(attributes):
    """An .ods file whose sheet S has y, 2.5 and then #DIV/0! in column C."""
    base = "urn:oasis:names:tc:opendocument:xmlns"
    spaces = "".join(f' xmlns:{name}="{base}:{name}:1.0"' for name in ("office", "table", "text"))
    spaces += (
        ' xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'
    )

    def row(attributes, text, times=1):
        return (
            f'<table:table-row table:number-rows-repeated="{times}">'
            '<table:table-cell table:number-columns-repeated="2"/>'
            f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"
            "</table:table-row>"
        )

    head = row('office:value-type="string"', "y")
    number = row('office:value-type="float" office:value="2.5"', "2.5", 2)
    error = row(f'table:formula="of:=1/0" {attributes}', "#DIV/0!")
    content = (
        f"<office:document-content{spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Other">{head}{error}</table:table>'
        f'<table:table table:name="S">{head}{number}{error}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content})


@pytest.mark.parametrize("short", [True, False])
@pytest.mark.parametrize(
    "cell",
    [
        record(0x205, "3HBB", 2, 1, 0, 7, 1),
        record(0x06, "3HBxB3xH6xHBB", 2, 1, 0, 2, 7, 0xFFFF, 2, 0x1C, 7),
    ],
    ids=["constant", "formula"],
)
def test_an_error_in_an_old_workbook(write, cell, short):
    path = write(old_workbook(cell, short), "a.xls")
    with pytest.raises(EndorderError, match='row 3 has "#DIV/0!"'):
        load(path).numbers("y")
    assert load(path, missing=["#DIV/0!"]).cells == {"y": [2.5, None]}


@pytest.mark.parametrize(
    "attributes",
    [
        'office:value-type="string" office:string-value="" calcext:value-type="error"',
        'office:value-type="float" office:value="0"',
    ],
)
def test_an_error_in_an_open_document(write, attributes):
    path = write(open_workbook(attributes), "a.ods")
    with pytest.raises(EndorderError, match='row 4 has "#DIV/0!"'):
        load(path, sheet="S").numbers("y")
    assert load(path, sheet="S", missing=["#DIV/0!"]).cells == {"y": [2.5, 2.5, None]}


@pytest.mark.parametrize(
    ("cell", "read"),
    [
        ("><f>A3*2</f><v></v>", "#UNCOMPUTED"),
        ("><f>A3*2</f><v />", "#UNCOMPUTED"),
        ("><f>A3*2</f>", "#UNCOMPUTED"),
        ("><f>A3*2</f><v>4</v>", 4),
        (' t="str"><f>""</f><v></v>', None),
    ],
)
def test_a_formula_without_its_value(write, cell, read):
    with zipfile.ZipFile(io.BytesIO(workbook(S=[["k", "y"], [1, 2], [2, 777]]))) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    changed = {name: text.replace("><v>777</v>", cell) for name, text in members.items()}
    assert load(write(zipped(changed), "a.xlsx")).cells["y"][1] == read
