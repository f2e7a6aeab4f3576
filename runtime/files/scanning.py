"""The one pass over a table's files that counts their rows and profiles their columns.

Pieces are examined side by side, each on the assumption that it starts at a record. When the
piece before it ends inside quotes, that was wrong, and it is examined again from the right place.
"""

from collections import deque
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple

import polars as pl

from endorder.dsl.errors import EndorderError, Span, fault
from endorder.runtime.execution.workers import Workers
from endorder.runtime.files.columns.cleaning import is_wide
from endorder.runtime.files.columns.profiles import (
    NUMBERS,
    ColumnRequest,
    Examined,
    Profile,
    Sighting,
    examine,
)
from endorder.runtime.files.parts import Cells, Flaw, Form, Part, Piece


class Member(NamedTuple):
    """A part, and where in it each of the table's columns is."""

    part: Part
    positions: Mapping[str, int]


class Task(NamedTuple):
    piece: Piece
    requests: Mapping[int, ColumnRequest]
    keep: bool
    span: Span


class Finding(NamedTuple):
    """`kept` is empty unless the table is to be held in memory."""

    cells: Cells
    profiles: dict[str, Profile]
    kept: dict[str, Examined]


@dataclass(eq=False)
class Scan:
    """What was found in one part. Rows count from the part's first.

    `gapped` has each piece that skips empty rows, with the row at which it starts.
    """

    member: Member
    profiles: dict[str, Profile]
    pieces: list[Piece] = field(default_factory=list)
    heights: list[int] = field(default_factory=list)
    kept: list[dict[str, Examined]] = field(default_factory=list)
    height: int = 0
    empty_rows: int = 0
    gapped: list[tuple[int, Piece]] = field(default_factory=list)

    def add(self, piece: Piece, finding: Finding) -> None:
        for name, profile in finding.profiles.items():
            self.profiles.setdefault(name, Profile()).extend(profile, self.height)
        self.empty_rows += finding.cells.empty_rows
        piece = piece.widened(0, -finding.cells.unfinished).released()
        if finding.cells.empty_rows:
            self.gapped.append((self.height, piece))
        if finding.cells.height:
            self.pieces.append(piece)
            self.heights.append(finding.cells.height)
            self.kept.append(finding.kept)
            self.height += finding.cells.height


@dataclass(frozen=True)
class Scanner:
    requests: Sequence[ColumnRequest]
    streamed: bool
    workers: Workers
    span: Span

    def scan(self, members: Sequence[Member]) -> list[Scan]:
        if len(members) > 1 and not self.streamed:
            # One at a time, so that only one packed file is ever held unpacked.
            return [scan for member in members for scan in self.scan([member])]
        scans = [Scan(member, self._settled(member)) for member in members]
        tasks = [self._tasks(scan) for scan in scans]
        pending = [task for own in tasks for task in own if not _is_idle(task)]
        answers = self.workers.map(inspect, pending) if pending else iter(())
        try:
            return [self._gather(*pair, answers) for pair in zip(scans, tasks, strict=True)]
        finally:
            # Left to the garbage collector, the threads could be joined from under a lock.
            if isinstance(answers, Generator):
                answers.close()

    def _settled(self, member: Member) -> dict[str, Profile]:
        """The profiles of the columns that need no scan."""
        profiles = {}
        for request in self.requests if self.streamed else ():
            sample = member.part.sample(member.positions[request.name])
            if sample is not None and (profile := _conclusive(sample, request, member, self.span)):
                profiles[request.name] = profile
        return profiles

    def _tasks(self, scan: Scan) -> list[Task]:
        part, positions = scan.member
        unsettled = (request for request in self.requests if request.name not in scan.profiles)
        requests = {positions[request.name]: request for request in unsettled}
        pieces = part.pieces(self.streamed)
        return [Task(piece, requests, not self.streamed, self.span) for piece in pieces]

    def _gather(self, scan: Scan, tasks: Sequence[Task], answers: Iterator[Finding | Flaw]) -> Scan:
        own = islice(answers, sum(not _is_idle(task) for task in tasks))
        unfinished = 0
        for task in tasks:
            if _is_idle(task):
                scan.add(task.piece, Finding(Cells([], task.piece.known_height or 0), {}, {}))
                continue
            piece, answer = task.piece, next(own)
            if unfinished:
                piece = piece.widened(unfinished, 0)
                answer = inspect(task._replace(piece=piece))
            if isinstance(answer, Flaw):
                if (part := scan.member.part.mended(answer)) is None:
                    raise piece.explain(answer)
                deque(own, maxlen=0)
                return self.scan([scan.member._replace(part=part)])[0]
            scan.add(piece, answer)
            unfinished = answer.cells.unfinished
        return scan


def inspect(task: Task) -> Finding | Flaw:
    """A flaw in the text is an answer, not an error: the piece may have begun inside quotes."""
    forms: dict[int, Form] = {
        position: ("id" if request.identity else "any") if request.hasty else "text"
        for position, request in task.requests.items()
    }
    try:
        cells = task.piece.read(forms)
    except Flaw as flaw:
        return flaw
    try:
        pairs = zip(cells.columns, task.requests.values(), strict=True)
        examined = {request.name: examine(column, request) for column, request in pairs}
    except Flaw as flaw:
        raise cell_fault(flaw, task.piece.locate(flaw.line), task.span) from flaw
    profiles = {name: column.profile for name, column in examined.items()}
    return Finding(replace(cells, columns=[]), profiles, examined if task.keep else {})


def cell_fault(flaw: Flaw, place: str, span: Span) -> EndorderError:
    return fault(f"{place}: {flaw.cause}", span, flaw.cure)


def _is_idle(task: Task) -> bool:
    return not task.requests and task.piece.known_height is not None


def _conclusive(
    sample: pl.Series, request: ColumnRequest, member: Member, span: Span
) -> Profile | None:
    """A column's profile, if its stored type or its first cells leave no doubt of its type."""
    dtype = sample.dtype
    if dtype == pl.Boolean:
        return Profile({"truth": Sighting(0, "true", 1)})
    if dtype.is_numeric():
        if is_wide(dtype) or (request.identity and not dtype.is_integer()):
            return None
        return Profile({"whole" if dtype.is_integer() else "real": Sighting(0, "", 1)})
    try:
        profile = examine(sample, request).profile
    except Flaw as flaw:
        raise cell_fault(flaw, member.part.name, span) from flaw
    wordy = profile.count("word") > max(1, profile.count(*NUMBERS)) and not profile.has("amount")
    return profile if wordy and profile.has("stamp") == profile.has("timed") else None
