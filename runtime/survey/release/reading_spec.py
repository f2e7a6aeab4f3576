"""The spec that reads a release file, and gives the standard errors of the design that made it.

It names no stratum and no unit. The replicate weights hold the design and every adjustment, so all
that it need say is what their squared deviations are multiplied by.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from endorder.dsl.errors import fault
from endorder.dsl.phrases import name_phrase, text_phrase
from endorder.dsl.plan import DesignPlan
from endorder.dsl.signatures.replicates import REPLICATES
from endorder.dsl.signatures.weights import adjustments_of
from endorder.runtime.survey.batches.batch import Survey
from endorder.runtime.survey.batches.passes import Job, Pass
from endorder.runtime.survey.weights.replicates.first_stage import FIRST_STAGE
from endorder.runtime.survey.weights.replicates.made import Made
from endorder.runtime.survey.weights.replicates.registry import ANY_SCALES, REPLICATE_METHODS

# The arguments that say where replicates come from, and those that are worked out here.
_NOT_CARRIED = ("weights", "factors", "times", "count", "seed", "scale", "df")


@dataclass(frozen=True)
class Reading:
    """Where the file is, its table's statements, and what its columns of weights are called."""

    path: str
    declarations: Sequence[str]
    weight: str
    replicate_stem: str
    df: float
    negative_weights: bool


def require_replicates(design: DesignPlan) -> None:
    if any(each.second_phase for each in adjustments_of(design)):
        cause = f"design {design.name} has two phases, so no replicate weights can give its errors"
        raise fault(cause, design.span, "leave out --design-output, and share this spec instead")
    if not design.replicates:
        cause = f"design {design.name} has no replicates, so a release file cannot give its errors"
        raise fault(cause, design.span, "add some, such as replicates bootstrap(count = 200)")


def whole_df(survey: Survey) -> Job[float]:
    """The degrees of freedom of an estimate from all the rows."""
    if given := survey.replicate_df:
        return given
    freedom = yield Pass(lambda b: b.first_stage(FIRST_STAGE).freedom(None, 1, b.weighted))
    return float(freedom.degrees[0])


def reading_spec(survey: Survey, reading: Reading) -> str:
    table, design = name_phrase(survey.design.table), name_phrase(survey.design.name)
    data = f"data {table} from {text_phrase(reading.path)}"
    lines = [f"{data} {{", *reading.declarations, "}"] if reading.declarations else [data]
    lines += ["", f"design {design} on {table} {{", f"weight {reading.weight}"]
    lines += ["negative_weights = allow"] * reading.negative_weights
    return "\n".join([*lines, *_replicate_lines(survey, reading), "}", ""])


def _replicate_lines(survey: Survey, reading: Reading) -> list[str]:
    call, replicates = survey.design.replicates, survey.replicates
    assert call
    assert replicates
    name, scales, method, lines = call.name, replicates.scales, REPLICATE_METHODS[call.name], []
    # Half-samples that are shrunk by a sampling fraction would look like those of another fay.
    shrunk = isinstance(replicates, Made) and (replicates.draws.corrections != 1).any()
    if shrunk and method.inspect and name != ANY_SCALES:
        lines.append(f"# Made by {name}, with sampling fractions. {ANY_SCALES} takes any scale.")
        name = ANY_SCALES
    parameters = REPLICATES[name].parameter_names
    arguments = {"weights": text_phrase(f"{reading.replicate_stem}{{1..{len(scales)}}}")}
    if "scale" in parameters:
        alike = not np.ptp(scales)
        arguments["scale"] = repr(float(scales[0]) if alike else scales.tolist())
    arguments |= {p: call[p] for p in parameters if call.given(p) and p not in _NOT_CARRIED}
    if reading.df > 0:
        arguments["df"] = f"{reading.df:.15g}"
    written = ", ".join(f"{parameter} = {value}" for parameter, value in arguments.items())
    return [*lines, f"replicates {name}({written})"]
