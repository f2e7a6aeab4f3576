"""Guards on tests of a column of text, where a slip would quietly select the wrong rows."""

import re
from collections.abc import Sequence

import polars as pl

from endorder.dsl import expressions as e
from endorder.dsl.errors import did_you_mean, fault
from endorder.dsl.markers import NO_ANSWER, NO_VALUE
from endorder.dsl.phrases import phrase
from endorder.runtime.files.columns.spelling import MISSING
from endorder.runtime.tables.context import Context, Side
from endorder.runtime.tables.matching import composed, shown
from endorder.runtime.tables.metadata import ranks

_ISO_DATE = r"^\d{4}-\d\d"


def check_texts(
    context: Context, side: Side, others: Sequence[e.Expression], ordered: bool
) -> None:
    column, values = side
    texts = [other for other in others if isinstance(other, e.Text)]
    if not texts or not isinstance(column, e.Name):
        return
    if values.dtype != pl.String:
        _refuse_labels(context, column, values, texts)
    elif ordered:
        _refuse_other_dates(context, column, values, texts[0])
    else:
        present = values.drop_nulls().unique().sort()
        for text in (composed(each.value) for each in texts):
            hint = "" if (met := text in present) else _hint(context, column, present, text)
            context.cells.remarks.note_match(column.text, text, met, hint)


def as_ranks(context: Context, *sides: Side) -> list[pl.Series] | None:
    """For < and its like, text that has a written order compares by it. Numbers stay numbers."""
    if any(values.dtype != pl.String for _, values in sides):
        return None
    table = context.cells.table
    orders = [table.order_of(node, context.before) for node, _ in sides]
    if not any(orders):
        return None
    order, owner = next((o, node) for o, (node, _) in zip(orders, sides, strict=True) if o)
    places = [ranks(order, values) for _, values in sides]
    for own, found, (node, values) in zip(orders, places, sides, strict=True):
        if own and own != order:
            cause = f"{phrase(owner)} and {phrase(node)} have different orders"
            raise fault(cause, node.span, "give both the same order, or compare with == or in")
        for stray in values.filter(found.is_null() & values.is_not_null()).head(0 if own else 1):
            cure = did_you_mean(stray, [label.text for label in order], "values")
            raise fault(f'"{stray}" has no place in the order of {phrase(owner)}', node.span, cure)
    return places


def note_stray_words(context: Context, side: Side) -> None:
    """For `is missing`. Among numbers or times any word is stray; among words, only a program's."""
    name, values = side
    if values.dtype != pl.String or not isinstance(name, e.Name):
        return
    if (stored := context.cells.table.column_of(name, context.before)) is None or not stored.doubt:
        return
    words = values.drop_nulls().unique()
    stray = words.str.contains(f"^{NO_VALUE}$")
    if stored.blanks_na:
        stray |= ~words.str.contains("[0-9]")
    elif stored.has_numbers:
        stray |= words.str.contains(f"^{NO_ANSWER}$")
    context.cells.remarks.overlooked |= {(name.text, word) for word in words.filter(stray)}


def _hint(context: Context, column: e.Name, present: pl.Series, text: str) -> str:
    if text.strip() in MISSING:
        kept = f', or set not_missing = ["{text.strip()}"]' if text.strip() else ""
        return f"; such cells are missing, so write {phrase(column)} is missing{kept}"
    alike = present.filter(present.str.to_lowercase() == text.strip().lower()).to_list()
    meant = alike[0] if alike else _code_of(context, column, present, text)
    return "" if meant is None else f'; did you mean "{meant}"?'


def _code_of(context: Context, column: e.Name, values: pl.Series, label: str) -> object:
    words = context.cells.table.words_for(column, values.unique().to_list(), context.before)
    return next((code for code, word in words.items() if word.casefold() == label.casefold()), None)


def _refuse_labels(
    context: Context, column: e.Name, values: pl.Series, texts: list[e.Text]
) -> None:
    for text in (each for each in texts if e.read_number(each.value) is None):
        if (code := _code_of(context, column, values, text.value)) is not None:
            cause = f"{phrase(text)} is a label of {column.text}, and expressions use the codes"
            raise fault(cause, text.span, f"write {shown(code)}")


def _refuse_other_dates(context: Context, column: e.Name, values: pl.Series, text: e.Text) -> None:
    if re.match(_ISO_DATE, text.value) and (other := ~values.str.contains(_ISO_DATE)).any():
        row = other.arg_true()[0]
        found = f'{column.text} is "{values[row]}" at {context.cells.locate(row)}'
        cure = (
            "spell the dates in one way, and set date_format for the table if it is an unusual one"
        )
        raise fault(f"{found}, which does not sort as a date", column.span, cure)
