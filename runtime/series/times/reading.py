"""What a column of times says: numbers, or dates in one spelling.

That is settled once, by the whole column. The period is then found for each group's rows.
"""

import re
from collections.abc import Callable, Sequence

import numpy as np
import polars as pl

from endorder.runtime.arrays import Ints
from endorder.runtime.files.columns.times import (
    SPELLINGS,
    Spelling,
    Times,
    best_spellings,
    count_read,
)
from endorder.runtime.series.faults import SeriesFault
from endorder.runtime.series.times.periods import Ticks, of_dates, of_decimals

Locate = Callable[[int], str]
# Gives the ticks of some of the column's rows.
Reading = Callable[[Ints], Ticks]

_CURE = (
    "write times as numbers, dates (2024-03-31), months (2024-03) or quarters (2024Q1), or set "
    "date_format for the table"
)


def read_times(times: pl.Series, given: Spelling | None, locate: Locate) -> Reading:
    """`times` has no missing values. `given` is the spelling that the spec states, if any."""
    text = times.cast(pl.String).str.strip_chars()
    text = text.str.strip_suffix(".0") if times.dtype.is_float() else text
    if given and count_read(text, [given]).get(given):
        return _read(text, [given], locate)
    numbers = text.cast(pl.Float64, strict=False)
    if not numbers.is_finite().fill_null(False).all():
        if (
            2 * numbers.null_count() <= len(text)
            and (row := numbers.is_null().arg_max()) is not None
        ):
            raise _stray(text, row, numbers.is_not_null().arg_max() or 0, locate)
        return _read(text, best_spellings(count_read(text, SPELLINGS)), locate)
    whole = text.cast(pl.Int64, strict=False)
    if whole.has_nulls():
        return lambda rows: of_decimals(numbers.to_numpy()[rows])
    return _read_whole(text, whole.to_numpy())


def _read_whole(text: pl.Series, numbers: Ints) -> Reading:
    """202312 and 20231231 are a month and a day, unless they are evenly spaced only as numbers."""

    def as_numbers(rows: Ints) -> Ticks:
        return Ticks(numbers[rows])

    counts = count_read(text, SPELLINGS) if numbers.min() >= 100_000 else {}
    fitting = [spelling for spelling in best_spellings(counts) if counts[spelling] == len(text)]
    readings = [*(_dated(each.read(text), each, text) for each in fitting), as_numbers]
    return next((each for each in readings if each(np.arange(len(text))).are_even), readings[0])


def _read(text: pl.Series, spellings: Sequence[Spelling], locate: Locate) -> Reading:
    if not spellings:
        raise SeriesFault(f'"{text[0]}" at {locate(0)} is not a time', _CURE, "time")
    readings = [spelling.read(text) for spelling in spellings]
    for unread in (each.local.is_null() for each in readings if each.local.has_nulls()):
        raise _stray(text, unread.arg_true()[0], (~unread).arg_true()[0], locate)
    first, *rivals = readings
    differing = [row for each in rivals for row in (each.local != first.local).arg_true().head(1)]
    dated = [_dated(*pair, text) for pair in zip(readings, spellings, strict=True)]
    if not differing:
        return dated[0]
    if len(even := [each for each in dated if each(np.arange(len(text))).are_even]) == 1:
        return even[0]
    steps = "both give even steps" if even else "neither gives even steps"
    cause = f'"{text[differing[0]]}" at {locate(differing[0])} can be read two ways, and {steps}'
    formats = " or ".join(f'"{spelling.format}"' for spelling in spellings)
    raise SeriesFault(cause, f"set date_format for the table, to {formats}", "time")


def _stray(text: pl.Series, row: int, usual: int, locate: Locate) -> SeriesFault:
    cause = f'"{text[row]}" at {locate(row)} is not a time of the same form as "{text[usual]}"'
    return SeriesFault(cause, _CURE, "time")


def _dated(times: Times, spelling: Spelling, text: pl.Series) -> Reading:
    # Times that are spelled as months are written as months, even three apart.
    has_day = spelling.has("day") and not re.fullmatch(r"\d{4}\D+(\d\d?)?", text[0])
    return lambda rows: of_dates(times.gathered(rows), has_day or spelling.has("quarter"))
