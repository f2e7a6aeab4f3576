"""Read a data file, choose between a survey and a series, and write the draft out.

The draft is built as text and then goes through the parser and the printer, so it always compiles,
has the canonical layout, and can be given in either form.
"""

import os
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl

from endorder.dsl.compiler import compile_spec
from endorder.dsl.errors import EndorderError, Problem, counted, fault, listing, printable
from endorder.dsl.parsing.loading import form_of, parse_source
from endorder.dsl.phrases import text_phrase
from endorder.dsl.printing.rewriting import convert_spec
from endorder.runtime.execution.workers import Threads
from endorder.runtime.files.opening import open_files
from endorder.runtime.files.source import Files
from endorder.starter.guessing import Guess, guess_design
from endorder.starter.roles import ROLES, candidates
from endorder.starter.series import series_lines, time_column
from endorder.starter.survey import survey_lines

_COLUMNS_READ = 40
_COMMENT_WIDTH = 90
_CAUTION = (
    "# Each GUESS comes from the columns alone. Check it against the survey's documentation: "
    "a wrong design gives wrong standard errors without any warning."
)


def starter_spec(data: Path, destination: Path | None = None) -> str:
    """The spec names `data` from where it will be saved, and takes that file's form."""
    path = data if destination is None else Path(os.path.relpath(data, destination.parent))
    columns, frame = _read(data)
    guess = guess_design(frame)
    time = time_column(frame) if guess == Guess(None, None, None) else None
    lines = [
        f"# A first spec for {data.name}, which has {counted(frame.height, 'row')}.",
        f"# Its columns are {listing(columns, 60)}.",
        *(() if time else ("#", _CAUTION)),
        *("", _data_line(path), ""),
        *(series_lines(frame, time) if time else survey_lines(frame, guess, columns)),
    ]
    text = "\n".join(part for line in lines for part in _wrapped(line))
    return convert_spec(parse_source(text), form_of(destination) if destination else "text")


def _data_line(path: Path) -> str:
    text = path.as_posix()
    if not text.isprintable() or {'"', "'"} <= set(text):
        raise fault(f"a spec cannot spell the path {text}", cure="rename the file")
    return f"data sample from {text_phrase(text)}"


def _read(data: Path) -> tuple[Sequence[str], pl.DataFrame]:
    """All the column names, and the values of those that the draft might use."""
    try:
        files = open_files(compile_spec(parse_source(_data_line(data))).tables["sample"].file)
        usable = [name for name in files.columns if name and name.isprintable() and "`" not in name]
        # polars would read * or ^...$ as a pattern of columns.
        usable = [name for name in usable if name != "*" and not name.startswith("^")]
        hinted = [name for role in ROLES for name in candidates(role, usable)[:5]]
        chosen = list(dict.fromkeys(usable[:_COLUMNS_READ] + hinted))
        try:
            source = files.load(chosen, (), Threads())
        except EndorderError:
            # A column that cannot be read is only left out of the draft.
            chosen = [name for name in chosen if _is_readable(files, name)]
            source = files.load(chosen, (), Threads())
        return files.columns, source.read(0, source.height, chosen)
    except EndorderError as error:
        raise EndorderError([_without_spec(each) for each in error.problems]) from None


def _is_readable(files: Files, column: str) -> bool:
    try:
        files.load([column], (), Threads())
    except EndorderError:
        return False
    return True


def _without_spec(problem: Problem) -> Problem:
    """Reword a fault from reading the file, which points into a spec that the user never saw."""
    cure = problem.cure
    if cure and " = " in cure:
        cure = f"init takes no settings, so write the data block by hand and in it {cure}"
    return Problem(problem.cause, cure=cure)


def _wrapped(line: str) -> Iterator[str]:
    """Wrap a comment, and escape any control characters that it took from the file's names."""
    if line.startswith("# "):
        yield from (f"# {part}" for part in textwrap.wrap(printable(line[2:]), _COMMENT_WIDTH))
    else:
        yield line
