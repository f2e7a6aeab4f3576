"""Which figures differ between two sets of results, each in the JSON format.

Rows are matched by what they are about, never by position, so one new group is one difference.
A change is measured against the old figure, and ignored where rounding alone could make it.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

Row = Mapping[str, Any]

IDENTITY = ("term", "lag", "frequency", "rank")
# These follow from the estimate and its standard error, and would repeat and magnify their changes.
_DERIVED = ("deff", "t", "t_ratio", "p_value")
_LIMITS = ("lower", "upper")
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Change:
    """`size` is the relative change: infinite when a figure appears, vanishes or leaves zero."""

    result: str
    row: str
    figure: str
    old: Any
    new: Any
    size: float
    old_error: float | None = None


@dataclass(frozen=True)
class Comparison:
    """`unmatched` says, in sentences, what is on one side only."""

    figures: int
    changes: Sequence[Change]
    unmatched: Sequence[str]


def compare(old: Mapping[str, Row], new: Mapping[str, Row], tolerance: float) -> Comparison:
    """`old` and `new` are the `results` of two documents."""
    figures, changes = 0, []
    unmatched = [f"{name} is only in the old results" for name in old if name not in new]
    unmatched += [f"{name} is only in the new results" for name in new if name not in old]
    for name in (name for name in old if name in new):
        if old[name]["kind"] != new[name]["kind"]:
            unmatched.append(f"{name} changed from {old[name]['kind']} to {new[name]['kind']}")
        before, after = _by_identity(old[name]["rows"]), _by_identity(new[name]["rows"])
        for side, own, other in (("old", before, after), ("new", after, before)):
            alone = (row for key, row in own.items() if key not in other)
            unmatched += [
                f"{name}: {_row_name(row)} is only in the {side} results" for row in alone
            ]
        for key in (key for key in before if key in after):
            figures += len(before[key].keys() & after[key].keys() - {"group", *IDENTITY})
            if before[key] != after[key]:
                changes += _row_changes(name, before[key], after[key], tolerance)
    return Comparison(figures, changes, unmatched)


def _by_identity(rows: Sequence[Row]) -> dict[object, Row]:
    seen: Counter[object] = Counter()
    keyed: dict[object, Row] = {}
    for row in rows:
        identity = (frozenset(row.get("group", {}).items()), *map(row.get, IDENTITY))
        seen[identity] += 1
        keyed[identity, seen[identity]] = row
    return keyed


def _row_name(row: Row) -> str:
    parts = [f"{column}={key}" for column, key in row.get("group", {}).items()]
    for name in (name for name in IDENTITY if name in row):
        value = f"{row[name]:.10g}" if _is_number(row[name]) else str(row[name])
        parts.append(value if name == "term" else f"{name} {value}")
    return ", ".join(parts)


def _row_changes(result: str, old: Row, new: Row, tolerance: float) -> list[Change]:
    error = old.get("se") if _is_number(old.get("se")) else None
    changes = [
        Change(result, _row_name(old), figure, old[figure], new[figure], size, error)
        for figure, size in _sizes(old, new)
        if size
    ]
    # Limits are worth a line only when they say something more: a new confidence level, perhaps.
    leading = max((each.size for each in changes if each.figure in ("estimate", "se")), default=0)
    return [
        each
        for each in changes
        if each.figure not in _LIMITS or not leading or leading <= tolerance < each.size
    ]


def _sizes(old: Row, new: Row) -> Iterator[tuple[str, float]]:
    """A field that one side lacks is skipped, so that a later version may add fields."""
    noise = _ROUNDING * _largest([old.get("estimate"), old.get("se")])
    for figure in (figure for figure in old if figure in new):
        if figure in ("group", *IDENTITY) or (figure in _DERIVED and "se" in old):
            continue
        # A limit may lie close to zero, so it is measured against the farther one.
        scale = _largest([old.get(each) for each in _LIMITS] if figure in _LIMITS else old[figure])
        floor = noise if figure in ("estimate", "se", *_LIMITS) else 0.0
        gap = _gap(old[figure], new[figure])
        if gap > max(floor, _ROUNDING * scale):
            yield figure, gap / scale if scale and figure != "lags" else math.inf


def _gap(old: Any, new: Any) -> float:
    if _is_number(old) and _is_number(new):
        return float(abs(new - old))
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return max(map(_gap, old, new), default=0.0)
    return 0.0 if old == new else math.inf


def _largest(value: Any) -> float:
    if isinstance(value, list):
        return max(map(_largest, value), default=0.0)
    return abs(value) if _is_number(value) else 0.0


def _is_number(value: object) -> bool:
    return type(value) in (int, float)
