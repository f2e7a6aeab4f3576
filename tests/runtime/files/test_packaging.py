"""Archives, fixed widths, quotes, encodings, and sheets and columns that libraries choke on."""

import io
import struct
import tarfile
import zipfile
from datetime import datetime

import polars as pl
import pyreadstat
import pytest

from tests.runtime.files.support import analyse, estimates, load, refused, workbook, zipped
from tests.runtime.files.test_error_cells import old_workbook, open_workbook, record

DATA, CODEBOOK = "y z\n5 1\n6 1\n7 1\n", "name,meaning\ny,income\nz,a constant\n"


def tarred(members, packing="gz"):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode=f"w:{packing}") as archive:
        for name, text in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(text)
            archive.addfile(entry, io.BytesIO(text.encode()))
    return buffer.getvalue()


@pytest.mark.parametrize(
    "pack", [zipped, tarred, lambda m: tarred(m, ""), lambda m: tarred(m, "xz")]
)
def test_an_archive_gives_its_one_table_or_lists_its_members(write, mode, pack):
    path = write(pack({"README.txt": CODEBOOK * 9, "survey/t.csv": DATA, "guide.pdf": "?"}))
    assert estimates(path, "total(y)") == 18
    path = write(pack({"survey/t.txt": DATA, "codebook.csv": CODEBOOK}))
    assert (
        'survey/t.txt and codebook.csv | name the one to read, as in member = "survey/t.txt"'
        in (refused(path, "r = count()"))
    )
    assert estimates(path, "total(y)", 'member = "t.txt"') == 18
    assert "no member u.txt" in refused(path, "r = count()", 'member = "u.txt"')


def test_member_needs_an_archive(write):
    assert "no archive" in refused(write(DATA), "r = count()", 'member = "t.txt"')


@pytest.mark.parametrize("encoding", ["utf-8", "cp932"])
@pytest.mark.parametrize("in_bytes", [True, False])
@pytest.mark.parametrize("trimmed", [True, False])
def test_fixed_width_is_cut_whichever_way_fits(write, mode, encoding, in_bytes, trimmed):
    towns = ["Bern", "Basel"] * 30 + ["\u6771\u4eac", "\u0391thens", "Sion"]

    def line(number, town):
        size = len(town.encode(encoding)) if in_bytes else len(town)
        text = f"{town}{' ' * (9 - size)}{number + 100}{1250:6}{'ab'[: number % 3]:2}"
        return text.rstrip() if trimmed else text

    path = write("\n".join(line(*pair) for pair in enumerate(towns)).encode(encoding))
    widths = 'widths = [9, 3, 6, 2]; columns = ["town", "y", "w", "note"]'
    for layout in (widths, "positions = {y = [10, 12], town = [1, 9]}"):
        found = estimates(path, "total(y) by town", f'{layout}; encoding = "{encoding}"')
        assert [found[town] for town in towns[60:]] == [160, 161, 162]


def test_implied_decimals_yield_to_a_point_and_to_a_missing_code(write):
    path = write("a1250\nb  -5\nc 3.5\nd9999\ne  99\nf    \n")
    settings = "positions = {w = [2, 5, 2], k = [1, 1]}; missing = [99, 9999]"
    found = estimates(path, "mean(w) by k where w is not missing", settings)
    assert found == {"a": 12.5, "b": -0.05, "c": 3.5, "e": 0.99}


@pytest.mark.parametrize("delimiter", "\t,;")
def test_two_stray_quotes_do_not_join_rows(write, mode, delimiter):
    rows = "k|comment|y\n" + "a|ok|1\n" * 40 + 'a|"great|1\na|fine|2\nb|5 ft 3"|3\nb|ok|4\n'
    path = write(rows.replace("|", delimiter))
    assert "line 42 opens a quote that closes 2 lines later" in refused(path, "r = count()")
    assert estimates(path, "total(y)", "quote = none") == 50


@pytest.mark.parametrize(
    "text", ['y\tc\n1\t"two\nlines"\n2\tok\n', 'y,c\n1,"one\ntwo, three"\n2,ok\n']
)
def test_a_cell_of_several_lines_is_still_one_cell(write, text):
    assert estimates(write(text), "total(y)") == 3


@pytest.mark.parametrize("version", [5, 8])
def test_a_transport_file_cut_inside_a_row_is_refused(tmp_path, version):
    frame, path = pl.DataFrame({name: [1.5] * 99 for name in "xyz"}), tmp_path / "t.xpt"
    pyreadstat.write_xport(frame, path, file_format_version=version)
    assert estimates(path, "count()") == 99
    path.write_bytes(path.read_bytes()[:-80])
    assert "cut short" in refused(path, "r = count()")


@pytest.mark.parametrize("version", [10, 13])
@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        (
            "cp1251",
            ["\u041c\u043e\u0441\u043a\u0432\u0430", "\u041a\u0430\u0437\u0430\u043d\u044c"],
        ),
        ("euc-kr", ["\uc11c\uc6b8\uc2dc", "\ubd80\uc0b0\uc2dc"]),
    ],
)
def test_an_old_stata_file_has_its_encoding_guessed_aloud(tmp_path, version, encoding, words):
    frame, path = pl.DataFrame({"g": ["AAAAAA", "BBBBBB"], "y": [1.0, 2.0]}), tmp_path / "t.dta"
    pyreadstat.write_dta(frame, path, version=version, variable_value_labels={"y": {1: "AAAAAA"}})
    first, second = (word.encode(encoding) for word in words)
    path.write_bytes(path.read_bytes().replace(b"AAAAAA", first).replace(b"BBBBBB", second))
    assert "set encoding" in load(path).source.warnings[0]
    told = load(path, encoding=encoding)
    assert (told.cells["g"], told.source.value_labels["y"]) == (words, {1: words[0]})
    assert not told.source.warnings


@pytest.mark.parametrize(("label", "agree"), [("Female", False), ("MALE ", True)])
def test_a_globs_labels_are_shown_only_if_they_agree(tmp_path, label, agree):
    for number, word in enumerate(["Male", label]):
        frame, labels = pl.DataFrame({"sex": [1.0]}), {"sex": {1: word}}
        pyreadstat.write_dta(frame, tmp_path / f"wave{number}.dta", variable_value_labels=labels)
    outcome = analyse(tmp_path / "wave?.dta", "r = count() by sex")
    assert bool(outcome.results["r"].labels) == (not outcome.warnings) == agree


def test_an_unused_column_never_matters(tmp_path):
    columns = {
        "tags": [["a"], []],
        "far": pl.Series([2**31 - 1, 0], dtype=pl.Int32).cast(pl.Date),
        "at": pl.Series([datetime(2024, 1, 1)] * 2).dt.replace_time_zone("Israel"),
        "y": [1, 2],
    }
    pl.DataFrame(columns).write_parquet(path := tmp_path / "t.parquet")
    assert (estimates(path, "count()"), estimates(path, "total(y)")) == (2, 3)
    assert "outside the years" in refused(path, "r = count() by far")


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
