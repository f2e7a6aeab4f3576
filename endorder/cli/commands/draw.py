"""`endorder draw`: write a sample's rows and, if asked, the design that will analyse them."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from endorder.cli import inputs, output
from endorder.cli.options import CommandLineError, Data, Spec, data_paths
from endorder.cli.progress import progress_display
from endorder.dsl.errors import counted, listing, printable
from endorder.runtime.options import RunOptions

if TYPE_CHECKING:
    import polars as pl

    from endorder.runtime.sampling.writing import Written

_PARQUET = (".parquet", ".pq")


def draw(
    spec: Spec,
    path: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="A .csv or .parquet file to write.")
    ],
    design_path: Annotated[
        Path | None,
        Option(
            "--design-output",
            metavar="FILE",
            help="Also write the design that reads that file, as .eo or .yaml.",
        ),
    ] = None,
    sample: Annotated[
        str | None, Option(metavar="NAME", help="Which sample, if the spec has several.")
    ] = None,
    data: Data = None,
) -> None:
    """Draw a sample, and write its rows with their probabilities and weights."""
    paths, plan = data_paths(data), inputs.load_plan(spec)
    destination = output.file_or_none(path)
    _check_names(path, destination, design_path)
    for each in filter(None, (destination, design_path)):
        inputs.check_destination(each, plan, paths)

    from endorder.runtime.runner import written_sample

    warnings: dict[str, None] = {}
    with progress_display() as progress:
        options = RunOptions(data=paths, warn=warnings.setdefault, progress=progress)
        written = written_sample(plan, options, sample)
    rows, *others = written.tables
    files = {rows: path}
    if design_path:
        files |= {name: _beside(path, name, written.design.name) for name in others}
    for each in list(files.values())[1:]:
        inputs.check_destination(each, plan, paths)
    if destination is None:
        output.deliver(_csv_chunks(written.tables[rows], warnings))
    else:
        _write_all(written, files, design_path, warnings)
        also = [str(each) for each in (design_path, *list(files.values())[1:]) if each]
        said = f"Wrote {counted(written.tables[rows].height, 'row')} to {path}"
        output.print_text(printable(said + (f", with {listing(also)}." if also else ".")) + "\n")
    output.warn(warnings)


def _check_names(path: Path, destination: Path | None, design_path: Path | None) -> None:
    from endorder.dsl.parsing.loading import SUFFIXES

    if (suffix := path.suffix.lower()) not in ("", ".csv", *_PARQUET):
        cause = f"{suffix} is not the suffix of a format for a sample"
        raise CommandLineError(cause, "use .csv or .parquet")
    if design_path and destination is None:
        raise CommandLineError("a design must name the file of its rows", "give --output a file")
    if design_path and design_path.suffix.lower() not in SUFFIXES:
        raise CommandLineError(f"{design_path} is not named as a spec", "use .eo or .yaml")


def _beside(path: Path, table: str, sample: str) -> Path:
    """Such as sample_frame.csv, beside sample.csv."""
    words = "".join(c if c.isalnum() else "_" for c in table.removeprefix(f"{sample}_"))
    return path.with_name(f"{path.stem}_{words}{path.suffix}")


def _write_all(
    written: "Written", files: dict[str, Path], design_path: Path | None, warnings: dict[str, None]
) -> None:
    """No file takes the place of an older one until all are complete."""
    from endorder.cli.parquet import write_parquet

    with ExitStack() as stack:
        if design_path:
            text = _design_text(written, files, design_path)
            stack.enter_context(output.whole_file(design_path)).write(text.encode())
        for name, path in files.items():
            file = stack.enter_context(output.whole_file(path))
            if path.suffix.lower() in _PARQUET:
                write_parquet([written.tables[name]], file, path.parent)
            else:
                file.writelines(_csv_chunks(written.tables[name], warnings))
            file.flush()


def _design_text(written: "Written", files: dict[str, Path], design_path: Path) -> str:
    from endorder.dsl.parsing.loading import form_of, parse_source
    from endorder.dsl.printing.rewriting import convert_spec

    folder = design_path.parent.resolve()
    paths = {
        name: Path(os.path.relpath(path.parent.resolve() / path.name, folder)).as_posix()
        for name, path in files.items()
    }
    return convert_spec(parse_source(written.text(paths)), form_of(design_path))


def _csv_chunks(rows: "pl.DataFrame", warnings: dict[str, None]) -> Iterator[bytes]:
    import polars as pl

    from endorder.render.csv_table import csv_lines, inert

    headings, safe = inert(pl.Series(rows.columns)), [inert(column) for column in rows]
    pairs = zip(rows, safe, headings, strict=True)
    if marked := [a.name for a, b, name in pairs if not a.equals(b) or name != a.name]:
        warnings.setdefault(
            f"text in {listing(marked)} that a spreadsheet would run as a formula was given a "
            "leading apostrophe; a .parquet file keeps it as it is"
        )
    yield from csv_lines(pl.DataFrame([list(headings)], orient="row"))
    yield from csv_lines(pl.DataFrame(safe))
