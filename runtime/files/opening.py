"""Open a table's files, or a frame given in their place, and line up their columns by name."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from endorder.dsl.errors import Span, fault, listing
from endorder.dsl.expressions import Name
from endorder.dsl.plan import FilePlan
from endorder.runtime.execution.workers import Workers
from endorder.runtime.files.columns.codes import Codes
from endorder.runtime.files.columns.profiles import ColumnRequest
from endorder.runtime.files.finding import check_pin, find_files, sha256_of
from endorder.runtime.files.formats.recognising import open_part
from endorder.runtime.files.loading import load_table
from endorder.runtime.files.naming import find_column, require_column
from endorder.runtime.files.parts import Part, reading
from endorder.runtime.files.scanning import Member
from endorder.runtime.files.source import Files, Source
from endorder.runtime.files.table import Table
from endorder.runtime.files.totals.checking import TotalsCheck


def open_files(
    plan: FilePlan, mentioned: Collection[str] = (), texts: Collection[str] = ()
) -> Files:
    """`mentioned` are the names that the spec uses, which help to find a header.

    `texts` are those that it has in quotes, which show that it knows of rows such as "Subtotal".
    """
    paths = find_files(plan)
    check_pin(paths, plan)
    parts = [open_part(path, name, plan, mentioned) for name, path in paths.items()]
    return _Opened(plan, parts, paths, texts)


def open_frame(frame: object, plan: FilePlan, name: str | None = None) -> Files:
    """Missing codes apply to a frame. The settings that describe a file do not."""
    from endorder.runtime.files.formats.frames import frame_part

    name = name or f"the frame given for {Path(plan.path).name}"
    return _Opened(plan, [frame_part(frame, name, plan.span)], {})


class _Opened:
    def __init__(
        self,
        plan: FilePlan,
        parts: Sequence[Part],
        paths: Mapping[str, Path],
        texts: Collection[str] = (),
    ) -> None:
        self._plan, self._paths, self._texts = plan, paths, texts
        first = Member(parts[0], _positions(parts[0], plan.span))
        self._members = [first, *(_aligned(part, first, plan.span) for part in parts[1:])]
        self.columns = list(first.positions)
        self._labels = {name: list(plan.missing) for name in self.columns}
        for name, labels in plan.missing_by_column:
            self._labels[require_column(name, self.columns, parts[0].name)] += labels
        typed = all(part.typed for part in parts)
        self._not_missing = (*(plan.settings["not_missing"] or ()), *["NA"] * typed)
        self._doubts: list[str] | None = None

    def load(self, columns: Sequence[str], identities: Collection[str], workers: Workers) -> Source:
        for member in self._members:
            _refuse_repeats(member, columns, self._plan.span)
        requests = [
            ColumnRequest(name, name in identities, self._codes(name), True)
            for name in dict.fromkeys(columns)
        ]
        table = self._load(self._members, requests, workers)
        if self._doubts is None:
            self._doubts = [w for each in self._members for w in self._check_totals(each, workers)]
        table.warnings += self._doubts
        return table

    def _codes(self, column: str) -> Codes:
        return Codes.of(self._labels[column], self._not_missing)

    def _check_totals(self, member: Member, workers: Workers) -> list[str]:
        def load(names: Sequence[str]) -> Table:
            words = ([each for each in self._labels[n] if each.number is None] for n in names)
            codes = zip(names, map(Codes.of, words), strict=True)
            return self._load(
                [member], [ColumnRequest(n, False, c, True) for n, c in codes], workers
            )

        numbers = {name: self._codes(name).numbers for name in self.columns}
        return TotalsCheck(member, load, numbers, self._texts, self._plan.span).warnings()

    def _load(
        self, members: Sequence[Member], requests: Sequence[ColumnRequest], workers: Workers
    ) -> Table:
        if workers.remote:
            # A failure of the cluster is no fault of the file.
            return load_table(members, requests, self._plan, workers)
        with reading(Path(self._plan.path).name, "a table", self._plan.span):
            return load_table(members, requests, self._plan, workers)

    def hashes(self) -> Mapping[str, str]:
        return {name: sha256_of({name: path}, self._plan) for name, path in self._paths.items()}


def _positions(part: Part, span: Span) -> dict[str, int]:
    """Columns without a name are called by their position, or ignored at the end of a row."""
    named = [position for position, name in enumerate(part.names) if name]
    if not named:
        raise fault(f"{part.name} has no named columns", span, "give it a header")
    positions: dict[str, int] = {}
    for position, name in enumerate(part.names[: named[-1] + 1]):
        if name or f"column{position + 1}" not in part.names:
            positions.setdefault(name or f"column{position + 1}", position)
    return positions


def _aligned(part: Part, first: Member, span: Span) -> Member:
    own = _positions(part, span)
    if own.keys() == first.positions.keys():
        return Member(part, own)
    found = {name: find_column(Name(name, span=span), list(own)) for name in first.positions}
    matched = Counter(found.values())
    absent = [name for name, match in found.items() if match is None or matched[match] > 1]
    extra = [name for name in own if name not in matched]
    if absent or extra:
        differences = [f"lacks {listing(absent)}"] * bool(absent)
        differences += [f"adds {listing(extra)}"] * bool(extra)
        raise fault(
            f"{part.name} has other columns than {first.part.name}: it {' and '.join(differences)}",
            span,
            "give every part the same columns, or narrow the glob",
        )
    return Member(part, {name: own[match] for name, match in found.items() if match})


def _refuse_repeats(member: Member, columns: Sequence[str], span: Span) -> None:
    part, positions = member
    counts = Counter(part.names)
    for column in columns:
        if (name := part.names[positions[column]]) and counts[name] > 1:
            cause = f"{part.name} has {counts[name]} columns called {name}"
            raise fault(cause, span, "rename all but one of them in the file")
