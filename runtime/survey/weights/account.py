"""Say what each adjustment did to a design's weights, and warn of what looks like a slip.

The account rides on the passes that the estimates make anyway. It is a few small result tables, so
every format lays it out as it does any other.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from endorder.dsl.errors import counted
from endorder.dsl.signatures.fields import Field, Look, figure
from endorder.dsl.signatures.weights import adjustments_of
from endorder.runtime.arrays import divide
from endorder.runtime.results import ResultTable, WeightAccount, WeightSummary
from endorder.runtime.survey.batches.batch import Batch, Survey
from endorder.runtime.survey.batches.passes import Job, Pass, alongside
from endorder.runtime.survey.weights.distributions import Distribution, distributions
from endorder.runtime.survey.weights.weighting import design_warner

_ADJUSTMENT = Field("adjustment", "Adjustment", role="label")
_FIGURES = map(figure, ("rows", "sum", "least", "median", "largest"))
_STEPS = Look((_ADJUSTMENT, *_FIGURES, Field("design_effect", "Kish's deff", "two_decimals")))
_HISTOGRAM = Look((_ADJUSTMENT, *map(figure, ("start", "stop", "rows"))), plot="weights")
_BARS = 48
# Weights that span more than this ratio are binned by their logarithms.
_WIDE = 30


@dataclass(frozen=True)
class Figures:
    """Of the weights that are not 0. g is a weight over the base weight."""

    rows: int
    negative: int
    total: float
    squares: float
    least: float
    largest: float
    least_g: float
    largest_g: float

    @staticmethod
    def of(batch: Batch) -> "Figures":
        kept = slice(None) if batch.weighted is None else batch.weighted
        weights = batch.weights()[kept]
        both = (weights, weights / batch.weights(0)[kept])
        ends = [end for x in both for end in (x.min(initial=np.inf), x.max(initial=-np.inf))]
        negative = int(np.count_nonzero(weights < 0))
        return Figures(len(weights), negative, weights.sum(), float(weights @ weights), *ends)

    def merge(self, other: "Figures") -> "Figures":
        return Figures(
            self.rows + other.rows,
            self.negative + other.negative,
            self.total + other.total,
            self.squares + other.squares,
            min(self.least, other.least),
            max(self.largest, other.largest),
            min(self.least_g, other.least_g),
            max(self.largest_g, other.largest_g),
        )

    @property
    def effective_size(self) -> float:
        """Kish's."""
        return float(divide(self.total**2, self.squares))


def weight_figures() -> Job[Figures]:
    figures: Figures = yield Pass(Figures.of)
    return figures


def summarise_adjustments(survey: Survey, warn: Callable[[str], None]) -> Job[WeightSummary | None]:
    if not survey.adjustments:
        return None

    def stages(batch: Batch) -> Iterator[Batch]:
        return map(batch.before, range(len(survey.adjustments) + 1))

    def each_step() -> Job[tuple[Figures, ...]]:
        found: tuple[Figures, ...] = yield Pass(lambda batch: tuple(map(Figures.of, stages(batch))))
        return found

    spreads = distributions(lambda batch: (b.weights() for b in stages(batch)), Distribution.middle)
    figures, found = yield from alongside(each_step(), spreads)
    warn_of_slips(survey, last := figures[-1], warn)
    account = _account(survey, figures, found)
    return WeightSummary(last.rows, last.least_g, last.largest_g, last.effective_size, account)


def warn_of_slips(survey: Survey, final: Figures, warn: Callable[[str], None]) -> None:
    design, warn = survey.design, design_warner(survey.design, warn)
    if final.negative and not design.allows_negative_weights:
        warn(
            f"calibration gives {counted(final.negative, 'row')} a negative weight; "
            "method = raking, or logit with bounds, keeps weights positive"
        )
    meets_totals = any(each.meets_totals for each in adjustments_of(design))
    if meets_totals and final.total < final.rows * (1 - 1e-9):
        warn(
            f"the adjusted weights add up to {final.total:,.6g}, less than the {final.rows:,} "
            "rows; totals are counts, so for shares write shares = and population ="
        )


def _account(
    survey: Survey, figures: Sequence[Figures], spreads: Sequence[Distribution]
) -> WeightAccount:
    design = survey.design
    names = ["base", *(call.name for call in design.adjustments)]
    middles = [each.median() for each in spreads]
    rows = [
        (name, x.rows, x.total, x.least, middle, x.largest, float(divide(x.rows, x.effective_size)))
        for name, x, middle in zip(names, figures, middles, strict=True)
    ]
    columns = dict(zip(_STEPS.stored_names, zip(*rows, strict=True), strict=True))
    name = f"weights of {design.name}"
    steps = ResultTable(name, "steps", _STEPS, columns, {"step": range(len(names))})
    details = tuple(
        tuple(replace(table, title=f"step {step} ({names[step]}), {table.name}") for table in own)
        for step, own in enumerate((each.details() for each in survey.adjustments), 1)
    )
    return WeightAccount(steps, details, _histograms(name, names, spreads))


def _histograms(name: str, steps: Sequence[str], spreads: Sequence[Distribution]) -> ResultTable:
    """All on the same bars, so that one step can be compared with the next."""
    values = np.concatenate([each.values for each in spreads])
    low, high = (values.min(), values.max()) if len(values) else (0.0, 1.0)
    if 0 < low * _WIDE < high:
        edges = np.geomspace(low, high, _BARS + 1)
    else:
        margin = max(0.1 * abs(high) - (high - low), 0) / 2
        edges = np.linspace(low - margin, high + margin, _BARS + 1)
    labels = [f"After step {number} ({step})" for number, step in enumerate(steps)]
    columns = {
        "adjustment": np.repeat(["Base weights", *labels[1:]], _BARS),
        "start": np.tile(edges[:-1], len(spreads)),
        "stop": np.tile(edges[1:], len(spreads)),
        "rows": np.concatenate(
            [np.histogram(x.values, edges, weights=x.counts)[0] for x in spreads]
        ),
    }
    return ResultTable(name, "distribution", _HISTOGRAM, columns)
