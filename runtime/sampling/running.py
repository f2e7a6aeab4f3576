"""Let a sample stand wherever a design can: draw it, and hand the draw to the survey runtime."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from endorder.dsl.errors import EndorderError, counted, fault
from endorder.dsl.expressions import Name
from endorder.dsl.plan import DesignPlan, EstimatePlan, SamplePlan
from endorder.dsl.signatures.estimators import signature_of
from endorder.runtime.publication.labels import variables_of, with_labels
from endorder.runtime.results import DesignSummary, ResultTable, WeightSummary
from endorder.runtime.sampling.catalog import DrawnCatalog
from endorder.runtime.sampling.describing import describe_sample, lonely_warnings
from endorder.runtime.sampling.design import design_of
from endorder.runtime.sampling.drawing import draw
from endorder.runtime.sampling.frame import Frame, open_frame
from endorder.runtime.sampling.simulation import simulate
from endorder.runtime.survey.batches.needs import add_estimate, design_needs, with_nested
from endorder.runtime.survey.explain.inspection import inspect_design
from endorder.runtime.survey.running import explain_design, run_estimates
from endorder.runtime.tables.catalog import Catalog
from endorder.runtime.tables.origins import Needs
from endorder.runtime.tables.profile import Profile

_ANALYSED = "Its draw is analysed as this design:"


@dataclass(frozen=True)
class DrawnSample:
    """The ordinary design of a sample's one draw, and the tables on which it stands."""

    frame: Frame
    design: DesignPlan
    catalog: DrawnCatalog


def draw_once(frame: Frame, catalog: Catalog, planning: bool = False) -> DrawnSample:
    """When `planning`, nothing is estimated, so what would stop an estimate gets a warning."""
    sample = frame.sample
    drawn = draw(frame, np.array([sample.seed]))
    if not (weighted := np.count_nonzero(drawn.sample.columns[frame.added.weight].to_numpy())):
        cause = f"by chance, sample {sample.name} draws no row with seed {sample.seed}"
        raise fault(cause, sample.span, "raise n")
    if stand_ins := len(drawn.sample.rows) - int(weighted):
        catalog.warn(
            f"sample {sample.name}: by chance, nothing was drawn from some sampled units. They "
            f"still count in their own stage, so {counted(stand_ins, 'row')} of weight 0 "
            "will stand in for them"
        )
    for warning in lonely_warnings(frame, drawn) if planning else ():
        catalog.warn(warning)
    return DrawnSample(frame, design_of(frame, drawn), DrawnCatalog(catalog, frame, drawn))


def run_sample(
    sample: SamplePlan, estimates: Sequence[EstimatePlan], catalog: Catalog
) -> tuple[list[ResultTable], DesignSummary]:
    frame = open_frame(sample, catalog, [_foreseen(sample, estimates, catalog)])
    simulations = [each for each in estimates if signature_of(each).redraws]
    tables: list[ResultTable] = []
    summary = DesignSummary(sample.name, describe_sample(frame))
    if once := [each for each in estimates if not signature_of(each).redraws]:
        drawn = draw_once(frame, catalog)
        tables, own = run_estimates(drawn.design, once, drawn.catalog)
        summary = replace(own, words=(*summary.words, _ANALYSED, *own.words))
    for plan in simulations:
        tables.append(with_labels(simulate(frame, plan, catalog), variables_of(plan), frame.table))
    return tables, summary


def _foreseen(sample: SamplePlan, estimates: Sequence[EstimatePlan], catalog: Catalog) -> Needs:
    """The frame's columns that the estimates will read. They may name a draw's own columns too."""
    schema = catalog.schema(sample.table)
    needs = design_needs(sample, schema)
    for estimate in with_nested(estimates):
        add_estimate(needs, estimate)

    def in_frame(name: Name) -> bool:
        with suppress(EndorderError):
            return bool(schema.resolve(name))
        return False

    return Needs(*(list(filter(in_frame, names)) for names in vars(needs).values()))


def inspect_sample(
    sample: SamplePlan, estimates: Sequence[EstimatePlan], catalog: Catalog
) -> tuple[list[str], Profile, WeightSummary | None]:
    drawn = draw_once(open_frame(sample, catalog, [_foreseen(sample, estimates, catalog)]), catalog)
    lines, profile, weights = inspect_design(drawn.design, estimates, drawn.catalog)
    return [*describe_sample(drawn.frame), _ANALYSED, *lines], profile, weights


def explain_sample(sample: SamplePlan, catalog: Catalog) -> DesignSummary:
    drawn = draw_once(open_frame(sample, catalog), catalog, planning=True)
    summary = explain_design(drawn.design, drawn.catalog)
    return replace(
        summary, words=(*describe_sample(drawn.frame, in_full=True), _ANALYSED, *summary.words)
    )
