"""YAML's `case: North, East`, which is read as one label but may have been meant as two.

If no row has the whole label and some row has a part of it, the rows that the writer meant would
fall to `else` and get the wrong design. That is refused.
"""

from collections.abc import Collection, Iterable

import polars as pl

from endorder.dsl.errors import fault
from endorder.dsl.expressions import Label
from endorder.runtime.arrays import Bools


def parts_among(labels: Iterable[Label], keys: pl.Series, rows: Bools) -> set[str]:
    """The parts of these labels that one of the chosen rows has as its key."""
    parts = {part for label in labels for part in label.parts}
    return parts.intersection(keys.filter(rows).unique().cast(pl.String)) if parts else set()


def refuse_lists(labels: Iterable[Label], key_name: str, keys: Collection[str]) -> None:
    """Raise a fault for the first label that has one of `keys` as a part."""
    for label in labels:
        if part := next((each for each in label.parts if each in keys), None):
            cause = f"YAML reads {label.text} as one label, so it leaves out {key_name} = {part}"
            cure = f"write [{label.text}] for a list, or put it in quotes if it is one label"
            raise fault(cause, label.span, cure)
