"""Read and compare times as times, however their columns spell them.

As text, 09:00 comes after "2024-01-31 12:00" and 31/01/2024 after everything. So a side that holds
times is read by its column's spelling, and a literal beside it must be one that cannot be mistaken.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, timedelta

import polars as pl

from endorder.dsl import expressions as e
from endorder.dsl.errors import EndorderError, fault
from endorder.dsl.phrases import name_phrase, phrase
from endorder.dsl.signatures.row_functions import over_group
from endorder.runtime.files.columns.numbers import quoted
from endorder.runtime.files.columns.times import UNAMBIGUOUS, Spelling, Times, read_literal
from endorder.runtime.files.time_columns import TimeColumn, is_span_of_years
from endorder.runtime.tables.choices import alternatives
from endorder.runtime.tables.context import Context

# Stands for a word among times, which equals none of them.
_NO_TIME = -(2**63)
_YEARS = range(1800, 2200)

# Narrows down the spellings that fit a column equally well.
Choose = Callable[[Sequence[Spelling]], Sequence[Spelling]] | None


def as_times(
    context: Context, first: e.Expression, second: e.Expression, ordered: bool
) -> tuple[pl.Series, pl.Series] | None:
    """Both sides as microseconds; or None if they are to be compared as text or numbers."""
    for node, literal in ((first, second), (second, first)):
        if isinstance(literal, e.Number):
            _refuse_year_or_count(context, node, literal)
    if not _time_columns(context, first):
        found = _time_columns(context, second) and as_times(context, second, first, ordered)
        return found[::-1] if found else None
    if isinstance(second, e.Text | e.Number):
        return _beside_literal(context, first, second, ordered)
    sides = (first, second)
    if any(context.value(side).dtype != pl.String for side in sides):
        return None
    own, other = (_time_columns(context, side) for side in sides)
    if not ordered and (not other or not all(each.complete for each in own + other)):
        return None
    # Which way 01/02/2024 is read cannot change whether two such cells are equal.
    alike = not ordered and len({each.spellings for each in own + other}) == 1
    choose = (lambda spellings: spellings[:1]) if alike else None
    left, right = (_complete(context, side, _read(context, side, choose)) for side in sides)
    return _on_one_scale(first, left, second, right)


def times_of(context: Context, node: e.Expression) -> Times:
    """For a value that must be a time wherever it is not missing."""
    return _complete(context, node, _read(context, node, None), "used")


def _refuse_year_or_count(context: Context, node: e.Expression, literal: e.Number) -> None:
    """Beside days that a package counts from 1960, 1965 may be that year or a day in May of it."""
    stored = context.cells.table.column_of(node, context.before)
    if not (times := stored and stored.package_times):
        return
    if times.shows == "year" and not 1000 <= literal.value <= 9999:
        cause = f"{phrase(node)} holds years, as its file shows them, and {literal.text} is none"
        raise fault(cause, literal.span, "write a year, such as 2019")
    if times.shows != "year" and times.counts_days and literal.value in _YEARS:
        day = date(1960, 1, 1) + timedelta(days=literal.value)
        cause = f"{literal.text} may be a year, or the count of days that {phrase(node)} stores"
        cure = f'write "{literal.text}" in quotes for the year, or "{day}" for that day'
        raise fault(cause, literal.span, cure)


def _beside_literal(
    context: Context, node: e.Expression, literal: e.Text | e.Number, ordered: bool
) -> tuple[pl.Series, pl.Series] | None:
    values, columns = context.value(node), _time_columns(context, node)
    stored = context.cells.table.column_of(node, context.before)
    text = literal.value if isinstance(literal, e.Text) else literal.text
    number = e.read_number(text)
    if number is not None and (values.dtype != pl.String or (stored and stored.digits)):
        return None
    if isinstance(literal, e.Number) and (
        number not in _YEARS or not columns[0].spellings[0].dated
    ):
        # The count that the file stores, unless it is plainly a date without its marks.
        if stored and stored.counted and not (stored.counted.dated and _is_run_on_date(text)):
            return None
        raise _not_a_time(node, literal, columns[0])
    if is_span_of_years(text) and all(each.may_be_spans_of_years for each in columns):
        return None
    own = [] if ordered else [each.spellings[0] for each in columns]
    if (found := read_literal(text, [*own, *UNAMBIGUOUS])) is None:
        if ordered or all(each.complete for each in columns):
            raise _not_a_time(node, literal, columns[0])
        return None
    spelling, time = found
    times = _read(context, node, lambda spellings: _narrowed(spellings, spelling))
    left, right = _on_one_scale(
        node, _complete(context, node, times) if ordered else times, literal, time
    )
    if ordered:
        context.cells.remarks.cautions |= {each.caution for each in columns if each.caution}
        return left, right
    if isinstance(node, e.Name):
        context.cells.remarks.note_match(node.text, text, bool((left == right).any()))
    return left.set(left.is_null() & values.is_not_null(), _NO_TIME), right


def _is_run_on_date(digits: str) -> bool:
    return len(digits) in (6, 8) and digits.isdigit() and int(digits[:4]) in _YEARS


def _narrowed(spellings: Sequence[Spelling], literal: Spelling) -> Sequence[Spelling]:
    """A literal that is spelled as the column is, or that is a week, settles a doubt."""
    if literal in spellings:
        return [literal]
    if literal.has("week"):
        return [each for each in spellings if each.has("week")] or spellings
    return spellings


def _time_columns(context: Context, node: e.Expression) -> list[TimeColumn]:
    return context.cells.table.time_columns(node, context.before)


def _read(
    context: Context,
    node: e.Expression,
    choose: Choose,
) -> Times:
    """Null where a cell is no time. Each branch of an `if` is read in its own spelling."""
    rows, values = context.cells, context.value(node)
    text = values if values.dtype == pl.String else values.cast(pl.String).str.strip_suffix(".0")
    if not (columns := _time_columns(context, node)):
        first, *others = (spelling.read(text) for spelling in UNAMBIGUOUS)
        for other in others:
            first = other if first.local.null_count() == len(text) else first.otherwise(other)
        return first
    if isinstance(node, e.Conditional):
        then, otherwise = (
            _read(context, branch, choose).repeated(rows.height) for branch in alternatives(node)
        )
        condition = rows.full(context.truth(node.condition))
        either = then.only(condition).otherwise(otherwise.only(~condition))
        return replace(either, dated=columns[0].spellings[0].dated)
    if isinstance(node, e.Call) and not over_group(node):
        return _first_present(context, node, choose)
    if isinstance(node, e.Name):
        origin = rows.table.schema.resolve(node, context.before)
        if origin.step in rows.matches:
            matched = type(context)(rows.joined(origin.step))
            theirs = rows.table.schema.name_in_joined(origin, node.span)
            return _read(matched, theirs, choose).only(values.is_not_null())
        if let := rows.table.schema.let_of(origin):
            inner = _read(replace(context, before=origin.step), let.value, choose)
            return inner.repeated(rows.height).only(values.is_not_null())
    spellings = choose(columns[0].spellings) if choose else columns[0].spellings
    times, *rivals = (spelling.read(text) for spelling in spellings)
    for rival in rivals:
        for row in times.local.ne_missing(rival.local).arg_true().head(1):
            cell = f"{quoted(text[row])} in {phrase(node)}, at {rows.locate(row)}"
            cause = f"{cell}, can be read two ways"
            formats = " or ".join(f'"{spelling.format}"' for spelling in spellings)
            raise fault(cause, node.span, f"set date_format for the table, to {formats}")
    return times


def _first_present(context: Context, call: e.Call, choose: Choose) -> Times:
    """The times of a function such as `coalesce`, each operand's in its own spelling."""
    rows, found = context.cells, None
    for operand in reversed(alternatives(call)):
        times = _read(context, operand, choose).repeated(rows.height)
        absent = rows.full(context.value(operand).is_null())
        found = times.otherwise(found.only(absent)) if found else times
    assert found
    return replace(found, dated=_time_columns(context, call)[0].spellings[0].dated)


def _complete(context: Context, node: e.Expression, times: Times, verb: str = "compared") -> Times:
    values = context.value(node)
    unread = times.local.is_null() & values.is_not_null()
    if context.active is not None:
        unread &= pl.Series(context.active)
    for row in unread.arg_true().head(1):
        cell = quoted(str(values[min(row, len(values) - 1)]))
        place = context.cells.locate(row)
        cause = f"{phrase(node)} is {verb} as a date or time, but it is {cell} at {place}"
        cure = "spell its times in one way"
        if isinstance(node, e.Name):
            cure += f" or, if this means no answer, add missing {name_phrase(node.text)} = [{cell}]"
        raise fault(cause, node.span, cure)
    return times


def _on_one_scale(
    first: e.Expression, left: Times, second: e.Expression, right: Times
) -> tuple[pl.Series, pl.Series]:
    """A time without a zone is on the other side's clock."""
    if left.dated != right.dated and left.local.count() and right.local.count():
        dated, undated = (first, second) if left.dated else (second, first)
        cause = (
            f"{phrase(dated)} has a date, but {phrase(undated)} is only a time of day or a duration"
        )
        raise fault(cause, second.span, 'give both a date, as in "2024-01-31 12:00", or neither')
    ahead = (right.offset - left.offset).fill_null(0)
    return left.local + ahead, right.local


def _not_a_time(node: e.Expression, literal: e.Expression, column: TimeColumn) -> EndorderError:
    dated = column.spellings[0].dated
    kind = "date" if dated else "time"
    cause = f"{phrase(node)} holds {kind}s, and {phrase(literal)} is not an ISO {kind}"
    examples = '"2024-01-31", "2024-01" or "2024-01-31 12:00"' if dated else '"09:30" or "26:00:00"'
    return fault(cause, literal.span, f"write it in quotes, largest part first, as in {examples}")
