"""`endorder diff`: load two sets of results and show what moved.

A spec is run and passed through the JSON format, so it compares exactly as its stored file would.
"""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from endorder.cli import inputs, output
from endorder.cli.options import CommandLineError, Data, Only, data_paths
from endorder.cli.progress import progress_display
from endorder.dsl.errors import did_you_mean, fault
from endorder.dsl.plan import Plan
from endorder.runtime.options import RunOptions

if TYPE_CHECKING:
    from endorder.comparison.stored import Document


def _share(word: str | float) -> float:
    """typer passes the default through here too, as the number that it is."""
    text = str(word).strip()
    try:
        value = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        cure = "give a share of 0 or more, such as 0.01 or 1%"
        raise CommandLineError(f"{text} is not a tolerance", cure)
    return value


def diff(
    old: Annotated[
        Path, Argument(metavar="OLD", readable=False, help="A JSON result file, or a spec.")
    ],
    new: Annotated[Path, Argument(metavar="NEW", readable=False, help="Another, of either kind.")],
    tolerance: Annotated[
        float,
        Option(
            metavar="SHARE",
            parser=_share,
            help="The relative change allowed, as 0.01 or 1%.",
        ),
    ] = 1e-9,
    only: Only = None,
    data: Data = None,
) -> None:
    """Show which figures moved between two results, and exit with 1 past the tolerance."""
    from endorder.comparison.changes import compare
    from endorder.comparison.report import difference_lines

    names, paths = only or [], data_paths(data)
    # Both are opened before either is run, so that a slip in the second is found at once.
    sides = [_open(old), _open(new)]
    _check_names(sides, names, paths)
    before, after = (_document(side, names, paths) for side in sides)
    comparison = compare(before.results, after.results, tolerance)
    output.show(difference_lines(comparison, before, after, output.terminal_width()))
    if comparison.unmatched or comparison.past_tolerance:
        raise typer.Exit(1)


def _open(path: Path) -> "Plan | Document":
    """What is not named like a spec is JSON, so that `<(git show HEAD:results.json)` works."""
    from endorder.comparison.stored import read_document
    from endorder.dsl.parsing.loading import SUFFIXES

    return inputs.load_plan(path) if path.suffix.lower() in SUFFIXES else read_document(path)


def _check_names(
    sides: Sequence["Plan | Document"], only: Sequence[str], data: Mapping[str, str]
) -> None:
    plans = [side for side in sides if isinstance(side, Plan)]
    results = [name for plan in plans for name in plan.result_names]
    results += [name for side in sides if not isinstance(side, Plan) for name in side.results]
    for name in only:
        if name not in results:
            raise fault(
                f"neither side has a result {name}", cure=did_you_mean(name, results, "results")
            )
    tables = [name for plan in plans for name in plan.tables]
    for name in data:
        if name not in tables:
            raise fault(
                f"no spec here has a table {name}", cure=did_you_mean(name, tables, "tables")
            )


def _document(side: "Plan | Document", only: Sequence[str], data: Mapping[str, str]) -> "Document":
    """The side's results, or those of them that `only` names."""
    if not isinstance(side, Plan):
        kept = {name: each for name, each in side.results.items() if not only or name in only}
        return replace(side, results=kept)
    from endorder.comparison.stored import Document, as_document
    from endorder.render.json_document import json_chunks
    from endorder.render.provenance import provenance_of
    from endorder.runtime.runner import run_plan

    names = tuple(name for name in only if name in side.result_names)
    if only and not names:
        return Document()
    tables = {name: path for name, path in data.items() if name in side.tables}
    with progress_display() as progress:
        options = RunOptions(data=tables, only=names, covariance="none", progress=progress)
        outcome = run_plan(side, options)
    output.warn(outcome.warnings)
    content = json.loads(b"".join(json_chunks(outcome, provenance_of(side, outcome))))
    return as_document(content, side.sources[0].name)
