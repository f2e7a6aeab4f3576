"""Cut fixed-width lines into fields.

Some programs count a field's width in characters and others in bytes. They differ only for a line
with an accent or the like, which is cut whichever way makes it look like the plain lines.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from endorder.runtime.files.bounds.records import Record
from endorder.runtime.files.columns.codes import Codes, codes_by_position
from endorder.runtime.files.columns.spelling import MISSING, PADDING, is_number
from endorder.runtime.files.settings import FileSettings

_DIGITS = re.compile(r" *([-+]?[0-9]+) *")


class Field(NamedTuple):
    start: int
    stop: int
    decimals: int = 0
    codes: Codes = Codes()

    def scaled(self, cell: str) -> str:
        """With its implied decimals. A point that is written out overrides them, as in Fortran."""
        if not (found := _DIGITS.fullmatch(cell)):
            return cell
        # A codebook gives a missing code as it is written: filling its field, or negative.
        number = int(found[1])
        if number in self.codes.numbers and (number < 0 or len(str(number)) == len(cell)):
            return cell
        return f"{number}e-{self.decimals}"


class _FieldStyle(NamedTuple):
    """What a field is like in every line that is plain ASCII."""

    numeric: bool
    starts_filled: bool
    ends_filled: bool

    def violations(self, cell: str) -> int:
        if (text := cell.strip(PADDING)) in MISSING:
            return 0
        return (
            (self.numeric and not (is_number(text) and " " not in text))
            + (self.starts_filled and cell[0] == " ")
            + (self.ends_filled and cell[-1] == " ")
        )


@dataclass(frozen=True)
class FixedWidth:
    """How lines are cut. `fills_line` is true when the fields are all that a line may hold.

    The rest describes the ASCII lines, to judge the others by: each field's style, the places that
    always hold `digits`, and the lines' `length` if they all have one.
    """

    fields: tuple[Field, ...]
    fills_line: bool
    encoding: str
    styles: tuple[_FieldStyle, ...] = ()
    digits: tuple[int, ...] = ()
    length: int | None = None
    usually_bytes: bool = False

    def records(self, lines: Sequence[str]) -> Iterator[Record]:
        """A short line is whole, since editors trim blanks. What overruns is one cell too many."""
        scaled = [(at, field) for at, field in enumerate(self.fields) if field.decimals]
        for number, line in enumerate(lines):
            line = line.rstrip("\r\n")
            in_bytes = not line.isascii() and self.bytes_preferred(line) + self.usually_bytes > 0
            cells = self._cut(line, in_bytes)
            for at, field in scaled:
                cells[at] = field.scaled(cells[at])
            yield Record(number, number + 1, cells)

    def _cut(self, line: str, in_bytes: bool) -> list[str]:
        spans = [slice(field.start, field.stop) for field in self.fields]
        spans += [slice(self.fields[-1].stop, None)] * self.fills_line
        if in_bytes:
            encoded = line.encode(self.encoding, "replace")
            cells = [encoded[span].decode(self.encoding, "replace") for span in spans]
        else:
            cells = [line[span] for span in spans]
        return cells[:-1] if self.fills_line and not cells[-1].strip(PADDING) else cells

    def bytes_preferred(self, line: str) -> int:
        """1 if it fits better cut in bytes, -1 if in characters, and 0 if either will do."""
        by_characters, by_bytes = self._misfit(line, False), self._misfit(line, True)
        return (by_bytes < by_characters) - (by_bytes > by_characters)

    def _misfit(self, line: str, in_bytes: bool) -> tuple[bool, int]:
        """Whether the cut breaks a character or overruns, and how unlike the ASCII lines it comes
        out.
        """
        cells = self._cut(line, in_bytes)
        broken = len(cells) > len(self.fields) or any("\ufffd" in cell for cell in cells)
        # One byte for each place, whichever is counted.
        places = (
            line.encode(self.encoding, "replace") if in_bytes else line.encode("ascii", "replace")
        )
        violations = sum(map(_FieldStyle.violations, self.styles, cells))
        violations += sum(not places[at : at + 1].isdigit() for at in self.digits)
        return broken, violations + (self.length not in (None, len(places)))


def fixed_width_of(settings: FileSettings, lines: Sequence[str], encoding: str) -> FixedWidth:
    """`lines` are the file's first, which show how its fields are filled."""
    if positions := settings.positions:
        codes = codes_by_position(settings, [name.text for name in positions])
        pairs = zip(positions.values(), codes, strict=True)
        fields = [Field(first - 1, last, places, own) for (first, last, places), own in pairs]
    else:
        fields = [Field(*edges) for edges in pairwise(accumulate(settings.widths or (), initial=0))]
    layout = FixedWidth(tuple(fields), not positions, encoding)
    filled = [line.rstrip("\r\n") for line in lines if line.strip(PADDING)]
    # The first line may be a header.
    later = filled[1:] if not (positions or settings.columns) else filled
    plain = [line for line in later if line.isascii()]
    styles = (_style_of([line[field.start : field.stop] for line in plain]) for field in fields)
    by_place = enumerate(zip(*plain, strict=False))
    digits = tuple(at for at, column in by_place if "".join(column).isdigit())
    length = _common_length(later, encoding)
    layout = replace(layout, styles=tuple(styles), digits=digits, length=length)
    bytes_preferred = sum(layout.bytes_preferred(line) for line in later if not line.isascii())
    return replace(layout, usually_bytes=bytes_preferred > 0)


def _style_of(cells: Sequence[str]) -> _FieldStyle:
    if not (present := [cell for cell in cells if cell.strip(PADDING) not in MISSING]):
        return _FieldStyle(False, False, False)
    numeric = all(is_number(cell.strip(PADDING)) for cell in present)
    # Numbers line up on the right and words on the left, however long each happens to be.
    starts = not numeric and all(cell[0] != " " for cell in present)
    return _FieldStyle(numeric, starts, numeric and all(cell[-1] != " " for cell in present))


def _common_length(lines: Sequence[str], encoding: str) -> int | None:
    in_bytes = {len(line.encode(encoding)) for line in lines}
    for lengths in ({len(line) for line in lines}, in_bytes):
        if len(lengths) == 1 and len(lines) > 1:
            return lengths.pop()
    return None
