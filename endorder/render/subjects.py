"""What each series report analysed, which its own statement does not say."""

from endorder.dsl.plan import Bound, Plan, SeriesPlan
from endorder.dsl.signatures.series import STEPS


def subjects_of(plan: Plan) -> dict[str, str]:
    """A sentence for each report on a series' values, by the report's name."""
    series = (each for each in plan.analyses if isinstance(each, SeriesPlan))
    return dict(pair for each in series for pair in _subjects(each).items())


def _subjects(series: SeriesPlan) -> dict[str, str]:
    sentences: dict[str, str] = {}
    transforms: list[Bound] = []
    for step in series.steps:
        on_series = STEPS[step.call.name].reads == "series"
        if step.name is None:
            transforms = [*transforms, step.call] if on_series else [step.call]
        elif on_series:
            # A report that runs a model, as a forecast does, rests on that model's series.
            models = step.call.named("result") if STEPS[step.call.name].runs_model else []
            sentences[step.name] = (
                sentences[models[0].text] if models else _sentence(series, transforms)
            )
    return sentences


def _sentence(series: SeriesPlan, transforms: list[Bound]) -> str:
    steps = ", then ".join(call.text for call in transforms)
    if series.source is None or STEPS[transforms[0].name].reads != "table":
        return f"On {steps}."
    return f"On {'result' if series.on_result else 'table'} {series.source.text}: {steps}."
