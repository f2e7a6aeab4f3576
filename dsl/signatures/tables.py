"""The settings of a `data` block."""

import re

from endorder.dsl import expressions as e
from endorder.dsl.errors import fault
from endorder.dsl.plan import Bound
from endorder.dsl.signatures.kinds import TEXT, choice, either, list_of, whole
from endorder.dsl.signatures.model import Kind, Parameter, Signature

_FORMAT_WORDS = ("csv", "fixed", "parquet", "excel", "stata", "spss", "sas", "xport")
FORMAT_ALIASES = {"tsv": "csv", "text": "csv", "xlsx": "excel", "xls": "excel", "dta": "stata"}
FORMAT_ALIASES |= {"sav": "spss", "sas7bdat": "sas", "xpt": "xport"}


def _format(value: e.Expression) -> str | None:
    word = choice(*_FORMAT_WORDS, *FORMAT_ALIASES).read(value)
    return None if word is None else FORMAT_ALIASES.get(word, word)


def _word(value: e.Expression) -> str | None:
    return value.text if isinstance(value, e.Name) else TEXT.read(value)


def _rule(settings: Bound) -> None:
    if settings["decimal"] not in (None, ".", ","):
        raise fault('decimal is "." or ","', settings.span_of("decimal"))
    if settings.given("sha256") and not re.fullmatch("[0-9a-fA-F]{64}", settings["sha256"]):
        cure = "sha256sum prints it, and so does endorder run --provenance --format json"
        raise fault("sha256 is 64 hexadecimal digits", settings.span_of("sha256"), cure)
    columns, widths = settings["columns"], settings["widths"]
    if columns and len(set(columns)) < len(columns):
        raise fault("columns repeats a name", settings.span_of("columns"), "name each column once")
    if columns and widths and len(columns) != len(widths):
        cause = f"there are {len(columns)} columns but {len(widths)} widths"
        raise fault(cause, settings.span_of("widths"), "give one width for each column")


_WORD = Kind(TEXT.words, _word)

FILE_SETTINGS = Signature(
    "data",
    "Name a table and its file. The settings override what is recognised in the file.",
    (
        Parameter(
            "format",
            Kind(choice(*_FORMAT_WORDS).words, _format, _FORMAT_WORDS),
            "the file's format",
        ),
        Parameter("delimiter", _WORD, 'what separates cells: ";", "tab" or "space", say'),
        Parameter("decimal", TEXT, 'the decimal mark, "." or ","'),
        Parameter("encoding", _WORD, 'the character encoding, such as "cp1252"'),
        Parameter("sheet", either(_WORD, whole(1)), "a workbook's sheet, by name or position"),
        Parameter("header", either(whole(1), choice("none")), "the line of the column names"),
        Parameter("columns", list_of(_WORD, "a list of names"), "names, with header = none"),
        Parameter(
            "widths", list_of(whole(1, 100_000), "a list of widths"), "widths of fixed-width text"
        ),
        Parameter("sha256", TEXT, "the hash that the file's content must have"),
    ),
    example='data homes from "homes.txt" { delimiter = ";"; decimal = "," }',
    rule=_rule,
)
