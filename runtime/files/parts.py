"""What every format's reader gives: a part for each file, and pieces of it that can be read.

Readers only find cells. Missing codes, types and identities are decided above them, once, so a
table means the same in every format and whether it is held in memory or streamed.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

import polars as pl

from endorder.dsl.errors import EndorderError, Span, fault
from endorder.runtime.files.columns.counted_times import CountedTimes
from endorder.runtime.results import Key

# The type to parse a column of text as. If some cell does not fit it, the column comes as text.
# "any" is whichever the first rows suggest. "id" is whole numbers, unless 007 would become 7.
Form = Literal["any", "id", "text", "whole", "real"]

DAMAGED = "check that the file is complete, or export it again"


class Flaw(Exception):
    """A fault at a line of a piece, counted from 0. The piece knows where that is in its file."""

    def __init__(self, line: int, cause: str, cure: str) -> None:
        super().__init__(line, cause, cure)
        self.line, self.cause, self.cure = line, cause, cure


@dataclass(eq=False)
class Cells:
    """Some columns of a piece. `unfinished` counts the bytes of a record that runs past its end."""

    columns: list[pl.Series]
    height: int
    empty_rows: int = 0
    unfinished: int = 0


@dataclass(frozen=True)
class EndRows:
    """A file's first and last rows as text, with every column, whether or not it is loaded."""

    first: Sequence[Sequence[str]] = ()
    last: Sequence[Sequence[str]] = ()


class Piece(ABC):
    """A run of one file's rows."""

    @abstractmethod
    def read(self, wanted: Mapping[int, Form], rows: slice = slice(None)) -> Cells:
        """The columns at the given positions, in that order."""

    @abstractmethod
    def locate(self, row: int) -> str: ...

    def empty_rows(self) -> list[tuple[int, str]]:
        """For each empty row that it skips: how many rows come before it, and its place."""
        return []

    @property
    def known_height(self) -> int | None:
        return None

    def joined_to(self, last: "Piece") -> "Piece | None":
        """One piece from this to the end of `last`, if that is quicker to read than several."""
        return None

    def widened(self, before: int, after: int) -> "Piece":
        """This piece with more bytes, or fewer, at either end."""
        return self

    def without_text(self) -> "Piece":
        """This piece without the unpacked text that it holds, which it can get again."""
        return self

    def explain(self, flaw: Flaw) -> EndorderError:
        return fault(flaw.cause, None, flaw.cure)


@dataclass(eq=False)
class Part(ABC):
    """One file. `names` are its columns by position, with "" for a column that has no name.

    `marks` are the decimal marks that its first rows show beyond doubt; a file that
    `has_semicolons` between its cells is likely to have decimal commas. `text_bytes` is 0 for a
    binary format. A format that is `typed` has a missing value of its own, so the text NA is not
    one. A file that `streams` can be read a piece at a time, again and again.
    """

    _: KW_ONLY
    name: str
    format: str
    names: Sequence[str]
    details: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    counted_times: Mapping[int, CountedTimes] = field(default_factory=dict)
    end_rows: EndRows = field(default_factory=EndRows)
    typed: bool = False
    marks: frozenset[str] = frozenset()
    has_semicolons: bool = False
    text_bytes: int = 0
    streams: bool = False

    @abstractmethod
    def pieces(self, streamed: bool) -> Sequence[Piece]: ...

    def value_labels(self, position: int) -> Mapping[Key, str]:
        return {}

    def column_label(self, position: int) -> str:
        return ""

    def sample(self, position: int) -> pl.Series | None:
        """A column's first cells, in a format where they may settle its type without a scan."""
        return None

    def recognised_again(self, flaw: Flaw) -> "Part | None":
        """This file with another encoding, if the flaw shows only that its first rows misled."""
        return None


def unnamed(cells: pl.Series) -> pl.Series:
    """Drop a series' name, since polars takes one such as ^y$ for a pattern of column names."""
    return cells.alias("")


@contextmanager
def reading(name: str, kind: str, span: Span) -> Iterator[None]:
    """Libraries fail on a bad file in many ways, panics included. All become one located fault."""
    try:
        yield
    except (EndorderError, Flaw):
        raise
    except MemoryError as error:
        cure = "check that the file is sound; plain text and Parquet are read in little memory"
        raise fault(f"reading {name} needs more memory than there is", span, cure) from error
    except PermissionError as error:
        cure = "get permission to read it, or close the program that has it open"
        raise fault(f"{name} cannot be opened: permission denied", span, cure) from error
    except BaseException as error:
        # Each Rust library has a panic class of its own, and none is an Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        said = getattr(error, "strerror", None) or str(error).strip() or type(error).__name__
        reason = said.splitlines()[0][:200]
        raise fault(f"{name} cannot be read as {kind}: {reason}", span, DAMAGED) from error
