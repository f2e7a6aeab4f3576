"""A design in sentences that a paper's methods section could quote.

Each part is named by its signature's `prose`, or else as the spec writes it.
"""

from collections.abc import Iterator, Mapping

from endorder.dsl.errors import counted
from endorder.dsl.expressions import Label, names_in
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Bound, DesignPlan
from endorder.dsl.signatures.designs import NODE_ESTIMATORS, method_signature
from endorder.dsl.signatures.replicates import REPLICATES
from endorder.dsl.signatures.weights import ADJUSTMENTS
from endorder.runtime.survey.batches.batch import Survey
from endorder.runtime.survey.explain.description import cases_above
from endorder.runtime.tree.keys import Place

_LONELY = {
    "certainty": "was treated as sampled with certainty",
    "remove": "added nothing to the variance",
    "adjust": "was centred at the mean of the units in all strata",
    "average": "was given the average variance of the other strata",
}


def methods_of(survey: Survey) -> tuple[str, ...]:
    design = survey.design
    stages = max(
        (place.stages_above + 1 for place in survey.places if place.level.method), default=0
    )
    return (
        f"Estimates rest on a sample of {counted(survey.table.height, 'record')}.",
        *(each for place in survey.places for each in _level(survey, place, stages)),
        _weights(design),
        *_variances(survey),
    )


def _level(survey: Survey, place: Place, stages: int) -> Iterator[str]:
    level, cases = place.level, " and ".join(cases_above(place))
    count = None if cases else int(survey.boundaries[0].totals[place.depth + 1])
    if level.method is None:
        strata = f" into {counted(count, 'stratum', 'strata')}" if count else ""
        units = "units" if place.stages_above else "the population"
        words = (
            f"{units} {'were' if place.stages_above else 'was'} stratified by {level.name}{strata}"
        )
    else:
        noun = "units" if place.stages_above else "primary sampling units"
        named = f" ({level.name})" if level.keys else ""
        stage = f"stage {place.stages_above + 1}" if stages > 1 else "the sample"
        how = method_signature(level.method).prose or f"by {level.method.text}"
        words = f"{stage} has {f'{count:,} ' if count else ''}{noun}{named}, selected {how}"
        if not (level.keys or level.counts):
            words = f"{f'at {stage}, ' if stages > 1 else ''}records were selected {how}"
    words = f"where {cases}, {words}" if cases else words
    yield f"{words[0].upper()}{words[1:]}."
    if level.method and (caveat := method_signature(level.method).caveat):
        yield caveat
    if using := level.using:
        yield f"This level used {NODE_ESTIMATORS[using.name].prose or using.text}{_on(using)}."


def _weights(design: DesignPlan) -> str:
    base = phrase(design.weight) if design.weight else "the inverse of their chance of selection"
    steps = [
        f"{ADJUSTMENTS[call.name].prose}{_on(call)}" if ADJUSTMENTS[call.name].prose else call.text
        for call in design.adjustments
    ]
    adjusted = f", and the weights were adjusted by {', then by '.join(steps)}" if steps else ""
    return f"Records were weighted by {base}{adjusted}."


def _on(call: Bound) -> str:
    """The columns that a call names, as its arguments or else as the keys of its totals."""
    names = [name.text for name in names_in(*call.using("classes", "numbers", "values"))]
    maps = (value for value in call.values.values() if isinstance(value, Mapping))
    names = names or [key.text for each in maps for key in each if isinstance(key, Label)]
    return f" ({', '.join(dict.fromkeys(names))})" if names else ""


def _variances(survey: Survey) -> Iterator[str]:
    design = survey.design
    if (call := design.replicates) and survey.replicates:
        method = REPLICATES[call.name].prose or call.text
        fay = f" and Fay's factor {factor:g}" if (factor := call.values.get("fay")) else ""
        count = f"{len(survey.replicates.scales):,} {'supplied ' * design.supplied_replicates}"
        again = ", each adjusted in the same way" if design.adjustments else ""
        yield f"Standard errors come from {method}, with {count}replicate weights{fay}{again}."
    else:
        covered = "the design and the adjustments" if design.adjustments else "the design"
        yield f"Standard errors come from Taylor linearization, and allow for {covered}."
    if design.lonely in _LONELY:
        yield f"A stratum with one sampled unit {_LONELY[design.lonely]}."
