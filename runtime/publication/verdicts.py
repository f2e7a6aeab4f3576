"""A result's `release` field, from the rules that its rows are caught by."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from endorder.dsl.signatures import fields as f
from endorder.runtime.arrays import Bools
from endorder.runtime.results import ResultTable

VERDICTS = ("caution", "suppress")


@dataclass(frozen=True)
class Ruling:
    """The rows that one rule catches, and that rule in words."""

    verdict: str
    rows: Bools
    words: str


def with_verdicts(table: ResultTable, rulings: Sequence[Ruling]) -> ResultTable:
    """The sterner verdict wins."""
    verdicts, words = np.full(len(table), "show", object), {}
    for verdict in VERDICTS:
        used = [each for each in rulings if each.verdict == verdict and each.rows.any()]
        for ruling in used:
            verdicts[ruling.rows] = verdict
        words[verdict] = "; or ".join(dict.fromkeys(ruling.words for ruling in used))
    return replace(
        table,
        look=replace(table.look, fields=(*table.look.fields, f.RELEASE)),
        columns={**table.columns, f.RELEASE.name: verdicts.tolist()},
        presentation=replace(table.presentation, rules=words),
    )
