"""The last two stages in preparing a design: its replicates, and then its adjustments.

Replicates come first because each adjustment is redone in every one of them.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from endorder.dsl.plan import DesignPlan
from endorder.runtime.survey.batches.batch import Survey
from endorder.runtime.survey.batches.needs import replicate_columns
from endorder.runtime.survey.batches.passes import Job, under
from endorder.runtime.survey.weights.adjustments.fitting import SideTables, Step
from endorder.runtime.survey.weights.adjustments.registry import ADJUSTMENTS
from endorder.runtime.survey.weights.replicates.first_stage import find_draws
from endorder.runtime.survey.weights.replicates.made import Made
from endorder.runtime.survey.weights.replicates.registry import REPLICATE_METHODS
from endorder.runtime.survey.weights.replicates.supplied import supplied_replicates


def with_replicates(survey: Survey, warn: Callable[[str], None]) -> Job[Survey]:
    design = survey.design
    if not (call := design.replicates):
        return survey
    method = REPLICATE_METHODS[call.name]
    if design.supplied_replicates:
        columns = replicate_columns(design, survey.table.schema)
        return replace(survey, replicates=supplied_replicates(call, method, columns))
    assert method.make
    draws = yield from find_draws(survey, call, design_warner(design, warn))
    scales, factors = method.make(draws, call)
    shortcut = method.shortcut(draws) if method.shortcut else None
    return replace(survey, replicates=Made(draws, scales, factors, shortcut))


def with_adjustments(
    survey: Survey, tables: Sequence[SideTables], warn: Callable[[str], None]
) -> Job[Survey]:
    """Each adjustment is fitted to the weights that those before it leave, with its own tables."""
    for call, own in zip(survey.design.adjustments, tables, strict=True):
        step = Step(call, survey, own, design_warner(survey.design, warn))
        fitted = yield from under(survey, ADJUSTMENTS[call.name](step))
        survey = replace(survey, adjustments=(*survey.adjustments, fitted))
    return survey


def design_warner(design: DesignPlan, warn: Callable[[str], None]) -> Callable[[str], None]:
    return lambda message: warn(f"design {design.name}: {message}")
