"""The columns that a pattern names: "rep*", "rep?" or "rep{1..80}"."""

import re
from collections.abc import Collection, Sequence
from fnmatch import fnmatchcase

from endorder.dsl import limits
from endorder.dsl.errors import Span, did_you_mean, fault, listing

_RANGE = re.compile(r"\{\s*([0-9]{1,18})\s*\.\.\s*([0-9]{1,18})\s*\}")
_WILDCARD = re.compile(r"[*?\[]")


def match_columns(
    pattern: str,
    span: Span,
    table: str,
    columns: Sequence[str],
    lets: Collection[str],
    barred: Collection[str],
) -> list[str]:
    """In the order of a range's numbers, and otherwise of the file. None is `barred`."""
    allowed = [column for column in columns if column not in barred]
    known, found, absent = set(allowed), [], []
    for part in (parts := _expanded(pattern, span)):
        plain = part in known and not _WILDCARD.search(part)
        matches = [part] if plain else _preferred(part, allowed, lets)
        found += matches
        if not (matches or _preferred(part, list(barred), ())):
            absent.append(part)
    if absent and parts != [pattern]:
        cause = f'"{pattern}" names {listing(absent)}, which {table} does not have'
        cure = "correct the range; write {01..80} if the numbers are padded with zeros"
        raise fault(cause, span, cure)
    if absent:
        stem = re.split(r"[^A-Za-z_]", pattern)[0]
        alike = stem and any(column.startswith(stem) for column in columns)
        cure = f'write "{stem}*"' if alike else did_you_mean(pattern, columns, "columns") or ""
        raise fault(f'no column of {table} matches "{pattern}"', span, cure or None)
    return list(dict.fromkeys(found))


def _expanded(pattern: str, span: Span) -> list[str]:
    """A pattern for each number of its range."""
    if not (ranges := list(_RANGE.finditer(pattern))):
        return [pattern]
    first, last = ranges[0].groups()
    numbers = range(int(first), int(last) + 1)
    if len(ranges) > 1 or not 0 < len(numbers) <= limits.REPLICATES:
        cause = f"a pattern takes one rising range, of up to {limits.REPLICATES:,} numbers"
        raise fault(cause, span, 'write it as in "rep{1..80}"')
    width = len(first) if first.startswith("0") else 0
    before, after = pattern[: ranges[0].start()], pattern[ranges[0].end() :]
    return [f"{before}{number:0{width}}{after}" for number in numbers]


def _preferred(pattern: str, columns: Sequence[str], lets: Collection[str]) -> list[str]:
    """Columns of files come before lets, and an exact spelling before one in another case."""
    folded = pattern.casefold()
    exact = [column for column in columns if fnmatchcase(column, pattern)]
    loose = [column for column in columns if fnmatchcase(column.strip().casefold(), folded)]
    stored, loosely_stored = ([c for c in found if c not in lets] for found in (exact, loose))
    # A whole set of lets, such as rep1 = REP1 / 5, is meant in place of what it is made from.
    remade = {column.casefold() for column in exact} & {c.casefold() for c in loosely_stored}
    return stored or (exact if remade else loosely_stored) or exact or loose
