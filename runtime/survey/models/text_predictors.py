"""Guards on a predictor of text, which may have been meant as a slope or as a factor.

A column of measurements with `<LOD` or `#NULL!` in some cells is text, and as a factor it would
give a model that runs and means nothing. Classes such as 1, 2 and 3+ are a factor all the same.
"""

import re

import numpy as np

from endorder.dsl.errors import fault
from endorder.dsl.expressions import Expression, read_number
from endorder.dsl.markers import is_marker
from endorder.dsl.phrases import phrase
from endorder.runtime.arrays import Floats
from endorder.runtime.files.columns.spelling import is_number
from endorder.runtime.survey.batches.batch import Batch
from endorder.runtime.survey.batches.passes import Job, Pass
from endorder.runtime.survey.domains.classes import Classes
from endorder.runtime.survey.variance.statistic import Domain, Sample

_FEW_LEVELS = 12
_CELLS_READ = 5000
_FRACTION = re.compile(r"[.,][0-9]*[1-9]")
_CENSORED = re.compile("[<>\u2264\u2265]=? ?[0-9]*[.,]?[0-9]+")


def classes_of_text(domain: Domain, part: Expression) -> Job[Classes]:
    """The levels of a predictor of text, unless it is a column of numbers with stray words."""
    if domain.survey.table.order_of(part):
        return (yield from domain.classes(part))

    def tally(sample: Sample, _: Floats) -> tuple[int, int]:
        cells = sample.batch.rows.values(part).drop_nulls().alias("cell")
        counts = cells.value_counts().head(_CELLS_READ)
        numeric = [read_number(cell.replace(",", "")) is not None for cell in counts["cell"]]
        seen = counts["count"].to_numpy()
        return int(seen[np.array(numeric, bool)].sum()), int(seen.sum())

    numeric_cells, cells = yield from domain.gather(tally)
    if numeric_cells <= 0.8 * cells:
        classes = yield from domain.classes(part)
        if not _are_numbers_and_strays(list(map(str, classes.values())), numeric_cells):
            return classes
    # Reading it as numbers gives the error that locates a stray word, if it has one.
    yield from domain.gather(lambda sample, _: len(sample.numbers(part)))
    cause = f"{phrase(part)} holds numbers written as text"
    raise fault(cause, part.span, f"write factor({phrase(part)}), or 1 * it in a let for a slope")


def _are_numbers_and_strays(values: list[str], numeric_cells: int) -> bool:
    """Judged by the distinct values, so it does not matter how many rows hold the words."""
    numbers = [value for value in values if is_number(value)]
    words = [value for value in values if not is_number(value)]
    decimals = len(numbers) > 2 and 2 * sum(map(bool, map(_FRACTION.search, numbers))) > len(
        numbers
    )
    if decimals:
        words = [word for word in words if not _CENSORED.fullmatch(word)]
    # Doses such as 0.5 and 2.5 come again and again, and measurements seldom do.
    measured = decimals and 2 * len(numbers) > numeric_cells
    many = len(numbers) > max(0 if measured else _FEW_LEVELS, 2 * len(words))
    return bool(numbers) and (many or all(map(is_marker, words)))


def warn_of_amounts(domain: Domain, part: Expression) -> Job[None]:
    """Amounts give a slope, but a few of them, such as $5, $10 and $20, may be meant as groups."""
    stored = domain.survey.table.column_of(part)
    if not (stored and stored.amounts):
        return

    def distinct(batch: Batch) -> tuple[set[str], int]:
        cells = batch.rows.values(part).drop_nulls()
        return set(cells.unique().head(_FEW_LEVELS + 1)), len(cells)

    values, cells = yield Pass(distinct, lambda a, b: (a[0] | b[0], a[1] + b[1]))
    if len(values) <= min(_FEW_LEVELS, cells / 2):
        name = phrase(part)
        domain.warn(
            f'{name} holds only {len(values)} amounts, such as "{min(values)}", and is fitted as '
            f"a slope; write factor({name}) for a term for each, or 1 * {name} in a let to confirm"
        )
