"""Which cells mean that there is no value: the usual ones, and the codes that a spec declares.

A code is kept both as text and as a number, since it is declared before the column's type is known.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import polars as pl

from endorder.dsl.expressions import Label
from endorder.dsl.markers import is_marker
from endorder.runtime.files.columns.spelling import PADDING, TRUTHS
from endorder.runtime.files.naming import find_column
from endorder.runtime.files.settings import FileSettings

_INFINITIES = {"inf": math.inf, "infinity": math.inf, "-inf": -math.inf, "-infinity": -math.inf}


@dataclass(frozen=True)
class Codes:
    """A column's missing codes. Text is matched as it is spelled, and numbers by value.

    `not_missing` has NA or a lone point, if that is a value in a column of words.
    """

    texts: tuple[str, ...] = ()
    numbers: tuple[int | float, ...] = ()
    not_missing: tuple[str, ...] = ()

    @staticmethod
    def of(labels: Sequence[Label], not_missing: Sequence[str] = ()) -> "Codes":
        texts = tuple(label.text.strip(PADDING) for label in labels)
        # In YAML, `refused, unknown` is a list, though it may have been meant as one cell's text.
        texts += tuple(", ".join(pair) for pair in pairwise(texts) if all(map(is_marker, pair)))
        values = (_INFINITIES.get(label.text.lower(), label.number) for label in labels)
        numbers = tuple(number for number in values if number is not None)
        return Codes(texts, numbers, tuple(not_missing))


def codes_by_position(settings: FileSettings, names: Sequence[str]) -> list[Codes]:
    """For a reader that must apply codes before it converts cells, as to dates."""
    labels = {name: list(settings.missing) for name in names}
    for name, own in settings.missing_by_column:
        if (column := find_column(name, names)) is not None:
            labels[column] += own
    return [Codes.of(labels[name]) for name in names]


def without_codes(cells: pl.Series, codes: Codes) -> pl.Series:
    """Make the codes null in a column of numbers, or of true and false."""
    if not codes.texts:
        return cells
    values: Sequence[int | float]
    if cells.dtype == pl.Boolean:
        values = [text.lower() == "true" for text in codes.texts if text.lower() in TRUTHS]
    elif cells.dtype.is_float():
        values = [float(code) for code in codes.numbers]
    else:
        values = [int(code) for code in codes.numbers if abs(code) < 2**63 and code == int(code)]
    if not values:
        return cells
    return blanked(cells, cells.is_in(pl.Series(values, dtype=cells.dtype).implode()))


def without_coded_values(text: pl.Series, values: pl.Series, codes: Codes) -> pl.Series:
    """Make the codes null in text that stands for `values`, so that the code 9 matches 09."""
    coded = values.is_not_null() & without_codes(values, codes).is_null()
    # Floats cannot tell longer ids apart, so those match only as they are spelled.
    return blanked(text, coded & (values.abs() < 2**53))


def blanked(cells: pl.Series, missing: pl.Series) -> pl.Series:
    return cells.set(missing.fill_null(False), None) if missing.any() else cells
