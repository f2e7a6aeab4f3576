"""Plans and files for the readers' tests, made without the parser."""

import csv
import io
import zipfile
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import polars as pl
import pytest

from endorder.dsl.errors import EndorderError, Span, SpecText
from endorder.dsl.expressions import Label, Name
from endorder.dsl.plan import Bound, FilePlan
from endorder.dsl.signatures.tables import FILE_SETTINGS
from endorder.runtime.execution.workers import Threads
from endorder.runtime.files.opening import open_files
from endorder.runtime.files.source import Files, Source
from endorder.runtime.results import Outcome
from tests.helpers import run

NAMES = ["region", "y", "z"]
ROWS = [["north", 10, 1.5], ["south", 20, 2.5], ["east", 35, 4], ["west", 7, 1]]
SPAN = Span(SpecText("spec.eo", "data homes"), 0, 4)


def plan_for(
    path: Path,
    missing: Sequence[str] = (),
    missing_in: Mapping[str, Sequence[str]] | None = None,
    **settings: Any,
) -> FilePlan:
    def labels(texts: Sequence[str]) -> tuple[Label, ...]:
        return tuple(Label(text, span=SPAN) for text in texts)

    values = dict.fromkeys(FILE_SETTINGS.parameter_names) | settings
    bound = Bound("data", values, dict.fromkeys(settings, SPAN), "", span=SPAN)
    by_column = tuple((Name(n, span=SPAN), labels(v)) for n, v in (missing_in or {}).items())
    return FilePlan(path.name, path.parent, bound, labels(missing), by_column, span=SPAN)


@dataclass
class Loaded:
    source: Source
    frame: pl.DataFrame

    @property
    def cells(self) -> dict[str, list[Any]]:
        return self.frame.to_dict(as_series=False)

    def numbers(self, column: str) -> list[Any]:
        rows = np.arange(self.frame.height)
        return self.source.numbers(column, self.frame[column], rows, SPAN).to_list()


def load_files(files: Files, ids: Collection[str] = (), only: Sequence[str] = ()) -> Loaded:
    columns = only or files.columns
    source = files.load(columns, ids, Threads(2))
    return Loaded(source, source.read(0, source.height, columns))


def load(path: Path, ids: Collection[str] = (), only: Sequence[str] = (), **rest: Any) -> Loaded:
    return load_files(open_files(plan_for(path, **rest)), ids, only)


def zipped(members: Mapping[str, str | bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def workbook(**sheets: Sequence[Sequence[Any]]) -> bytes:
    """An .xlsx file. Text that starts with # is an error cell, and a tuple is a time's serial
    with, unless it is a date, its style: 2 for a time of day and 3 for a duration.
    """
    base = "http://schemas.openxmlformats.org"
    links, main = f"{base}/officeDocument/2006/relationships", f"{base}/spreadsheetml/2006/main"

    def relations(targets: Mapping[str, tuple[str, str]]) -> str:
        entries = "".join(
            f'<Relationship Id="{key}" Type="{links}/{kind}" Target="{target}"/>'
            for key, (kind, target) in targets.items()
        )
        return f'<Relationships xmlns="{base}/package/2006/relationships">{entries}</Relationships>'

    listed = "".join(f'<sheet name="{name}" r:id="{name}"/>' for name in sheets)
    members = {
        "_rels/.rels": relations({"book": ("officeDocument", "xl/workbook.xml")}),
        "xl/workbook.xml": f'<workbook xmlns="{main}" xmlns:r="{links}"><sheets>{listed}</sheets>'
        "</workbook>",
        "xl/_rels/workbook.xml.rels": relations(
            {name: ("worksheet", f"worksheets/{name}.xml") for name in sheets}
        ),
        "xl/styles.xml": '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/>'
        '<xf numFmtId="20"/><xf numFmtId="46"/></cellXfs></styleSheet>',
    }
    for name, rows in sheets.items():
        body = "".join(_row(number, row) for number, row in enumerate(rows, 1))
        markup = f'<worksheet xmlns="{main}"><sheetData>{body}</sheetData></worksheet>'
        members[f"xl/worksheets/{name}.xml"] = markup
    return zipped(members)


def _row(number: int, cells: Sequence[Any]) -> str:
    filled = [(chr(65 + at), cell) for at, cell in enumerate(cells) if cell is not None]
    markup = "".join(f'<c r="{letter}{number}"{_cell(cell)}</c>' for letter, cell in filled)
    return f'<row r="{number}">{markup}</row>'


def _cell(cell: Any) -> str:
    if isinstance(cell, tuple):
        return f' s="{(*cell, 1)[1]}"><v>{cell[0]}</v>'
    if isinstance(cell, bool):
        return f' t="b"><v>{int(cell)}</v>'
    if not isinstance(cell, str):
        return f"><v>{cell!r}</v>"
    if cell.startswith("#"):
        return f' t="e"><f>1/0</f><v>{cell}</v>'
    return f' t="inlineStr"><is><t>{escape(cell)}</t></is>'


def analyse(path: Path, lines: str, settings: str = "", **options: Any) -> Outcome:
    """Run estimates on a census of the file's rows, or else the series that `lines` is."""
    census = f"design d on t {{ stage rows: census() }}\nestimate on d with df = 9 {{ {lines} }}"
    body = f"series s on t {{ {lines} }}" if lines.startswith("take") else census
    return run(f'data t from "{path}" {{ {settings} }}\n{body}', options)


def estimates(path: Path, line: str, settings: str = "", **options: Any) -> Any:
    """A result's one estimate, or its estimates by group. There must be no warning."""
    outcome = analyse(path, f"r = {line}", settings, **options)
    assert not outcome.warnings, outcome.warnings
    rows = list(outcome.results["r"].rows())
    if not rows[0]["group"]:
        return rows[0]["estimate"]
    return {next(iter(row["group"].values())): row["estimate"] for row in rows}


def refused(path: Path, lines: str, settings: str = "", **options: Any) -> str:
    with pytest.raises(EndorderError) as caught:
        analyse(path, lines, settings, **options)
    return "\n".join(f"{each.cause} | {each.cure}" for each in caught.value.problems)


def as_csv(rows: Sequence[Sequence[Any]]) -> bytes:
    """Padded to one width, as a spreadsheet saves it."""
    buffer, width = io.StringIO(), max(map(len, rows))
    csv.writer(buffer).writerows([*row, *[None] * (width - len(row))] for row in rows)
    return buffer.getvalue().encode()


def counted_with_warning(path, settings=""):
    outcome = analyse(path, "r = count()", settings)
    (warning,) = outcome.warnings
    return outcome.results["r"].fields["estimate"][0], warning
