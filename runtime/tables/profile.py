"""Missing values in the columns used, and values that look like undeclared codes for them."""

import re
from dataclasses import dataclass

import polars as pl

from endorder.dsl.errors import counted, listing
from endorder.dsl.phrases import name_phrase
from endorder.runtime.tables.matching import shown
from endorder.runtime.tables.origins import POSITION
from endorder.runtime.tables.rows import Rows

_EXTREMES = 6
# Nines that end in 6 to 9, as in 97 or 99999; negative eights and nines; and small negatives.
_CODE = re.compile(r"9+[6-9](\.9+)?|-(9+[6-9]?(\.9+)?|8+|7+|[1-6])|8{3,}|7{3,}|[89]")
_WORDS = (
    "n/a",
    "na",
    "nan",
    "null",
    "none",
    "missing",
    "refused",
    "unknown",
    "don't know",
    "dk",
    "?",
    "-",
)


@dataclass(frozen=True)
class Extremes:
    """`counts` has the lowest and the highest few numbers, or the suspect words."""

    missing: int
    counts: dict[float | str, int]

    @staticmethod
    def of(column: pl.Series) -> "Extremes":
        return Extremes(column.null_count(), _counts(column.drop_nulls()))

    def merge(self, other: "Extremes") -> "Extremes":
        keys = sorted(self.counts.keys() | other.counts.keys())
        if keys and not isinstance(keys[0], str):
            keys = keys[:_EXTREMES] + keys[_EXTREMES:][-_EXTREMES:]
        counts = {key: self.counts.get(key, 0) + other.counts.get(key, 0) for key in keys}
        return Extremes(self.missing + other.missing, counts)

    def suspects(self) -> list[float | str]:
        """Codes stand apart: below zero when nothing else is, or far from the other values."""
        numbers = sorted(key for key in self.counts if not isinstance(key, str))
        plain = [number for number in numbers if not _CODE.fullmatch(shown(number))]
        if not plain:
            return [key for key in self.counts if isinstance(key, str)]
        low, high = plain[0], plain[-1]
        margin = (high - low) / 2
        below = [n for n in numbers if n < low and (low >= 0 > n or n < low - margin)]
        below = [] if below == [-1] and numbers == [-1, 0, 1] else [n for n in below if n < 0]
        return [*below, *(n for n in numbers if n > high + max(margin, 2))]


@dataclass(frozen=True)
class Profile:
    columns: dict[str, Extremes]

    @staticmethod
    def of(rows: Rows) -> "Profile":
        found = {}
        for origin, column in sorted(rows.columns.items(), key=lambda pair: pair[0]):
            if origin.step != POSITION:
                # A group's sum or count may well stand apart, and is no code.
                summed = (let := rows.table.schema.let_of(origin)) and let.by
                plain = Extremes(column.null_count(), {})
                found[origin.column] = plain if summed else Extremes.of(column)
        return Profile(found)

    def merge(self, other: "Profile") -> "Profile":
        return Profile({name: own.merge(other.columns[name]) for name, own in self.columns.items()})

    def missing_values(self) -> str:
        gaps = [
            f"{name} {column.missing:,}" for name, column in self.columns.items() if column.missing
        ]
        return (
            f"Missing values: {', '.join(gaps)}."
            if gaps
            else "No missing values in the columns used."
        )

    def likely_codes(self, table: str) -> list[str]:
        warnings = []
        for name, column in self.columns.items():
            if codes := column.suspects():
                spelled = [f'"{code}"' if isinstance(code, str) else shown(code) for code in codes]
                rows = counted(sum(column.counts[code] for code in codes), "row")
                warnings.append(
                    f"{name} in {table} has {listing(spelled)} in {rows}, which looks "
                    "like a missing "
                    f"code; if it is, declare it: missing {name_phrase(name)} = "
                    f"[{', '.join(spelled)}]"
                )
        return warnings


def _counts(column: pl.Series) -> dict[float | str, int]:
    column = column.alias("value")
    if column.dtype == pl.Boolean:
        return {}
    if column.dtype == pl.String:
        return dict(
            column.filter(column.str.to_lowercase().is_in(_WORDS)).value_counts().iter_rows()
        )
    counts = column.cast(pl.Float64).value_counts().sort("value")
    return dict([*counts.head(_EXTREMES).iter_rows(), *counts.tail(_EXTREMES).iter_rows()])
