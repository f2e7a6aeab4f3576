"""Recognise a text file from its first lines: encoding, delimiter, header and likely types."""

import codecs
import re
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, replace

from endorder.dsl.errors import fault
from endorder.dsl.plan import Bound, FilePlan
from endorder.dsl.records import mutable
from endorder.runtime.files import limits
from endorder.runtime.files.bounds.headers import body_columns, find_header
from endorder.runtime.files.columns.spelling import marks_shown
from endorder.runtime.files.content import Content
from endorder.runtime.files.parts import DAMAGED, Flaw, Form, Part, Piece
from endorder.runtime.files.text.chunks import Chunk, Layout
from endorder.runtime.files.text.decoding import (
    Encoding,
    Undecodable,
    count_lines,
    find_encoding,
    guess_code_page,
    named_encoding,
)
from endorder.runtime.files.text.delimiters import (
    describe,
    find_delimiter,
    first_records,
    named_delimiter,
)
from endorder.runtime.files.text.splitting import BLANKS, Record, Splitting, split_records

_CONTROLS = bytes([*range(9), *range(14, 26), 28, 29, 30])
_FEWEST_HEAD_LINES = 20
_REAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


@mutable
class TextPart(Part):
    """`body` is the byte at which the rows begin."""

    _: KW_ONLY
    layout: Layout
    body: int

    def pieces(self, streamed: bool) -> Sequence[Piece]:
        content = self.layout.content
        if content.plain:
            held, cuts = None, _cuts(content.read, self.body, content.likely_size)
        elif streamed:
            held, cuts = None, []
        else:
            held = text = content.whole()
            cuts = _cuts(lambda start, stop: text[start:stop], self.body, len(text))
        bounds = zip([self.body, *cuts], [*cuts, None], strict=True)
        return [Chunk(self.layout, start, stop, held) for start, stop in bounds]

    def mended(self, flaw: Flaw) -> Part | None:
        if not isinstance(flaw, Undecodable) or self.layout.encoding.basis != "assumed":
            return None
        encoding = guess_code_page(flaw.words)
        return replace(
            self,
            layout=replace(self.layout, encoding=encoding),
            details=[encoding.name.upper() if word == "UTF-8" else word for word in self.details],
            warnings=_guess_warnings(self.name, encoding),
        )


def open_text(content: Content, kind: str, plan: FilePlan) -> TextPart:
    settings = plan.settings
    found = _encoding(content, settings)
    encoding = Encoding("utf-8") if found.wide else found
    content = replace(content, wide_encoding=found.name if found.wide else None)
    raw_lines = _head_lines(content)
    try:
        head = encoding.to_utf8(b"".join(raw_lines).removeprefix(codecs.BOM_UTF8))
        lines = [line.decode() for line in head.splitlines(keepends=True)]
        splitting = _splitting(lines, kind, settings)
        records = _table_records(lines, splitting, content, settings)
    except Flaw as flaw:
        raise Chunk(Layout(content, encoding, "", ()), 0, None).explain(flaw) from flaw
    row_names = _may_have_row_names(lines[records[-1].line], splitting)
    prose = {line for line, _, _ in records if splitting == "," and _is_prose(lines[line])}
    header = find_header(records, content.name, plan, row_names, prose)
    columns = body_columns(records, header)
    mark = len(codecs.BOM_UTF8) if raw_lines[0].startswith(codecs.BOM_UTF8) else 0
    split = [describe(splitting)] if isinstance(splitting, str) and len(columns) > 1 else []
    return TextPart(
        name=content.name,
        format=kind,
        names=header.names,
        details=[found.name.upper(), *split, *header.details],
        warnings=_guess_warnings(content.name, encoding),
        marks=marks_shown(columns),
        continental=splitting == ";",
        text_bytes=content.likely_size,
        streams=content.plain or content.likely_size <= limits.STREAMED_PACKED_BYTES,
        layout=Layout(content, encoding, splitting, tuple(map(_likely_form, columns))),
        body=sum(map(len, raw_lines[: header.body])) or mark,
    )


def _encoding(content: Content, settings: Bound) -> Encoding:
    head, _ = content.head(limits.HEAD_BYTES)
    if settings["encoding"] is not None:
        named = named_encoding(settings["encoding"], settings.span_of("encoding"))
        # Plain "utf-16" leaves the byte order to be found.
        found = find_encoding(head) if named.wide else named
        return found if found.name.startswith(named.name) else named
    found = find_encoding(head)
    # NUL pads the cells of some exports, so only much of it is a sign.
    controls = len(head) - len(head.translate(None, _CONTROLS))
    if not found.wide and controls - 0.9 * head.count(0) > 0.03 * len(head):
        cure = "give the table as delimited text, Parquet, Excel, Stata, SPSS or SAS"
        raise fault(f"{content.name} is neither text nor a known format", content.span, cure)
    return found


def _head_lines(content: Content) -> list[bytes]:
    """Whole lines from the start: enough to see the table, however wide it is."""
    size = limits.HEAD_BYTES
    while True:
        head, complete = content.head(size)
        if complete:
            return head.splitlines(keepends=True) or [b""]
        if count_lines(head.strip()) > _FEWEST_HEAD_LINES or size >= limits.LONGEST_HEAD_BYTES:
            break
        size *= 4
    if lines := head.splitlines(keepends=True)[:-1]:
        return lines
    raise fault(f"{content.name} has no line break in {size:,} bytes", content.span, DAMAGED)


def _splitting(lines: list[str], kind: str, settings: Bound) -> Splitting:
    """Also blanks the lines above the table that the spec or Excel's `sep=` line rule out."""
    declared = re.fullmatch(r'"?sep=([^"\r\n])"?[,;\t]*\s*', "".join(lines[:1]), re.IGNORECASE)
    skipped = settings["header"] - 1 if isinstance(settings["header"], int) else bool(declared)
    lines[:skipped] = ["\n"] * min(skipped, len(lines))
    if kind == "fixed":
        if not settings["widths"]:
            cure = "give each field's width in characters, as in widths = [2, 5, 8]"
            raise fault("fixed-width text needs widths", settings.span_of("format"), cure)
        return tuple(settings["widths"])
    if settings["delimiter"] is not None:
        return named_delimiter(settings["delimiter"], settings.span_of("delimiter"))
    width = len(settings["columns"] or ()) or None
    return declared[1] if declared else find_delimiter(lines, width)


def _table_records(
    lines: list[str], splitting: Splitting, content: Content, settings: Bound
) -> list[Record]:
    records = first_records(lines, splitting)
    if not records:
        # Raises the flaw that hid them, if there is one.
        list(split_records(lines, splitting))
    line = settings["header"]
    if isinstance(line, int) and (not records or records[0].line != line - 1):
        cause = f"{content.name} has no header on line {line}"
        raise fault(cause, settings.span_of("header"), "count lines from 1, blank ones included")
    if not records:
        raise fault(f"{content.name} is empty", content.span, DAMAGED)
    if isinstance(splitting, tuple):
        return [Record(line, end, cells[: len(splitting)]) for line, end, cells in records]
    return records


def _may_have_row_names(row: str, splitting: Splitting) -> bool:
    """With commas, an extra cell is a number split at its comma, unless it is quoted as R does."""
    return splitting in ("\t", BLANKS) or row.startswith('"')


def _is_prose(line: str) -> bool:
    return line.count(",") == line.count(", ") > 0


def _likely_form(cells: Sequence[str]) -> Form:
    present = [cell for cell in cells if cell not in ("", "NA")]
    if not all(map(_REAL.fullmatch, present)):
        return "text"
    return "whole" if all(cell.lstrip("+-").isdigit() for cell in present) else "real"


def _cuts(read: Callable[[int, int], bytes], start: int, size: int) -> list[int]:
    """Line ends about a chunk apart. One may fall inside quotes: the scan then moves it."""
    cuts = []
    at = start + limits.CHUNK_BYTES
    while at < size - limits.CHUNK_BYTES // 4:
        window = read(at, at + 4096)
        # The byte after the break must be seen, lest it be the rest of a CR LF.
        if found := re.search(rb"[\r\n](?=[^\r\n])", window):
            cuts.append(at + found.end())
        at = cuts[-1] + limits.CHUNK_BYTES if found else at + 4095
    return cuts


def _guess_warnings(name: str, encoding: Encoding) -> list[str]:
    if encoding.basis != "guessed":
        return []
    return [
        f'{name} is not UTF-8 and was read as {encoding.name}, giving "{encoding.example}"; '
        f'set encoding = "{encoding.name}" to confirm that, or name another'
    ]
