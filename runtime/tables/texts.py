"""Guards on tests of a column of text, where a slip would quietly select the wrong rows."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import polars as pl

from endorder.dsl import expressions as e
from endorder.dsl.errors import fault
from endorder.dsl.markers import NO_ANSWER, NO_VALUE
from endorder.dsl.phrases import phrase
from endorder.runtime.files.columns.spelling import MISSING
from endorder.runtime.files.columns.types import Column
from endorder.runtime.tables.matching import composed, shown

if TYPE_CHECKING:
    from endorder.runtime.tables.rows import Rows

_ISO_DATE = r"^\d{4}-\d\d"


def check_texts(
    rows: "Rows",
    column: e.Expression,
    values: pl.Series,
    others: Sequence[e.Expression],
    ordered: bool,
) -> None:
    texts = [other for other in others if isinstance(other, e.Text)]
    if not texts or not isinstance(column, e.Name):
        return
    if values.dtype != pl.String:
        _refuse_labels(rows, column, values, texts)
    elif ordered:
        _refuse_other_dates(rows, column, values, texts[0])
    else:
        present = values.drop_nulls().unique().sort()
        for text in (composed(each.value) for each in texts):
            hint = "" if (met := text in present) else _hint(rows, column, present, text)
            rows.remarks.note_match(column.text, text, met, hint)


def note_stray_words(rows: "Rows", name: e.Name, stored: Column | None, values: pl.Series) -> None:
    """For `is missing`. Among numbers or times any word is stray; among words, only a program's."""
    if values.dtype != pl.String or stored is None or not stored.doubt:
        return
    words = values.drop_nulls().unique()
    stray = words.str.contains(f"^{NO_VALUE}$")
    if stored.blanks_na:
        stray |= ~words.str.contains("[0-9]")
    elif stored.has_numbers:
        stray |= words.str.contains(f"^{NO_ANSWER}$")
    rows.remarks.overlooked |= {(name.text, word) for word in words.filter(stray)}


def _hint(rows: "Rows", column: e.Name, present: pl.Series, text: str) -> str:
    if text.strip() in MISSING:
        kept = f', or set not_missing = ["{text.strip()}"]' if text.strip() else ""
        return f"; such cells are missing, so write {phrase(column)} is missing{kept}"
    alike = present.filter(present.str.to_lowercase() == text.strip().lower()).to_list()
    meant = alike[0] if alike else _code_of(rows, column, present, text)
    return "" if meant is None else f'; did you mean "{meant}"?'


def _code_of(rows: "Rows", column: e.Name, values: pl.Series, label: str) -> object:
    words = rows.table.words_for(column, values.unique().to_list())
    return next((code for code, word in words.items() if word.casefold() == label.casefold()), None)


def _refuse_labels(rows: "Rows", column: e.Name, values: pl.Series, texts: list[e.Text]) -> None:
    for text in (each for each in texts if e.read_number(each.value) is None):
        if (code := _code_of(rows, column, values, text.value)) is not None:
            cause = f"{phrase(text)} is a label of {column.text}, and expressions use the codes"
            raise fault(cause, text.span, f"write {shown(code)}")


def _refuse_other_dates(rows: "Rows", column: e.Name, values: pl.Series, text: e.Text) -> None:
    if re.match(_ISO_DATE, text.value) and (other := ~values.str.contains(_ISO_DATE)).any():
        row = other.arg_true()[0]
        found = f'{column.text} is "{values[row]}" at {rows.locate(row)}'
        cure = (
            "spell the dates in one way, and set date_format for the table if it is an unusual one"
        )
        raise fault(f"{found}, which does not sort as a date", column.span, cure)
