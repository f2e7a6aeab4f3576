"""Draft a spec from a data file.

No file says how it was sampled, so the design is guessed from the columns' names, kept only where
their values allow it, and marked as a guess. A wrong design gives wrong standard errors silently.
"""

import os
import re
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from endorder.dsl.compiler import compile_spec
from endorder.dsl.errors import EndorderError, Problem, counted, fault, listing, printable
from endorder.dsl.loading import YAML_SUFFIXES, parse_source
from endorder.dsl.phrases import name_phrase, text_phrase
from endorder.dsl.printing.rewriting import convert_spec
from endorder.runtime.files.opening import open_files
from endorder.runtime.workers import Threads

# For each role, patterns for a column's name in lower case, from the surest to the least.
_ROLES = {
    "strata": (r"(sdmv|var|ve|p)?stra(t|ta|tum)?(_?id)?$", r".*strat(a|um|$|_)", r"region$"),
    "units": (r"(.*_|sdmv|var|ve|p)?psu(_?id)?$", r".*clust(er)?(_?id)?$", r"(area|village|ea)$"),
    "weight": (
        r"(samp\w*|final|survey|design|person|p)?_?(weight|wgt|wt|w)p?$",
        r"wt(mec|int|fa)|.*(wgt|wt|_weight)$",
    ),
}
_IDENTIFIER = re.compile(r"(?i)(.*[_ .])?(id|no|num|key|code|index|seqn|serial)$")
_COLUMNS_READ = 40
_FEW_VALUES = 12


@dataclass(frozen=True)
class _Guess:
    strata: str | None
    units: str | None
    weight: str | None


def starter_spec(data: Path, destination: Path | None = None) -> str:
    """The spec names `data` from where it will be saved, and takes that file's form."""
    path = data if destination is None else Path(os.path.relpath(data, destination.parent))
    columns, frame = _read(data)
    guess = _guess(frame)
    blocks = [
        _opening(data, columns, frame.height),
        [_data_line(path)],
        ["design survey on sample {", *_design(frame, guess, columns), "}"],
        ["estimate on survey {", *_estimates(frame, guess), "}"],
    ]
    text = "\n\n".join("\n".join(block) for block in blocks)
    is_yaml = destination is not None and destination.suffix.lower() in YAML_SUFFIXES
    return convert_spec(parse_source(text), "yaml" if is_yaml else "text")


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
        hinted = [name for role in _ROLES for name in _candidates(role, usable)[:5]]
        chosen = list(dict.fromkeys(usable[:_COLUMNS_READ] + hinted))
        source = files.load(chosen, (), Threads())
        return files.columns, source.read(0, source.height, chosen)
    except EndorderError as error:
        raise EndorderError([_without_spec(each) for each in error.problems]) from None


def _without_spec(problem: Problem) -> Problem:
    """The reader's place, and any setting that it suggests, are in a spec that is not there yet."""
    cure = problem.cure
    if cure and " = " in cure:
        cure = f"init takes no settings, so write the data block by hand and in it {cure}"
    return Problem(problem.cause, cure=cure)


def _candidates(role: str, columns: Sequence[str]) -> list[str]:
    return [name for each in _ROLES[role] for name in columns if re.match(each, name.lower())]


def _guess(frame: pl.DataFrame) -> _Guess:
    complete = [cells.name for cells in frame if frame.height and not cells.null_count()]
    weights = [
        name
        for name in _candidates("weight", complete)
        if frame[name].dtype.is_numeric() and (frame[name] >= 0).all() and (frame[name] > 0).any()
    ]
    keys = [name for name in complete if name not in weights and frame[name].n_unique() > 1]
    strata = [name for name in _candidates("strata", keys) if frame[name].is_duplicated().any()]
    units = [name for name in _candidates("units", keys) if name not in strata[:1]]
    return _Guess(*(found[0] if found else None for found in (strata, units, weights)))


def _opening(data: Path, columns: Sequence[str], rows: int) -> list[str]:
    return [
        *_comment(f"A first spec for {data.name}, which has {counted(rows, 'row')}."),
        *_comment(f"Its columns are {listing(columns, 60)}."),
        "#",
        *_comment(
            "Each GUESS comes from a column's name alone. Check it against the survey's "
            "documentation: a wrong design gives wrong standard errors without any warning."
        ),
    ]


def _design(frame: pl.DataFrame, guess: _Guess, columns: Sequence[str]) -> Iterator[str]:
    if guess.strata:
        count = frame[guess.strata].n_unique()
        yield f"strata {name_phrase(guess.strata)}  # GUESS: {counted(count, 'stratum', 'strata')}"
    else:
        yield "# GUESS: there are no strata. If there are, add a strata level here."
    yield "# with_replacement() suits most public-use files; endorder help lists the other methods."
    if guess.units:
        yield f"stage {name_phrase(guess.units)}: with_replacement()  # GUESS: first-stage units"
    else:
        yield "stage rows: with_replacement()  # GUESS: no clusters; else name their column"
    if guess.weight:
        total = frame[guess.weight].cast(pl.Float64).sum()
        yield f"weight {name_phrase(guess.weight)}  # GUESS: it adds up to {total:,.0f}"
    else:
        yield "weight 1  # GUESS: no column looks like a weight, so totals describe the sample"
    if guess.strata and (lonely := _lonely_strata(frame, guess.strata, guess.units)):
        yield f"lonely = adjust  # GUESS: one unit alone in {counted(lonely, 'stratum', 'strata')}"
    stems = Counter(name.rstrip("0123456789") for name in columns if name[-1:].isdigit())
    for stem, count in stems.items():
        if count >= 4 and re.search("(?i)rep|wt|wgt|weight", stem):
            yield from _comment(
                f"GUESS: the {count} columns {stem}1 and so on are replicate weights, which can "
                "take the place of the levels. See endorder help replicates."
            )


def _lonely_strata(frame: pl.DataFrame, strata: str, units: str | None) -> int:
    if units:
        frame = pl.DataFrame([frame[strata], frame[units]]).unique()
    return int(frame[strata].is_unique().sum())


def _estimates(frame: pl.DataFrame, guess: _Guess) -> Iterator[str]:
    taken = (guess.strata, guess.units, guess.weight)
    free = [each for each in frame if each.name not in taken and not _IDENTIFIER.match(each.name)]
    sizes = {cells.name: cells.drop_nulls().n_unique() for cells in free}
    classes = [name for name, size in sizes.items() if 1 < size <= _FEW_VALUES]
    numbers = [cells.name for cells in free if cells.dtype.is_numeric() and sizes[cells.name] > 1]
    measures = [name for name in numbers if name not in classes] or numbers[:1]
    classes = [name for name in classes if name not in measures]
    yield "# Examples to replace with your own. endorder help lists the estimators."
    yield "population = count()"
    if measures:
        yield f"means = mean({', '.join(map(name_phrase, measures[:3]))})"
    if classes:
        yield f"shares = proportion({name_phrase(classes[0])})"
    if measures and classes:
        yield f"by_group = mean({name_phrase(measures[0])}) by {name_phrase(classes[0])}"


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(printable(text), 90)]
