"""A design's final weights, row by row, with the columns of the data that are to go beside them."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import polars as pl

from endorder.dsl.errors import did_you_mean, fault, listing
from endorder.dsl.expressions import Name
from endorder.dsl.plan import DesignPlan
from endorder.runtime.files.naming import find_column
from endorder.runtime.results import Key
from endorder.runtime.survey.batches.batch import Batch, Survey
from endorder.runtime.survey.batches.driver import Driver
from endorder.runtime.survey.batches.needs import open_survey
from endorder.runtime.survey.batches.passes import Job, Pass, alongside, done
from endorder.runtime.survey.preparing import run_prepared
from endorder.runtime.survey.release.reading_spec import (
    Reading,
    reading_spec,
    require_replicates,
    whole_df,
)
from endorder.runtime.survey.weights.account import Figures, warn_of_slips, weight_figures
from endorder.runtime.tables.catalog import Catalog
from endorder.runtime.tables.declaring import (
    declarations,
    file_settings,
    value_labels,
    words_like_missing,
)
from endorder.runtime.tables.imputed_columns import imputation_used
from endorder.runtime.tables.origins import Needs
from endorder.runtime.tables.rows import Rows
from endorder.runtime.tables.spilling import in_row_order

ValueLabels = dict[str, dict[Key, str]]

# What the columns that are added to the data's are called, or start with.
_ADDED = {"row": "row", "weight": r"weight(_[0-9]+_\w+)?", "rep": "rep[0-9]+"}


@dataclass(frozen=True)
class Contents:
    """What the file has besides the final weights. `for_design`: a spec is to read it."""

    keep: tuple[str, ...] = ()
    keep_all: bool = False
    steps: bool = False
    for_design: bool = False


@dataclass(frozen=True)
class WeightFile:
    """Going through it gives batches of rows, in the order of the data.

    `names` has what each of the added columns is called, since the data may have taken its name.
    `scratch` removes any temporary files.
    """

    survey: Survey
    driver: Driver
    contents: Contents
    kept: Sequence[Name]
    names: Mapping[str, str]
    value_labels: ValueLabels
    figures: Figures
    df: float
    words_like_missing: set[str]
    scratch: ExitStack

    def __iter__(self) -> Iterator[pl.DataFrame]:
        survey, contents, kept, names = self.survey, self.contents, self.kept, self.names

        def work(batch: Batch) -> pl.DataFrame:
            return _rows(batch, contents, kept, names)

        frames = self.driver.each(survey, Pass(work))
        if not survey.table.in_file_order:
            height, size = survey.table.height, self.driver.options.batch_rows
            frames = in_row_order(frames, names["row"], height, size, self.scratch)
        yield from frames

    @property
    def labels(self) -> dict[str, str]:
        own = ((name.text, self.survey.table.label_of(name)) for name in self.kept)
        added = {self.names["row"]: "Row of the data", self.names["weight"]: "Final weight"}
        return {name: label for name, label in own if label} | added

    def design_text(self, path: str) -> str:
        """The spec that reads the file, which is at `path`."""
        table, labels = self.survey.table, self.value_labels
        declared = list(file_settings(table, self.kept, self.words_like_missing))
        declared += [line for n in self.kept for line in declarations(table, n, labels[n.text])]
        weight, stem, negative = self.names["weight"], self.names["rep"], self.figures.negative > 0
        return reading_spec(self.survey, Reading(path, declared, weight, stem, self.df, negative))


@contextmanager
def weight_file(design: DesignPlan, catalog: Catalog, contents: Contents) -> Iterator[WeightFile]:
    """A whole pass is made here, so that any fault shows before the first batch is written."""
    if contents.for_design:
        require_replicates(design)
    kept = _kept_columns(design, catalog, contents)

    def job(survey: Survey) -> Job[tuple[tuple[Figures, ValueLabels], tuple[float, set[str]]]]:
        found = alongside(weight_figures(), _value_labels(survey, kept))
        if not contents.for_design:
            return alongside(found, done((0.0, set())))
        return alongside(found, alongside(whole_df(survey), _words_like_missing(kept)))

    opened = open_survey(design, [], catalog, kept)
    with run_prepared(opened, catalog, job, check_replicates=False) as run, ExitStack() as files:
        (figures, labels), (df, words) = run.answer
        warn_of_slips(run.survey, figures, catalog.warn)
        names = _free_names(run.survey, contents, [name.text for name in kept], catalog.warn)
        yield WeightFile(
            run.survey, run.driver, contents, kept, names, labels, figures, df, words, files
        )


def _kept_columns(design: DesignPlan, catalog: Catalog, contents: Contents) -> list[Name]:
    columns = catalog.schema(design.table).columns
    chosen = _single_columns(design, catalog) if contents.keep_all else []
    for asked in contents.keep:
        if (column := find_column(Name(asked, span=design.span), columns)) is None:
            cure = did_you_mean(asked, columns, "columns")
            raise fault(f"{design.table} has no column {asked} to keep", None, cure)
        chosen.append(column)
    return [Name(column, span=design.span) for column in dict.fromkeys(chosen)]


def _single_columns(design: DesignPlan, catalog: Catalog) -> list[str]:
    """All but those that differ between imputed copies. The copies' own columns are among them."""
    plan, schema = catalog.plans[design.table], catalog.schema(design.table)

    def imputed(column: str) -> bool:
        declared = imputation_used(plan, schema.trace(Needs([Name(column, span=plan.span)])).wanted)
        return bool(declared and declared.column)

    if left_out := list(filter(imputed, schema.columns)):
        catalog.warn(
            f"the file leaves out {listing(left_out)}, being imputed. It has the copies' own "
            "columns, so a spec that reads it can declare them imputed again"
        )
    return [column for column in schema.columns if column not in left_out]


def _free_names(
    survey: Survey, contents: Contents, taken: Sequence[str], warn: Callable[[str], None]
) -> dict[str, str]:
    """The data's columns keep their names, so that specs written for the data still hold."""
    names = {}
    for name, pattern in _ADDED.items():
        prefix = ""
        while any(re.fullmatch(prefix + pattern, each.strip(), re.IGNORECASE) for each in taken):
            prefix += "new_"
        names[name] = prefix + name
        if prefix and (name != "rep" or _writes_replicates(survey, contents)):
            ending = "1, and so on" * (name == "rep")
            warn(f"the data's columns include {name}{ending}, so the new is {prefix}{name}{ending}")
    return names


def _writes_replicates(survey: Survey, contents: Contents) -> bool:
    """Supplied replicates that nothing has changed are in the data already."""
    design = survey.design
    wanted = contents.for_design or bool(design.adjustments) or not design.supplied_replicates
    return wanted and survey.replicates is not None


def _read(batch: Batch, columns: Sequence[Name]) -> Rows:
    """A batch holds only the design's columns, since the passes that fit it need no others."""
    table, boundary = batch.survey.table, batch.boundary
    return table.read(boundary.start, boundary.stop, table.schema.trace(Needs(list(columns)))[0])


def _value_labels(survey: Survey, kept: Sequence[Name]) -> Job[ValueLabels]:
    labelled = [name for name in kept if survey.table.has_labels(name)]

    def work(batch: Batch) -> ValueLabels:
        rows = _read(batch, labelled)
        return {name.text: value_labels(rows, name) for name in kept}

    labels: ValueLabels = yield Pass(work, lambda a, b: {name: a[name] | b[name] for name in a})
    return {name: dict(sorted(own.items())) for name, own in labels.items()}


def _words_like_missing(kept: Sequence[Name]) -> Job[set[str]]:
    found: set[str] = yield Pass(lambda b: words_like_missing(_read(b, kept), kept), set.union)
    return found


def _rows(
    batch: Batch, contents: Contents, kept: Sequence[Name], names: Mapping[str, str]
) -> pl.DataFrame:
    data, weight = _read(batch, kept), names["weight"]
    columns = [pl.Series(names["row"], batch.rows.file_rows() + 1)]
    columns += [data.values(name).alias(name.text) for name in kept]
    steps = ["base", *(call.name for call in batch.survey.design.adjustments)]
    for number, step in enumerate(steps if contents.steps else ()):
        columns.append(pl.Series(f"{weight}_{number}_{step}", batch.weights(number)))
    columns.append(pl.Series(weight, batch.weights()))
    if _writes_replicates(batch.survey, contents):
        for chosen, weights in batch.replicate_weights():
            numbered = enumerate(weights, chosen.start + 1)
            columns += [pl.Series(f"{names['rep']}{number}", row) for number, row in numbered]
    return pl.DataFrame(columns)
