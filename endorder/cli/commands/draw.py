"""`endorder draw`: write a sample's rows and, if asked, the design that will analyse them."""

from collections.abc import Collection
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

    from endorder.cli.row_files import csv_chunks
    from endorder.runtime.runner import written_sample

    warnings: dict[str, None] = {}
    with progress_display() as progress:
        options = RunOptions(data=paths, warn=warnings.setdefault, progress=progress)
        written = written_sample(plan, options, sample)
    rows, *others = written.tables
    files = {rows: path}
    for name in others if design_path else ():
        files[name] = _beside(path, name.removeprefix(f"{written.design.name}_"), files.values())
        inputs.check_destination(files[name], plan, paths)
    if destination is None:
        output.deliver(csv_chunks([written.tables[rows]], warnings.setdefault))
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


def _beside(path: Path, table: str, taken: Collection[Path]) -> Path:
    """Such as sample_unit_sizes.csv, beside sample.csv."""
    words = "".join(letter if letter.isalnum() else "_" for letter in table).lower()
    found = path.with_name(f"{path.stem}_{words}{path.suffix}")
    return _beside(path, f"{table}_2", taken) if found in taken else found


def _write_all(
    written: "Written", files: dict[str, Path], design_path: Path | None, warnings: dict[str, None]
) -> None:
    """No file takes the place of an older one until all are complete."""
    from endorder.cli.parquet import write_parquet
    from endorder.cli.row_files import csv_chunks, laid_out, path_from

    with ExitStack() as stack:
        if design_path:
            text = written.text({name: path_from(design_path, at) for name, at in files.items()})
            stack.enter_context(output.whole_file(design_path)).write(laid_out(text, design_path))
        for name, path in files.items():
            file = stack.enter_context(output.whole_file(path))
            if path.suffix.lower() in _PARQUET:
                write_parquet([written.tables[name]], file, path.parent)
            else:
                file.writelines(csv_chunks([written.tables[name]], warnings.setdefault))
            file.flush()
