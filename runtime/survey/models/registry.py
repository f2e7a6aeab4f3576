"""The models by name. Their signatures are in dsl/signatures/models.py."""

from collections.abc import Callable

from endorder.dsl.plan import Bound
from endorder.runtime.survey.batches.passes import Job
from endorder.runtime.survey.models import binomial, glm
from endorder.runtime.survey.models.fitting import coefficients_of, fit_model
from endorder.runtime.survey.models.model import Model
from endorder.runtime.survey.models.multinomial import Multinomial
from endorder.runtime.survey.models.ordinal import Ordinal
from endorder.runtime.survey.variance.statistic import Domain, Statistic

MODELS: dict[str, Callable[[Bound], Model]] = {
    "glm": glm.glm,
    "logistic": lambda _: binomial.Logistic(),
    "multinomial": lambda _: Multinomial(),
    "ordinal": lambda _: Ordinal(),
    "regression": lambda _: glm.Regression(),
}


def coefficients(call: Bound, domain: Domain) -> Job[list[Statistic]]:
    """The estimator that every one of `MODELS` shares."""
    return [coefficients_of((yield from fit_model(MODELS[call.name](call), call, domain)))]
