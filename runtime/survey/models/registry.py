"""The models by name. Their signatures are in dsl/signatures/models.py."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from endorder.dsl.plan import Bound
from endorder.runtime.registries import on_first_use
from endorder.runtime.survey.batches.passes import Job
from endorder.runtime.survey.variance.statistic import Domain, Statistic

if TYPE_CHECKING:
    from endorder.runtime.survey.models.model import Model

MODELS: dict[str, Callable[[Bound], "Model"]] = {
    "glm": on_first_use("survey.models.glm:glm"),
    "logistic": lambda _: on_first_use("survey.models.binomial:Logistic")(),
    "multinomial": lambda _: on_first_use("survey.models.multinomial:Multinomial")(),
    "ordinal": lambda _: on_first_use("survey.models.ordinal:Ordinal")(),
    "regression": lambda _: on_first_use("survey.models.glm:Regression")(),
}


def coefficients(call: Bound, domain: Domain) -> Job[list[Statistic]]:
    """The estimator that every one of `MODELS` shares."""
    from endorder.runtime.survey.models.fitting import coefficients_of, fit_model

    return [coefficients_of((yield from fit_model(MODELS[call.name](call), call, domain)))]
