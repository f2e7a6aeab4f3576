"""Load chosen columns of a table: scan its parts, decide the types, and keep or stream the rows."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate

import polars as pl

from endorder.dsl.errors import counted, fault, listing
from endorder.dsl.plan import FilePlan
from endorder.runtime.execution.workers import Threads, Workers
from endorder.runtime.files import limits
from endorder.runtime.files.columns.profiles import ColumnRequest, Profile
from endorder.runtime.files.columns.types import Column, Marks, decide
from endorder.runtime.files.parts import DAMAGED, Part
from endorder.runtime.files.remarks import remarks
from endorder.runtime.files.scanning import Member, Scan, Scanner
from endorder.runtime.files.source import Reading
from endorder.runtime.files.table import Segment, Table
from endorder.runtime.files.time_columns import date_formats
from endorder.runtime.files.value_labels import value_labels


def load_table(
    members: Sequence[Member], requests: Sequence[ColumnRequest], plan: FilePlan, workers: Workers
) -> Table:
    parts = [member.part for member in members]
    marks, streamed = _marks(parts, plan.settings["decimal"]), _is_streamed(parts)
    if marks.reading(".") != ".":
        requests = [replace(request, hasty=False) for request in requests]
    local = Threads() if workers.remote and not streamed else workers
    scans, columns = _typed(Scanner(requests, streamed, local, plan.span), members, marks)
    if not any(scan.height for scan in scans):
        raise fault(f"there are no rows in {listing(p.name for p in parts)}", plan.span, DAMAGED)
    columns = {name: _with_counts(column, members) for name, column in columns.items()}
    labels, disputes = value_labels(members, columns)
    starts = list(accumulate((scan.height for scan in scans), initial=0))
    table = Table(
        columns=columns,
        segments=[segment for scan in scans for segment in _segments(scan)],
        offsets=list(accumulate((rows for scan in scans for rows in scan.heights), initial=0)),
        span=plan.span,
        frame=None if streamed else _frame(scans, columns),
        value_labels=labels,
        gapped=[
            (s + row, p) for s, scan in zip(starts, scans, strict=False) for row, p in scan.gapped
        ],
        date_formats=date_formats(plan, list(members[0].positions)),
        readings=[_reading(scan, columns) for scan in scans],
    )
    table.warnings += [*remarks(table, scans), *disputes]
    return table


def _with_counts(column: Column, members: Sequence[Member]) -> Column:
    counts = {part.counted_times.get(positions[column.name]) for part, positions in members}
    return replace(column, package_times=counts.pop()) if len(counts) == 1 else column


def _marks(parts: Sequence[Part], given: str | None) -> Marks:
    shown = {mark for part in parts for mark in part.marks}
    continental = any(part.continental for part in parts)
    return Marks(given, shown.pop() if len(shown) == 1 else None, continental)


def _is_streamed(parts: Sequence[Part]) -> bool:
    small_text = all(part.text_bytes for part in parts) and (
        sum(part.text_bytes for part in parts) <= limits.IN_MEMORY_BYTES
    )
    return all(part.streams for part in parts) and not small_text


def _typed(
    scanner: Scanner, members: Sequence[Member], marks: Marks
) -> tuple[list[Scan], dict[str, Column]]:
    """Scan, and scan once more if a column that was parsed in haste turns out not to be plain."""
    scans = scanner.scan(members)
    columns, requests = {}, []
    for request in scanner.requests:
        profile = _merged(scans, request.name)
        columns[request.name] = column = decide(request, profile, marks)
        commas = profile.has("real") and profile.has("comma", "unsure_comma")
        spelling_lost = column.dtype == pl.String and _was_parsed(scans, request.name)
        requests.append(replace(request, hasty=False) if commas or spelling_lost else request)
    if requests == list(scanner.requests):
        return scans, columns
    members = [scan.member for scan in scans]
    del scans
    return _typed(replace(scanner, requests=requests), members, marks)


def _merged(scans: Sequence[Scan], name: str) -> Profile:
    profile, offset = Profile(), 0
    for scan in scans:
        profile.extend(scan.profiles.get(name, Profile()), offset)
        offset += scan.height
    return profile


def _was_parsed(scans: Sequence[Scan], name: str) -> bool:
    pieces = (kept for scan in scans if scan.member.part.text_bytes for kept in scan.kept if kept)
    return any(kept[name].cells.dtype != pl.String for kept in pieces)


def _segments(scan: Scan) -> list[Segment]:
    part, positions = scan.member
    return [Segment(part.name, piece, positions) for piece in scan.pieces]


def _frame(scans: Sequence[Scan], columns: Mapping[str, Column]) -> pl.DataFrame:
    pieces = [kept for scan in scans for kept in scan.kept]
    whole = []
    for name, column in columns.items():
        first, *others = [column.finish(kept.pop(name)) for kept in pieces]
        for other in others:
            first.append(other)
        whole.append(first)
    return pl.DataFrame(whole)


def _reading(scan: Scan, columns: Mapping[str, Column]) -> Reading:
    part = scan.member.part
    details = list(part.details)
    if any(column.mark == "," for column in columns.values()):
        details.append("decimal comma")
    details += [f"in {c.name} {c.amounts.in_words()}" for c in columns.values() if c.amounts]
    if scan.empty_rows:
        details.append(f"{counted(scan.empty_rows, 'empty row')} skipped")
    return Reading(part.name, part.format, scan.height, tuple(details))
