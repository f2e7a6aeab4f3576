"""The labels that a table's files give its columns and their codes.

Codes can change their meaning between waves, so a glob's value labels are used only if they agree.
"""

from collections.abc import Iterable, Mapping, Sequence

import polars as pl

from endorder.dsl.expressions import read_number
from endorder.runtime.files.columns.types import Column
from endorder.runtime.files.naming import folded
from endorder.runtime.files.scanning import AlignedPart
from endorder.runtime.results import Key


def value_labels(
    files: Sequence[AlignedPart], columns: Mapping[str, Column]
) -> tuple[dict[str, dict[Key, str]], list[str]]:
    """Each column's labels, and a warning for each that has none because its files disagree."""
    labels, warnings = {}, []
    for name, column in columns.items():
        first: dict[Key, tuple[str, str]] = {}
        disputes = []
        for part, positions in files:
            for code, label in part.value_labels(positions[name]).items():
                if (key := _as_key(code, column)) is None:
                    continue
                earlier, source = first.setdefault(key, (label, part.name))
                if folded(earlier) != folded(label):
                    disputes.append(
                        f'{key} is "{earlier}" in {source} but "{label}" in {part.name}'
                    )
        if disputes:
            warnings.append(
                f"the files give {name} different labels, so its codes are shown: {disputes[0]}; "
                "check that a code means the same in every file"
            )
        elif first:
            labels[name] = {key: label for key, (label, _) in first.items()}
    return labels, warnings


def _as_key(code: Key, column: Column) -> Key | None:
    """A labelled code in its column's type. The codes of special missing values have none."""
    if not column.dtype.is_numeric():
        return str(code).strip()
    number = read_number(str(code).strip())
    if number is None or column.dtype == pl.Float64:
        return None if number is None else float(number)
    return int(number) if number == int(number) else None


def column_labels(files: Sequence[AlignedPart], columns: Iterable[str]) -> dict[str, str]:
    """Each column's description, from the first file that gives it one."""
    labels: dict[str, str] = {}
    for name in columns:
        for part, positions in files:
            if label := part.column_label(positions[name]).strip():
                labels.setdefault(name, label)
    return labels
