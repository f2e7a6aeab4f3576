"""Use a column of text as numbers, or say which cell stands in the way.

Text is no fault until a spec wants numbers of it, so the error and its cure are made only here.
"""

import re
from collections.abc import Callable

import polars as pl

from endorder.dsl.errors import EndorderError, Problem, Span
from endorder.dsl.phrases import name_phrase
from endorder.runtime.arrays import Ints
from endorder.runtime.files.columns.amounts import AMOUNT
from endorder.runtime.files.columns.times import ANY_TIME
from endorder.runtime.files.columns.types import Column

_LONGEST_SHOWN = 60
_DURATION = r"-?[0-9]+:[0-5][0-9]"


class StrayWord(EndorderError):
    """Its cure is to declare the word missing, which is no help where every row needs a value."""


def text_as_numbers(
    column: Column, text: pl.Series, rows: Ints, locate: Callable[[int], str], span: Span
) -> pl.Series:
    """`rows` are where in the table the cells came from."""
    if column.doubt and column.telling_cell and not column.counted:
        row, value, _ = column.telling_cell
        words = not (column.has_numbers or text.str.contains(r"\d").any()) and text.count() > 0
        raise _not_numbers(column, "words" if words else column.doubt, value, locate(row), span)
    if column.counted:
        numbers = column.counted.numbers(text)
    else:
        plain = column.plainly_spelled(text)
        numbers = plain.cast(pl.Int64, strict=False)
        if numbers.null_count() > text.null_count():
            numbers = plain.cast(pl.Float64, strict=False)
    stray = text.is_not_null() & ~numbers.is_finite().fill_null(False)
    misfit = column.amounts.misfits(text) | stray if column.amounts else stray
    for at in misfit.arg_true().head(1):
        doubt = "stray" if stray[at] else "misfit"
        raise _not_numbers(column, doubt, text[at], locate(int(rows[at])), span)
    return numbers


def quoted(value: str) -> str:
    return f'"{value}"' if len(value) <= _LONGEST_SHOWN else f'"{value[:_LONGEST_SHOWN]}..."'


def _not_numbers(column: Column, doubt: str, value: str, place: str, span: Span) -> EndorderError:
    cause, name = (
        f"{column.name} is used as numbers, but {place} has {quoted(value)}",
        name_phrase(column.name),
    )
    if doubt == "ambiguous":
        mark, other = (",", ".") if "," in value else (".", ",")
        cause = (
            f"{column.name} is ambiguous: {quoted(value)} in {place} could have a decimal mark "
            "or a thousands separator"
        )
        cure = (
            f'set decimal = "{mark}" for the table if it is {value.replace(",", ".")}, '
            f'or decimal = "{other}" if it is {value.replace(mark, "")}'
        )
    elif doubt == "words":
        cure = f"for a share or an outcome, write a condition such as {name} == {quoted(value)}"
    elif doubt == "misfit" or re.match(AMOUNT, value):
        cure = "write the column one way throughout: plain, or with one currency or percent sign"
    elif column.maybe_times and not column.nearly_numbers and re.match(_DURATION, value):
        cure = (
            "it holds durations or times of day: save them as numbers of minutes or hours, "
            f'or compare them with one in quotes, as in {name} >= "01:30"'
        )
    elif column.maybe_times and not column.nearly_numbers and re.match(ANY_TIME, value):
        cure = f'it holds times: compare it with one in quotes, as in {name} >= "2024-01-31"'
    elif value.isascii() and value.strip("+-").replace(",", "").replace(".", "").isdigit():
        cure = "correct the cell, or set decimal for the table: one column has one decimal mark"
    else:
        cure = f"correct the cell or, if it means no answer, add missing {name} = [{quoted(value)}]"
        return StrayWord([Problem(cause, span, cure)])
    return EndorderError([Problem(cause, span, cure)])
