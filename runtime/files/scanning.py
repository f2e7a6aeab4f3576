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
from endorder.runtime.files.columns.examining import examine
from endorder.runtime.files.columns.profiles import (
    NUMBERS,
    ColumnRequest,
    Examined,
    FirstCell,
    Profile,
)
from endorder.runtime.files.parts import Cells, Flaw, Form, Part, Piece


class AlignedPart(NamedTuple):
    """A part, and where in it each of the table's columns is."""

    part: Part
    positions: Mapping[str, int]


class Task(NamedTuple):
    """A piece to scan, the columns wanted by their positions, and whether to keep the cells."""

    piece: Piece
    requests: Mapping[int, ColumnRequest]
    keep: bool
    span: Span


class Finding(NamedTuple):
    """What a task found. `kept` is empty unless the table is to be held in memory."""

    cells: Cells
    profiles: dict[str, Profile]
    kept: dict[str, Examined]


@dataclass(eq=False)
class Scan:
    """What was found in one part. Rows count from the part's first.

    `pieces_with_gaps` are those that skip empty rows, each with the row at which it starts.
    """

    file: AlignedPart
    profiles: dict[str, Profile]
    pieces: list[Piece] = field(default_factory=list)
    heights: list[int] = field(default_factory=list)
    kept: list[dict[str, Examined]] = field(default_factory=list)
    height: int = 0
    empty_rows: int = 0
    pieces_with_gaps: list[tuple[int, Piece]] = field(default_factory=list)

    def add(self, piece: Piece, finding: Finding) -> None:
        for name, profile in finding.profiles.items():
            self.profiles.setdefault(name, Profile()).extend(profile, self.height)
        self.empty_rows += finding.cells.empty_rows
        piece = piece.widened(0, -finding.cells.unfinished).without_text()
        if finding.cells.empty_rows:
            self.pieces_with_gaps.append((self.height, piece))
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

    def scan(self, files: Sequence[AlignedPart]) -> list[Scan]:
        if len(files) > 1 and not self.streamed:
            # One at a time, so that only one packed file is ever held unpacked.
            return [scan for file in files for scan in self.scan([file])]
        scans = [Scan(file, self._settled(file)) for file in files]
        tasks = [self._tasks(scan) for scan in scans]
        pending = [task for own in tasks for task in own if not _needs_no_read(task)]
        answers = self.workers.map(inspect, pending) if pending else iter(())
        try:
            return [self._gather(*pair, answers) for pair in zip(scans, tasks, strict=True)]
        finally:
            # Stop the threads now: the garbage collector might do so under a lock, and deadlock.
            if isinstance(answers, Generator):
                answers.close()

    def _settled(self, file: AlignedPart) -> dict[str, Profile]:
        """The profiles of the columns that need no scan."""
        profiles = {}
        for request in self.requests if self.streamed else ():
            sample = file.part.sample(file.positions[request.name])
            if sample is not None and (
                profile := _profile_from_sample(sample, request, file, self.span)
            ):
                profiles[request.name] = profile
        return profiles

    def _tasks(self, scan: Scan) -> list[Task]:
        part, positions = scan.file
        unsettled = (request for request in self.requests if request.name not in scan.profiles)
        requests = {positions[request.name]: request for request in unsettled}
        pieces = part.pieces(self.streamed)
        return [Task(piece, requests, not self.streamed, self.span) for piece in pieces]

    def _gather(self, scan: Scan, tasks: Sequence[Task], answers: Iterator[Finding | Flaw]) -> Scan:
        """Take one part's answers in order, and redo a piece that began inside a record."""
        own = islice(answers, sum(not _needs_no_read(task) for task in tasks))
        unfinished = 0
        for task in tasks:
            if _needs_no_read(task):
                scan.add(task.piece, Finding(Cells([], task.piece.known_height or 0), {}, {}))
                continue
            piece, answer = task.piece, next(own)
            if unfinished:
                piece = piece.widened(unfinished, 0)
                answer = inspect(task._replace(piece=piece))
            if isinstance(answer, Flaw):
                if (part := scan.file.part.recognised_again(answer)) is None:
                    raise piece.explain(answer)
                # Discard this part's other answers, which come before the next part's.
                deque(own, maxlen=0)
                return self.scan([scan.file._replace(part=part)])[0]
            scan.add(piece, answer)
            unfinished = answer.cells.unfinished
        return scan


def inspect(task: Task) -> Finding | Flaw:
    """A flaw in the text is an answer, not an error: the piece may have begun inside quotes."""
    forms: dict[int, Form] = {
        position: ("id" if request.identity else "any") if request.parse_at_once else "text"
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


def _needs_no_read(task: Task) -> bool:
    return not task.requests and task.piece.known_height is not None


def _profile_from_sample(
    sample: pl.Series, request: ColumnRequest, file: AlignedPart, span: Span
) -> Profile | None:
    """A column's profile, if its stored type or its first cells leave no doubt of its type."""
    dtype = sample.dtype
    if dtype == pl.Boolean:
        return Profile({"truth": FirstCell(0, "true", 1)})
    if dtype.is_numeric():
        if is_wide(dtype) or (request.identity and not dtype.is_integer()):
            return None
        return Profile({"whole" if dtype.is_integer() else "real": FirstCell(0, "", 1)})
    try:
        profile = examine(sample, request).profile
    except Flaw as flaw:
        raise cell_fault(flaw, file.part.name, span) from flaw
    wordy = profile.count("word") > max(1, profile.count(*NUMBERS)) and not profile.has("amount")
    return profile if wordy and profile.has("stamp") == profile.has("timed") else None
