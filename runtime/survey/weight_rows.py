"""A design's final weights, row by row, for `endorder weights` to write."""

from collections.abc import Iterator

import polars as pl

from endorder.dsl.plan import DesignPlan
from endorder.runtime.survey.batches.batch import Batch
from endorder.runtime.survey.batches.needs import open_survey
from endorder.runtime.survey.batches.passes import Pass
from endorder.runtime.survey.preparing import run_prepared
from endorder.runtime.survey.weights.account import warn_of_slips, weight_figures
from endorder.runtime.tables.catalog import Catalog


def final_weights(design: DesignPlan, catalog: Catalog) -> Iterator[pl.DataFrame]:
    """Each row's number, final weight and made replicate weights, in the file's order."""
    # A whole pass comes first, so that any fault shows before the first batch is written.
    opened = open_survey(design, [], catalog)
    run = run_prepared(opened, catalog, lambda _: weight_figures(), check_replicates=False)
    warn_of_slips(run.survey, run.answer, catalog.warn)

    def work(batch: Batch) -> pl.DataFrame:
        columns = {"row": batch.rows.file_rows() + 1, "weight": batch.weights()}
        for chosen, weights in () if design.supplied_replicates else batch.replicate_weights():
            columns |= {f"rep{number}": row for number, row in enumerate(weights, chosen.start + 1)}
        return pl.DataFrame(columns)

    frames = run.driver.each(run.survey, Pass(work))
    yield from frames if run.survey.table.order is None else [pl.concat(frames).sort("row")]
