"""Spec files as editors save them, and includes."""

import codecs
import io
import zipfile

import pytest

from endorder.dsl import limits
from endorder.dsl.compiler import compile_spec
from endorder.dsl.errors import EndorderError
from endorder.dsl.parsing.loading import parse_file
from tests.dsl.samples import DESIGN, TABLE, TEXT, YAML
from tests.helpers import plan_of

SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "tabs": lambda text: text.replace(" = ", "\t=\t").replace(")\n", ")\t\n").encode(),
    "non-breaking spaces": lambda text: text.replace(": ", ":\xa0").replace("  ", "\xa0 ").encode(),
    "no last line break": lambda text: text.rstrip().encode(),
}


def compile_files(folder, files):
    """The plan of the first file."""
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return compile_spec(parse_file(folder / next(iter(files))))


def problems_in(folder, files):
    with pytest.raises(EndorderError) as caught:
        compile_files(folder, files)
    return caught.value.problems


@pytest.mark.parametrize("way", SAVED_AS)
@pytest.mark.parametrize(("name", "text"), [("a.eo", TEXT), ("a.YML", YAML)], ids=["text", "yaml"])
def test_however_it_is_saved_the_plan_is_the_same(tmp_path, name, text, way):
    content = SAVED_AS[way](text.replace("bmi", "ИМТ"))
    assert compile_files(tmp_path, {name: content}) == plan_of(TEXT.replace("bmi", "ИМТ"))


@pytest.mark.parametrize("way", ["byte-order mark", "CRLF", "UTF-16"])
def test_places_count_lines_and_characters_as_an_editor_does(tmp_path, way):
    (problem,) = problems_in(tmp_path, {"a.eo": SAVED_AS[way]("# é\n\nestimate on nothing {}\n")})
    assert (problem.span.line, problem.span.column) == (3, 13)


def test_a_code_page_is_not_guessed(tmp_path):
    (problem,) = problems_in(tmp_path, {"a.eo": '\ndata t from "é.csv"'.encode("cp1252")})
    assert (problem.span.line, problem.span.column) == (2, 14)
    assert "UTF-8" in problem.cure


@pytest.mark.parametrize(("stray", "cure"), [("\x1b[0m", "colour code"), ("\0", "delete it")])
def test_what_a_terminal_or_an_export_leaves_is_named(tmp_path, stray, cure):
    (problem,) = problems_in(tmp_path, {"a.eo": TABLE + stray})
    assert cure in problem.cure
    assert compile_files(tmp_path, {"a.eo": f"{TABLE}# {stray}"}) == plan_of(TABLE)


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


DOCUMENTS = [
    ("RTF", rb"{\rtf1\ansi\ansicpg1252 data t from " + b"\x93t.csv\x94}"),
    ("RTF", rb"{\rtf1 " + b"0" * limits.SPEC_BYTES),
    ("Word", zipped({"[Content_Types].xml": "<Types/>", "word/document.xml": TABLE})),
    (".odt", zipped({"mimetype": "application/vnd.oasis.opendocument.text"})),
    (".doc", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"),
    ("PDF", b"%PDF-1.7\n%\xe2\xe3\xcf\xd3\n"),
    ("web page", f"\n<!DOCTYPE html>\n<pre>{TABLE}</pre>".encode("utf-8-sig")),
    ("web page", f"<html><body>{TABLE}".encode("utf-16")),
    ("web archive", b"MIME-Version: 1.0\r\nContent-Type: multipart/related"),
]


@pytest.mark.parametrize("name", ["a.eo", "a.yaml", "a.docx"])
@pytest.mark.parametrize(("kind", "content"), DOCUMENTS, ids=[kind for kind, _ in DOCUMENTS])
def test_a_document_is_told_from_plain_text(tmp_path, name, kind, content):
    (problem,) = problems_in(tmp_path, {name: content})
    assert kind in problem.cause.partition(" is saved as ")[2]
    assert "plain text" in problem.cure


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.rtf", "# {\\rtf1 %PDF- <html>\n" + TABLE),
        ("a.yaml", "{data: {t: t.csv}}"),
        ("a.yaml", "%YAML 1.1\n---\n<<: {data: {t: t.csv}}"),
    ],
)
def test_plain_text_that_resembles_a_document_is_read(tmp_path, name, text):
    assert compile_files(tmp_path, {name: text}) == plan_of(TABLE)


def test_includes_need_no_brackets_and_a_name_may_hold_a_comma(tmp_path):
    files = {"a.yml": "include: b.eo, c.yml", "b.eo": "", "c.yml": "include: d, e.eo"}
    assert compile_files(tmp_path, files | {"d, e.eo": TABLE}) == plan_of(TABLE)


def test_an_include_is_read_once_and_its_paths_are_its_own(tmp_path):
    files = {
        "main.eo": 'include "parts/design.yaml"\ninclude "parts/../parts/table.eo"',
        "parts/design.yaml": "include: table.eo\n"
        "designs: {d: {on: t, levels: [strata: h, {stage: rows, method: srs(population = N)}]}}",
        "parts/table.eo": TABLE,
    }
    plan = compile_files(tmp_path, files)
    assert plan == plan_of(DESIGN)
    assert plan.tables["t"].file.folder == tmp_path / "parts"
    assert len(plan.sources) == 3


def test_faults_name_the_file_that_they_are_in(tmp_path):
    files = {"a.eo": 'include "b.eo"\n\nestimate on x {}', "b.eo": "estimate on y {}"}
    places = [str(problem.span) for problem in problems_in(tmp_path, files)]
    assert places == [f"{tmp_path / 'a.eo'}:3:13", f"{tmp_path / 'b.eo'}:1:13"]


def test_a_cycle_of_includes_is_named(tmp_path):
    (problem,) = problems_in(tmp_path, {"a.eo": 'include "b.yml"', "b.yml": "include: [a.eo]"})
    assert "a.eo:1:1 includes b.yml:1:11 includes a.eo" in problem.cause


def test_an_absent_include_is_one_fault_with_a_guess(tmp_path):
    files = {"a.eo": 'include "desing.eo"\nestimate on d {}', "design.eo": DESIGN}
    (problem,) = problems_in(tmp_path, files)
    assert problem.cure == "did you mean design.eo?"


def test_includes_nest_to_their_limit_and_no_further(tmp_path):
    def chain(length):
        links = {f"{index}.eo": f'include "{index + 1}.eo"' for index in range(length)}
        return links | {f"{length}.eo": TABLE}

    assert "t" in compile_files(tmp_path, chain(limits.INCLUDE_DEPTH)).tables
    (problem,) = problems_in(tmp_path, chain(limits.INCLUDE_DEPTH + 1))
    assert "limit" in problem.cause


def test_a_file_past_the_size_limit_is_refused_unparsed(tmp_path):
    (problem,) = problems_in(tmp_path, {"a.eo": b"?" * (limits.SPEC_BYTES + 1)})
    assert f"{limits.SPEC_BYTES:,} bytes" in problem.cause
